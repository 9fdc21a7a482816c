//! `ctd paper`.

mod figures;
mod findings;
mod page;
mod sheet;
mod tables;

use std::fs;
use std::path::PathBuf;

use ctd::paper::Exhibit;

use crate::failure::{Failure, Outcome};
use crate::overwrite::{self, Author, Overwrite};
use crate::{console, file, options, progress};
use sheet::{Sheet, Sheets};

const PAGE: &str = "README.md";
/// The list of the files that a run wrote, each with its checksum. A CSV file has no room for a seal of its own.
const CHECKSUMS: &str = ".ctd-checksums";

/// Reproduce the tables and figures of the paper: a page, CSV data and SVG figures
///
/// The paper is Wolf, Grzelak and Deelstra, "Cheapest-to-Deliver Collateral: A Common Factor Approach". The
/// times in Table 3 are measured on this machine, on one thread; all other numbers repeat.
#[derive(clap::Args)]
#[command(arg = options::threads())]
pub struct Paper {
    /// The folder to write; it is created if need be, and the untouched files of an earlier run are replaced
    #[arg(long, value_name = "DIR", default_value = "paper")]
    out: PathBuf,
    #[command(flatten)]
    overwrite: Overwrite,
}

impl Paper {
    pub fn run(&self) -> Outcome {
        let author = self.prepare_folder()?;
        let files = files(&compute()?);
        for (name, text) in &files {
            self.overwrite.write(&self.out.join(name), text, |old| author(name, old))?;
        }
        file::replace(
            &self.out.join(CHECKSUMS),
            files.iter().map(|(name, text)| listed(name, text)).collect::<String>(),
        )?;
        console::tell(format_args!(
            "wrote {}, with its data and figures beside it",
            self.out.join(PAGE).display()
        ));
        Ok(())
    }

    /// Makes the folder before the work starts, and refuses one in which a file would be lost. Returns the way to tell
    /// who wrote a file there, from its name and its text.
    fn prepare_folder(&self) -> Outcome<impl Fn(&str, &str) -> Author + use<>> {
        let folder = self.out.display();
        if self.out.exists() && !self.out.is_dir() {
            return Err(Failure::BadInput(format!("{folder}: is a file; name a folder with --out")));
        }
        fs::create_dir_all(&self.out)
            .map_err(|error| Failure::Failed(format!("{folder} cannot be created: {error}")))?;
        let [checksums, page] = [CHECKSUMS, PAGE].map(|name| overwrite::contents(&self.out.join(name)));
        let is_ours = page.as_ref().is_some_and(|page| page::is_ours(page));
        if page.is_some() && !is_ours && !self.overwrite.is_forced() {
            let reason = "was not written by ctd paper; move it, name another folder with --out";
            return Err(overwrite::refusal(&self.out.join(PAGE), reason));
        }
        let author = move |name: &str, old: &str| match &checksums {
            Some(list) if list.contains(listed(name, old).trim_end()) => Author::Command,
            Some(list) if list.contains(name) => Author::Editor,
            None if is_ours => Author::EarlierRelease,
            _ => Author::Other,
        };
        let figures = Exhibit::ALL.iter().filter(|exhibit| exhibit.name().starts_with("figure"));
        let names = Exhibit::ALL.iter().map(|of| name(*of, "csv")).chain(figures.map(|of| name(*of, "svg")));
        for name in names.chain([PAGE.into()]) {
            self.overwrite.check(&self.out.join(&name), |old| author(&name, old))?;
        }
        Ok(author)
    }
}

fn name(exhibit: Exhibit, extension: &str) -> String {
    format!("{}.{extension}", exhibit.name())
}

/// The name and the text of each file.
fn files(sheets: &Sheets) -> Vec<(String, String)> {
    let data = Exhibit::ALL.iter().map(|exhibit| (name(*exhibit, "csv"), sheets[exhibit].csv()));
    let figures = figures::all(sheets).map(|(exhibit, chart)| (name(exhibit, "svg"), chart.svg()));
    data.chain(figures).chain([(PAGE.into(), page::render(sheets))]).collect()
}

/// A file's line in the list of checksums.
fn listed(name: &str, text: &str) -> String {
    format!("{} {name}\n", overwrite::checksum(text))
}

fn compute() -> Outcome<Sheets> {
    let report = progress::reporter();
    let sheet = |(done, &exhibit): (usize, &Exhibit)| {
        report("the paper", done as f64 / Exhibit::ALL.len() as f64);
        let table =
            exhibit.compute().map_err(|error| Failure::Failed(format!("{}: {error}", exhibit.name())))?;
        Ok((exhibit, Sheet(table)))
    };
    Exhibit::ALL.iter().enumerate().map(sheet).collect()
}
