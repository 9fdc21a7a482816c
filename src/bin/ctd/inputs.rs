//! The options that name a model's files, and the times to ask it about.

use std::path::PathBuf;

use clap::{Arg, ArgAction, Args};
use ctd::input::Reader;
use ctd::{Book, Maturity, Model, Number, Settings};

use crate::failure::Outcome;
use crate::options::{flag, list};

/// The model to read.
#[derive(Args)]
#[command(args = terms())]
pub struct ModelOptions {
    /// The model file (TOML); `ctd init` writes one to start from
    pub model: PathBuf,
    /// Curves (CSV or a workbook), in place of those that the model file names; repeat it for several files
    #[arg(long, value_name = "FILE")]
    pub curves: Vec<PathBuf>,
}

impl ModelOptions {
    pub fn read(&self, settings: &Settings) -> Outcome<Model> {
        Ok(settings.agreed(&self.curves.iter().fold(Reader::new(), Reader::add_curves).read(&self.model)?)?)
    }
}

/// The flags that say what may be posted.
pub fn terms() -> [clap::Arg; 2] {
    [
        flag(
            "agreement",
            "NAME",
            "Work under this agreement of the model file [default: everything may be posted]",
        ),
        list("eligible", "NAMES", "Work as if just these currencies could be posted, separated by commas"),
    ]
}

/// The book to read.
#[derive(Args)]
#[command(args = table_flags())]
pub struct BookOptions {
    /// The cash flows (CSV or a workbook): a time and an amount or a floating coupon in each row
    cash_flows: PathBuf,
}

impl BookOptions {
    pub fn read(&self, settings: &Settings, model: &Model) -> Outcome<Book> {
        Ok(settings.book_reader()?.read(&self.cash_flows, model)?)
    }
}

/// What settles the reading of cash flows or of a history.
pub fn table_flags() -> [Arg; 4] {
    let columns = "Give columns their roles, by name or by position from 1, as in time=PAY_dt,amount=3;\n\
        ignore=NAME says that a column has no bearing. `ctd inspect` shows the roles";
    let rows = "Read only the rows with this value, as in Scenario=Base; it may be repeated";
    [
        flag("sheet", "NAME", "The one sheet of a workbook to read"),
        flag("columns", "ROLE=COLUMN", columns).action(ArgAction::Append),
        flag("where", "COLUMN=VALUE", rows).action(ArgAction::Append),
        flag(
            "date-order",
            "dmy|mdy|ymd",
            "The order of dates such as 01/02/2025, if the file does not show it",
        ),
    ]
}

/// What the numbers of a history are.
pub fn history_flags() -> [Arg; 3] {
    let sign = "flip for a cross-currency basis as quoted against the base, which is about minus the spread;\n\
        keep for spreads [default: keep, with a warning if a header speaks of a basis]";
    [
        flag("unit", "bp|%|decimal", "The unit of the spreads; needed unless the file states it"),
        flag("tenor", "TENOR", "The tenor of the spreads, if the file names none"),
        flag("sign", "keep|flip", sign),
    ]
}

/// The times of a setting in the order given, each with its years from the model's today. Repeats are dropped, so that
/// each row of a result has a key of its own.
pub fn times(
    settings: &Settings,
    name: &'static str,
    model: &Model,
) -> Outcome<(Vec<Maturity>, Vec<Number>)> {
    let with_years = |time: Maturity| time.years(model).map(|years| (time, years));
    let times = settings.times(name)?.into_iter().map(with_years).collect::<ctd::Result<Vec<_>>>()?;
    let mut seen = std::collections::HashSet::new();
    Ok(times.into_iter().filter(|(_, years)| seen.insert(years.to_string())).unzip())
}
