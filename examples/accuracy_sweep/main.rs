//! Every estimator against the references on seeded random models: the tables and the plot of `docs/accuracy.md`.
//!
//!     cargo run --release --example accuracy_sweep [-- [--fit] MODELS [FIRST_SEED [PLOT.svg]]]
//!
//! With `--fit` it takes the seeds from 0, and also fits the estimators' constants. Without it, it takes others. The
//! references are kept in `target/accuracy-references.csv`, or in the file that `CTD_REFERENCES` names.

mod fit;
mod models;
mod plot;
mod references;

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

use std::error::Error;

use ctd::{Estimate, Estimator, Factors, Pricer};
use models::{MATRICES, Sample};
use program::{console, failure, field, file};
use references::{References, Truth};

/// The models of each sweep by default: every size with every kind of matrix, three times.
const MODELS: u64 = 189;
/// One basis point, past which a model error gives a warning.
const BP: f64 = 1e-4;

/// The first seed that the constants were not set on.
const FRESH_SEED: u64 = 1000;
/// Up to this ξ T^(3/2) the default estimator is the one to use.
const MODEST_EXPOSURE: f64 = 0.5;

/// The single spreads come last, and are left out of the plot. Their errors are of another size.
const PLOTTED_SWEEPS: usize = 3;

/// A sweep's title, its models, and the standard error of a model's simulation.
type Sweep = (&'static str, fn(u64) -> Sample, fn(&Sample) -> f64);

const SWEEPS: [Sweep; 4] =
    [
        ("Usual models", Sample::usual, |_| 0.03 * BP),
        ("Stressed models", Sample::stressed, |_| 0.08 * BP),
        ("Mixed models", Sample::mixed, |sample| {
            if sample.exposure() < MODEST_EXPOSURE { 0.03 * BP } else { 0.08 * BP }
        }),
        ("Single spreads", Sample::single, |_| 0.03 * BP),
    ];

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

/// Those that state a model error, on their default moments.
const OURS: [Method; 2] = [(Estimator::Cumulant, None), (Estimator::Tilted, None)];

/// One model, priced by a reference and by some methods.
struct Priced {
    seed: u64,
    sample: Sample,
    truth: Truth,
    estimates: Vec<(Method, Estimate<f64>)>,
}

impl Priced {
    fn new(
        seed: u64,
        (_, draw, standard_error): Sweep,
        methods: &[Method],
        references: &mut References,
    ) -> Result<Self, Box<dyn Error>> {
        let sample = draw(seed);
        let (model, standard_error) = (sample.model()?, standard_error(&sample));
        let estimate = |&(estimator, factors): &Method| {
            let pricer = Pricer::new().estimators([estimator]);
            let pricer =
                factors.into_iter().fold(pricer, |pricer, factors| pricer.factors(factors).tolerance(1e-7));
            Ok(((estimator, factors), pricer.price(&model, [sample.maturity])?.estimates.remove(0)))
        };
        let estimates = methods.iter().map(estimate).collect::<ctd::Result<_>>()?;
        Ok(Self { seed, truth: references.truth(&sample, seed, standard_error)?, sample, estimates })
    }

    fn estimate(&self, method: Method) -> &Estimate<f64> {
        &self.estimates.iter().find(|(other, _)| *other == method).expect("the method was priced").1
    }

    /// The distance from the reference's factor.
    fn error(&self, method: Method) -> f64 {
        (self.estimate(method).factor - self.truth.factor).abs()
    }

    fn stated_error(&self, method: Method) -> f64 {
        self.estimate(method).model_error.unwrap_or(0.0) + self.estimate(method).numerical_error
    }

    fn is_covered(&self, method: Method) -> bool {
        self.error(method) <= self.stated_error(method) + self.truth.noise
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

fn report(title: &str, methods: &[Method], models: &[Priced]) {
    let row = |name: &str, errors: &[f64]| {
        let [median, high, worst] = [0.5, 0.9, 1.0].map(|share| quantile(errors.iter().copied(), share) / BP);
        println!("| {name} | {median:.3} | {high:.3} | {worst:.3} |");
    };
    println!("\n## {title}\n\n| error in the factor, bp | median | 90% | worst |\n|---|--:|--:|--:|");
    for &method in methods {
        row(&format!("`{}`", name(method)), &Vec::from_iter(models.iter().map(|model| model.error(method))));
    }
    for method in OURS {
        println!("\n| `{}` by kind, bp | median | 90% | worst |\n|---|--:|--:|--:|", name(method));
        for (kind, (name, _)) in MATRICES.iter().enumerate() {
            let alike = models.iter().filter(|model| model.seed as usize % MATRICES.len() == kind);
            row(name, &Vec::from_iter(alike.map(|model| model.error(method))));
        }
        let modest = models.iter().filter(|model| model.sample.exposure() < MODEST_EXPOSURE);
        row(
            &format!("ξ T^(3/2) under {MODEST_EXPOSURE}"),
            &Vec::from_iter(modest.map(|model| model.error(method))),
        );
        let count = |holds: &dyn Fn(&Priced) -> bool| models.iter().filter(|model| holds(model)).count();
        println!(
            "\nThe stated error covers {} of {} models, allowing for the noise. It is {:.1} times the error at \
             the median. It is over 1 bp in {} models, of which {} are in fact within 1 bp.",
            count(&|model| model.is_covered(method)),
            models.len(),
            quantile(models.iter().map(|model| model.stated_error(method) / model.error(method)), 0.5),
            count(&|model| model.stated_error(method) > BP),
            count(&|model| model.stated_error(method) > BP && model.error(method) <= BP),
        );
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let (flags, arguments): (Vec<String>, Vec<String>) =
        std::env::args().skip(1).partition(|text| text == "--fit");
    let (fits, number) = (!flags.is_empty(), |place, default| {
        arguments.get(place).map_or(Ok(default), |text: &String| text.parse())
    });
    let (count, first) = (number(0, MODELS)?, number(1, if fits { 0 } else { FRESH_SEED })?);
    let methods: &[Method] = if fits { &OURS } else { &METHODS };
    let path = std::env::var_os("CTD_REFERENCES").unwrap_or("target/accuracy-references.csv".into());
    let mut references = References::open(path.as_ref())?;

    let mut sweeps = Vec::new();
    for sweep in SWEEPS {
        let price = |seed| {
            eprint!("\r{}: {} of {count}", sweep.0, seed - first + 1);
            Priced::new(seed, sweep, methods, &mut references)
        };
        let models = (first..first + count).map(price).collect::<Result<Vec<_>, _>>()?;
        report(sweep.0, methods, &models);
        sweeps.push(models);
    }
    if fits {
        return Ok(fit::print(&sweeps)?);
    }
    let models: Vec<Priced> = sweeps.into_iter().take(PLOTTED_SWEEPS).flatten().collect();
    plot::print_by_exposure(&models);
    if let Some(path) = arguments.get(2) {
        std::fs::write(path, plot::chart(&models).svg())?;
    }
    Ok(())
}
