//! The settings of the readers of cash flows and histories, and of a calibration.

use super::{Settings, text_as};
use crate::calibration::{Calibrator, History};
use crate::error::{Error, Result};
use crate::input::{BookReader, HistoryReader, Selection};
use crate::limits;
use crate::model::{Model, Tenor};

impl Settings {
    /// The reader of cash flows.
    pub fn book_reader(&self) -> Result<BookReader> {
        let reader = BookReader::new().select(self.selection()?);
        Ok(self.text("sheet")?.into_iter().fold(reader, BookReader::sheet))
    }

    /// The `columns`, `where` and `date_order` of a table.
    fn selection(&self) -> Result<Selection> {
        let mut selection =
            self.parsed("date_order")?.into_iter().fold(Selection::new(), Selection::date_order);
        for text in self.values("columns") {
            // A comma that no role follows is part of a name.
            let pieces: Vec<&str> = text.split(',').collect();
            for pair in pieces.chunk_by(|_, next| !next.contains('=')).map(|pieces| pieces.join(",")) {
                let (role, column) = halves("columns", &pair, "a role and its column, such as time=PAY_dt")?;
                selection = selection.column(role, column);
            }
        }
        for text in self.values("where") {
            let (column, value) = halves("where", text, "a column and a value, such as Scenario=Base")?;
            selection = selection.rows_where(column, value);
        }
        Ok(selection)
    }

    /// The reader of a history of spreads over the `base`, or else over that of `model`.
    pub fn history_reader(&self, model: Option<&Model>) -> Result<HistoryReader> {
        let missing =
            || Error::setting("base", "give base, the currency that the spreads are over, or a model");
        let reader = HistoryReader::new(self.text("base")?.or(model.map(Model::base)).ok_or_else(missing)?);
        let reader = reader.select(self.selection()?).currencies(self.values("currencies"));
        let reader = self.parsed("sign")?.into_iter().fold(reader, HistoryReader::sign);
        let reader = self.parsed("unit")?.into_iter().fold(reader, HistoryReader::unit);
        let has_rate = self.choice("base_rate", &["true", "false"])? == Some("true");
        let reader = if has_rate { reader.base_rate() } else { reader };
        let reader = self.tenor("tenor")?.into_iter().fold(reader, HistoryReader::tenor);
        Ok(self.text("sheet")?.into_iter().fold(reader, HistoryReader::sheet))
    }

    /// The calibrator of the `currencies`, or else of those that the `history` shares with `model`.
    pub fn calibrator(&self, history: &History, model: Option<&Model>) -> Result<Calibrator> {
        let mut calibrator = self.tenor("horizon")?.into_iter().fold(Calibrator::new(), Calibrator::horizon);
        calibrator = self.tenor("min_tenor")?.into_iter().fold(calibrator, Calibrator::min_tenor);
        calibrator = self.whole("seed", 0, u64::MAX)?.into_iter().fold(calibrator, Calibrator::seed);
        calibrator = self
            .whole("replicates", 1, limits::REPLICATES)?
            .into_iter()
            .fold(calibrator, Calibrator::replicates);
        let rates = self.values("mean_reversion");
        if rates.iter().filter(|text| !text.contains('=')).count() > 1 {
            return Err(Error::setting(
                "mean_reversion",
                "give one value for all, or name each one's currency",
            ));
        }
        for text in rates {
            let expected = "a rate a year, such as 0.02 or EUR=0.02";
            let rate = |rate| text_as("mean_reversion", rate, expected, |rate| rate.trim().parse().ok());
            calibrator = match text.rsplit_once('=') {
                Some((currency, own)) => calibrator.mean_reversion_of(currency, rate(own)?),
                None => calibrator.mean_reversion(rate(text)?),
            };
        }
        let of_model =
            model.iter().flat_map(|model| model.market().spreads()).map(|spread| spread.name().to_owned());
        let shared: Vec<String> = of_model.filter(|name| history.has(name)).collect();
        let chosen = [self.values("currencies"), &shared].into_iter().find(|names| !names.is_empty());
        Ok(chosen.into_iter().fold(calibrator, Calibrator::currencies))
    }

    /// A tenor in years. A bare number could be days, months or years, so only zero may go without a unit.
    fn tenor(&self, name: &'static str) -> Result<Option<f64>> {
        self.get(name, "a tenor with its unit, such as 1W, 3M or 2Y", |text| {
            let years = text.parse::<Tenor>().ok().map(|tenor| tenor.years().to_f64());
            years.or(text.parse().ok().filter(|years| *years == 0.0))
        })
    }
}

/// The two sides of an equals sign.
fn halves(name: &'static str, text: &str, expected: &str) -> Result<(String, String)> {
    text_as(name, text, expected, |text| {
        text.split_once('=').map(|(left, right)| (left.trim().into(), right.trim().into()))
    })
}
