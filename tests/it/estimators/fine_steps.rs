//! Left sums that read their moments from polynomials, against those that take a law at every step.

use ctd::{Accuracy, CommonFactor, Direct, Engine, Estimator, Factors, Model, Moments, Pricer};

use crate::pricer::risk::mixed;
use crate::samples::Sample;
use crate::support::case;

/// The default engine, which claims a fixed grid and so is asked at every step.
struct EveryStep;

impl Engine<f64> for EveryStep {
    fn name(&self) -> String {
        "every step".into()
    }

    fn moments(&self, law: &CommonFactor<f64>, accuracy: Accuracy) -> ctd::Result<Moments<f64>> {
        Direct::new().moments(law, accuracy)
    }

    fn has_fixed_grid(&self) -> bool {
        true
    }
}

fn fine() -> Pricer<f64> {
    Pricer::new().estimators(Estimator::ANALYTIC.iter().filter(|one| **one != Estimator::Cumulant)).step(0.01)
}

/// Holds the prices to those of every step, and gives the share of their work that is left.
fn share_of_the_work(pricer: Pricer<f64>, model: &Model, tolerance: f64) -> f64 {
    let times = [0.5, 7.0, 11.0049, 20.0];
    let [ours, theirs] =
        [pricer.clone(), pricer.engine(EveryStep)].map(|by| by.price(model, times).unwrap().estimates);
    for (ours, theirs) in ours.iter().zip(&theirs) {
        assert!(ours.numerical_error <= f64::max(tolerance, 2.0 * theirs.numerical_error), "{ours:?}");
        assert!(
            (ours.factor - theirs.factor).abs() <= ours.numerical_error + theirs.numerical_error,
            "{ours:?} {theirs:?}"
        );
    }
    // A model without volatility evaluates nothing.
    ours[ours.len() - 1].evaluations as f64 / theirs[ours.len() - 1].evaluations.max(1) as f64
}

#[test]
fn they_give_the_sums_of_every_step_for_a_fraction_of_the_moments() {
    for name in ["paper", "eight", "opposite-reversion"] {
        assert!(share_of_the_work(fine(), &case(name), 1e-13) < 0.3, "{name}");
    }
}

#[test]
fn they_do_so_across_pillars_crossings_and_bounds() {
    let awkward =
        (4000..).filter(|seed| seed % 9 < 5).take(14).map(|seed| Sample::mixed(seed).model().unwrap());
    for model in awkward.chain([case("crossing"), case("saturated"), mixed("", 0.0)]) {
        for tolerance in [1e-7, 1e-12] {
            assert!(
                share_of_the_work(fine().factors(Factors::Common).tolerance(tolerance), &model, tolerance)
                    < 1.34
            );
        }
    }
}

#[test]
fn their_derivatives_are_those_of_fewer_steps_that_take_every_law() {
    // Up to 4.9 years there are too few steps for polynomials, unless a later maturity is asked for too.
    let (model, pricer) = (mixed("", 0.0), fine().estimators([Estimator::Cf2MeanReverting]));
    let [ours, theirs] =
        [&[4.9, 10.0][..], &[4.9]].map(|times| pricer.risk(&model, times).unwrap().sensitivities);
    for theirs in theirs {
        let ours = ours.iter().find(|ours| ours.parameter == theirs.parameter).unwrap();
        assert!(
            (ours.derivative - theirs.derivative).abs() <= ours.numerical_error + theirs.numerical_error,
            "{ours:?} {theirs:?}"
        );
    }
}
