//! The value of a book of cash flows, and its derivatives.

use super::curve::Curve;
use super::plan::Plan;
use super::risk::{Ranges, Readings};
use super::{Parameter, Pricer};
use crate::error::{Error, Result};
use crate::labels::{Estimator, FitReport};
use crate::model::{Book, CashFlow, Model, Number};
use crate::real::{Real, sum};
use crate::warning::{Warning, merge};

/// The results of [`Pricer::value`].
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Valuation<R> {
    /// The estimator.
    pub estimator: Estimator,
    /// One for each trade, in the order of the book.
    pub trades: Vec<Value<R>>,
    /// The whole book.
    pub total: Value<R>,
    /// The total's option value, split by the year of payment: up to 1 year, over 1 and up to 2, and so on.
    pub option_value_by_year: Vec<R>,
    /// The total's derivatives, if they were asked for with [`Pricer::value_with_risk`].
    pub sensitivities: Vec<ValueSensitivity<R>>,
    /// The fit, for the estimators that use one.
    pub fit: Option<FitReport>,
    /// What the reader of these results should know, the book's own warnings included.
    pub warnings: Vec<Warning>,
}

/// Some cash flows, discounted in three ways. All amounts are in the base currency.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Value<R> {
    /// The number of cash flows.
    pub cash_flows: usize,
    /// The value if only the base currency could be posted.
    pub base_value: R,
    /// The value with the choice of collateral, if every volatility were zero.
    pub intrinsic_value: R,
    /// The value with the choice of collateral.
    pub value: R,
    /// `value` less `intrinsic_value`. It is positive for amounts that are paid, since the payer posts the collateral.
    pub option_value: R,
    /// How far each of these may be from the estimator's exact value.
    pub numerical_error: R,
    /// For `cumulant` and `tilted`, an estimate of the distance to the true value. It takes no credit for errors that
    /// cancel between dates.
    pub model_error: Option<R>,
}

/// The derivative of a book's value to one parameter.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct ValueSensitivity<R> {
    /// The parameter.
    pub parameter: Parameter,
    /// ∂value/∂parameter, with rates as decimals: a basis point moves the value by 10⁻⁴ times this.
    pub derivative: R,
    /// An estimate of its numerical error.
    pub numerical_error: R,
}

/// One estimator's factor at one time.
struct Reading<R> {
    factor: R,
    error: R,
    model_error: Option<R>,
}

/// The distinct times at which a book pays, and what a payment of 1 at each is worth.
struct Discounting<R> {
    times: Vec<f64>,
    base: Vec<R>,
    intrinsic: Vec<Reading<R>>,
    full: Vec<Reading<R>>,
    bits: u32,
}

impl<R: Real> Pricer<R> {
    /// The value of each trade and of the whole book, by the pricer's one estimator.
    ///
    /// The cash flows are taken to be known, or to be expected values that do not depend on the spreads. At any
    /// precision their times and amounts are the shortest decimals that give their `f64`s.
    ///
    /// ```
    /// use ctd::{Book, Pricer, Trade};
    ///
    /// let model = ctd::input::read_model("examples/models/five-currencies.toml")?;
    /// let book = Book::new([Trade::new("loan", [(10.0, -1e6)])])?;
    /// let valuation = Pricer::<f64>::new().value(&model, &book)?;
    /// assert!((valuation.total.option_value - 18_970.0).abs() < 10.0);
    /// # Ok::<(), ctd::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`price`](Self::price), and [`Error::Unsupported`] if the model has no base curve. Left sums and the
    /// references take each distinct time as a maturity, and so have the limit on those.
    pub fn value(&self, model: &Model, book: &Book) -> Result<Valuation<R>> {
        self.valuation(model, book, false)
    }

    /// The same, with the total's derivative to every parameter and pillar, as [`risk`](Self::risk) takes them.
    ///
    /// # Errors
    /// Those of [`value`](Self::value) and of [`risk`](Self::risk).
    pub fn value_with_risk(&self, model: &Model, book: &Book) -> Result<Valuation<R>> {
        self.check_differentiable()?;
        self.valuation(model, book, true)
    }

    #[inline(never)]
    fn valuation(&self, model: &Model, book: &Book, with_risk: bool) -> Result<Valuation<R>> {
        model.require_base_curve()?;
        let (bits, mut warnings) = (self.bits()?, book.warnings().to_vec());
        // Adding 0 turns −0 into 0.
        let mut times: Vec<f64> = book.cash_flows().map(|flow| flow.time + 0.0).chain([0.0]).collect();
        times.sort_unstable_by(f64::total_cmp);
        times.dedup();

        let (plan, curve, full) = self.read(model, &times, &mut warnings)?;
        let (.., intrinsic) = self.intrinsic().read(model, &times, &mut warnings)?;
        let base =
            times.iter().filter_map(|time| model.base_discount_factor(&real::<R>(*time, bits))).collect();
        let discounting = Discounting { times, base, intrinsic, full, bits };

        let net = discounting.netted(book.cash_flows());
        let total = discounting.value(&net, book.cash_flow_count());
        if ![&total.base_value, &total.value, &total.numerical_error].into_iter().all(R::is_finite) {
            return Err(Error::Overflow { what: "the value" });
        }
        let mut sensitivities = Vec::new();
        if with_risk {
            let readings = discounting.readings(&net, curve.as_ref());
            let size =
                net.iter().map(|(k, amount)| (amount.clone() * &discounting.base[*k]).to_f64().abs()).sum();
            let ranges = Ranges::new(&plan.dynamics, &real(book.horizon(), bits));
            for column in self.derivatives(&plan.jobs[0], &plan, &readings, &mut warnings)? {
                let derivative = column.derivatives[0][0].clone();
                let numerical_error = column.error(&derivative, (&total.numerical_error, size), &ranges);
                sensitivities.push(ValueSensitivity {
                    parameter: column.parameter,
                    derivative,
                    numerical_error,
                });
            }
        }
        let trade = |flows: &[CashFlow]| discounting.value(&discounting.netted(flows.iter()), flows.len());
        Ok(Valuation {
            estimator: self.estimators[0],
            trades: book.trades().iter().map(|own| trade(own.cash_flows())).collect(),
            option_value_by_year: discounting.by_year(&net),
            total,
            sensitivities,
            fit: plan.jobs.first().and_then(|job| job.fit.clone()),
            warnings,
        })
    }

    /// The factors at ascending `times`, from a curve if the estimator has one.
    #[expect(clippy::type_complexity, reason = "the plan and the curve are kept for the derivatives")]
    fn read<'a>(
        &self,
        model: &'a Model,
        times: &[f64],
        warnings: &mut Vec<Warning>,
    ) -> Result<(Plan<'a, R>, Option<Curve<R>>, Vec<Reading<R>>)> {
        if !self.has_curve()? {
            let plan = self.plan(model, times.iter().map(Number::from).collect())?;
            let prices = self.prices(&plan)?;
            merge(warnings, prices.warnings);
            let readings = prices.estimates.into_iter().map(|estimate| Reading {
                factor: estimate.factor,
                error: estimate.numerical_error,
                model_error: estimate.model_error,
            });
            return Ok((plan, None, readings.collect()));
        }
        let plan = self.plan(model, times.last().into_iter().map(Number::from).collect())?;
        let curve = self.curve_of(&plan.jobs[0], &plan)?;
        merge(warnings, curve.warnings().to_vec());
        let factors = times.iter().map(|time| curve.factor(&real(*time, plan.dynamics.bits())));
        let readings = factors
            .map(|at| Reading { factor: at.value, error: at.error, model_error: at.model_error })
            .collect();
        Ok((plan, Some(curve), readings))
    }
}

fn real<R: Real>(value: f64, bits: u32) -> R {
    Number::from(value).to_real(bits)
}

impl<R: Real> Discounting<R> {
    /// The net amount at each time at which there are `flows`, with the time's place, in ascending order.
    fn netted<'a>(&self, flows: impl Iterator<Item = &'a CashFlow>) -> Vec<(usize, R)> {
        let place = |flow: &CashFlow| self.times.partition_point(|time| *time < flow.time);
        let mut placed: Vec<(usize, f64)> = flows.map(|flow| (place(flow), flow.amount)).collect();
        // Sorting by the amounts too makes the rounding of their sum the same for any order of the flows.
        placed.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let net = |same: &[(usize, f64)]| {
            (same[0].0, sum(self.bits, same.iter().map(|flow| real(flow.1, self.bits))))
        };
        placed.chunk_by(|a, b| a.0 == b.0).map(net).collect()
    }

    fn value(&self, net: &[(usize, R)], cash_flows: usize) -> Value<R> {
        let total = |term: &dyn Fn(usize, R) -> R| {
            sum(self.bits, net.iter().map(|(k, amount)| term(*k, amount.clone() * &self.base[*k])))
        };
        let (intrinsic, full) = (&self.intrinsic, &self.full);
        let rounding = self.base[0].epsilon() * (4.0 + (cash_flows as f64).sqrt());
        Value {
            cash_flows,
            base_value: total(&|_, value| value),
            intrinsic_value: total(&|k, value| value * &intrinsic[k].factor),
            value: total(&|k, value| value * &full[k].factor),
            option_value: total(&|k, value| value * (full[k].factor.clone() - &intrinsic[k].factor)),
            numerical_error: total(&|k, value| {
                value.abs() * (rounding.clone() + &full[k].error + &intrinsic[k].error)
            }),
            model_error: full[0]
                .model_error
                .as_ref()
                .map(|today| total(&|k, value| value.abs() * full[k].model_error.as_ref().unwrap_or(today))),
        }
    }

    fn by_year(&self, net: &[(usize, R)]) -> Vec<R> {
        let up_to = |year: usize| net.partition_point(|(k, _)| self.times[*k] <= year as f64);
        let years = self.times.last().map_or(0, |last| last.ceil() as usize);
        (0..years).map(|year| self.value(&net[up_to(year)..up_to(year + 1)], 0).option_value).collect()
    }

    /// A weighted sum of factors with the same derivatives as the value of the `net` amounts.
    fn readings(&self, net: &[(usize, R)], curve: Option<&Curve<R>>) -> Readings<R> {
        let later = net.iter().filter(|(k, _)| self.times[*k] > 0.0);
        let terms =
            later.map(|(k, amount)| (real(self.times[*k], self.bits), amount.clone() * &self.base[*k]));
        let mut terms: Vec<(R, R)> = terms.collect();
        if let Some(curve) = curve {
            let up_to = |end: &R| terms.partition_point(|(time, _)| time <= end);
            let stretches = curve.stretches.iter();
            terms = stretches
                .flat_map(|on| on.condensed(&terms[up_to(&on.span.start)..up_to(&on.span.end)]))
                .collect();
        }
        let (times, weights) = terms.into_iter().unzip();
        Readings { times, weights: Some(weights), is_dense: curve.is_some() }
    }
}
