//! Cash flows as the market alone sees them: netted, projected and converted into the base currency.

use std::ops::Range;

use crate::model::{CashFlow, Model, Number, decay};
use crate::real::Real;

/// What cash flows must share to be netted: a time, a currency and a period.
pub(super) struct Kind<'a, R> {
    /// The place of the time in the [`Schedule`].
    pub(super) place: usize,
    /// A foreign currency, and its FX forward.
    pub(super) foreign: Option<(&'a str, R)>,
    /// S and E for coupons on the base rate, and G = P₀(S)/P₀(E).
    pub(super) period: Option<([f64; 2], R)>,
    /// The standard deviation of the base rate at E, or 0.
    pub(super) rate_deviation: f64,
}

/// The net of some cash flows of one kind.
pub(super) struct Payment<R> {
    /// The places of its kind and of its time in the [`Schedule`].
    pub(super) kind: usize,
    pub(super) place: usize,
    /// A, in the base currency.
    pub(super) amount: R,
    /// N G: the notional of its coupons, grown over their period.
    pub(super) grown: R,
}

/// A cash flow with its kind, and its rank in the order in which all are added up.
#[derive(Clone, Copy)]
struct Entry<'a> {
    flow: &'a CashFlow,
    kind: u32,
    rank: u32,
}

/// Some cash flows, with their distinct times from today on and their distinct kinds.
pub(super) struct Schedule<'a, R> {
    pub(super) times: Vec<f64>,
    /// P₀ at each.
    pub(super) base: Vec<R>,
    /// In the order of their times.
    pub(super) kinds: Vec<Kind<'a, R>>,
    /// In the order in which they were given.
    entries: Vec<Entry<'a>>,
    pub(super) bits: u32,
}

impl<'a, R: Real> Schedule<'a, R> {
    /// The model must have a base curve, and FX forwards for each of the `flows`' currencies.
    pub(super) fn new(model: &Model, flows: impl Iterator<Item = &'a CashFlow>, bits: u32) -> Self {
        let mut entries: Vec<Entry<'a>> = flows.map(|flow| Entry { flow, kind: 0, rank: 0 }).collect();
        let mut schedule =
            Self { times: vec![0.0], base: Vec::new(), kinds: Vec::new(), entries: Vec::new(), bits };
        // Adding 0 turns −0 into 0, and the bits of numbers that are not negative have their order.
        let mut by_time: Vec<(u64, usize)> =
            entries.iter().map(|entry| (entry.flow.time + 0.0).to_bits()).zip(0..).collect();
        by_time.sort_unstable_by_key(|(time, _)| *time);

        let (mut at_one_time, mut rank) = (Vec::new(), 0);
        for together in by_time.chunk_by(|a, b| a.0 == b.0) {
            schedule.times.extend(Some(f64::from_bits(together[0].0)).filter(|time| *time > 0.0));
            at_one_time.clear();
            at_one_time
                .extend(together.iter().map(|&(_, index)| (key(entries[index].flow, model.base()), index)));
            at_one_time.sort_unstable();
            for alike in at_one_time.chunk_by(|(a, _), (b, _)| a.0 == b.0) {
                for &(_, index) in alike {
                    (entries[index].kind, entries[index].rank) = (schedule.kinds.len() as u32, rank);
                    rank += 1;
                }
                schedule.kinds.push(schedule.kind_of(entries[alike[0].1].flow, model));
            }
        }
        let base = schedule.times.iter().filter_map(|time| model.base_discount_factor(&schedule.real(*time)));
        Self { base: base.collect(), entries, ..schedule }
    }

    /// The kind of a flow at the last time so far.
    fn kind_of(&self, flow: &'a CashFlow, model: &Model) -> Kind<'a, R> {
        let foreign = flow.foreign_currency(model.base());
        let period = flow.open_coupon(model.base()).map(|coupon| [coupon.start, coupon.end]);
        let rate_deviation = model.base_rate().zip(period).map_or(0.0, |(rate, [_, end])| {
            rate.volatility().to_f64() * decay(&(2.0 * rate.mean_reversion().to_f64()), &end).sqrt()
        });
        Kind {
            place: self.times.len() - 1,
            rate_deviation,
            foreign: foreign.and_then(|code| Some((code, model.fx_forward(code, &self.real(flow.time))?))),
            period: period.and_then(|period| Some((period, model.base_growth(period, self.bits)?))),
        }
    }

    /// The shortest decimal that gives `value`.
    #[inline]
    pub(super) fn real(&self, value: f64) -> R {
        match self.bits {
            ..=f64::MANTISSA_DIGITS => R::from_f64(value, self.bits),
            _ => Number::from(value).to_real(self.bits),
        }
    }

    pub(super) fn horizon(&self) -> f64 {
        self.times[self.times.len() - 1]
    }

    /// The payments that all the flows net to.
    pub(super) fn all_netted(&self) -> Vec<Payment<R>> {
        self.netted(0..self.entries.len())
    }

    /// The payments that some consecutive `flows` net to, in the order of their times.
    pub(super) fn netted(&self, flows: Range<usize>) -> Vec<Payment<R>> {
        let (mut payments, mut entries) =
            (Vec::with_capacity(flows.len().min(self.kinds.len())), self.entries[flows].to_vec());
        entries.sort_unstable_by_key(|entry| entry.rank);
        payments.extend(entries.chunk_by(|a, b| a.kind == b.kind).map(|alike| self.payment(alike)));
        payments
    }

    fn payment(&self, alike: &[Entry<'_>]) -> Payment<R> {
        let kind = alike[0].kind as usize;
        let Kind { place, foreign, period, .. } = &self.kinds[kind];
        let [mut amount, mut grown, mut to_project] = [(); 3].map(|()| R::from_f64(0.0, self.bits));
        for Entry { flow, .. } in alike {
            amount += self.real(flow.amount);
            if let Some(coupon) = flow.coupon.filter(|_| period.is_some()) {
                grown += self.real(coupon.notional);
                to_project += self.real(if coupon.is_projected { 0.0 } else { coupon.notional });
            }
        }
        if let Some((_, forward)) = foreign {
            amount *= forward;
        }
        if let Some((_, growth)) = period {
            amount += to_project * (growth.clone() - 1.0);
            grown *= growth;
        }
        Payment { kind, place: *place, amount, grown }
    }
}

/// The bits of a flow's open period, and its foreign currency.
type KindKey<'a> = (Option<[u64; 2]>, Option<&'a str>);

/// A flow's kind, and then its amounts. Sorting by those too makes the rounding of their sums the same for
/// any order of the flows.
fn key<'a>(flow: &'a CashFlow, base: &str) -> (KindKey<'a>, [u64; 2]) {
    let period = flow.open_coupon(base).map(|coupon| [coupon.start.to_bits(), coupon.end.to_bits()]);
    let notional = flow.coupon.map_or(0.0, |coupon| coupon.notional);
    ((period, flow.foreign_currency(base)), [flow.amount.to_bits(), notional.to_bits()])
}
