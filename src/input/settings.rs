//! What a model file says about how to read its curves.

use super::date::{self, DateOrder};
use super::section::{Entry, Section};
use super::source::excerpt;
use super::table::{Pointer, Selection, TimeSettings, TimeUnit};
use crate::error::Result;
use crate::model::{DAYS_PER_YEAR, Date, Number};

/// A year has between this many business days and this many calendar days.
const DAYS_IN_A_YEAR: std::ops::RangeInclusive<f64> = 200.0..=366.0;

/// What the values of the curves are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Values {
    DiscountFactors,
    ZeroRates,
    ZeroSpreads,
    ForwardSpreads,
}

impl Values {
    pub(super) fn are_spreads(self) -> bool {
        matches!(self, Self::ZeroSpreads | Self::ForwardSpreads)
    }

    /// What one value is called in a message.
    pub(super) fn noun(self) -> &'static str {
        match self {
            Self::DiscountFactors => "discount factor",
            Self::ZeroRates => "zero rate",
            Self::ZeroSpreads => "zero spread",
            Self::ForwardSpreads => "forward spread",
        }
    }

    /// The words that describe such values in the name of a column.
    pub(super) fn words(self) -> &'static str {
        match self {
            Self::DiscountFactors => "df dfs discount discounts factor factors discountfactor",
            Self::ZeroRates => "zero zeros zr zc coupon rate rates yield zerorate",
            Self::ZeroSpreads => "zero spread spreads basis zerospread bp bps",
            Self::ForwardSpreads => "forward fwd spread spreads basis forwardspread bp bps",
        }
    }
}

/// How a zero rate r grows over the time t.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Compounding {
    /// exp(r t).
    Continuous,
    /// (1 + r/n)^(n t), for n periods in a year.
    Periodic(i32),
    /// 1 + r t.
    Simple,
}

/// A column of FX forwards. Those of a spread turn its currency's own curve into the base's curve under that collateral.
pub(super) struct Fx {
    pub(super) column: Pointer,
    pub(super) spot: Option<Number>,
    /// The number of points in one unit, if the column holds forward points.
    pub(super) points: Option<Number>,
    /// What its keys start with: `fx_` in a spread, and nothing in a table of their own.
    pub(super) prefix: &'static str,
}

/// The settings for the curves. Where a field is `None`, the curves file itself must tell.
pub(super) struct Settings {
    pub(super) times: TimeSettings,
    pub(super) selection: Selection,
    pub(super) base_column: Option<Pointer>,
    pub(super) values: Option<Values>,
    pub(super) compounding: Option<Compounding>,
    /// Whether rates accrue ACT/360, and so faster than the model's time passes.
    pub(super) is_act_360: bool,
    /// The power of ten that multiplies a value without a unit.
    pub(super) exponent: Option<i32>,
    pub(super) sort_rows: bool,
}

impl Settings {
    pub(super) fn parse(top: &Section) -> Result<Self> {
        let exponents = [("decimal", 0), ("%", -2), ("percent", -2), ("bp", -4), ("bps", -4)];
        let day_counts =
            [("ACT/365F", false), ("ACT/365", false), ("ACT/365 Fixed", false), ("ACT/360", true)];
        let (values, compounding) = values(top)?;
        let selection = selection(top)?;
        let settings = Self {
            times: times(top, selection.date_order)?,
            selection,
            base_column: top.optional("base_column", pointer)?,
            values,
            compounding,
            is_act_360: top.optional("day_count", |entry| entry.choice(&day_counts))?.unwrap_or(false),
            exponent: top.optional("curve_unit", |entry| entry.choice(&exponents))?,
            sort_rows: top.optional("sort_rows", Entry::boolean)?.unwrap_or(false),
        };
        match top.get("day_count").filter(|_| settings.is_act_360) {
            Some(entry) if settings.kind() == Values::DiscountFactors => Err(entry.fault(FOR_RATES)),
            Some(entry) if settings.times.days_per_year.is_some() => {
                Err(entry.fault("counts calendar days, and days_per_year business days; keep one of them"))
            }
            _ => Ok(settings),
        }
    }

    /// What the values are taken to be.
    pub(super) fn kind(&self) -> Values {
        self.values.unwrap_or(Values::DiscountFactors)
    }

    /// The time over which a rate accrues in `years` of the model's time.
    pub(super) fn accrual(&self, years: &Number) -> Number {
        if self.is_act_360 { years.clone() * DAYS_PER_YEAR / 360 } else { years.clone() }
    }
}

const FOR_RATES: &str = "is for rates, but the curves are read as discount factors; remove it, or set curve_values = \
    \"zero_rates\" if they hold such rates";

fn values(top: &Section) -> Result<(Option<Values>, Option<Compounding>)> {
    let kinds = [
        ("discount_factors", (Values::DiscountFactors, None)),
        ("zero_rates", (Values::ZeroRates, None)),
        ("continuous_zero_rates", (Values::ZeroRates, Some(Compounding::Continuous))),
        ("zero_spreads", (Values::ZeroSpreads, None)),
        ("forward_spreads", (Values::ForwardSpreads, None)),
    ];
    let rules = [
        ("continuous", Compounding::Continuous),
        ("annual", Compounding::Periodic(1)),
        ("semiannual", Compounding::Periodic(2)),
        ("quarterly", Compounding::Periodic(4)),
        ("simple", Compounding::Simple),
    ];
    let (values, implied) = top.optional("curve_values", |entry| entry.choice(&kinds))?.unzip();
    let implied = implied.flatten();
    let stated = top.optional("compounding", |entry| match entry.choice(&rules)? {
        _ if values.is_none_or(|values| values == Values::DiscountFactors) => Err(entry.fault(FOR_RATES)),
        stated if implied.is_some_and(|implied| implied != stated) => {
            Err(entry.fault("contradicts \"continuous_zero_rates\"; set curve_values = \"zero_rates\""))
        }
        stated => Ok(stated),
    })?;
    match (top.get("curve_values"), stated.or(implied)) {
        (Some(entry), None) if values == Some(Values::ZeroRates) => Err(entry.fault(
            "is \"zero_rates\", which needs compounding = \"continuous\", \"annual\", \"semiannual\", \"quarterly\" or \
             \"simple\", and day_count = \"ACT/360\" if the rates use it; ask their source, since a guess can be off \
             by tens of bp",
        )),
        (_, compounding) => Ok((values, compounding)),
    }
}

/// The sheet, the columns and the rows that a section chooses for its file.
pub(super) fn selection(section: &Section) -> Result<Selection> {
    let entries = |key: &'static str, example: &str| {
        section
            .optional(key, |entry| Ok(entry.section().ok_or_else(|| entry.expected(example))?.entries(key)))
    };
    let mut selection = Selection { is_in_model_file: true, ..Selection::new() };
    selection.sheet = section.optional("sheet", Entry::text)?.map(String::from);
    selection.date_order = section.optional("date_order", |entry| entry.choice(&date::ORDERS))?;
    let mut columns =
        entries("columns", "roles with their columns, as in { value = \"r\" }")?.unwrap_or_default();
    columns.extend(section.get("time_column").map(|entry| ("time", entry)));
    for (role, entry) in columns {
        for item in entry.items().unwrap_or(vec![entry]) {
            selection.columns.push((role.into(), pointer(&item)?));
        }
    }
    for (name, entry) in
        entries("where", "columns with values, as in { Set = \"Base\" }")?.unwrap_or_default()
    {
        for item in entry.items().unwrap_or(vec![entry]) {
            selection = selection.rows_where(name, item.text().unwrap_or(item.raw()));
        }
    }
    Ok(selection)
}

fn times(top: &Section, date_order: Option<DateOrder>) -> Result<TimeSettings> {
    let units = [("years", TimeUnit::Years), ("months", TimeUnit::Months), ("days", TimeUnit::Days)];
    let unit = top.optional("time_unit", |entry| entry.choice(&units))?;
    let days_per_year = |entry: &Entry| {
        match entry.number()? {
        _ if unit.is_some_and(|unit| unit != TimeUnit::Days) => Err(entry.fault("needs times in days; remove time_unit")),
        days if days.to_f64() == 360.0 => Err(entry.fault(
            "is 360, which would shift every date; for rates on calendar days set day_count = \"ACT/360\" in its place",
        )),
        days if DAYS_IN_A_YEAR.contains(&days.to_f64()) => Ok(days),
        _ => Err(entry.expected("the business days in a year, such as 252")),
    }
    };
    Ok(TimeSettings {
        unit,
        valuation_date: top.optional("valuation_date", |entry| valuation_date(entry, date_order))?,
        days_per_year: top.optional("days_per_year", days_per_year)?,
        ..TimeSettings::default()
    })
}

pub(super) fn pointer(entry: &Entry) -> Result<Pointer> {
    match entry.whole_number() {
        Some(position @ 1..) => {
            Ok(Pointer::Position(usize::try_from(position - 1).unwrap_or(usize::MAX - 1)))
        }
        _ => entry
            .text()
            .map(|name| Pointer::Name(name.into()))
            .map_err(|_| entry.expected("a column's name in quotes, or its position counted from 1")),
    }
}

fn valuation_date(entry: &Entry, order: Option<DateOrder>) -> Result<Date> {
    let text = entry.text().unwrap_or(entry.raw());
    let orders = order.map_or([DateOrder::Dmy, DateOrder::Mdy], |order| [order; 2]);
    match orders.map(|order| date::parse(text, order)) {
        [Some(one), Some(other)] if one != other => Err(entry.fault(format!(
            "is `{}`, which may be {one} or {other}; write it in that form, or set date_order",
            excerpt(text)
        ))),
        [Some(date), _] | [_, Some(date)] => Ok(date),
        [None, None] => Err(entry.expected("a date such as 2025-02-10")),
    }
}
