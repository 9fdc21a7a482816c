//! Each currency's share of a book's adjustment.
//!
//! With v(S) the value if the currencies S are eligible beside the base, Shapley's share of one of n currencies is what it
//! adds to v, on average over every order in which they could be added:
//!
//! ```text
//! shareᵢ = Σ_{S ∌ i} (v(S ∪ i) − v(S)) / (n · C(n − 1, |S|))
//! ```

use super::payments::Schedule;
use super::results::Value;
use super::{opening_warnings, under_one_agreement};
use crate::error::Result;
use crate::limits;
use crate::model::{Book, Model};
use crate::pricer::Pricer;
use crate::real::Real;
use crate::warning::Warning;

/// The results of [`Pricer::attribute`].
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Attribution<R> {
    /// The whole book. The shares add up to its adjustment and to its option value.
    pub total: Value<R>,
    /// One for each eligible currency, with the base last.
    pub shares: Vec<Share<R>>,
    /// What the reader of these results should know, the book's own warnings included.
    pub warnings: Vec<Warning>,
}

/// One currency's part in the value of a book.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Share<R> {
    /// The currency's name.
    pub currency: String,
    /// Its share of the value less the base value.
    pub adjustment: R,
    /// Its share of the value less the intrinsic one.
    pub option_value: R,
    /// How far each of these may be from the estimator's exact share.
    pub numerical_error: R,
    /// For `cumulant` and `tilted`, an estimate of the distance to the true share.
    pub model_error: Option<R>,
}

impl<R: Real> Pricer<R> {
    /// Shapley's shares of the adjustment of a book that has one agreement, among its eligible currencies.
    ///
    /// The base's share is the adjustment with the base alone, which comes from its margin and its floor. If the base is
    /// not eligible, having no currency counts as an adjustment of zero. The total has the tolerance of
    /// [`value`](Self::value). By default its division has up to ten times that, as the shares' errors state.
    ///
    /// ```
    /// use ctd::{Book, Pricer, Trade};
    ///
    /// let model = ctd::input::read_model("examples/models/five-currencies.toml")?;
    /// let attribution = Pricer::<f64>::new().attribute(&model, &Book::new([Trade::new("loan", [(10.0, -1e6)])])?)?;
    /// let shared: f64 = attribution.shares.iter().map(|share| share.adjustment).sum();
    /// assert!((shared - attribution.total.adjustment()).abs() < 1e-6);
    /// # Ok::<(), ctd::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of [`compare`](Self::compare), and [`Error::Limit`](crate::Error::Limit) past
    /// [`limits::ATTRIBUTED_CURRENCIES`].
    pub fn attribute(&self, model: &Model, book: &Book) -> Result<Attribution<R>> {
        let mut warnings = opening_warnings(model, book)?;
        let model = under_one_agreement(model, book, &mut warnings)?;
        let terms = model.terms();
        let (base, others): (Vec<&String>, Vec<&String>) =
            terms.eligible().iter().partition(|name| *name == model.base());
        let what = "currencies beside the base in an attribution (the work triples with each; compare drops instead)";
        limits::check(what, others.len() as u64, limits::ATTRIBUTED_CURRENCIES)?;

        let schedule = Schedule::new(&model, book.cash_flows(), self.bits()?);
        let payments = schedule.all_netted();
        let sets: Vec<usize> = (0..1 << others.len()).collect();
        let has = |set: usize, i: usize| set >> i & 1 == 1;
        // Few currencies would by default get far more digits than the whole agreement has. The sets between none and all
        // cancel in the shares' total, and only divide it.
        let [at_the_ends, between] = self.default_digits_of(&model, schedule.horizon())?;
        let mut values = self.in_parts(&sets, &mut warnings, &|pricer, &set, warnings| {
            let members = (0..others.len()).filter(|i| has(set, *i)).map(|i| others[i]);
            let eligible: Vec<String> = members.chain(base.iter().copied()).cloned().collect();
            if eligible.is_empty() {
                return Ok(Value::zero(0, schedule.bits));
            }
            let (own, is_whole) =
                (model.under_terms(terms.for_currencies(eligible, model.base()))?, set == sets.len() - 1);
            let most_default_digits = if set == 0 || is_whole { at_the_ends } else { between };
            let on = Self { most_default_digits, ..pricer.clone() }.discounting(&own, &schedule, warnings)?;
            warnings.extend(self.model_error_warnings(&own, &on.samples));
            // The other sets would say the same many times over.
            warnings.retain(|_| is_whole);
            on.finite_value(&payments, book.cash_flow_count())
        })?;

        // The weight of a set of each size, to which one more is added.
        let count = others.len();
        let next = |weight: &mut R, size: usize| {
            let own = weight.clone();
            *weight = own.clone() * (size + 1) as f64 / (count - size - 1).max(1) as f64;
            Some(own)
        };
        let weights: Vec<R> = (0..count).scan(schedule.real(1.0) / count.max(1) as f64, next).collect();
        let share = |i: usize| {
            let mut share = Value::zero(0, schedule.bits);
            for &set in sets.iter().filter(|set| !has(**set, i)) {
                share
                    .add(&values[set | 1 << i].less(&values[set]).times(&weights[set.count_ones() as usize]));
            }
            share
        };
        let shares = (0..count).map(share).chain([values[0].clone()]);
        let named = |(currency, share): (&String, Value<R>)| Share {
            currency: currency.clone(),
            adjustment: share.adjustment(),
            option_value: share.option_value,
            numerical_error: share.numerical_error,
            model_error: share.model_error,
        };
        let shares = terms.eligible().iter().zip(shares).map(named).collect();
        Ok(Attribution { total: values.swap_remove(sets.len() - 1), shares, warnings })
    }
}
