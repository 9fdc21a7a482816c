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
use crate::options::ThreadOptions;
use crate::progress::Progress;
use crate::{console, file};
use sheet::{Sheet, Sheets};

const PAGE: &str = "README.md";

/// Reproduce the tables and figures of the paper: a page, CSV data and SVG figures
///
/// The paper is Wolf, Grzelak and Deelstra, "Cheapest-to-Deliver Collateral: A Common Factor Approach". The
/// times in Table 3 are measured on this machine, on one thread; all other numbers repeat.
#[derive(clap::Args)]
pub struct Paper {
    /// The folder to write; it is created if need be, and the files of an earlier run are replaced
    #[arg(long, value_name = "DIR", default_value = "paper")]
    out: PathBuf,
    #[command(flatten)]
    threads: ThreadOptions,
}

impl Paper {
    pub fn run(&self) -> Outcome {
        self.prepare_folder()?;
        self.threads.install()?;
        let sheets = compute()?;
        for (exhibit, sheet) in &sheets {
            file::replace(&self.out.join(format!("{}.csv", exhibit.name())), sheet.csv())?;
        }
        for (exhibit, chart) in figures::all(&sheets) {
            chart.save(&self.out.join(format!("{}.svg", exhibit.name())))?;
        }
        let page = self.out.join(PAGE);
        file::replace(&page, page::render(&sheets))?;
        console::tell(format_args!("wrote {}, with its data and figures beside it", page.display()));
        Ok(())
    }

    /// Makes the folder before the work starts, and refuses to replace a README that this command did not write.
    fn prepare_folder(&self) -> Outcome {
        let (name, page) = (self.out.display(), self.out.join(PAGE));
        if self.out.exists() && !self.out.is_dir() {
            return Err(Failure::BadInput(format!("{name}: is a file; name a folder with --out")));
        }
        if page.exists() && !(page.is_file() && fs::read(&page).is_ok_and(|old| page::is_ours(&old))) {
            let page = page.display();
            return Err(Failure::BadInput(format!(
                "{page} was not written by ctd paper; move it, or name another folder with --out"
            )));
        }
        fs::create_dir_all(&self.out)
            .map_err(|error| Failure::Failed(format!("{name} cannot be created: {error}")))
    }
}

fn compute() -> Outcome<Sheets> {
    let progress = Progress::start();
    let report = progress.reporter();
    let sheet = |(done, &exhibit): (usize, &Exhibit)| {
        report("the paper", done as f64 / Exhibit::ALL.len() as f64);
        let table =
            exhibit.compute().map_err(|error| Failure::Failed(format!("{}: {error}", exhibit.name())))?;
        Ok((exhibit, Sheet(table)))
    };
    Exhibit::ALL.iter().enumerate().map(sheet).collect()
}
