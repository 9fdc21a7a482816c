//! An engine of your own, put into the estimators: `cargo run --release --example own_engine`.

use ctd::symbolic::Expression;
use ctd::{Accuracy, CommonFactor, Engine, Error, Estimator, Moments, Pricer, Real, Result};

/// E[Mᵏ] = ∫ (Σ gᵢ) bₖ dh by the trapezoid rule, on a fixed number of nodes for each deviation.
struct Trapezoid(u32);

fn trapezoid(law: &CommonFactor<f64>, nodes: u32) -> Result<Moments<f64>> {
    let b = [Expression::partial_moment(0)?, Expression::partial_moment(1)?, Expression::partial_moment(2)?];
    let (mut mean, mut square, mut shares) = (0.0, 0.0, vec![0.0; law.means().len()]);
    let (step, s) = (law.scale() / f64::from(nodes), law.common_variance().sqrt());
    let start = law.means().iter().copied().fold(f64::MIN, f64::max) - 8.0 * law.scale();
    for h in (0..=16 * nodes).map(|k| start + f64::from(k) * step) {
        let parts = law.means().iter().zip(law.own_variances());
        let parts: Vec<_> = parts.map(|(mu, a)| (((h - mu) / a.sqrt()).normal(), a.sqrt())).collect();
        let below: f64 = parts.iter().map(|((cdf, _), _)| cdf).product();
        for (share, ((cdf, density), deviation)) in shares.iter_mut().zip(parts) {
            let weight = step * below * density / (deviation * cdf.max(f64::MIN_POSITIVE));
            *share += weight * b[0].evaluate(&h, &s)?;
            mean += weight * b[1].evaluate(&h, &s)?;
            square += weight * b[2].evaluate(&h, &s)?;
        }
    }
    let base = 1.0 - shares.iter().sum::<f64>();
    Ok(Moments::new(mean, square - mean * mean, shares, base))
}

impl Engine<f64> for Trapezoid {
    fn name(&self) -> String {
        format!("trapezoid ({} nodes a deviation)", self.0)
    }

    fn moments(&self, law: &CommonFactor<f64>, accuracy: Accuracy) -> Result<Moments<f64>> {
        if law.scale() == 0.0 {
            // At t = 0 there is nothing to integrate.
            return ctd::Direct::new().moments(law, accuracy);
        } else if law.own_variances().contains(&0.0) || *law.common_variance() == 0.0 {
            return Err(Error::unsupported("this engine needs every variance to be positive"));
        }
        let (mut moments, finer) = (trapezoid(law, self.0)?, trapezoid(law, 2 * self.0)?);
        let gaps = moments.probabilities.iter().zip(&finer.probabilities).map(|(p, q)| (p - q).abs());
        moments.probability_error = 2.0 * gaps.sum::<f64>();
        moments.mean_error = 2.0 * (moments.mean - finer.mean).abs();
        moments.variance_error = 2.0 * (moments.variance - finer.variance).abs();
        Ok(moments)
    }

    fn has_fixed_grid(&self) -> bool {
        true
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let model = ctd::input::read_model(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/models/paper.toml"))?;
    let pricer = Pricer::<f64>::new().estimators([Estimator::Cf2MeanReverting]).step(0.1);
    let exact = pricer.price(&model, [20])?.estimates[0].factor;
    for nodes in 1..=3 {
        let own = &pricer.clone().engine(Trapezoid(nodes)).price(&model, [20])?.estimates[0];
        let (factor, claimed) = (own.factor, own.numerical_error);
        println!("{}: {factor:.13} ± {claimed:.0e}, off by {:.0e}", Trapezoid(nodes).name(), factor - exact);
    }
    Ok(())
}
