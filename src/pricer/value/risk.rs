//! The derivatives of a book's value: through the factors, and through the curves that project, convert and discount it.

use std::collections::BTreeMap;

use super::discounting::{Discounting, coupling};
use super::payments::{Kind, Payment};
use crate::error::Result;
use crate::model::Bump;
use crate::pricer::Pricer;
use crate::pricer::risk::{Ranges, Readings, Slopes};
use crate::pricer::swept::Swept;
use crate::real::{Real, sum};
use crate::warning::Warning;

/// What a coupon misses is in proportion to ρσ, and so its derivative to one of them does not vanish with it. For the
/// errors of derivatives they count as at least this.
const LEAST_CORRELATION: f64 = 0.1;
const LEAST_VOLATILITY: f64 = 1e-3;

impl<R: Real> Pricer<R> {
    /// Adds the derivatives of the value of `payments`, which has this numerical `error`, to the `slopes`.
    pub(super) fn add_value_risk(
        &self,
        on: &Discounting<'_, R>,
        (payments, error): (&[Payment<R>], &R),
        slopes: &mut Slopes<R>,
        warnings: &mut Vec<Warning>,
    ) -> Result<()> {
        let (schedule, count) = (on.schedule, on.surface.sweeps.len());
        let (mut terms, mut size, mut missed) = (vec![Vec::<(R, R)>::new(); count], 0.0, 0.0);
        let (mut at_payment, mut space) = (Vec::new(), Vec::new());
        for Payment { kind, place, amount, grown } in payments.iter().filter(|payment| payment.place > 0) {
            let (time, base) = (schedule.real(schedule.times[*place]), &schedule.base[*place]);
            let mut add = |amount: &R, weights: &[(usize, R)]| {
                for (sweep, weight) in weights {
                    let weight = weight.clone() * amount * base;
                    size += weight.to_f64().abs();
                    match terms[*sweep].last_mut().filter(|(last, _)| *last == time) {
                        Some((_, total)) => *total += weight,
                        None => terms[*sweep].push((time.clone(), weight)),
                    }
                }
            };
            add(amount, on.surface.own_weights(&time, &mut at_payment));
            if let (Some((period, _)), Some(coupon)) = (&schedule.kinds[*kind].period, &on.coupons[*kind]) {
                add(grown, on.coupon_weights(*place, *period, &at_payment, &mut space));
                missed += (grown.to_f64() * base.to_f64()).abs() * coupon.run_on;
            }
        }
        let read: Vec<_> =
            on.surface.sweeps.iter().zip(terms).filter(|(_, terms)| !terms.is_empty()).collect();
        let columns = self.in_parts(&read, warnings, &|pricer, (sweep, terms), warnings| {
            pricer.derivatives(&sweep.plan.jobs[0], &sweep.plan, &readings(sweep, terms.clone()), warnings)
        })?;
        let plan = &on.surface.sweeps[0].plan;
        let unseen =
            missed * (coupling(on.model, LEAST_CORRELATION, LEAST_VOLATILITY) - coupling(on.model, 0.0, 0.0));
        let ranges = Ranges::new(plan, &schedule.real(schedule.horizon()));
        let derivatives = columns.iter().flatten().map(|column| (column, column.derivatives[0][0].clone()));
        slopes.add_columns(on.model, derivatives, (&(error.clone() + unseen), size), &ranges);
        let (zero, reversion) = (schedule.real(0.0), Bump::MeanReversion(on.model.market().spreads().len()));
        slopes.add(reversion, &through_weights(on, payments), &zero, &zero);
        add_curve_risk(on, payments, error, slopes);
        Ok(())
    }
}

/// A weighted sum of the sweep's own factors with the same derivatives as that of the ascending `terms`.
fn readings<R: Real>(sweep: &Swept<R>, mut terms: Vec<(R, R)>) -> Readings<R> {
    terms.iter_mut().for_each(|(time, weight)| *weight *= sweep.plan.base_spread_factor(time));
    let is_dense = !sweep.stretches.is_empty();
    if is_dense {
        let up_to = |end: &R| terms.partition_point(|(time, _)| time <= end);
        let stretches = sweep.stretches.iter();
        terms = stretches
            .flat_map(|on| on.condensed(&terms[up_to(&on.span.start)..up_to(&on.span.end)]))
            .collect();
    }
    let (times, weights) = terms.into_iter().unzip();
    Readings { times, weights: Some(weights), is_dense }
}

/// The part of the derivative to κ₀ that comes through the weights of the interpolation.
fn through_weights<R: Real>(on: &Discounting<'_, R>, payments: &[Payment<R>]) -> R {
    let (schedule, mut total) = (on.schedule, on.schedule.real(0.0));
    let by_time: Vec<_> =
        payments.chunk_by(|a, b| a.place == b.place).filter(|_| on.surface.has_measures()).collect();
    let times: Vec<R> = by_time.iter().map(|own| schedule.real(schedule.times[own[0].place])).collect();
    on.surface.visit_sections(&times, &mut |index, section| {
        let (at_one_time, time) = (by_time[index], &times[index]);
        let base = &schedule.base[at_one_time[0].place];
        let slope = |date: &R| on.surface.slope_to_reversion(time, section, date) * base;
        total += sum(schedule.bits, at_one_time.iter().map(|payment| payment.amount.clone())) * slope(time);
        for payment in at_one_time {
            if let Some(([start, end], _)) = schedule.kinds[payment.kind].period {
                total += (slope(&schedule.real(start)) - slope(&schedule.real(end))) * &payment.grown;
            }
        }
    });
    total
}

/// Adds what the curves move at fixed factors.
///
/// A shift δf of the base's forward rate lowers P₀(T) by ∫₀ᵀ δf of itself, and raises a coupon's G by the integral over its
/// period. A foreign payment does not feel it, but rises by ∫₀ᵀ δf with its own currency's spread.
fn add_curve_risk<R: Real>(
    on: &Discounting<'_, R>,
    payments: &[Payment<R>],
    error: &R,
    slopes: &mut Slopes<R>,
) {
    let (schedule, market) = (on.schedule, on.model.market());
    let starts: Vec<R> = market.period_starts().map(|start| start.to_real(schedule.bits)).collect();
    // For each curve and period: the exposures that end within it, and the same times how far they reach into it.
    let mut curves = BTreeMap::<usize, Vec<[[R; 2]; 2]>>::new();
    let zeros = || [(); 2].map(|()| schedule.real(0.0));
    let mut expose = |curve: usize, time: f64, values: [R; 2]| {
        let (time, periods) = (
            schedule.real(time),
            curves.entry(curve).or_insert_with(|| vec![[zeros(), zeros()]; starts.len()]),
        );
        let period = starts.partition_point(|start| *start <= time) - 1;
        for ([ending, reaching], value) in periods[period].iter_mut().zip(values) {
            *reaching += (time.clone() - &starts[period]) * &value;
            *ending += value;
        }
    };
    let base_curve = market.spreads().len();
    for Payment { kind, place, amount, grown } in payments {
        let (time, base, factor) = (schedule.times[*place], &schedule.base[*place], on.factor(*place));
        let (Kind { foreign, period, .. }, coupon) = (&schedule.kinds[*kind], &on.coupons[*kind]);
        let mut values = [amount.clone() * base * factor, amount.clone() * base];
        if let (Some(([start, end], _)), Some(coupon)) = (period, coupon) {
            let grown = grown.clone() * base;
            values[0] += grown.clone() * &coupon.spread;
            let growth = [(coupon.spread.clone() + factor) * &grown, grown];
            expose(base_curve, *start, growth.clone().map(|value| -value));
            expose(base_curve, *end, growth);
        }
        match foreign.as_ref().map(|(code, _)| market.spread_of(code)) {
            None => expose(base_curve, time, values.map(|value| -value)),
            Some(spread) => spread.into_iter().for_each(|spread| expose(spread, time, values.clone())),
        }
    }
    for (curve, periods) in curves {
        let mut later = zeros();
        for (period, sums) in periods.into_iter().enumerate().rev() {
            let end = starts.get(period + 1).cloned().unwrap_or_else(|| schedule.real(schedule.horizon()));
            let length = (end - &starts[period]).max(schedule.real(0.0));
            let [value, base_value] = [0, 1].map(|k| later[k].clone() * &length + &sums[k][1]);
            later.iter_mut().zip(&sums).for_each(|(later, [ending, _])| *later += ending);
            for bump in [Bump::Forward(curve, period), Bump::Mean(curve)] {
                slopes.add(bump, &value, &base_value, &(error.clone() * &length));
            }
        }
    }
}
