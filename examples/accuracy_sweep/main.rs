//! Every estimator against Monte Carlo on seeded random models: the tables and the plot of `docs/accuracy.md`.
//!
//!     cargo run --release --example accuracy_sweep [-- MODELS [FIRST_SEED [PLOT.svg]]]
//!
//! The constants in the error estimates were chosen on the seeds under 126; the default run takes others.

mod models;
mod plot;

// The plot is drawn by the program's own charts.
#[allow(dead_code, reason = "only the charts are used")]
#[path = "../../src/bin/ctd"]
mod program {
    pub mod chart;
    pub mod console;
    pub mod failure;
    pub mod field;
    pub mod file;
}

use ctd::reference::MonteCarlo;
use ctd::{Estimate, Estimator, Factors, Pricer};
use models::{MATRICES, Sample};
use program::{console, failure, field, file};

/// The models of each sweep by default: every size with every kind of matrix, three times.
const MODELS: u64 = 189;
/// One basis point, past which a model error gives a warning.
const BP: f64 = 1e-4;

/// An estimator with its fit, if that is not the default.
type Method = (Estimator, Option<Factors>);

const METHODS: [Method; 10] = [
    (Estimator::Intrinsic, None),
    (Estimator::Cf1, None),
    (Estimator::Cf2Diffusion, None),
    (Estimator::Cf2MeanReverting, None),
    (Estimator::Cf1, Some(Factors::Exact)),
    (Estimator::Cf2Diffusion, Some(Factors::Exact)),
    (Estimator::Cf2MeanReverting, Some(Factors::Exact)),
    (Estimator::Cumulant, Some(Factors::Common)),
    (Estimator::Cumulant, None),
    (Estimator::Tilted, None),
];

/// One model, priced by simulation and by each method.
struct Priced {
    seed: u64,
    /// ξ T^(3/2), with the largest ξ.
    exposure: f64,
    truth: Estimate<f64>,
    estimates: Vec<(Method, Estimate<f64>)>,
}

impl Priced {
    fn new(seed: u64, sample: &Sample, standard_error: f64) -> ctd::Result<Self> {
        let model = sample.model()?;
        let price = |pricer: Pricer<f64>| {
            pricer.price(&model, [sample.maturity]).map(|mut prices| prices.estimates.remove(0))
        };
        let simulation = MonteCarlo::default().seed(seed).standard_error(standard_error);
        let estimate = |(estimator, factors): Method| {
            let pricer = Pricer::new().estimators([estimator]);
            let pricer =
                factors.into_iter().fold(pricer, |pricer, factors| pricer.factors(factors).tolerance(1e-7));
            Ok(((estimator, factors), price(pricer)?))
        };
        let volatility = sample.spreads.iter().map(|spread| spread.volatility).fold(0.0, f64::max);
        Ok(Self {
            seed,
            exposure: volatility * sample.maturity.powf(1.5),
            truth: price(Pricer::new().estimators([Estimator::MonteCarlo]).monte_carlo(simulation))?,
            estimates: METHODS.into_iter().map(estimate).collect::<ctd::Result<_>>()?,
        })
    }

    fn estimates(&self, method: Method) -> impl Iterator<Item = &Estimate<f64>> {
        self.estimates.iter().filter(move |(other, _)| *other == method).map(|(_, estimate)| estimate)
    }

    /// The distance from the simulated factor.
    fn error(&self, method: Method) -> f64 {
        self.estimates(method).map(|estimate| (estimate.factor - self.truth.factor).abs()).sum()
    }

    fn stated_error(&self, method: Method) -> f64 {
        self.estimates(method)
            .map(|estimate| estimate.model_error.unwrap_or(0.0) + estimate.numerical_error)
            .sum()
    }
}

fn quantile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    let mut sorted: Vec<f64> = values.collect();
    sorted.sort_by(f64::total_cmp);
    sorted.get(((share * sorted.len() as f64).ceil() as usize).saturating_sub(1)).copied().unwrap_or(f64::NAN)
}

fn name((estimator, factors): Method) -> String {
    factors.map_or(estimator.to_string(), |factors| format!("{estimator} --factors {factors}"))
}

fn report(title: &str, models: &[Priced]) {
    let row = |name: &str, errors: &[f64]| {
        let [median, high, worst] = [0.5, 0.9, 1.0].map(|share| quantile(errors.iter().copied(), share) / BP);
        println!("| {name} | {median:.3} | {high:.3} | {worst:.3} |");
    };
    println!("\n## {title}\n\n| error in the factor, bp | median | 90% | worst |\n|---|--:|--:|--:|");
    for method in METHODS {
        row(&format!("`{}`", name(method)), &Vec::from_iter(models.iter().map(|model| model.error(method))));
    }
    for method in [(Estimator::Cumulant, None), (Estimator::Tilted, None)] {
        println!("\n| `{}` by matrix, bp | median | 90% | worst |\n|---|--:|--:|--:|", name(method));
        for (kind, (name, _)) in MATRICES.iter().enumerate() {
            let alike = models.iter().filter(|model| model.seed as usize % MATRICES.len() == kind);
            row(name, &Vec::from_iter(alike.map(|model| model.error(method))));
        }
        let count = |holds: &dyn Fn(&Priced) -> bool| models.iter().filter(|model| holds(model)).count();
        let noise = |model: &Priced| 2.0 * model.truth.standard_error.unwrap_or(0.0);
        println!(
            "\nThe stated error covers {} of {} models, allowing two standard errors. It is {:.1} times the error at \
             the median. It is over 1 bp in {} models, of which {} are in fact within 1 bp.",
            count(&|model| model.error(method) <= model.stated_error(method) + noise(model)),
            models.len(),
            quantile(models.iter().map(|model| model.stated_error(method) / model.error(method)), 0.5),
            count(&|model| model.stated_error(method) > BP),
            count(&|model| model.stated_error(method) > BP && model.error(method) <= BP),
        );
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let argument =
        |place, default| std::env::args().nth(place).map_or(Ok(default), |text| text.parse::<u64>());
    let (count, first) = (argument(1, MODELS)?, argument(2, 1000)?);
    let sweep = |title: &str, sample: fn(u64) -> Sample, standard_error: f64| {
        let price = |seed| {
            eprint!("\r{title}: {} of {count}", seed - first + 1);
            Priced::new(seed, &sample(seed), standard_error)
        };
        (first..first + count)
            .map(price)
            .collect::<ctd::Result<Vec<_>>>()
            .inspect(|models| report(title, models))
    };
    let mut models = sweep("Usual models", Sample::usual, 0.03 * BP)?;
    models.extend(sweep("Stressed models", Sample::stressed, 0.08 * BP)?);
    plot::print_by_exposure(&models);
    if let Some(path) = std::env::args().nth(3) {
        std::fs::write(path, plot::chart(&models).svg())?;
    }
    Ok(())
}
