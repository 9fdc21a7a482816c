//! What the value of a book leaves out, or takes for granted.

use crate::model::{Book, CashFlow, Model, decayed_decay, of_code};
use crate::warning::Warning;

/// The base rate that sizes what frozen coupons leave out: its mean reversion, its volatility and its correlation.
const TYPICAL_RATE: [f64; 3] = [0.03, 0.008, 0.3];

/// A warning if coupons are valued without a base rate.
///
/// A coupon's value then lacks its covariance with ∫M. If one spread were always the cheapest, that would be
/// N (E − S) ρσξ ∫₀ᵀ e^(−κ₀s) D(κ, s) ds.
pub(super) fn frozen_coupons(model: &Model, book: &Book) -> Option<Warning> {
    let [kappa, sigma, rho] = TYPICAL_RATE;
    book.cash_flows()
        .find_map(|flow| flow.open_coupon(model.base()))
        .filter(|_| model.base_rate().is_none())?;
    let covariance = |[own, xi]: [f64; 2], time: f64| rho * sigma * xi * decayed_decay(&kappa, &own, &time);
    let spreads = model
        .spreads()
        .iter()
        .map(|spread| [spread.mean_reversion(), spread.volatility()].map(|x| x.to_f64()));
    let horizon = book.horizon();
    let widest = spreads.max_by(|a, b| covariance(*a, horizon).total_cmp(&covariance(*b, horizon)))?;
    let omitted = |flow: &CashFlow| {
        let (coupon, base) = (flow.open_coupon(model.base())?, model.base_discount_factor(&flow.time)?);
        Some(coupon.notional * (coupon.end - coupon.start) * base * covariance(widest, flow.time))
    };
    let by_trade: Vec<f64> =
        book.trades().iter().map(|trade| trade.cash_flows().iter().filter_map(omitted).sum()).collect();
    let largest = by_trade.iter().map(|size| size.abs()).fold(0.0, f64::max);
    Some(Warning::FrozenCoupons { total: by_trade.iter().sum::<f64>().abs(), largest })
}

/// A warning for each currency that is paid after its last FX forward.
pub(super) fn past_fx_forwards(model: &Model, book: &Book) -> impl Iterator<Item = Warning> {
    model.all_fx_forwards().iter().filter_map(|(currency, pillars)| {
        let last_pillar = pillars.last()?.0.to_f64();
        let is_own = |flow: &CashFlow| {
            flow.currency().is_some_and(|code| of_code(code, [currency.as_str()].into_iter()).is_some())
        };
        let is_late = book.cash_flows().any(|flow| flow.time > last_pillar * (1.0 + 1e-12) && is_own(flow));
        is_late.then(|| Warning::FxExtrapolated { currency: currency.clone(), last_pillar })
    })
}
