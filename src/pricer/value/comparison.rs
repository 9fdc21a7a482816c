//! The price of a change of terms, or of a scenario.

use std::borrow::Cow;

use super::payments::Schedule;
use super::results::Value;
use super::{opening_warnings, under_one_agreement};
use crate::error::{Error, Result};
use crate::model::{Book, Model, Number, position};
use crate::pricer::{Parameter, Pricer};
use crate::real::Real;
use crate::warning::Warning;

/// A change whose price [`Pricer::compare`] gives.
#[derive(Debug, Clone, PartialEq)]
pub struct Change {
    name: String,
    kind: Kind,
}

#[derive(Debug, Clone, PartialEq)]
enum Kind {
    /// These currencies become eligible, or cease to be.
    Eligible(Vec<String>, bool),
    With(String),
    Shift(Vec<(String, Number)>),
}

impl Change {
    /// These currencies may no longer be posted. Their margins and the base's floor go with them.
    pub fn drop(currencies: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let currencies: Vec<String> = currencies.into_iter().map(Into::into).collect();
        Self { name: format!("drop {}", currencies.join(",")), kind: Kind::Eligible(currencies, false) }
    }

    /// These currencies may be posted too, with no margin.
    pub fn add(currencies: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let currencies: Vec<String> = currencies.into_iter().map(Into::into).collect();
        Self { name: format!("add {}", currencies.join(",")), kind: Kind::Eligible(currencies, true) }
    }

    /// Another of the model's agreements takes the place of the book's.
    pub fn with(agreement: &str) -> Self {
        Self { name: format!("with {agreement}"), kind: Kind::With(agreement.into()) }
    }

    /// Some parameters, by the names that [`Parameter`] displays, each rise by a size.
    pub fn shift(shifts: impl IntoIterator<Item = (impl Into<String>, impl Into<Number>)>) -> Self {
        let shifts: Vec<(String, Number)> =
            shifts.into_iter().map(|(name, size)| (name.into(), size.into())).collect();
        let names: Vec<String> = shifts.iter().map(|(name, size)| format!("{name}={size}")).collect();
        Self { name: format!("shift {}", names.join(",")), kind: Kind::Shift(shifts) }
    }

    /// The same change under another name.
    #[must_use]
    pub fn named(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
    }

    /// The changed `model`, which is under an agreement.
    fn apply(&self, model: &Model) -> Result<Model> {
        match &self.kind {
            Kind::With(name) => model.under_terms(
                model.agreement_named(name).map_err(|problem| Error::setting("with", problem))?.clone(),
            ),
            Kind::Eligible(currencies, are_added) => {
                let refuse = |problem| Error::setting(if *are_added { "add" } else { "drop" }, problem);
                let (terms, names) = (model.terms(), model.currencies());
                let mut eligible = terms.eligible().to_vec();
                for currency in currencies {
                    let name = names[position("currency", currency, &names).map_err(refuse)?];
                    match (eligible.iter().position(|other| other == name), are_added) {
                        (None, true) => eligible.push(name.into()),
                        (Some(place), false) => std::mem::drop(eligible.remove(place)),
                        (Some(_), true) => return Err(refuse(format!("{name} is eligible already"))),
                        (None, false) => return Err(refuse(format!("{name} is not eligible as it is"))),
                    }
                }
                model.under_terms(terms.for_currencies(eligible, model.base()))
            }
            Kind::Shift(shifts) => {
                let market = model.market();
                let bumps: Vec<_> =
                    market.bumps().chain(market.forward_bumps(f64::INFINITY, true)?).collect();
                let names: Vec<String> =
                    bumps.iter().map(|bump| Parameter::of(market, *bump).to_string()).collect();
                shifts.iter().try_fold(model.clone(), |model, (name, size)| {
                    let place =
                        position("parameter", name, &Vec::from_iter(names.iter().map(String::as_str)));
                    let shifted = model
                        .shifted(bumps[place.map_err(|problem| Error::setting("shift", problem))?], size);
                    shifted.map_err(|cause| {
                        Error::setting("shift", format!("{name} cannot move by {size}: {cause}"))
                    })
                })
            }
        }
    }
}

/// The results of [`Pricer::compare`].
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Comparison<R> {
    /// The book as it is.
    pub current: Value<R>,
    /// One for each change.
    pub cases: Vec<Case<R>>,
    /// What the reader of these results should know, the book's own warnings included.
    pub warnings: Vec<Warning>,
}

/// A book after one [`Change`].
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Case<R> {
    /// The change's name, such as `drop GBP,JPY`.
    pub name: String,
    /// The value after it.
    pub value: Value<R>,
    /// That value less the current one, part by part. It is positive if the book's holder gains. Its errors are those of
    /// both values together.
    pub change: Value<R>,
}

impl<R: Real> Pricer<R> {
    /// The value of a book that has one agreement, and its value after each of the `changes`, one at a time. With none,
    /// each currency is dropped or added in turn.
    ///
    /// ```
    /// use ctd::{Book, Change, Pricer, Trade};
    ///
    /// let model = ctd::input::read_model("examples/models/five-currencies.toml")?;
    /// let book = Book::new([Trade::new("loan", [(10.0, -1e6)])])?;
    /// let comparison = Pricer::<f64>::new().compare(&model, &book, &[Change::drop(["GBP", "JPY"])])?;
    /// // The payer posts the collateral, and so loses by a smaller choice.
    /// assert!(comparison.cases[0].change.value < 0.0);
    /// # Ok::<(), ctd::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of [`value`](Self::value), [`Error::Setting`] for a book under several agreements or a change that does not
    /// apply, and [`Error::Agreement`] if nothing is left eligible.
    pub fn compare(&self, model: &Model, book: &Book, changes: &[Change]) -> Result<Comparison<R>> {
        let mut warnings = opening_warnings(model, book)?;
        let model = under_one_agreement(model, book, &mut warnings)?;
        let terms = model.terms();
        let in_turn = |name: &str| match terms.eligible() {
            [only] if only == name => None,
            all if all.iter().any(|other| other == name) => Some(Change::drop([name])),
            _ => Some(Change::add([name])),
        };
        let changes: Vec<Change> = if changes.is_empty() {
            model.currencies().into_iter().filter_map(in_turn).collect()
        } else {
            changes.into()
        };
        let changed = changes.iter().map(|change| change.apply(&model)).collect::<Result<Vec<_>>>()?;

        let (mut values, mut samples) = (Vec::new(), Vec::new());
        for (index, own) in std::iter::once(&model).chain(&changed).enumerate() {
            let is_shift = index > 0 && matches!(changes[index - 1].kind, Kind::Shift(_));
            let book =
                if is_shift { Cow::Owned(book.projected_again(&model, own)) } else { Cow::Borrowed(book) };
            let schedule = Schedule::new(own, book.cash_flows(), self.bits()?);
            let mut on = self.part(index, changed.len() + 1).discounting(own, &schedule, &mut warnings)?;
            values.push(on.finite_value(&schedule.all_netted(), book.cash_flow_count())?);
            samples.append(&mut on.samples);
        }
        warnings.extend(self.model_error_warnings(&model, &samples));
        let current = values.remove(0);
        let case = |(change, value): (Change, Value<R>)| Case {
            name: change.name,
            change: value.less(&current),
            value,
        };
        Ok(Comparison { cases: changes.into_iter().zip(values).map(case).collect(), current, warnings })
    }
}
