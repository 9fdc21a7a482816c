//! Prices as a table for people.

use ctd::report::{self, Rounding};
use ctd::{Estimate, Estimator, Real, Settings};

use crate::field::Field;
use crate::options;
use crate::table::Table;

/// Eight decimals of a factor are four of a basis point.
const FACTOR: Rounding = Rounding::Decimals(8);
const BASIS_POINTS: Rounding = Rounding::Decimals(2);

/// The rounded table, from `results` with a row for each of `estimates`. If there is one estimator beside
/// `intrinsic`, the two share a line. Otherwise each estimator has its own.
pub fn for_people<R: Real>(
    results: &report::Table<R>,
    estimates: &[Estimate<R>],
    estimators: &[Estimator],
    settings: &Settings,
) -> Table {
    let has_option: Vec<bool> = estimates.iter().map(|row| row.estimator != Estimator::Intrinsic).collect();
    let partner = match *estimators {
        [Estimator::Intrinsic, other] | [other, Estimator::Intrinsic] => Some(other),
        _ => None,
    };
    let column = |name, rounding| Field::column(results, name, options::rounding(settings, rounding));
    let only = |with_option: bool, fields: Vec<Field>| -> Vec<Field> {
        fields.into_iter().zip(&has_option).filter(|(_, has)| **has == with_option).map(|row| row.0).collect()
    };
    let shown = |fields| if partner.is_some() { only(true, fields) } else { fields };

    let mut table = Table::default();
    table.add_column("maturity", shown(column("maturity", FACTOR)));
    match partner {
        Some(_) => table.add_column("intrinsic", only(false, column("factor", FACTOR))),
        None => table.add_column("estimator", column("estimator", FACTOR)),
    }
    table.add_column(partner.map_or("factor", Estimator::name), shown(column("factor", FACTOR)));
    let values = column("option_value_bp", BASIS_POINTS).into_iter().zip(&has_option);
    table.add_column("option bp", shown(values.map(|(value, has)| has.then_some(value).into()).collect()));
    table.add_column("spread bp", shown(column("spread_bp", BASIS_POINTS)));
    for (heading, name) in [
        ("discount factor", "discount_factor"),
        ("num. error", "numerical_error"),
        ("model error", "model_error"),
        ("std. error", "standard_error"),
    ] {
        table.add_column(heading, shown(column(name, FACTOR)));
    }
    table.drop_empty_columns();

    let option = "option bp: the intrinsic factor less this one, in bp of the amount paid. ";
    let option = if estimators == [Estimator::Intrinsic] { "" } else { option };
    table.note(format!("{option}spread bp: -ln(factor)/maturity."));
    table
}
