//! Trades, as the cash flows that they pay.

use std::collections::HashSet;

use crate::error::{Error, Result};
use crate::limits;
use crate::warning::Warning;

/// One payment in the base currency. A pair `(time, amount)` converts into one.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct CashFlow {
    /// The years from today until it is paid.
    pub time: f64,
    /// The amount, which is positive if it is received.
    pub amount: f64,
}

impl CashFlow {
    /// A payment of `amount` at `time` years from today.
    pub fn new(time: f64, amount: f64) -> Self {
        Self { time, amount }
    }
}

impl From<(f64, f64)> for CashFlow {
    fn from((time, amount): (f64, f64)) -> Self {
        Self::new(time, amount)
    }
}

/// A trade's name and its cash flows. [`Book::new`] validates them.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Trade {
    name: Box<str>,
    cash_flows: Box<[CashFlow]>,
}

impl Trade {
    /// A trade with these cash flows. They may be in any order, and several may fall at one time.
    pub fn new(name: impl Into<String>, cash_flows: impl IntoIterator<Item = impl Into<CashFlow>>) -> Self {
        Self { name: name.into().into(), cash_flows: cash_flows.into_iter().map(Into::into).collect() }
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
        self.cash_flows.iter().find_map(|CashFlow { time, amount }| {
            if !(0.0..=limits::YEARS as f64).contains(time) {
                Some(format!("has a cash flow at {time:?} years; times run from 0 to {}", limits::YEARS))
            } else if amount.is_nan() || amount.abs() > limits::AMOUNT as f64 {
                Some(format!("has the amount {amount:?}; it must be at most {:e} in size", limits::AMOUNT))
            } else {
                None
            }
        })
    }
}

/// The trades under one collateral agreement. Validated once, and never changed.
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
    /// [`Error::Trade`] for a name that is empty or used twice, a time in the past or beyond [`limits::YEARS`], or
    /// an amount beyond [`limits::AMOUNT`]. [`Error::Limit`] for more than [`limits::CASH_FLOWS`] cash flows.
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

    pub(crate) fn with_warnings(self, warnings: Vec<Warning>) -> Self {
        Self { warnings, ..self }
    }
}
