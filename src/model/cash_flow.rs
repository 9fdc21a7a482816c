//! One payment: a fixed amount or a floating coupon, in the base currency or another.

use super::names::of_code;
use crate::error::{Error, Result};
use crate::limits;

/// One payment. A pair `(time, amount)` converts into a fixed one in the base currency.
///
/// ```
/// use ctd::CashFlow;
///
/// let fixed = CashFlow::new(2.0, 3.7e6);
/// // The overnight rate from one year to two on 100 million, paid at the end.
/// let floating = CashFlow::coupon(2.0, -1e8, 1.0, 2.0);
/// // The same, as another system projects it.
/// let projected = CashFlow::new(2.0, -3.8e6).floating(-1e8, 1.0, 2.0);
/// let foreign = CashFlow::new(5.0, 1e6).in_currency("EUR")?;
/// # Ok::<(), ctd::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct CashFlow {
    /// The years from today until it is paid.
    pub time: f64,
    /// The amount, which is positive if it is received. It is 0 for a coupon that is left to be projected.
    pub amount: f64,
    /// What the amount follows, if it is a floating coupon.
    #[cfg_attr(feature = "serde", serde(default))]
    pub coupon: Option<Coupon>,
    /// The three letters of its code.
    #[cfg_attr(feature = "serde", serde(default))]
    currency: Option<[u8; 3]>,
}

/// The base currency's overnight rate, compounded over a period on a notional.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Coupon {
    /// The notional, which is positive if the rate is received.
    pub notional: f64,
    /// The years from today until the period starts. They are negative if it has begun.
    pub start: f64,
    /// The years from today until the period ends.
    pub end: f64,
    /// Whether the cash flow's amount holds the coupon as projected under the base collateral. Otherwise it is projected
    /// from the base curve.
    pub is_projected: bool,
}

impl CashFlow {
    /// A payment of `amount` at `time` years from today.
    pub fn new(time: f64, amount: f64) -> Self {
        Self { time, amount, coupon: None, currency: None }
    }

    /// A floating coupon that is paid at `time`, and is to be projected from the base curve.
    pub fn coupon(time: f64, notional: f64, start: f64, end: f64) -> Self {
        Self { coupon: Some(Coupon { notional, start, end, is_projected: false }), ..Self::new(time, 0.0) }
    }

    /// The same payment as a floating coupon whose projection is its amount. That may hold a margin, or fixings of a
    /// period that has begun. A coupon in another currency keeps its projection, as a fixed amount does.
    #[must_use]
    pub fn floating(self, notional: f64, start: f64, end: f64) -> Self {
        Self { coupon: Some(Coupon { notional, start, end, is_projected: true }), ..self }
    }

    /// The same payment in the currency with this code. It is converted at the model's FX forward.
    ///
    /// # Errors
    /// [`Error::Setting`] unless the code has three letters.
    pub fn in_currency(self, code: &str) -> Result<Self> {
        let letters = <[u8; 3]>::try_from(code.trim().to_ascii_uppercase().as_bytes()).ok();
        match letters.filter(|letters| letters.iter().all(u8::is_ascii_alphabetic)) {
            None => Err(Error::setting(
                "currency",
                format!("`{}` is no code of three letters", code.escape_debug()),
            )),
            currency => Ok(Self { currency, ..self }),
        }
    }

    /// The code that [`in_currency`](Self::in_currency) gave it. Without one, it is in the base currency.
    pub fn currency(&self) -> Option<&str> {
        self.currency.as_ref().map(|letters| str::from_utf8(letters).unwrap_or("???"))
    }

    /// Its currency, unless that is the `base`.
    pub(crate) fn foreign_currency(&self, base: &str) -> Option<&str> {
        self.currency().filter(|code| of_code(code, [base].into_iter()).is_none())
    }

    /// The part of its period that is still to come, if it follows the rate of the `base`.
    pub(crate) fn open_coupon(&self, base: &str) -> Option<Coupon> {
        let coupon =
            self.coupon.filter(|coupon| coupon.end > 0.0 && self.foreign_currency(base).is_none())?;
        Some(Coupon { start: coupon.start.max(0.0), ..coupon })
    }

    /// What is wrong with it, in words that follow a trade's name.
    #[inline]
    pub(crate) fn problem(&self) -> Option<String> {
        let (Self { time, amount, .. }, years) = (*self, limits::YEARS as f64);
        let is_money = |amount: f64| amount.abs() <= limits::AMOUNT as f64;
        if !(0.0..=years).contains(&time) {
            return Some(format!("has a cash flow at {time:?} years; times run from 0 to {years}"));
        }
        if !is_money(amount) {
            return Some(format!(
                "has the amount {amount:?}; it must be at most {:e} in size",
                limits::AMOUNT
            ));
        }
        let Coupon { notional, start, end, is_projected } = self.coupon?;
        let problem = if !is_money(notional) {
            format!("the notional {notional:?}; it must be at most {:e} in size", limits::AMOUNT)
        } else if end < start {
            "a period that ends before it starts".into()
        } else if !(start.is_finite() && end <= years) {
            format!("a period from {start:?} to {end:?} years; times run to {years}")
        } else if start < 0.0 && !is_projected {
            "no amount, though its period began before the valuation date; give the amount, since it holds past fixings".into()
        } else {
            return None;
        };
        Some(format!("has a floating coupon with {problem}"))
    }
}

impl From<(f64, f64)> for CashFlow {
    fn from((time, amount): (f64, f64)) -> Self {
        Self::new(time, amount)
    }
}
