//! The constants of `cumulant` and `tilted`, fitted to the sweeps.

use ctd::{Estimator, Pricer};
use nalgebra::{Matrix2, Vector2};

use crate::{Priced, quantile};

/// The share of each sweep that the fitted model error covers. It leaves a margin for other seeds.
const COVERED: f64 = 0.99;
/// Errors under this size do not matter, and so do not steer the fit.
const NEGLIGIBLE: f64 = 1e-6;

/// One model under one estimator. Errors are in the exponent.
struct Point {
    sizes: Vector2<f64>,
    feedback: Vector2<f64>,
    /// The true exponent less the estimator's, and the reference's noise.
    residual: f64,
    noise: f64,
}

impl Point {
    fn new(model: &Priced, estimator: Estimator) -> ctd::Result<Self> {
        let [sizes, feedback] = Pricer::new()
            .estimators([estimator])
            .fitted_terms(&model.sample.model()?, model.sample.maturity)?;
        let (estimate, truth) = (model.estimate((estimator, None)), model.truth);
        Ok(Self {
            sizes: sizes.into(),
            feedback: feedback.into(),
            residual: (truth.factor / estimate.factor).ln(),
            noise: (truth.noise + estimate.numerical_error) / truth.factor,
        })
    }

    fn stated(&self, weights: &Vector2<f64>) -> f64 {
        self.sizes.component_mul(weights).max()
    }
}

/// The weights of the two sizes that cover every sweep, with the least geometric mean of the stated errors.
fn error_weights(sweeps: &[Vec<Point>]) -> Vector2<f64> {
    let covering = |ratio: f64| {
        let direction = Vector2::new(1.0, ratio);
        let needed = |point: &Point| {
            (point.residual.abs() - point.noise).max(0.0) / (point.stated(&direction) + f64::MIN_POSITIVE)
        };
        direction * sweeps.iter().map(|sweep| quantile(sweep.iter().map(needed), COVERED)).fold(0.0, f64::max)
    };
    let cost = |weights: &Vector2<f64>| -> f64 {
        sweeps.iter().flatten().map(|point| (point.stated(weights) + NEGLIGIBLE).ln()).sum()
    };
    let candidates = (-40..=80).map(|step| covering(f64::exp2(f64::from(step) / 8.0)));
    candidates.min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or_default()
}

/// What least squares adds to the weights of the feedback. A residual counts against the reference's noise and a
/// tenth of the doubt in w, which is what the model typically leaves.
fn feedback_changes(sweeps: &[Vec<Point>]) -> Option<Vector2<f64>> {
    let (mut normal, mut right) = (Matrix2::zeros(), Vector2::zeros());
    for point in sweeps.iter().flatten() {
        let weight = (point.noise / 3.0 + 0.1 * point.sizes[0] + 0.1 * NEGLIGIBLE).powi(-2);
        normal += point.feedback * point.feedback.transpose() * weight;
        right += point.feedback * point.residual * weight;
    }
    // `cumulant` has no second term.
    normal.svd(true, true).solve(&right, f64::MIN_POSITIVE).ok()
}

pub fn print(sweeps: &[Vec<Priced>]) -> ctd::Result<()> {
    for (estimator, name) in [(Estimator::Cumulant, "CUMULANT_ERROR"), (Estimator::Tilted, "TILTED_ERROR")] {
        let points = |sweep: &Vec<Priced>| sweep.iter().map(|model| Point::new(model, estimator)).collect();
        let points: Vec<Vec<Point>> = sweeps.iter().map(points).collect::<ctd::Result<_>>()?;
        println!("\n{name} in src/estimators/totals.rs: {:.3?}", error_weights(&points).as_slice());
        if let Some(changes) = feedback_changes(&points) {
            println!("\nAdd {:.2?} to the FEEDBACK of `{estimator}`.", changes.as_slice());
        }
    }
    Ok(())
}
