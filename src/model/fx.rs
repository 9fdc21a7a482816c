//! FX forwards, at which cash flows in other currencies are converted.

use super::Model;
use super::mean::{check_factor, check_times};
use super::names::of_code;
use super::number::Number;
use crate::error::{Error, Result};
use crate::limits;
use crate::real::Real;

/// A currency's name, and its `(time, forward)` pillars.
pub(crate) type FxForwards = (String, Vec<(Number, Number)>);

impl Model {
    /// The same model with the FX forwards of one currency, in place of any that it has.
    ///
    /// Each pillar is `(time, forward)`, in units of the base for one unit of the currency, and the first is the spot at
    /// time 0. The forward is log-linear between them, and keeps its last drift beyond the end.
    ///
    /// ```
    /// use ctd::{Book, CashFlow, Pricer, Trade};
    ///
    /// let model = ctd::input::read_model("examples/models/five-currencies.toml")?;
    /// let model = model.with_fx_forwards("EUR", [(0, 1.08), (10, 1.25)])?;
    /// let flows = [CashFlow::new(10.0, 100.0).in_currency("EUR")?, CashFlow::new(10.0, -125.0)];
    /// assert!(Pricer::<f64>::new().value(&model, &Book::new([Trade::new("forward", flows)])?)?.total.value.abs() < 1e-12);
    /// # Ok::<(), ctd::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Spread`] for the base currency, or unless the times rise from 0 and the forwards are positive.
    pub fn with_fx_forwards(
        &self,
        currency: &str,
        forwards: impl IntoIterator<Item = (impl Into<Number>, impl Into<Number>)>,
    ) -> Result<Self> {
        let forwards: Vec<(Number, Number)> =
            forwards.into_iter().map(|(time, rate)| (time.into(), rate.into())).collect();
        limits::check("pillars", forwards.len().saturating_sub(1) as u64, limits::PILLARS)?;
        let fault = |problem| Error::Spread {
            currency: currency.escape_debug().to_string(),
            parameter: "fx",
            problem,
        };
        check_times(forwards.iter().map(|(time, _)| time)).map_err(fault)?;
        if let Some((time, bad)) = forwards.iter().find(|(_, rate)| check_factor(&1.into(), rate).is_err()) {
            return Err(fault(format!("has the forward {bad} at time {time}; it must be positive")));
        }
        if forwards.len() < 2 || forwards[0].0.to_f64() != 0.0 {
            return Err(fault("needs the spot at time 0, and at least one forward".into()));
        }
        if currency.trim().eq_ignore_ascii_case(self.base.trim()) {
            return Err(fault("is for other currencies than the base".into()));
        }
        self.in_market(|market| {
            let others =
                market.fx.iter().filter(|(name, _)| !name.eq_ignore_ascii_case(currency.trim())).cloned();
            Ok(Self { fx: others.chain([(currency.trim().into(), forwards)]).collect(), ..market.clone() })
        })
    }

    /// The pillars of a currency's FX forwards, if the model has them.
    pub fn fx_forwards(&self, currency: &str) -> Option<&[(Number, Number)]> {
        of_code(currency, self.fx.iter().map(|(name, _)| name.as_str())).map(|place| &self.fx[place].1[..])
    }

    pub(crate) fn all_fx_forwards(&self) -> &[FxForwards] {
        &self.fx
    }

    /// The FX forward of a currency at `time`, if the model has one.
    pub(crate) fn fx_forward<R: Real>(&self, currency: &str, time: &R) -> Option<R> {
        log_linear(self.fx_forwards(currency)?, |(time, rate)| (time, Some(rate)), time)
    }

    /// The place of the market's spread that is a currency's own, if there is one.
    pub(crate) fn spread_of(&self, currency: &str) -> Option<usize> {
        of_code(currency, self.market().spreads.iter().map(super::Spread::name))
    }

    /// Why a cash flow in `currency` has no value, and the remedy.
    pub(crate) fn without_fx(&self, currency: &str) -> String {
        format!(
            "the model's base currency is {base}, and it has no FX forwards for {currency}; add [fx.{currency}] to the model file, with column = \
             \"{currency}{base}\" for their column among the curves, or convert the amounts to {base}",
            base = self.base
        )
    }
}

/// A curve at `time` that is log-linear between two or more `pillars`, and keeps its last slope beyond them.
pub(super) fn log_linear<P, R: Real>(
    pillars: &[P],
    point: impl Fn(&P) -> (&Number, Option<&Number>),
    time: &R,
) -> Option<R> {
    let bits = time.bits();
    let next = pillars.partition_point(|pillar| point(pillar).0.to_real::<R>(bits) <= *time);
    let [(start, from), (end, to)] = [1, 0].map(|back| {
        let (time, value) = point(&pillars[next.clamp(1, pillars.len() - 1) - back]);
        (time.to_real::<R>(bits), value.map(|value| value.to_real::<R>(bits)))
    });
    let (from, to) = (from?, to?);
    Some(((to / &from).ln() * (time.clone() - &start) / (end - start)).exp() * from)
}
