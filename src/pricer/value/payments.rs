//! Cash flows as the market alone sees them: netted, projected and converted into the base currency.

use crate::model::{CashFlow, Model, Number};
use crate::real::{Real, sum};

/// The cash flows of one time, one currency and one period.
pub(super) struct Payment<'a, R> {
    /// The place of its time in the [`Schedule`].
    pub(super) place: usize,
    /// A, in the base currency.
    pub(super) amount: R,
    /// The currency that it was converted from.
    pub(super) currency: Option<&'a str>,
    pub(super) floating: Option<Floating<R>>,
}

/// Coupons on the base rate from S to E.
pub(super) struct Floating<R> {
    /// N G: the notional, grown by G = P₀(S)/P₀(E).
    pub(super) grown: R,
    /// S and E.
    pub(super) period: [f64; 2],
}

/// The distinct times at which some cash flows are paid, from today on.
pub(super) struct Schedule<'a, R> {
    pub(super) model: &'a Model,
    pub(super) times: Vec<f64>,
    /// P₀ at each.
    pub(super) base: Vec<R>,
    pub(super) bits: u32,
}

impl<'a, R: Real> Schedule<'a, R> {
    /// The model must have a base curve, and FX forwards for each of the `flows`' currencies.
    pub(super) fn new<'f>(model: &'a Model, flows: impl Iterator<Item = &'f CashFlow>, bits: u32) -> Self {
        // Adding 0 turns −0 into 0.
        let mut times: Vec<f64> = flows.map(|flow| flow.time + 0.0).chain([0.0]).collect();
        times.sort_unstable_by(f64::total_cmp);
        times.dedup();
        let base = times
            .iter()
            .filter_map(|time| model.base_discount_factor(&Number::from(time).to_real::<R>(bits)));
        Self { model, base: base.collect(), times, bits }
    }

    /// The shortest decimal that gives `value`.
    pub(super) fn real(&self, value: f64) -> R {
        Number::from(value).to_real(self.bits)
    }

    pub(super) fn horizon(&self) -> f64 {
        self.times[self.times.len() - 1]
    }

    /// The payments that `flows` net to, in the order of their times.
    pub(super) fn netted<'f>(&self, flows: impl Iterator<Item = &'f CashFlow>) -> Vec<Payment<'f, R>> {
        let base = self.model.base();
        // The bits of numbers that are not negative have their order.
        let key = |flow: &'f CashFlow| {
            let period = flow.open_coupon(base).map(|coupon| [coupon.start, coupon.end].map(f64::to_bits));
            ((flow.time + 0.0).to_bits(), period, flow.foreign_currency(base))
        };
        let mut flows: Vec<(u64, &CashFlow)> = flows.map(|flow| (key(flow).0, flow)).collect();
        // Sorting by the amounts too makes the rounding of their sums the same for any order of the flows.
        let notional = |flow: &CashFlow| flow.coupon.map_or(0.0, |coupon| coupon.notional);
        flows.sort_unstable_by(|(one, a), (other, b)| {
            one.cmp(other).then_with(|| {
                key(a)
                    .cmp(&key(b))
                    .then(a.amount.total_cmp(&b.amount))
                    .then(notional(a).total_cmp(&notional(b)))
            })
        });
        flows.chunk_by(|a, b| a.0 == b.0 && key(a.1) == key(b.1)).map(|alike| self.payment(alike)).collect()
    }

    fn payment<'f>(&self, alike: &[(u64, &'f CashFlow)]) -> Payment<'f, R> {
        let total = |part: &dyn Fn(&CashFlow) -> Option<f64>| {
            sum(self.bits, alike.iter().filter_map(|(_, flow)| part(flow)).map(|value| self.real(value)))
        };
        let (first, mut amount) = (alike[0].1, total(&|flow| Some(flow.amount)));
        let currency = first.foreign_currency(self.model.base());
        if let Some(forward) = currency.and_then(|code| self.model.fx_forward(code, &self.real(first.time))) {
            amount *= forward;
        }
        let floating = first.open_coupon(self.model.base()).and_then(|coupon| {
            let period = [coupon.start, coupon.end];
            let growth: R = self.model.base_growth(period, self.bits)?;
            let to_project =
                total(&|flow| flow.coupon.filter(|own| !own.is_projected).map(|own| own.notional));
            amount += to_project * (growth.clone() - 1.0);
            Some(Floating { grown: total(&|flow| Some(flow.coupon?.notional)) * growth, period })
        });
        Payment { place: self.times.partition_point(|time| *time < first.time), amount, currency, floating }
    }
}
