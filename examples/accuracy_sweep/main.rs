//! Every estimator against Monte Carlo on seeded random models: the tables of `docs/accuracy.md`.
//!
//!     cargo run --release --example accuracy_sweep [-- MODELS [FIRST_SEED]]
//!
//! The constants in the error estimates were chosen on the seeds 0 to 215; the default run takes others.

mod models;

use ctd::reference::MonteCarlo;
use ctd::{Estimate, Estimator, Factors, Pricer, Warning};

/// 0.025 bp.
const STANDARD_ERROR: f64 = 2.5e-6;

fn quantile(values: &[f64], share: f64) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted.get(((share * sorted.len() as f64).ceil() as usize).saturating_sub(1)).copied().unwrap_or(f64::NAN)
}

fn row(name: &str, errors: &[f64]) {
    let [median, high, worst] = [0.5, 0.95, 1.0].map(|share| 1e4 * quantile(errors, share));
    println!("| {name} | {median:.3} | {high:.3} | {worst:.3} |");
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let argument =
        |place, default| std::env::args().nth(place).map_or(Ok(default), |text| text.parse::<u64>());
    let (count, first) = (argument(1, 216)?, argument(2, 1000)?);
    let pricer = || Pricer::<f64>::new();
    let mut contenders: Vec<(String, Pricer<f64>)> = Estimator::ANALYTIC
        .iter()
        .map(|estimator| (format!("`{estimator}`"), pricer().estimators([estimator])))
        .collect();
    let cumulant = contenders.len() - 1;
    for estimator in [Estimator::Cf1, Estimator::Cf2Diffusion, Estimator::Cf2MeanReverting] {
        contenders.push((
            format!("`{estimator}`, factors `auto`"),
            pricer().estimators([estimator]).factors(Factors::Auto),
        ));
    }
    contenders.push(("`cumulant`, factors `common`".into(), pricer().factors(Factors::Common)));

    let mut errors = vec![Vec::new(); contenders.len()];
    let (mut means, mut ratios, mut covered) = ([Vec::new(), Vec::new()], Vec::new(), 0);
    let (mut factors, mut short, mut warned) = ([0; 4], 0, 0);
    for seed in first..first + count {
        eprint!("\r{} of {count}", seed - first + 1);
        let (model, maturity) = models::model(seed)?;
        let simulation = MonteCarlo::default().seed(seed).standard_error(STANDARD_ERROR);
        let truth =
            pricer().estimators([Estimator::MonteCarlo]).monte_carlo(simulation).price(&model, [maturity])?;
        let truth = &truth.estimates[0];
        let results = contenders
            .iter()
            .map(|(_, pricer)| pricer.price(&model, [maturity]))
            .collect::<Result<Vec<_>, _>>()?;
        let distance = |ours: &Estimate<f64>| (ours.factor - truth.factor).abs();
        errors
            .iter_mut()
            .zip(&results)
            .for_each(|(errors, prices)| errors.push(distance(&prices.estimates[0])));

        let (ours, warnings) = (&results[cumulant].estimates[0], &results[cumulant].warnings);
        let stated = ours.model_error.unwrap_or(0.0) + ours.numerical_error;
        covered += u64::from(distance(ours) <= stated + 2.0 * truth.standard_error.unwrap_or(0.0));
        ratios.push(stated / distance(ours));
        warned += warnings.iter().filter(|warning| matches!(warning, Warning::ModelError { .. })).count();
        short +=
            warnings.iter().filter(|warning| matches!(warning, Warning::FitToleranceMissed { .. })).count();
        if model.spreads().len() >= 2 {
            factors[ours.fit.as_ref().map_or(0, |fit| fit.factors)] += 1;
            for (errors, fit) in means.iter_mut().zip([&results[1].estimates[0], ours]) {
                errors.push((fit.integral_mean - truth.integral_mean).abs());
            }
        }
    }

    println!("\n\n| error in the factor, bp | median | 95% | worst |\n|---|---:|---:|---:|");
    contenders.iter().zip(&errors).for_each(|((name, _), errors)| row(name, errors));
    println!("\n| error in ∫E[M] with 3 to 10 currencies, bp | median | 95% | worst |\n|---|---:|---:|---:|");
    ["`common`", "`auto`"].iter().zip(&means).for_each(|(name, errors)| row(name, errors));
    println!("\n`auto` took 0, 1, 2, 3 factors in {factors:?} models, and missed its tolerance in {short}.");
    let (alone, typical) = (ratios.iter().filter(|ratio| **ratio >= 1.0).count(), quantile(&ratios, 0.5));
    println!(
        "The stated error covers the distance in {alone} of {count} models; with two standard errors, in {covered}."
    );
    println!("It is {typical:.1} times the distance at the median, and over 1 bp in {warned} models.");
    Ok(())
}
