//! Student-t common factors for two groups: `cargo run --release --example student_t`.
//!
//! The paper's Appendix A lets the groups' factors have any joint law. A Student-t vector with ν degrees of freedom is
//! a normal one whose covariance is multiplied by W = (ν − 2)/χ²ᵥ, which has the mean 1. So its moments are an integral
//! over W of normal ones, and the crate's fit of the covariances stands as it is.

use ctd::{
    Accuracy, CommonFactor, Direct, Engine, Estimator, FactorModel, Matrix, Model, Moments, Pricer, Result,
};

const PAPERS: [Estimator; 3] = [Estimator::Cf1, Estimator::Cf2Diffusion, Estimator::Cf2MeanReverting];

/// ν, which is 6 or more.
struct StudentT(f64);

impl StudentT {
    /// The trapezoid rule in u = ln χ²ᵥ/ν, whose density is proportional to exp(ν (u − eᵘ)/2).
    fn mixture(&self, model: &FactorModel<f64>, accuracy: Accuracy, step: f64) -> Result<Moments<f64>> {
        let (nu, law, loadings) = (self.0, model.conditional(), model.loadings());
        let density = |u: &f64| (0.5 * nu * (u - u.exp_m1())).exp();
        let nodes = (-200..50).map(|k| f64::from(k) * step / nu.sqrt());
        let nodes: Vec<f64> = nodes.filter(|u| density(u) * (-u).exp() > 1e-14).collect();
        let total: f64 = nodes.iter().map(density).sum();
        let mut sum = Moments::new(0.0, 0.0, vec![0.0; law.means().len()], 0.0);
        for u in &nodes {
            let (w, weight) = ((nu - 2.0) / nu * (-u).exp(), density(u) / total);
            let given =
                CommonFactor::new(law.means().into(), law.own_variances().into(), w * law.common_variance())?;
            let wider =
                Matrix::from_fn(loadings.rows(), loadings.columns(), |i, k| w.sqrt() * loadings[(i, k)]);
            let normal = FactorModel::new(given, wider)?.moments(&Direct::new(), accuracy)?;
            sum.mean += weight * normal.mean;
            sum.variance += weight * (normal.variance + normal.mean.powi(2));
            sum.probabilities.iter_mut().zip(normal.probabilities).for_each(|(sum, p)| *sum += weight * p);
            sum.base_probability += weight * normal.base_probability;
            sum.mean_error += weight * normal.mean_error;
            sum.variance_error += weight * (normal.variance_error + 4.0 * normal.mean * normal.mean_error);
            sum.probability_error += weight * normal.probability_error;
        }
        sum.variance = (sum.variance - sum.mean.powi(2)).max(0.0);
        Ok(sum)
    }
}

impl Engine<f64> for StudentT {
    fn name(&self) -> String {
        format!("student-t ({})", self.0)
    }

    fn is_normal(&self) -> bool {
        false
    }

    fn moments(&self, law: &CommonFactor<f64>, accuracy: Accuracy) -> Result<Moments<f64>> {
        self.moments_with_loadings(&law.clone().into(), accuracy)
    }

    fn moments_with_loadings(&self, model: &FactorModel<f64>, accuracy: Accuracy) -> Result<Moments<f64>> {
        // The change from a coarser rule stands for the error of the finer one.
        let (coarse, mut fine) = (self.mixture(model, accuracy, 0.75)?, self.mixture(model, accuracy, 0.6)?);
        fine.mean_error += (fine.mean - coarse.mean).abs();
        fine.variance_error += (fine.variance - coarse.variance).abs();
        let gaps = fine.probabilities.iter().zip(coarse.probabilities).map(|(p, q)| (p - q).abs());
        fine.probability_error += gaps.sum::<f64>();
        Ok(fine)
    }
}

fn two_groups() -> Result<Model> {
    ctd::input::read_model(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/models/two-groups.toml"))
}

fn main() -> Result<()> {
    let normal = Pricer::<f64>::new().estimators(PAPERS).tolerance(1e-7);
    let student = normal.clone().engine(StudentT(6.0)).price(&two_groups()?, [20])?;
    println!("at 20 years           normal  Student-t, ν = 6");
    for (normal, student) in normal.price(&two_groups()?, [20])?.estimates.iter().zip(student.estimates) {
        println!("{:18} {:.7} {:17.7}", normal.estimator.name(), normal.factor, student.factor);
    }
    Ok(())
}

#[test]
fn the_three_estimators_agree_with_appendix_a_taken_literally() -> Result<()> {
    // The double integral over the density of the two factors at t = 10, in x = sinh y. The groups fit exactly.
    let (model, nu) = (two_groups()?, 6.0);
    let law = model.law_at(&10.0_f64)?;
    let (sigma, group) = (law.covariance(), [0, 0, 1, 1]);
    let shared = [sigma[(0, 1)], sigma[(2, 3)]];
    let (rho, own) =
        (sigma[(0, 2)] / (shared[0] * shared[1]).sqrt(), |i: usize| sigma[(i, i)] - shared[group[i]]);
    let (mut mean, mut square, mut kappa) = (0.0, 0.0, 0.0);
    let axis = || (-90..=90).map(|k| 0.07 * f64::from(k)).map(|y| (y.sinh(), 0.07 * y.cosh()));
    for ((a, first), (b, second)) in axis().flat_map(|a| axis().map(move |b| (a, b))) {
        let form = (a * a - 2.0 * rho * a * b + b * b) / (1.0 - rho * rho) / (nu - 2.0);
        let height = nu / (nu - 2.0) / (std::f64::consts::TAU * (1.0 - rho * rho).sqrt());
        let weight = first * second * height * (1.0 + form).powf(-0.5 * nu - 1.0);
        let means = (0..4).map(|i| law.means()[i] + [a, b][group[i]] * shared[group[i]].sqrt()).collect();
        let given = Direct::new()
            .moments(&CommonFactor::new(means, (0..4).map(own).collect(), 0.0)?, Accuracy::new(11.0))?;
        mean += weight * given.mean;
        square += weight * (given.variance + given.mean * given.mean);
        kappa += weight * (0..4).map(|i| given.probabilities[i] * [0.02, 0.04][group[i]]).sum::<f64>();
    }
    // Of the two left sums the first has no variance, so the two second orders are the same.
    let (first_order, half_variance) = ((-10.0 * (0.0012 + mean)).exp(), 50.0 * (square - mean * mean));
    let expected = [first_order, first_order * (1.0 + half_variance), first_order * (1.0 + half_variance)];
    let pricer = Pricer::new().estimators(PAPERS).engine(StudentT(nu)).step(10).tolerance(1e-8);
    for (ours, expected) in pricer.price(&model, [20])?.estimates.iter().zip(expected) {
        assert!((ours.factor - expected).abs() < 1e-8, "{ours:?} {expected}");
    }
    // The probabilities enter the third estimator through the rate Σ Pᵢκᵢ.
    let p = pricer.moments(&model, [10])?.times.remove(0).moments.probabilities;
    assert!((0.02 * (p[0] + p[1]) + 0.04 * (p[2] + p[3]) - kappa).abs() < 1e-8, "{p:?} {kappa}");
    Ok(())
}

#[test]
fn what_needs_a_normal_law_is_refused() -> Result<()> {
    use ctd::Factors;

    let (model, pricer) = (two_groups()?, Pricer::new().engine(StudentT(6.0)).estimators(PAPERS));
    let mut outcomes = vec![pricer.clone().order(3).tolerance(1e-6).moments(&model, [5]).err()];
    outcomes.push(pricer.timeline(&model, 5).err());
    outcomes.push(pricer.clone().estimators([Estimator::Tilted]).price(&model, [5]).err());
    for factors in [Factors::Common, Factors::Groups, Factors::Auto] {
        outcomes
            .push(pricer.clone().estimators([Estimator::Cumulant]).factors(factors).price(&model, [5]).err());
    }
    for factors in [Factors::Exact, Factors::Auto, Factors::Free(1)] {
        outcomes.push(pricer.clone().factors(factors).price(&model, [5]).err());
    }
    let law = CommonFactor::new(vec![0.0], vec![1.0], 1.0)?;
    outcomes.push(StudentT(6.0).moments_with_hessian(&law, Accuracy::new(6.0)).err());
    for (case, outcome) in outcomes.iter().enumerate() {
        assert!(
            outcome.as_ref().is_some_and(|error| error.to_string().contains("needs a normal law")),
            "{case}: {outcome:?}"
        );
    }
    Ok(())
}
