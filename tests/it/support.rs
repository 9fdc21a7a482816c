//! Models that several tests share.

use ctd::{CommonFactor, Correlation, FactorModel, Fit, Model, Spread, Target};

/// The paper's base case (its Table 1) with another correlation, 0.3 there.
pub fn paper_with(correlation: f64) -> Model {
    let spreads =
        [Spread::new("EUR", 0.0078, 0.0018, 0.000845), Spread::new("GBP", 0.0076, 0.0023, 0.001514)];
    Model::new("USD", spreads, Correlation::all(correlation)).unwrap()
}

/// Settings for a property test: the same `cases` cases on every run.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(2021);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}

/// A spread's numbers, to be edited before a model is made of them.
#[derive(Debug, Clone)]
pub struct Draft {
    pub kappa: f64,
    pub xi: f64,
    /// The mean at 0 and at 30 years.
    pub mean: (f64, f64),
    /// A unit vector; the correlations are the scalar products of these.
    pub direction: Vec<f64>,
    pub group: Option<usize>,
}

/// Models of ordinary size, with sloped and crossing means and correlations of both signs.
pub fn drafts(
    sizes: std::ops::RangeInclusive<usize>,
) -> impl proptest::strategy::Strategy<Value = Vec<Draft>> {
    use proptest::prelude::*;
    let draft = (-0.02..0.3f64, 0.001..0.0035, (-0.003..0.003, -0.003..0.003), [-0.3..1.0f64, -0.6..0.6]);
    prop::collection::vec(draft, sizes).prop_map(|rows| {
        let size = rows.len();
        let draft = |(i, (kappa, xi, mean, loadings)): (usize, (_, _, _, [f64; 2]))| {
            let direction: Vec<f64> =
                loadings.into_iter().chain((0..size).map(|j| 0.7 * f64::from(i == j))).collect();
            let length = direction.iter().map(|x| x * x).sum::<f64>().sqrt();
            Draft { kappa, xi, mean, direction: direction.iter().map(|x| x / length).collect(), group: None }
        };
        rows.into_iter().enumerate().map(draft).collect()
    })
}

/// The model of some drafts, with the spreads named S0, S1, …
pub fn build(drafts: &[Draft]) -> Model {
    let spread = |(i, draft): (usize, &Draft)| {
        let mean = ctd::Mean::knots([(0.0, draft.mean.0), (30.0, draft.mean.1)]);
        let spread = Spread::new(format!("S{i}"), draft.kappa, draft.xi, mean);
        draft.group.into_iter().fold(spread, |spread, group| spread.in_group(group.to_string()))
    };
    let product =
        |a: &Draft, b: &Draft| a.direction.iter().zip(&b.direction).map(|(x, y)| x * y).sum::<f64>().min(1.0);
    let rows = drafts.iter().map(|a| drafts.iter().map(move |b| product(a, b)));
    Model::new("USD", drafts.iter().enumerate().map(spread), Correlation::matrix(rows)).unwrap()
}

/// A model from `tests/fixtures/cases`.
pub fn case(name: &str) -> Model {
    ctd::input::read_model(format!("{}/tests/fixtures/cases/{name}.toml", env!("CARGO_MANIFEST_DIR")))
        .unwrap()
}

/// The estimate of a pricer that has one estimator.
pub fn estimate<R: ctd::Real>(pricer: &ctd::Pricer<R>, model: &Model, maturity: f64) -> ctd::Estimate<R> {
    pricer.price(model, [maturity]).unwrap().estimates.remove(0)
}

/// A fit that ignores every correlation, and whether it is corrected for that.
pub struct Independent(pub bool);

impl Fit<f64> for Independent {
    fn name(&self) -> String {
        "independent".into()
    }
    fn fit(&self, target: &Target<'_, f64>) -> ctd::Result<FactorModel<f64>> {
        let variances = (0..target.means.len()).map(|i| target.covariance[(i, i)]).collect();
        Ok(CommonFactor::new(target.means.to_vec(), variances, 0.0)?.into())
    }
    fn corrects_misfit(&self) -> bool {
        self.0
    }
}
