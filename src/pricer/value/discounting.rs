//! What payments are worth under one agreement.
//!
//! A fixed amount A at the time T is worth P₀(T) A F(T; T). A coupon from S to E that is projected to be A is worth
//!
//! ```text
//! P₀(T) [A F(T; T) + N G (F(T; S) − F(T; E))]
//! ```

use super::payments::{Kind, Payment, Schedule};
use super::results::Value;
use crate::error::{Error, Result};
use crate::labels::FitReport;
use crate::model::{Model, Number, Spread};
use crate::pricer::interpolation::Weights;
use crate::pricer::surface::{Section, Surface};
use crate::pricer::{Estimate, Pricer};
use crate::real::{Real, sum};
use crate::warning::Warning;

/// The factors at one time.
struct Reading<R> {
    factor: R,
    intrinsic: R,
    /// The errors of both.
    error: R,
    model_error: Option<R>,
}

/// What one unit of N G adds to the value of a coupon, before the base's discounting.
pub(super) struct CouponReading<R> {
    /// F(T; S) − F(T; E).
    pub(super) spread: R,
    /// Its error, but for that of running on.
    error: R,
    /// What it misses for each unit of ρσξ, since an interpolated measure runs on past its date.
    pub(super) run_on: f64,
    /// The standard deviation of ∫r over the period, by which the coupon can exceed its projection.
    deviation: f64,
}

pub(super) struct Discounting<'a, R> {
    pub(super) schedule: &'a Schedule<'a, R>,
    pub(super) model: &'a Model,
    pub(super) surface: Surface<R>,
    /// The estimates that the model error is judged by.
    pub(super) samples: Vec<Estimate<R>>,
    /// One for each of the schedule's times, and one for each of its kinds that has a period.
    readings: Vec<Reading<R>>,
    pub(super) coupons: Vec<Option<CouponReading<R>>>,
    /// The largest |ρᵢ|σξᵢ, and the largest rate at which a shift of the means can grow.
    coupling: f64,
    growth: f64,
}

impl<R: Real> Pricer<R> {
    /// The discounting of a `schedule` under `model`.
    #[inline(never)]
    pub(super) fn discounting<'a>(
        &self,
        model: &'a Model,
        schedule: &'a Schedule<'a, R>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Discounting<'a, R>> {
        let periods = schedule
            .kinds
            .iter()
            .filter_map(|kind| Some((schedule.times[kind.place], kind.period.as_ref()?.0)));
        let coupons: Vec<(f64, f64)> =
            periods.flat_map(|(time, period)| period.map(|date| (time, date))).collect();
        let times: Vec<R> = schedule.times.iter().map(|time| schedule.real(*time)).collect();
        let mut surface = |pricer: &Self| {
            let skipped = if pricer.has_curve()? { times.len() - 1 } else { 0 };
            let plan = pricer.plan(model, schedule.times[skipped..].iter().map(Number::from).collect())?;
            let surface = pricer.surface(plan, Some(&coupons), warnings)?;
            pricer.check_surface(&surface, &times[1..], warnings).map(|samples| (surface, samples))
        };
        let ((surface, samples), (intrinsic, _)) = (surface(self)?, surface(&self.intrinsic())?);
        let growths = model.processes().own.into_iter().map(|[kappa, _]| -kappa.to_f64());
        let growth =
            growths.chain(model.base_rate().map(|rate| rate.mean_reversion().to_f64())).fold(0.0, f64::max);
        let (readings, coupons, coupling) = (Vec::new(), Vec::new(), coupling(model, 0.0, 0.0));
        let on = Discounting { schedule, model, surface, samples, readings, coupons, coupling, growth };
        let (readings, coupons) = on.read(&times, &intrinsic);
        Ok(Discounting { readings, coupons, ..on })
    }
}

/// The largest |ρᵢ|σξᵢ, with each |ρᵢ| and σ taken as no less than some least values.
pub(super) fn coupling(model: &Model, least_correlation: f64, least_volatility: f64) -> f64 {
    let Some(rate) = model.base_rate() else { return 0.0 };
    let own = |spread: &Spread| {
        rate.correlation(spread.name()).to_f64().abs().max(least_correlation) * spread.volatility().to_f64()
    };
    model.spreads().iter().map(own).fold(0.0, f64::max) * rate.volatility().to_f64().max(least_volatility)
}

impl<R: Real> Discounting<'_, R> {
    pub(super) fn fit(&self) -> Option<FitReport> {
        self.surface.sweeps[0].plan.jobs.first().and_then(|job| job.fit.clone())
    }

    /// F(T; T) at one of the schedule's times.
    pub(super) fn factor(&self, place: usize) -> &R {
        &self.readings[place].factor
    }

    /// The value of `payments`, which stand for so many cash flows.
    pub(super) fn value(&self, payments: &[Payment<R>], cash_flows: usize) -> Value<R> {
        let (schedule, mut total) = (self.schedule, Value::zero(cash_flows, self.schedule.bits));
        total.model_error = self.readings[0].model_error.clone();
        let rounding = schedule.base[0].epsilon() * (4.0 + (cash_flows as f64).sqrt());
        for at_one_time in payments.chunk_by(|a, b| a.place == b.place) {
            let (place, mut size) = (at_one_time[0].place, schedule.real(0.0));
            let (Reading { factor, intrinsic, error, model_error, .. }, base) =
                (&self.readings[place], &schedule.base[place]);
            let present = sum(schedule.bits, at_one_time.iter().map(|payment| payment.amount.clone())) * base;
            for payment in at_one_time {
                let Some(coupon) = &self.coupons[payment.kind] else { continue };
                let grown = payment.grown.clone() * base;
                total.value += grown.clone() * &coupon.spread;
                total.option_value += grown.clone() * &coupon.spread;
                total.numerical_error +=
                    grown.abs() * (coupon.error.clone() + &rounding + self.coupling * coupon.run_on);
                size += grown.abs() * coupon.deviation;
            }
            total.base_value += &present;
            total.intrinsic_value += present.clone() * intrinsic;
            total.value += present.clone() * factor;
            total.option_value += present.clone() * (factor.clone() - intrinsic);
            total.numerical_error += present.abs() * (rounding.clone() + error);
            total
                .model_error
                .iter_mut()
                .zip(model_error)
                .for_each(|(total, own)| *total += (present.abs() + &size) * own);
        }
        total
    }

    /// The same, unless it has left the range of the number type.
    pub(super) fn finite_value(&self, payments: &[Payment<R>], cash_flows: usize) -> Result<Value<R>> {
        let total = self.value(payments, cash_flows);
        let is_finite =
            [&total.base_value, &total.value, &total.numerical_error].into_iter().all(R::is_finite);
        if is_finite { Ok(total) } else { Err(Error::Overflow { what: "the value" }) }
    }

    /// Sets the weights to those of the sweeps in F(T; S) − F(T; E). Those of F(T; T) are `at_payment`.
    pub(super) fn coupon_weights<'w>(
        &self,
        place: usize,
        period: [f64; 2],
        at_payment: &Weights<R>,
        weights: &'w mut Weights<R>,
    ) -> &'w Weights<R> {
        let time = self.schedule.times[place];
        weights.clear();
        let [count, _] = period.map(|date| {
            if date == time {
                weights.extend_from_slice(at_payment);
            } else {
                self.surface.push_weights(time, &self.schedule.real(date), weights);
            }
            weights.len()
        });
        let (own, less) = weights.split_at_mut(count);
        if own[0].0 == less[0].0 {
            own.iter_mut().zip(less).for_each(|((_, weight), (_, less))| *weight -= &*less);
            weights.truncate(count);
        } else {
            less.iter_mut().for_each(|(_, weight)| *weight *= -1.0);
        }
        weights
    }

    /// The readings at the schedule's `times`, and those of its kinds.
    fn read(&self, times: &[R], intrinsic: &Surface<R>) -> (Vec<Reading<R>>, Vec<Option<CouponReading<R>>>) {
        let (kinds, intrinsic) = (&self.schedule.kinds, intrinsic.sweeps[0].factors(times));
        let (mut at_payment, mut space) = (Vec::new(), Vec::new());
        let (mut readings, mut coupons) = (Vec::with_capacity(times.len()), Vec::with_capacity(kinds.len()));
        self.surface.visit_sections(times, &mut |place, section| {
            let full = self.surface.factor_in(&times[place], section, &mut at_payment);
            for kind in kinds[coupons.len()..].iter().take_while(|kind| kind.place == place) {
                coupons.push(self.read_coupon(kind, (section, &at_payment, &full.value), &mut space));
            }
            readings.push(Reading {
                factor: full.value,
                intrinsic: intrinsic[place].value.clone(),
                error: full.error + &intrinsic[place].error,
                model_error: full.model_error,
            });
        });
        (readings, coupons)
    }

    /// The reading for a `kind` that has a period, from the surface's section, weights and factor at its payment.
    fn read_coupon(
        &self,
        kind: &Kind<'_, R>,
        (section, at_payment, factor): (&Section<R>, &Weights<R>, &R),
        space: &mut Weights<R>,
    ) -> Option<CouponReading<R>> {
        let (place, period) = (kind.place, kind.period.as_ref()?.0);
        let (time, zero) = (self.schedule.times[place], self.schedule.real(0.0));
        let deviation = kind.rate_deviation * (period[1] - period[0]).abs();
        if !self.surface.has_measures() {
            return Some(CouponReading { spread: zero.clone(), error: zero, run_on: 0.0, deviation });
        }
        let spread = self.surface.weighted(
            &self.schedule.real(time),
            section,
            self.coupon_weights(place, period, at_payment, space),
        );
        // The formula is exact for T = E, and otherwise leaves out how ∫r between the two moves the difference.
        let lag = spread.value.abs() * (kind.rate_deviation * (period[1] - time).abs());
        let run_on = |date: f64| match time - date {
            past if past > 0.0 && !self.surface.is_far(time, date) => {
                (self.growth * past).exp() * past.powi(3) / 6.0
            }
            _ => 0.0,
        };
        Some(CouponReading {
            spread: spread.value,
            error: spread.error + section.error.clone() * 2.0 + lag,
            run_on: (run_on(period[0]) - run_on(period[1])).abs() * factor.to_f64().max(1.0),
            deviation,
        })
    }

    /// The option value of the payments of each year: up to 1 year, over 1 and up to 2, and so on.
    pub(super) fn by_year(&self, payments: &[Payment<R>]) -> impl Iterator<Item = R> {
        let up_to = |year: usize| {
            payments.partition_point(|payment| self.schedule.times[payment.place] <= year as f64)
        };
        (0..self.schedule.horizon().ceil() as usize)
            .map(move |year| self.value(&payments[up_to(year)..up_to(year + 1)], 0).option_value)
    }
}
