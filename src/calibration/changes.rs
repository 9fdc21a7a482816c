//! Overlapping changes over a horizon, and the variance that they show once the noise of the quotes is taken out.
//!
//! Noise that does not last adds the same amount to the square of a change over one step and to that of a change
//! over the whole horizon. So, with L and S the long and the short change that start on each date,
//!
//! ```text
//! variance a year = Σ (L² − S²) / Σ (length of L − length of S)
//! ```
//!
//! has no noise in it. A product of two series' changes in place of each square gives their covariance.

use crate::model::DAYS_PER_YEAR;

/// A change counts if its length is within this factor of the horizon. A longer one spans a gap in the history.
const LENGTH_FACTOR: f64 = 2.0;

/// A change over the horizon, by the positions of its dates.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Span {
    pub(super) start: usize,
    pub(super) end: usize,
    /// The end of the short change. It is `start` if the long change is a single step, so that nothing is taken out.
    pub(super) short_end: usize,
    /// One over the number of steps. A stretch of time then counts the same however often it is quoted.
    pub(super) weight: f64,
}

/// The changes over a horizon that a list of dates allows.
pub(super) struct Changes {
    /// The dates, as rising counts of days.
    pub(super) days: Vec<i32>,
    pub(super) spans: Vec<Span>,
    /// The horizon in days. It is the usual step if that is longer than the horizon asked for.
    pub(super) horizon: f64,
    /// The usual number of steps in the horizon.
    pub(super) steps: usize,
}

impl Changes {
    pub(super) fn new(days: Vec<i32>, horizon: f64) -> Self {
        let horizon = horizon.max(usual_step(&days));
        let length = |start: usize, end: usize| f64::from(days[end] - days[start]);
        let starts = 0..days.len().saturating_sub(1);
        let mut end = 0;
        let nearest_end = |start: usize| {
            end = end.max(start + 1);
            let miss = |end: usize| (length(start, end) - horizon).abs();
            while end + 1 < days.len() && miss(end + 1) < miss(end) {
                end += 1;
            }
            end
        };
        let nearest: Vec<usize> = starts.clone().map(nearest_end).collect();
        let steps =
            median(starts.clone().map(|start| (nearest[start] - start) as f64).collect()).max(1.0) as usize;

        // With a fixed number of steps, each quote ends one long change and one short one, so a spike cancels.
        // The date nearest to the horizon serves where the history is quoted more or less often than usual.
        let span = |start: usize| {
            let fits = |end: &usize| {
                (horizon / LENGTH_FACTOR..=horizon * LENGTH_FACTOR).contains(&length(start, *end))
            };
            let is_near_the_end = length(start, days.len() - 1) <= horizon * LENGTH_FACTOR;
            let end = match start + steps {
                end if end < days.len() && fits(&end) => end,
                end if end >= days.len() && is_near_the_end => return None,
                _ => Some(nearest[start]).filter(fits)?,
            };
            let short_end = if end > start + 1 { start + 1 } else { start };
            Some(Span { start, end, short_end, weight: 1.0 / (end - start) as f64 })
        };
        let spans = starts.filter_map(span).collect();
        Self { days, spans, horizon, steps }
    }

    /// The lengths of a span's long and short change, in years.
    pub(super) fn lengths(&self, span: &Span) -> [f64; 2] {
        let years = |end: usize| f64::from(self.days[end] - self.days[span.start]) / f64::from(DAYS_PER_YEAR);
        [years(span.end), years(span.short_end)]
    }

    /// The mean lengths of the long and the short changes, in years.
    pub(super) fn mean_lengths(&self) -> [f64; 2] {
        let total = |part: usize| self.spans.iter().map(|s| s.weight * self.lengths(s)[part]).sum::<f64>();
        let weight: f64 = self.spans.iter().map(|span| span.weight).sum();
        [total(0) / weight, total(1) / weight]
    }

    /// The days that the changes cover, without the gaps.
    pub(super) fn covered(&self) -> f64 {
        self.spans
            .iter()
            .map(|span| span.weight * f64::from(self.days[span.end] - self.days[span.start]))
            .sum()
    }

    /// Each span's first day, with its terms of the numerator and the denominator of the variance.
    pub(super) fn variance_terms<'a>(
        &'a self,
        values: &'a [f64],
    ) -> impl Iterator<Item = (i32, [f64; 2])> + 'a {
        self.spans.iter().map(|span| {
            let square = |end: usize| (values[end] - values[span.start]).powi(2);
            let [long, short] = self.lengths(span);
            let terms = [square(span.end) - square(span.short_end), long - short];
            (self.days[span.start], terms.map(|term| span.weight * term))
        })
    }
}

/// The volatility from the two sums of [`Changes::variance_terms`]. In a series that is all noise, the estimate of
/// the variance can be negative.
pub(super) fn volatility([squares, years]: [f64; 2]) -> f64 {
    (squares / years).max(0.0).sqrt()
}

/// The median number of days between one date and the next.
pub(super) fn usual_step(days: &[i32]) -> f64 {
    median(days.windows(2).map(|pair| f64::from(pair[1] - pair[0])).collect())
}

/// The middle value, or the larger of the two in the middle. It is zero if there are none.
pub(super) fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f64::total_cmp).1 }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn variance(changes: &Changes, values: &[f64]) -> f64 {
        let add = |sums: [f64; 2], (_, terms): (i32, [f64; 2])| [sums[0] + terms[0], sums[1] + terms[1]];
        volatility(changes.variance_terms(values).fold([0.0; 2], add)).powi(2)
    }

    #[test]
    fn a_spike_cancels_and_a_jump_counts_once() {
        let changes = Changes::new((0..395).collect(), 30.0);
        let spike: Vec<f64> = (0..395).map(|day| f64::from(day == 200)).collect();
        let jump: Vec<f64> = (0..395).map(|day| f64::from(day >= 200)).collect();
        assert_eq!(variance(&changes, &spike), 0.0);
        // The changes start on 365 dates, so the jump of 1 falls in exactly one year.
        assert!((variance(&changes, &jump) - 1.0).abs() < 1e-12);
    }

    #[test]
    fn monthly_and_daily_stretches_both_count_and_a_gap_does_not() {
        let days = (0..24).map(|month| 30 * month).chain(720..1440).chain(2000..2360).collect();
        let covered = Changes::new(days, 30.0).covered();
        // The stretches are 1,798 days long. Their two ends and the change of step each lose up to a horizon.
        assert!((1708.0..=1798.0).contains(&covered), "{covered}");
    }
}
