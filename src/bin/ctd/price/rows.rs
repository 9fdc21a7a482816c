//! Prices as tables.

use ctd::{Estimate, Estimator, Real};

use crate::digits::Digits;
use crate::summary;
use crate::table::{Cell, Table};

/// Decimals of a factor in a table: a hundredth of a basis point and two more.
const FACTOR_DECIMALS: u32 = 8;
/// Decimals of a number of basis points in a table.
const BP_DECIMALS: u32 = 2;
/// Standard errors in the half-width of Monte Carlo's 99% interval, rounded up.
const STANDARD_ERRORS: f64 = 3.0;

/// An estimate, with the intrinsic one at its maturity.
pub struct Row<'a, R> {
    pub estimate: &'a Estimate<R>,
    pub intrinsic: &'a Estimate<R>,
}

/// The error of ln(factor), and so of each integral in the exponent.
fn relative_error<R: Real>(estimate: &Estimate<R>) -> R {
    if estimate.factor > 0.0 {
        estimate.numerical_error.clone() / &estimate.factor
    } else {
        estimate.numerical_error.clone()
    }
}

fn spread_error_bp<R: Real>(estimate: &Estimate<R>) -> R {
    let years = estimate.maturity.to_f64();
    relative_error(estimate) * 1e4 / if years > 0.0 { years } else { 1.0 }
}

impl<R: Real> Row<'_, R> {
    fn factor(&self, digits: Digits) -> Cell {
        digits.decimals(&self.estimate.factor, &self.estimate.numerical_error, FACTOR_DECIMALS)
    }

    fn discount_factor(&self, digits: Digits) -> Cell {
        let cell =
            |value: &R| digits.decimals(value, &(relative_error(self.estimate) * value), FACTOR_DECIMALS);
        self.estimate.discount_factor.as_ref().map(cell).into()
    }

    fn spread_bp(&self, digits: Digits) -> Cell {
        digits.decimals(&self.estimate.spread_bp, &spread_error_bp(self.estimate), BP_DECIMALS)
    }

    /// What the volatility takes off the factor.
    fn option_value_bp(&self, digits: Digits) -> Cell {
        let value = self.intrinsic.factor.clone() - &self.estimate.factor;
        let error = self.intrinsic.numerical_error.clone() + &self.estimate.numerical_error;
        digits.decimals(&(value * 1e4), &(error * 1e4), BP_DECIMALS)
    }

    /// What the volatility adds to the spread.
    fn option_spread_bp(&self, digits: Digits) -> Cell {
        let value = self.estimate.spread_bp.clone() - &self.intrinsic.spread_bp;
        digits.decimals(
            &value,
            &(spread_error_bp(self.estimate) + spread_error_bp(self.intrinsic)),
            BP_DECIMALS,
        )
    }
}

/// One row for each maturity and estimator, with the columns that `docs/cli.md` lists.
pub fn for_programs<R: Real>(rows: &[Row<R>], digits: Digits) -> Table {
    let mut table = Table::default();
    for row in rows {
        let estimate = row.estimate;
        let error = |error: &Option<R>| Cell::from(error.as_ref().map(|error| digits.error(error)));
        // Monte Carlo's integrals can be noisier than its factor.
        let noise = estimate.integral_mean_standard_error.clone().map(|error| error * STANDARD_ERRORS);
        let mean_error = noise.into_iter().fold(relative_error(estimate), R::max);
        let columns = [
            ("maturity", (&estimate.maturity).into()),
            ("estimator", estimate.estimator.name().into()),
            ("factor", row.factor(digits)),
            ("numerical_error", digits.error(&estimate.numerical_error)),
            ("model_error", error(&estimate.model_error)),
            ("standard_error", error(&estimate.standard_error)),
            ("spread_bp", row.spread_bp(digits)),
            ("option_value_bp", row.option_value_bp(digits)),
            ("option_spread_bp", row.option_spread_bp(digits)),
            ("discount_factor", row.discount_factor(digits)),
            ("integral_mean", digits.value(&estimate.integral_mean, &mean_error, 0)),
            ("integral_mean_standard_error", error(&estimate.integral_mean_standard_error)),
            ("integral_variance", digits.value(&estimate.integral_variance, &(mean_error * 2.0), 0)),
            ("paths", estimate.paths.into()),
        ];
        table.push_named(columns.into_iter().chain(summary::fit_columns(estimate.fit.as_ref())));
    }
    table
}

/// The rounded table. One estimator and `intrinsic` share a line; more get a line each.
pub fn for_people<R: Real>(rows: &[Row<R>], estimators: &[Estimator], digits: Digits) -> Table {
    let beside = estimators.len() == 2 && estimators.contains(&Estimator::Intrinsic);
    let mut table = Table::default();
    for row in rows {
        let estimate = row.estimate;
        let has_option = estimate.estimator != Estimator::Intrinsic;
        let mut cells = vec![("maturity", Cell::from(&estimate.maturity))];
        if !beside {
            cells.extend([("estimator", estimate.estimator.name().into()), ("factor", row.factor(digits))]);
        } else if has_option {
            let intrinsic = Row { estimate: row.intrinsic, intrinsic: row.intrinsic };
            cells.extend([
                ("intrinsic", intrinsic.factor(digits)),
                (estimate.estimator.name(), row.factor(digits)),
            ]);
        } else {
            continue;
        }
        cells.extend([
            ("option bp", has_option.then(|| row.option_value_bp(digits)).into()),
            ("spread bp", row.spread_bp(digits)),
            ("discount factor", row.discount_factor(digits)),
            ("num. error", digits.error(&estimate.numerical_error)),
            ("model error", estimate.model_error.as_ref().map(|error| digits.error(error)).into()),
            ("std. error", estimate.standard_error.as_ref().map(|error| digits.error(error)).into()),
        ]);
        table.push_named(cells);
    }
    table.drop_empty_columns();

    let option = "option bp: the intrinsic factor less this one, in bp of the amount paid. ";
    let option = if estimators == [Estimator::Intrinsic] { "" } else { option };
    table.note(format!("{option}spread bp: -ln(factor)/maturity."));
    let last: Vec<&Estimate<R>> = rows.iter().map(|row| row.estimate).collect();
    summary::notes(&last[last.len() - estimators.len()..]).into_iter().for_each(|note| table.note(note));
    table
}
