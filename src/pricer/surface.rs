//! F(T; U), the factor to the time T under the measure of the base's zero bond to U.
//!
//! Without a base rate all measures are alike, and one sweep serves. With one, a block of maturities has a sweep for each
//! date of an [`Interpolation`], and a date that lies far from its time has a sweep of its own.

use std::collections::BTreeMap;
use std::ops::Range;

use super::interpolation::{Interpolation, Weights};
use super::plan::{Job, Plan};
use super::swept::Swept;
use super::{Estimate, Pricer};
use crate::error::Result;
use crate::estimators::Factor;
use crate::labels::Estimator;
use crate::model::{BaseRate, Measure, Number};
use crate::real::{Real, power_of_ten, sum};
use crate::warning::{Warning, merge};

/// A block is at most this many times 1/|κ₀| long, since a measure that runs on moves the means like e^(κ₀(T − U)).
const BLOCK_DECAYS: f64 = 1.5;
/// A date within 13 months of its time is interpolated, unless that is over so many times 1/|κ₀|.
const NEAR_YEARS: f64 = 13.0 / 12.0;
const NEAR_DECAYS: f64 = 2.0;
/// The interpolation aims at this many more digits than the surface.
const INTERPOLATION_DIGITS: f64 = 0.5;
/// So do the sweeps, since the weights add up their errors. They seldom use half of their tolerance, so the first figure
/// is tried first.
const SPARE_DIGITS: [f64; 2] = [0.2, 0.7];
/// The digits to interpolate the PDE and Monte Carlo to, which are well past their own.
const REFERENCE_DIGITS: [f64; 2] = [7.5, 5.5];
/// A block is swept again, with more dates or digits, at most this often. Its error is then stated as it is.
const MOST_RETRIES: usize = 2;
/// So many times are read at once, which keeps their factors in the cache.
const TIMES_AT_ONCE: usize = 64;

#[derive(Clone)]
pub(super) struct Surface<R> {
    pub(super) sweeps: Vec<Swept<R>>,
    blocks: Vec<Block<R>>,
    /// The job as it was planned, before its sweeps took more digits. The references have none.
    job: Option<Job<R>>,
    /// The greatest distance between a time and a date that is interpolated.
    near: f64,
    /// The sweep of each date that is further off, by the date's bits.
    apart: BTreeMap<u64, usize>,
}

/// The maturities from the end of the block before.
#[derive(Clone)]
struct Block<R> {
    end: f64,
    /// The place of its first sweep.
    first: usize,
    interpolation: Interpolation<R>,
}

/// The factors to one time under each measure of its block.
pub(super) struct Section<R> {
    /// The place of the first one's sweep.
    first: usize,
    factors: Vec<Factor<R>>,
    /// The error of interpolating between them.
    pub(super) error: R,
}

impl<R: Real> Pricer<R> {
    /// The surface of the pricer's one estimator, for the plan's maturities, or up to them if it has a curve. It serves
    /// U = T, and for a book also the `(T, U)` of its coupons.
    #[inline(never)]
    pub(super) fn surface(
        &self,
        plan: Plan<R>,
        coupons: Option<&[(f64, f64)]>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Surface<R>> {
        merge(warnings, plan.warnings.clone());
        let (job, apart) = (plan.jobs.first().cloned(), BTreeMap::new());
        let mut surface = Surface { sweeps: Vec::new(), blocks: Vec::new(), job, near: f64::INFINITY, apart };
        let is_random = self.estimators[0] != Estimator::Intrinsic
            && plan.times.horizon() > 0.0
            && !plan.model.spreads().is_empty();
        match plan.model.base_rate().filter(|_| is_random) {
            None => surface.sweeps.push(self.swept(plan, warnings)?),
            Some(rate) => {
                let decay_time = rate.mean_reversion().to_f64().abs().recip();
                surface.near = if coupons.is_some() { NEAR_YEARS.min(NEAR_DECAYS * decay_time) } else { 0.0 };
                self.add_blocks(&mut surface, &plan, rate, warnings)?;
                self.add_far_dates(&mut surface, &plan, coupons.unwrap_or_default(), warnings)?;
            }
        }
        Ok(surface)
    }

    fn add_blocks(
        &self,
        surface: &mut Surface<R>,
        plan: &Plan<R>,
        rate: &BaseRate,
        warnings: &mut Vec<Warning>,
    ) -> Result<()> {
        let (horizon, bits, has_curve) = (plan.times.horizon(), plan.dynamics.bits(), self.has_curve()?);
        let count = (horizon * rate.mean_reversion().to_f64().abs() / BLOCK_DECAYS).ceil().max(1.0) as usize;
        let of_reference = REFERENCE_DIGITS[usize::from(self.estimators[0] == Estimator::MonteCarlo)];
        let digits =
            plan.jobs.first().map_or(of_reference, |job| self.aim(job.digits + INTERPOLATION_DIGITS, bits));
        for k in 0..count {
            let [start, end] = [k, k + 1].map(|k| horizon * (k as f64 / count as f64));
            let is_own = |time: &&Number| start < time.to_f64() && time.to_f64() <= end;
            let mut times: Vec<Number> = plan.times.asked.iter().filter(is_own).cloned().collect();
            if has_curve && times.is_empty() {
                times.push(end.into());
            }
            let Some(last) = times.iter().max_by(|a, b| a.to_f64().total_cmp(&b.to_f64())) else { continue };
            let range = [(start - surface.near).max(0.0), end + surface.near, end];
            let (first, pricer, last) = (surface.sweeps.len(), self.part(k, count), last.to_real(bits));
            let (mut more_dates, mut spare) = (0, if has_curve { SPARE_DIGITS[0] } else { 0.0 });
            for _ in 0..=MOST_RETRIES {
                surface.sweeps.truncate(first);
                surface.blocks.retain(|block| block.first < first);
                let interpolation = Interpolation::new(&plan.model, rate, range, digits, more_dates, bits);
                surface.sweeps.extend(pricer.in_parts(
                    &interpolation.dates,
                    warnings,
                    &|pricer, date, warnings| {
                        let mut part =
                            plan.under(Measure { date: date.into(), runs_on: true }, times.clone())?;
                        part.jobs.iter_mut().for_each(|job| job.digits += spare);
                        pricer.swept(part, warnings)
                    },
                )?);
                surface.blocks.push(Block { end, first, interpolation });
                // More dates would not help where the error is that of the sweeps.
                let Section { factors, error, .. } = surface.section(&last);
                let noise =
                    factors.into_iter().map(|factor| factor.error).fold(power_of_ten(-digits, bits), R::max);
                if error > noise {
                    more_dates += 1;
                } else if spare == SPARE_DIGITS[0] && surface.needs_finer_sweeps(first, start) {
                    spare = SPARE_DIGITS[1];
                } else {
                    break;
                }
            }
        }
        Ok(())
    }

    fn add_far_dates(
        &self,
        surface: &mut Surface<R>,
        plan: &Plan<R>,
        coupons: &[(f64, f64)],
        warnings: &mut Vec<Warning>,
    ) -> Result<()> {
        let mut times_of = BTreeMap::<u64, Vec<f64>>::new();
        for (time, date) in coupons.iter().filter(|(time, date)| surface.is_far(*time, *date)) {
            times_of.entry(date.to_bits()).or_default().push(*time);
        }
        surface.apart = times_of.keys().copied().zip(surface.sweeps.len()..).collect();
        let far = Vec::from_iter(times_of);
        surface.sweeps.extend(self.in_parts(&far, warnings, &|pricer, (date, times), warnings| {
            let last = [times.iter().copied().fold(0.0, f64::max)];
            let times = if self.has_curve()? { &last[..] } else { times };
            let part =
                plan.under(Measure::of(f64::from_bits(*date)), times.iter().map(Number::from).collect())?;
            pricer.swept(part, warnings)
        })?);
        Ok(())
    }

    /// An error or warnings if the surface misses the tolerance, and the estimates that its model error is judged by.
    pub(super) fn check_surface(
        &self,
        surface: &Surface<R>,
        times: &[R],
        warnings: &mut Vec<Warning>,
    ) -> Result<Vec<Estimate<R>>> {
        let estimate = |time: &R| Estimate::new(self.estimators[0], surface.factor(time), Some(time));
        let Some(horizon) = times.last().filter(|_| !surface.sweeps[0].stretches.is_empty()) else {
            let estimates: Vec<_> = times.iter().map(estimate).collect();
            return estimates.iter().try_for_each(Estimate::check_finite).map(|()| estimates);
        };
        let mut at_ends: Vec<Estimate<R>> = Vec::new();
        for first in std::iter::once(0).chain(surface.blocks.iter().skip(1).map(|block| block.first)) {
            let done = at_ends.last().map_or(0.0, |last| last.maturity.to_f64());
            at_ends.extend(surface.sweeps[first].panel_ends().filter(|end| **end > done).map(estimate));
        }
        if let Some(job) = &surface.job {
            merge(warnings, self.check_tolerance(job, &at_ends)?);
        }
        at_ends.iter().try_for_each(Estimate::check_finite)?;
        // A warning names the first whole year that it holds for.
        let years = (1..).map(f64::from).take_while(|year| *horizon > *year);
        Ok(years.map(|year| estimate(&horizon.like(year))).chain(at_ends.pop()).collect())
    }
}

impl<R: Real> Surface<R> {
    fn block(&self, time: f64) -> Option<&Block<R>> {
        let place = self.blocks.partition_point(|block| block.end < time);
        self.blocks.get(place).or(self.blocks.last())
    }

    /// Whether the last block, whose sweeps begin at `first`, misses the tolerance after `start` though they meet theirs.
    fn needs_finer_sweeps(&self, first: usize, start: f64) -> bool {
        let (Some(job), sweep) = (&self.job, &self.sweeps[first]) else { return false };
        let misses = |factor: Factor<R>, digits: f64| {
            factor.error
                > power_of_ten::<R>(-digits, factor.value.bits()) * factor.value.like(1.0).max(factor.value)
        };
        let ends = || sweep.panel_ends().filter(|end| **end > start);
        ends().any(|end| misses(self.factor(end), job.digits))
            && !ends().any(|end| misses(sweep.factor(end), sweep.plan.jobs[0].digits))
    }

    /// Whether F(`time`; `date`) is exact, from a sweep of its own.
    pub(super) fn is_far(&self, time: f64, date: f64) -> bool {
        time > 0.0 && (time - date).abs() > self.near
    }

    /// Whether the measure matters.
    pub(super) fn has_measures(&self) -> bool {
        !self.blocks.is_empty()
    }

    /// The sweeps of the block that holds `time`.
    fn sweeps_at(&self, time: &R) -> Range<usize> {
        self.block(time.to_f64())
            .map_or(0..1, |block| block.first..block.first + block.interpolation.dates.len())
    }

    /// The error of interpolating between the `factors` to `time`.
    fn interpolation_error(&self, time: &R, factors: &[Factor<R>]) -> R {
        let values = factors.iter().map(|factor| &factor.value);
        let block = self.block(time.to_f64()).filter(|_| *time > 0.0);
        block.map_or_else(|| time.like(0.0), |block| block.interpolation.error(values))
    }

    fn section(&self, time: &R) -> Section<R> {
        let sweeps = self.sweeps_at(time);
        let factors: Vec<_> = self.sweeps[sweeps.clone()].iter().map(|sweep| sweep.factor(time)).collect();
        Section { first: sweeps.start, error: self.interpolation_error(time, &factors), factors }
    }

    /// Gives `visit` the place and the section of each of the ascending `times`.
    pub(super) fn visit_sections(&self, times: &[R], visit: &mut dyn FnMut(usize, &Section<R>)) {
        let (mut place, mut factors) = (0, Vec::new());
        let in_one_block =
            times.chunk_by(|a, b| self.blocks.len() < 2 || self.sweeps_at(a) == self.sweeps_at(b));
        for times in in_one_block.flat_map(|times| times.chunks(TIMES_AT_ONCE)) {
            let sweeps = self.sweeps_at(&times[0]);
            let columns: Vec<_> =
                self.sweeps[sweeps.clone()].iter().map(|sweep| sweep.factors(times)).collect();
            for (row, time) in times.iter().enumerate() {
                factors.clear();
                factors.extend(columns.iter().map(|column| column[row].clone()));
                let section =
                    Section { first: sweeps.start, error: self.interpolation_error(time, &factors), factors };
                visit(place, &section);
                (place, factors) = (place + 1, section.factors);
            }
        }
    }

    /// Appends the sweeps whose factors to `time` give F(`time`; `date`) with these weights.
    pub(super) fn push_weights(&self, time: f64, date: &R, weights: &mut Weights<R>) {
        match self.block(time).filter(|_| time > 0.0) {
            Some(_) if self.is_far(time, date.to_f64()) => {
                weights.push((self.apart[&date.to_f64().to_bits()], date.like(1.0)))
            }
            Some(block) => block.interpolation.push_weights(date, block.first, weights),
            None => weights.push((0, date.like(1.0))),
        }
    }

    /// Sets the weights to those of F(`time`; `time`).
    pub(super) fn own_weights<'w>(&self, time: &R, weights: &'w mut Weights<R>) -> &'w Weights<R> {
        weights.clear();
        self.push_weights(time.to_f64(), time, weights);
        weights
    }

    /// The weighted sum of the sweeps' factors to `time`, whose `section` is at hand. Its error is that of the sweeps.
    #[inline]
    pub(super) fn weighted(&self, time: &R, section: &Section<R>, weights: &[(usize, R)]) -> Factor<R> {
        let zero = || time.like(0.0);
        let mut total = Factor {
            value: zero(),
            exponent: zero(),
            error: zero(),
            integral_moments: None,
            model_error: None,
        };
        for (sweep, weight) in weights {
            let known = sweep.checked_sub(section.first).and_then(|place| section.factors.get(place));
            let far;
            let factor = match known {
                Some(factor) => factor,
                None => {
                    far = self.sweeps[*sweep].factor(time);
                    &far
                }
            };
            total.value += factor.value.clone() * weight;
            total.exponent += factor.exponent.clone() * weight;
            total.error += weight.abs() * &factor.error;
            if let Some(error) = &factor.model_error {
                *total.model_error.get_or_insert_with(zero) += error.clone() * weight;
            }
        }
        Factor { model_error: total.model_error.as_ref().map(R::abs), ..total }
    }

    /// What the weights add to the derivative of F(`time`; `date`) to κ₀. The sweeps keep their dates when that moves.
    pub(super) fn slope_to_reversion(&self, time: &R, section: &Section<R>, date: &R) -> R {
        let block = self.block(time.to_f64()).filter(|_| !self.is_far(time.to_f64(), date.to_f64()));
        let slopes = block.into_iter().flat_map(|block| block.interpolation.slopes_to_reversion(date));
        // The slopes add up to zero, so taking one factor from all keeps their rounding out of the sum.
        sum(
            time.bits(),
            slopes
                .zip(&section.factors)
                .map(|(slope, own)| (own.value.clone() - &section.factors[0].value) * slope),
        )
    }

    /// F(`time`; `time`), which is the factor.
    pub(super) fn factor(&self, time: &R) -> Factor<R> {
        self.factor_in(time, &self.section(time), &mut Vec::new())
    }

    /// The same from the time's `section`. Its weights are left in `space`.
    #[inline]
    pub(super) fn factor_in(&self, time: &R, section: &Section<R>, space: &mut Weights<R>) -> Factor<R> {
        let factor = self.weighted(time, section, self.own_weights(time, space));
        Factor { error: factor.error + &section.error, ..factor }
    }

    /// The forward spread −d/dT ln F(T; T), and its error. The measure moves with T too.
    pub(super) fn forward(&self, time: &R) -> (R, R) {
        let (mut forward, mut error) = (time.like(0.0), time.like(0.0));
        for (sweep, weight) in self.own_weights(time, &mut Vec::new()) {
            let (own, own_error) = self.sweeps[*sweep].forward(time);
            (forward, error) = (forward + own * weight, error + own_error * weight.abs());
        }
        if let Some(Block { interpolation, .. }) = self.block(time.to_f64()).filter(|_| *time > 0.0) {
            let (section, slopes) = (self.section(time), interpolation.slopes(time));
            let terms = || section.factors.iter().zip(&slopes);
            forward += sum(time.bits(), terms().map(|(factor, slope)| factor.exponent.clone() * slope));
            error += sum(
                time.bits(),
                terms().map(|(factor, slope)| factor.error.clone() / &factor.value * slope.abs()),
            );
            error += interpolation.steepness(time) * &section.error / &section.factors[0].value;
        }
        (forward, error)
    }
}
