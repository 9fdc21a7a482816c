//! The settings that choose an agreement, and those that change it.

use super::{Settings, text_as};
use crate::error::{Error, Result};
use crate::input::decimal;
use crate::model::{Agreement, Model};
use crate::pricer::Change;

impl Settings {
    /// `model` under the `agreement` that is named, or with only the `eligible` currencies. With neither it is as it was.
    pub fn agreed(&self, model: &Model) -> Result<Model> {
        match (self.text("agreement")?, self.values("eligible")) {
            (None, []) => Ok(model.clone()),
            (Some(name), []) => model.under(name),
            (None, lists) => model
                .under_terms(Agreement::new("", lists.iter().flat_map(|list| names(list))))
                .map_err(|error| match error {
                    Error::Agreement { problem, .. } => Error::setting("eligible", problem),
                    other => other,
                }),
            (Some(_), _) => Err(Error::setting("eligible", "give it or ‹agreement›, not both")),
        }
    }

    /// A change for each value of `with`, `drop`, `add` and `shift`, in that order. Each of the last three is a list that
    /// is separated by commas, such as `GBP,JPY` or `EUR.mean=50bp,USD.volatility=-10bp`.
    pub fn changes(&self) -> Result<Vec<Change>> {
        let mut changes: Vec<Change> = self.values("with").iter().map(|name| Change::with(name)).collect();
        changes.extend(self.values("drop").iter().map(|list| Change::drop(names(list))));
        changes.extend(self.values("add").iter().map(|list| Change::add(names(list))));
        for list in self.values("shift") {
            let shift = |text: &str| {
                let (name, size) = text.rsplit_once('=')?;
                Some((name.trim().to_owned(), decimal::with_unit(size.trim(), 0)?))
            };
            let shifts = list
                .split(',')
                .map(|text| text_as("shift", text, "a parameter and a size, such as EUR.mean=50bp", shift));
            changes.push(Change::shift(shifts.collect::<Result<Vec<_>>>()?).named(format!("shift {list}")));
        }
        Ok(changes)
    }
}

fn names(list: &str) -> impl Iterator<Item = &str> {
    list.split(',').map(str::trim).filter(|name| !name.is_empty())
}
