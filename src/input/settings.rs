//! What a model file says about how to read its curves.

use super::date::{self, DateOrder};
use super::place::excerpt;
use super::section::{Entry, Section};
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
    /// Whether it is given in a `[[spread]]`, and not in a table of its own.
    pub(super) is_in_spread: bool,
}

impl Fx {
    /// The keys of the column, the spot and the points.
    pub(super) fn keys(is_in_spread: bool) -> [&'static str; 3] {
        if is_in_spread { ["fx_column", "fx_spot", "fx_points"] } else { ["column", "spot", "points"] }
    }

    pub(super) fn parse(section: &Section, is_in_spread: bool) -> Result<Self> {
        let [column, spot, points] = Self::keys(is_in_spread);
        Ok(Self {
            column: section.required(column, "\"EURUSD\"")?.pointer()?,
            spot: section.optional(spot, Entry::positive)?,
            points: section.optional(points, Entry::positive)?,
            is_in_spread,
        })
    }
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
        let ((values, compounding), selection) = (values(top)?, selection(top)?);
        let settings = Self {
            times: times(top, selection.date_order)?,
            selection,
            base_column: top.optional("base_column", Entry::pointer)?,
            values,
            compounding,
            is_act_360: top.choice("day_count", &day_counts)?.unwrap_or(false),
            exponent: top.choice("curve_unit", &exponents)?,
            sort_rows: top.optional("sort_rows", Entry::boolean)?.unwrap_or(false),
        };
        top.forbid(
            "day_count",
            settings.is_act_360 && settings.kind() == Values::DiscountFactors,
            FOR_RATES,
        )?;
        let problem = "counts calendar days, and days_per_year business days; keep one of them";
        top.forbid("day_count", settings.is_act_360 && settings.times.days_per_year.is_some(), problem)?;
        Ok(settings)
    }

    /// What the values are taken to be.
    pub(super) fn kind(&self) -> Values {
        self.values.unwrap_or(Values::DiscountFactors)
    }

    /// Whether the model file vouches that the values are discount factors, however odd.
    pub(super) fn declares_factors(&self) -> bool {
        self.values == Some(Values::DiscountFactors)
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
    let ((values, implied), stated) =
        (top.choice("curve_values", &kinds)?.unzip(), top.choice("compounding", &rules)?);
    let compounding = implied.flatten().or(stated);
    top.forbid("compounding", values.is_none_or(|values| values == Values::DiscountFactors), FOR_RATES)?;
    let problem = "contradicts \"continuous_zero_rates\"; set curve_values = \"zero_rates\"";
    top.forbid("compounding", stated != compounding, problem)?;
    let problem = "is \"zero_rates\", which needs compounding = \"continuous\", \"annual\", \"semiannual\", \
        \"quarterly\" or \"simple\", and day_count = \"ACT/360\" if the rates use it; ask their source, since a \
        guess can be off by tens of bp";
    top.forbid("curve_values", values == Some(Values::ZeroRates) && compounding.is_none(), problem)?;
    Ok((values, compounding))
}

/// The sheet, the columns and the rows that a section chooses for its file.
pub(super) fn selection(section: &Section) -> Result<Selection> {
    let entries = |key: &'static str, example: &str| {
        section
            .get(key)
            .map_or(Ok(Vec::new()), |entry| entry.entries().ok_or_else(|| entry.expected(example)))
    };
    let mut selection = Selection { is_in_model_file: true, ..Selection::new() };
    selection.sheet = section.optional("sheet", Entry::text)?.map(String::from);
    selection.date_order = section.choice("date_order", &date::ORDERS)?;
    let columns = entries("columns", "roles with their columns, as in { value = \"r\" }")?;
    for (role, entry) in columns.into_iter().chain(section.get("time_column").map(|entry| ("time", entry))) {
        for item in entry.one_or_more() {
            selection.columns.push((role.into(), item.pointer()?));
        }
    }
    for (name, entry) in entries("where", "columns with values, as in { Set = \"Base\" }")? {
        for item in entry.one_or_more() {
            selection = selection.rows_where(name, item.text().unwrap_or(item.raw()));
        }
    }
    Ok(selection)
}

fn times(top: &Section, date_order: Option<DateOrder>) -> Result<TimeSettings> {
    let units = [("years", TimeUnit::Years), ("months", TimeUnit::Months), ("days", TimeUnit::Days)];
    let unit = top.choice("time_unit", &units)?;
    let valuation_date = top.optional("valuation_date", |entry| valuation_date(entry, date_order))?;
    let shifted = "is 360, which would shift every date; for rates on calendar days set day_count = \"ACT/360\" \
        in its place";
    let days_per_year = top.optional("days_per_year", |entry| match entry.number()? {
        _ if unit.is_some_and(|unit| unit != TimeUnit::Days) => {
            Err(entry.fault("needs times in days; remove time_unit"))
        }
        days if days.to_f64() == 360.0 => Err(entry.fault(shifted)),
        days if DAYS_IN_A_YEAR.contains(&days.to_f64()) => Ok(days),
        _ => Err(entry.expected("the business days in a year, such as 252")),
    })?;
    Ok(TimeSettings { unit, valuation_date, days_per_year, ..TimeSettings::default() })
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
