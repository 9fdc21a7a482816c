//! Trades, as the cash flows that they pay.

use foldhash::{HashSet, HashSetExt};

use super::Model;
use super::cash_flow::CashFlow;
use crate::error::{Error, Result};
use crate::limits;
use crate::warning::Warning;

/// A trade's name and its cash flows. [`Book::new`] validates them.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Trade {
    name: Box<str>,
    cash_flows: Box<[CashFlow]>,
    #[cfg_attr(feature = "serde", serde(default))]
    agreement: Option<Box<str>>,
}

impl Trade {
    /// A trade with these cash flows. They may be in any order, and several may fall at one time.
    pub fn new(name: impl Into<String>, cash_flows: impl IntoIterator<Item = impl Into<CashFlow>>) -> Self {
        Self {
            name: name.into().into(),
            cash_flows: cash_flows.into_iter().map(Into::into).collect(),
            agreement: None,
        }
    }

    /// The same trade under the model's agreement of this name.
    #[must_use]
    pub fn under(self, agreement: impl Into<String>) -> Self {
        Self { agreement: Some(agreement.into().into()), ..self }
    }

    /// The name of its agreement. Without one, everything may be posted.
    pub fn agreement(&self) -> Option<&str> {
        self.agreement.as_deref()
    }

    /// The trade's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The cash flows, in the order given. A trade that has made all its payments has none.
    pub fn cash_flows(&self) -> &[CashFlow] {
        &self.cash_flows
    }

    fn problem(&self) -> Option<String> {
        if self.name.trim().is_empty() {
            return Some("has no name; every trade needs one".into());
        }
        if self.name.contains(char::is_control) {
            return Some("has a control character in its name".into());
        }
        self.cash_flows.iter().find_map(CashFlow::problem)
    }
}

/// Trades, under one collateral agreement or several. Validated once, and never changed.
///
/// [`read_book`](crate::input::read_book) reads one from a file. Two books are equal if they have the same trades,
/// whatever their warnings.
///
/// ```
/// use ctd::{Book, Trade};
///
/// // Each cash flow is a time in years and an amount.
/// let book = Book::new([Trade::new("bond", [(1.0, 4.0), (2.0, 104.0)]), Trade::new("fee", [(0.5, -1.0)])])?;
/// assert_eq!((book.cash_flow_count(), book.horizon()), (3, 2.0));
/// # Ok::<(), ctd::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Book {
    trades: Vec<Trade>,
    warnings: Vec<Warning>,
}

impl PartialEq for Book {
    fn eq(&self, other: &Self) -> bool {
        self.trades == other.trades
    }
}

impl Book {
    /// Validates a book.
    ///
    /// # Errors
    /// [`Error::Trade`] for a name that is empty or used twice, a time in the past or beyond [`limits::YEARS`], an
    /// amount beyond [`limits::AMOUNT`], or a coupon that ends before it starts, or has begun and has no amount.
    /// [`Error::Limit`] for more than [`limits::CASH_FLOWS`] cash flows.
    pub fn new(trades: impl IntoIterator<Item = Trade>) -> Result<Self> {
        let book = Self { trades: trades.into_iter().collect(), warnings: Vec::new() };
        limits::check("cash flows", book.cash_flow_count() as u64, limits::CASH_FLOWS)?;
        let mut names = HashSet::with_capacity(book.trades.len());
        for trade in &book.trades {
            let repeat = (!names.insert(trade.name())).then(|| "is given twice; join its cash flows".into());
            if let Some(problem) = trade.problem().or(repeat) {
                return Err(Error::Trade { name: trade.name.escape_debug().to_string(), problem });
            }
        }
        Ok(book)
    }

    /// The trades, in the order given.
    pub fn trades(&self) -> &[Trade] {
        &self.trades
    }

    /// The cash flows of all the trades, trade by trade.
    pub fn cash_flows(&self) -> impl Iterator<Item = &CashFlow> {
        self.trades.iter().flat_map(Trade::cash_flows)
    }

    /// The number of cash flows in all the trades.
    pub fn cash_flow_count(&self) -> usize {
        self.trades.iter().map(|trade| trade.cash_flows.len()).sum()
    }

    /// The time of the last cash flow in years, or 0 if there is none.
    pub fn horizon(&self) -> f64 {
        self.cash_flows().map(|flow| flow.time).fold(0.0, f64::max)
    }

    /// What was noticed while the book was read.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The same book after the base curve of `old` has become that of `new`, with its coupons' amounts moved to match.
    pub(crate) fn projected_again(&self, old: &Model, new: &Model) -> Self {
        let mut book = self.clone();
        for flow in book.trades.iter_mut().flat_map(|trade| &mut trade.cash_flows) {
            if let Some(coupon) = flow.open_coupon(old.base()).filter(|coupon| coupon.is_projected) {
                let growth = |model: &Model| {
                    model.base_growth([coupon.start, coupon.end], f64::MANTISSA_DIGITS).unwrap_or(1.0)
                };
                flow.amount += coupon.notional * (growth(new) - growth(old));
            }
        }
        book
    }

    pub(crate) fn with_warnings(self, warnings: Vec<Warning>) -> Self {
        Self { warnings, ..self }
    }
}
