//! From one factor to groups, to free factors, to a fit of your own, and to a factor model built by hand.
//!
//!     cargo run --release --example groups

use ctd::{
    Accuracy, CommonFactor, Direct, Estimator, FactorModel, Factors, Fit, Matrix, Pricer, Real, Target,
};

/// Leaves every correlation to the first-order correction.
struct Independent;

impl<R: Real> Fit<R> for Independent {
    fn name(&self) -> String {
        "independent".into()
    }

    fn fit(&self, target: &Target<'_, R>) -> ctd::Result<FactorModel<R>> {
        let variances = (0..target.means.len()).map(|i| target.covariance[(i, i)].clone()).collect();
        Ok(CommonFactor::new(target.means.to_vec(), variances, target.time.like(0.0))?.into())
    }

    fn corrects_misfit(&self) -> bool {
        true
    }
}

fn main() -> ctd::Result<()> {
    let model =
        ctd::input::read_model(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/models/two-groups.toml"))?;
    let pricer = Pricer::<f64>::new().estimators([Estimator::Cf1]);
    let built_in = [Factors::Common, Factors::Groups, Factors::Free(1), Factors::Exact]
        .map(|factors| pricer.clone().factors(factors));

    println!("fit          factors  worst correlation error  E[Y] at 20 years, bp");
    for pricer in built_in.into_iter().chain([pricer.custom_fit(Independent)]) {
        let estimate = pricer.price(&model, [20])?.estimates.remove(0);
        if let Some(fit) = estimate.fit {
            let mean = 1e4 * estimate.integral_mean;
            println!("{:12} {:7} {:24.3} {mean:21.2}", fit.name, fit.factors, fit.worst_correlation_error);
        }
    }

    // Two spreads pulled in opposite directions by one factor, at one time.
    let law = CommonFactor::new(vec![0.001, 0.0015], vec![4e-5, 6e-5], 1e-5)?;
    let by_hand = FactorModel::new(law, Matrix::from_fn(2, 1, |i, _| [0.005, -0.006][i]))?;
    let moments = by_hand.moments(&Direct::new(), Accuracy::new(12.0))?;
    println!("\nby hand: E[M] = {:.12} ± {:.0e}", moments.mean, moments.mean_error);
    Ok(())
}
