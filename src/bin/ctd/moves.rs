//! The risk of a book as tables for people: the money that a small move of each parameter makes.

use ctd::report::{Cell, Rounding};
use ctd::{Parameter, Real, Valuation, ValueSensitivity};

use crate::field::Field;
use crate::table::Table;

/// The parameters with the largest first, and then the pillars as a ladder for each currency. What has no bearing is
/// left out.
pub fn tables<R: Real>(valuation: &Valuation<R>, money: Rounding) -> Vec<Table> {
    let rows =
        valuation.sensitivities.iter().filter(|row| row.derivative != 0.0 || row.numerical_error != 0.0);
    let (pillars, mut others): (Vec<_>, Vec<_>) =
        rows.partition(|row| matches!(row.parameter, Parameter::Forward { .. }));
    let size = |row: &ValueSensitivity<R>| row.derivative.to_f64().abs() / step(row).0;
    others.sort_by(|a, b| size(b).total_cmp(&size(a)));
    let mut table = Table::new(["parameter", "move", "value", "adjustment"]);
    for row in others {
        table.push(
            [row.parameter.to_string().into(), step(row).1.into()].into_iter().chain(changes(row, money)),
        );
    }
    let total =
        Cell::Value { value: valuation.total.value.clone(), error: valuation.total.numerical_error.clone() };
    table.note(format!(
        "The change in the total of {}, and in its adjustment, for each move.",
        total.text(money)
    ));
    [table].into_iter().chain((!pillars.is_empty()).then(|| ladder(&pillars, money))).collect()
}

/// The moves in a unit of the parameter, and one move in words.
fn step<R>(row: &ValueSensitivity<R>) -> (f64, &'static str) {
    if matches!(row.parameter, Parameter::Correlation { .. }) { (100.0, "+0.01") } else { (1e4, "+1 bp") }
}

/// What one move makes of the value and of the adjustment.
fn changes<R: Real>(row: &ValueSensitivity<R>, money: Rounding) -> [Field; 2] {
    let field = |slope: R| {
        Field::new(
            &Cell::Value { value: slope / step(row).0, error: row.numerical_error.clone() / step(row).0 },
            money,
        )
    };
    [row.derivative.clone(), row.adjustment_derivative()].map(field)
}

/// A row for each pillar and a column for each currency. A curve that moves the base value has one for the adjustment too.
fn ladder<R: Real>(rows: &[&ValueSensitivity<R>], money: Rounding) -> Table {
    let place = |row: &ValueSensitivity<R>| match &row.parameter {
        Parameter::Forward { currency, pillar, time, .. } => (currency.clone(), *pillar, *time),
        other => (other.to_string(), 1, f64::NAN),
    };
    let mut times = vec![Field::Empty; rows.iter().map(|row| place(row).1).max().unwrap_or(0)];
    rows.iter().map(|row| place(row)).for_each(|(_, pillar, time)| times[pillar - 1] = Field::fixed(time, 2));
    let mut table = Table::default();
    table.add_column("pillar", times.clone());
    for own in rows.chunk_by(|a, b| place(a).0 == place(b).0) {
        let mut columns = [(); 2].map(|()| vec![Field::Empty; times.len()]);
        for row in own {
            columns
                .iter_mut()
                .zip(changes(row, money))
                .for_each(|(column, field)| column[place(row).1 - 1] = field);
        }
        let (currency, [value, adjustment]) = (place(own[0]).0, columns);
        let differs = value != adjustment;
        table.add_column(&currency, value);
        if differs {
            table.add_column(&format!("{currency} adj."), adjustment);
        }
    }
    table.title("For +1 bp over the period that ends at each pillar, in years");
    table.note(
        "A spread's column adds up to its mean's row. Any for the base currency is for its forward rate.",
    );
    table
}
