//! A tree of groups, as a fit of your own: `cargo run --release --example tree`.
//!
//! Each node of the tree has a factor, and a spread is the sum of the factors above it and an own part. So the covariance
//! of two spreads depends only on the last node that they share.

use ctd::{
    Correlation, Estimator, FactorModel, Factors, Fit, Matrix, Model, Pricer, Real, Result, Spread, Target,
};

struct Tree {
    /// Each group's path from the root.
    paths: Vec<Vec<&'static str>>,
    /// The group of each spread in the model.
    groups: Vec<usize>,
}

impl Tree {
    /// The path to the last node that two groups share.
    fn fork(&self, g: usize, h: usize) -> &[&str] {
        let depth = self.paths[g].iter().zip(&self.paths[h]).take_while(|(a, b)| a == b).count();
        &self.paths[g][..depth]
    }
}

impl<R: Real> Fit<R> for Tree {
    fn name(&self) -> String {
        "tree".into()
    }

    fn fit(&self, target: &Target<'_, R>) -> Result<FactorModel<R>> {
        // A target leaves out the spreads that have no variance.
        let groups: Vec<usize> = target.spreads.iter().map(|&i| self.groups[i]).collect();
        let (sigma, zero) = (target.covariance, target.time.like(0.0));
        // The paper's least squares on the correlations, over the pairs that part at one node.
        let shared = Matrix::from_fn(self.paths.len(), self.paths.len(), |g, h| {
            let (mut above, mut below) = (zero.clone(), zero.clone());
            for (i, j) in (0..groups.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
                if self.fork(groups[i], groups[j]) == self.fork(g, h) {
                    let weight = sigma[(0, 0)].clone() / &sigma[(i, i)] * &sigma[(0, 0)] / &sigma[(j, j)];
                    above += weight.clone() * &sigma[(i, j)];
                    below += weight;
                }
            }
            if below > 0.0 { above / below } else { below }
        });
        FactorModel::grouped(target, &groups, &shared)
    }

    fn is_smooth(&self) -> bool {
        true
    }
}

fn tree() -> Tree {
    let paths = vec![vec!["europe", "core"], vec!["europe", "north"], vec!["pacific"]];
    Tree { paths, groups: vec![0, 0, 1, 1, 2, 2] }
}

/// Six spreads whose correlations follow the tree.
fn model() -> Result<Model> {
    let groups = tree().groups;
    let spread = |(name, i): (&str, usize)| {
        Spread::new(name, 0.02, 0.002, 0.0002 * i as f64).in_group(groups[i].to_string())
    };
    let between = [[0.7, 0.4, 0.1], [0.4, 0.6, 0.1], [0.1, 0.1, 0.65]];
    let row =
        |i: usize| Vec::from_iter((0..6).map(|j| if i == j { 1.0 } else { between[groups[i]][groups[j]] }));
    let spreads = ["EUR", "CHF", "SEK", "NOK", "AUD", "NZD"].into_iter().zip(0..).map(spread);
    Model::new("USD", spreads, Correlation::matrix((0..6).map(row)))
}

fn main() -> Result<()> {
    let pricer = Pricer::<f64>::new().estimators([Estimator::Cf1]).tolerance(1e-9);
    let built_in = [Factors::Common, Factors::Groups, Factors::Exact].map(|fit| pricer.clone().factors(fit));
    println!("fit      factor at 20 years  cdf evaluations");
    for pricer in built_in.into_iter().chain([pricer.custom_fit(tree())]) {
        let estimate = pricer.price(&model()?, [20])?.estimates.remove(0);
        let name = estimate.fit.map(|fit| fit.name).unwrap_or_default();
        println!("{name:8} {:18.9} {:16}", estimate.factor, estimate.evaluations);
    }
    Ok(())
}

#[test]
fn the_fit_alone_recovers_a_covariance_that_follows_the_tree() -> Result<()> {
    let law = model()?.law_at(&10.0_f64)?;
    let fitted = tree().fit(&Target::new(&10.0, &[0, 1, 2, 3, 4, 5], &law)?)?;
    assert_eq!(fitted.loadings().columns(), 2);
    for i in 0..6 {
        approx::assert_relative_eq!(fitted.covariance().row(i), law.covariance().row(i), epsilon = 1e-19);
    }
    Ok(())
}

#[test]
fn it_has_the_price_of_exact_moments_at_the_cost_of_the_crates_groups() -> Result<()> {
    let pricer = Pricer::<f64>::new().estimators([Estimator::Cf1]).tolerance(1e-8);
    let price = |pricer: Pricer<f64>| Ok(pricer.price(&model()?, [10])?.estimates.remove(0));
    let [groups, exact] = [Factors::Groups, Factors::Exact].map(|fit| price(pricer.clone().factors(fit)));
    let (ours, groups, exact) = (price(pricer.custom_fit(tree()))?, groups?, exact?);
    assert!((ours.factor - exact.factor).abs() <= ours.numerical_error + exact.numerical_error);
    assert!(ours.evaluations <= groups.evaluations, "{ours:?} {groups:?}");
    Ok(())
}

#[test]
fn factors_that_no_spreads_can_have_are_refused() -> Result<()> {
    let law = model()?.law_at(&10.0_f64)?;
    let (target, variance) = (Target::new(&10.0, &[0, 1, 2, 3, 4, 5], &law)?, law.covariance()[(0, 0)]);
    let refusal = |own: f64, between: f64, size: usize| {
        let shared = Matrix::from_fn(size, size, |g, h| variance * if g == h { own } else { between });
        FactorModel::grouped(&target, &tree().groups, &shared).unwrap_err().to_string()
    };
    assert!(refusal(1.1, 0.0, 3).contains("more variance"));
    assert!(refusal(0.3, 0.5, 3).contains("semidefinite"));
    assert!(refusal(0.3, f64::NAN, 3).contains("semidefinite"));
    assert!(refusal(0.3, 0.1, 2).contains("for each group"));
    assert!(Target::new(&10.0, &[0, 1], &law).is_err());
    Ok(())
}
