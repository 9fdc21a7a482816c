//! `ctd inspect`.

use std::path::PathBuf;

use ctd::Settings;
use ctd::input::{self, Finding, Inspection, Reader};
use ctd::report::{self, Rounding};

use crate::console;
use crate::failure::Outcome;
use crate::inputs;
use crate::options::flag;
use crate::table::{Format, FormatOptions, Table};

const EXAMPLES: &str = "\
Examples:
  ctd inspect model.toml flows.csv --columns time=PAY_dt
  ctd inspect --history spreads.xlsx --base EUR
  ctd inspect model.toml --curves today.csv --toml > audit.toml";

/// Show how files are understood: each column's role, the rows left out, and the first rows read
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, args = inputs::table_flags().into_iter().chain(inputs::history_flags()))]
#[command(arg = flag("base", "CURRENCY", "The currency that a history's spreads are over").default_value("USD"))]
pub struct Inspect {
    /// The model file (TOML), for its curves and its file of correlations
    #[arg(required_unless_present = "history")]
    model: Option<PathBuf>,
    /// A file of cash flows
    cash_flows: Option<PathBuf>,
    /// Curves in place of those that the model file names; repeat it for several files
    #[arg(long, value_name = "FILE")]
    curves: Vec<PathBuf>,
    /// A history of spreads, in place of a model
    #[arg(long, value_name = "FILE", conflicts_with_all = ["model", "curves", "toml"])]
    history: Option<PathBuf>,
    /// Print the model with its curves inside it, as a model file that needs no other
    #[arg(long, conflicts_with = "cash_flows")]
    toml: bool,
    #[command(flatten)]
    output: FormatOptions,
}

impl Inspect {
    /// A refusal comes after the findings, since they show what led to it.
    pub fn run(&self, settings: &Settings) -> Outcome {
        let reader = self.curves.iter().fold(Reader::new(), Reader::add_curves);
        let mut parts: Vec<Inspection> = Vec::new();
        if let Some(path) = &self.history {
            parts.push(settings.history_reader(None)?.inspect(path, None));
        }
        if let Some(path) = &self.model {
            if self.cash_flows.is_none()
                && ["columns", "where"].iter().any(|name| !settings.values(name).is_empty())
            {
                console::warn([
                    "‹columns› and ‹where› are for cash flows; for curves they are keys of the model file",
                ]);
            }
            if self.toml {
                let model = reader.read(path)?;
                console::warn(model.warnings());
                return console::print(&input::to_toml(&model));
            }
            parts.push(reader.inspect(path, None));
            if let Some(flows) = self.cash_flows.as_ref().filter(|_| parts[0].refusal.is_none()) {
                parts.push(settings.book_reader()?.inspect(flows, None, &reader.read(path)?));
            }
        }
        let findings: Vec<Finding> = parts.iter().flat_map(|part| part.findings.clone()).collect();
        let refusal = parts.iter().find_map(|part| part.refusal.clone());
        match self.output.format {
            Format::Table if findings.is_empty() && refusal.is_none() => {
                console::print("The model reads no table.\n")
            }
            Format::Table => console::print(&by_file(&findings)),
            format => Table::of(&report::inspection(&findings), Rounding::Shortest).print(format),
        }?;
        console::warn(parts.iter().flat_map(|part| &part.warnings));
        refusal.map_or(Ok(()), |refusal| Err(refusal.into()))
    }
}

/// A table for each file or sheet.
fn by_file(findings: &[Finding]) -> String {
    let table = |findings: &[Finding]| {
        let columns =
            ["item", "position", "name", "contents", "reading"].map(|name| (name, name, Rounding::Shortest));
        let mut table = Table::picked(&report::inspection(findings), columns);
        table.title(findings[0].file.display().to_string());
        table.render(Format::Table)
    };
    findings.chunk_by(|one, next| one.file == next.file).map(table).collect::<Vec<_>>().join("\n")
}
