//! The unit and the sign of a history's spreads, and whether their levels agree with the unit.

use std::fmt;
use std::str::FromStr;

use crate::calibration::{History, Series};
use crate::error::{Error, Result};
use crate::input::decimal::unit_exponent;
use crate::warning::{Doubt, Warning};

/// Collateral spreads reach tens of basis points, and a few hundred in a crisis. A slip of the unit is a factor of
/// 100 or more, which takes such levels out of this range, from 2 bp to 10%.
const USUAL_LEVELS: (f64, f64) = (2e-4, 0.1);
/// A series' level is the size that this share of its quotes stay under. Spikes and zero crossings do not move it.
const LEVEL_QUANTILE: f64 = 0.9;

/// The unit in which a file gives spreads. It is read and printed as `bp`, `%` or `decimal`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unit {
    /// 18 is 18 bp.
    BasisPoints,
    /// 0.18 is 18 bp.
    Percent,
    /// 0.0018 is 18 bp.
    Decimal,
}

impl Unit {
    const ALL: [Self; 3] = [Self::BasisPoints, Self::Percent, Self::Decimal];

    /// The power of ten that the unit stands for.
    pub(super) fn exponent(self) -> i32 {
        match self {
            Self::BasisPoints => -4,
            Self::Percent => -2,
            Self::Decimal => 0,
        }
    }

    pub(super) fn of_exponent(exponent: i32) -> Option<Self> {
        Self::ALL.into_iter().find(|unit| unit.exponent() == exponent)
    }

    /// The unit that a word names, if any.
    pub(super) fn named(text: &str) -> Option<Self> {
        let is_decimal = ["decimal", "decimals"].iter().any(|name| text.trim().eq_ignore_ascii_case(name));
        if is_decimal { Some(Self::Decimal) } else { Self::of_exponent(unit_exponent(text)?) }
    }

    /// How many of this unit make 1.
    pub(super) fn per_one(self) -> f64 {
        10_f64.powi(-self.exponent())
    }
}

impl FromStr for Unit {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let problem = || format!("`{}` is none of bp, % and decimal", text.escape_debug());
        Self::named(text).ok_or_else(|| Error::setting("unit", problem()))
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::BasisPoints => "bp",
            Self::Percent => "%",
            Self::Decimal => "decimal",
        })
    }
}

/// Whether a file's numbers are spreads, or their opposites. It is read from `keep` or `flip`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sign {
    /// They are spreads: the base's rate under a collateral, less that under its own.
    Keep,
    /// They have the opposite sign, as a cross-currency basis has that is quoted against the base.
    Flip,
}

impl FromStr for Sign {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match &*text.to_lowercase() {
            "keep" => Ok(Self::Keep),
            "flip" => Ok(Self::Flip),
            _ => Err(Error::setting("sign", "give keep or flip")),
        }
    }
}

/// Refuses levels that contradict the unit that the user gave. If the file stated its own unit, or if just some
/// currencies are small, as pegged ones may be, that is only a warning.
pub(super) fn check_levels(history: &History, unit: Option<Unit>) -> Result<Option<Warning>> {
    let mut levels: Vec<(&str, f64)> =
        history.by_currency().map(|own| (own[0].currency(), level(own))).collect();
    // A history of zeros is right in any unit, and is refused later as constant.
    levels.retain(|(currency, level)| *level > 0.0 && !currency.eq_ignore_ascii_case(history.base().trim()));
    levels.sort_by(|a, b| a.1.total_cmp(&b.1));
    let is_usual = |level: f64| (USUAL_LEVELS.0..=USUAL_LEVELS.1).contains(&level);
    let (Some(smallest), Some(largest)) = (levels.first(), levels.last()) else { return Ok(None) };
    let Some(&(currency, level)) = [largest, smallest].into_iter().find(|(_, level)| !is_usual(*level))
    else {
        return Ok(None);
    };
    let in_bp = level * Unit::BasisPoints.per_one();
    let (size, places) = if level > USUAL_LEVELS.1 { ("large", 0) } else { ("small", 4) };
    let finding =
        format!("the levels of {currency} are about {in_bp:.places$} bp, which is very {size} for a spread");
    let Some(unit) = unit.filter(|_| !is_usual(largest.1)) else {
        return Ok(Some(Doubt::Unit.warning(format!("{finding}; check their unit"))));
    };
    let likely = Unit::ALL.into_iter().find(|other| is_usual(level * unit.per_one() / other.per_one()));
    let remedy = likely.map_or("check them".into(), |likely| format!("try ‹unit = {likely}›"));
    let problem = format!(
        "read as {unit}, {finding}; {remedy}, or if they are right, state the unit in the header, as in \
         `{currency} 5Y (bp)`, and leave out ‹unit›"
    );
    Err(Error::setting("unit", problem))
}

/// The level of a currency's middle series.
fn level(series: &[Series]) -> f64 {
    let quantile = |mut values: Vec<f64>, share: f64| {
        let place = (values.len() as f64 * share) as usize;
        *values.select_nth_unstable_by(place, f64::total_cmp).1
    };
    let own = |series: &Series| {
        quantile(series.quotes().iter().map(|quote| quote.1.abs()).collect(), LEVEL_QUANTILE)
    };
    quantile(series.iter().map(own).collect(), 0.5)
}
