//! The studies of engines and of precision, against what is known of the methods.

use std::f64::consts::TAU;
use std::sync::{Arc, Mutex};

use ctd::study::{EngineReport, EngineRun, Engines, Precision};
use ctd::{Accuracy, CommonFactor, Correlation, Direct, Engine, Error, Model, Moments, Spread, Warning};

use crate::support::{case, paper_with};

fn runs<'a, R>(report: &'a EngineReport<R>, method: &str) -> Vec<&'a EngineRun<R>> {
    let runs: Vec<_> = report.runs.iter().filter(|run| run.method == method).collect();
    assert!(!runs.is_empty(), "no run of {method}");
    runs
}

/// `direct` with a known error in its mean, of which it says nothing.
struct Biased(f64);

impl Engine<f64> for Biased {
    fn name(&self) -> String {
        "biased".into()
    }

    fn moments(&self, law: &CommonFactor<f64>, accuracy: Accuracy) -> ctd::Result<Moments<f64>> {
        if accuracy.digits(53) > 7.0 && self.0 == 1e-6 {
            return Err(Error::unsupported("seven digits at most"));
        }
        let mut moments = Direct::new().moments(law, Accuracy::new(15.0))?;
        moments.mean += self.0;
        Ok(moments)
    }
}

#[test]
fn the_schemes_show_their_orders() {
    let report = Engines::<f64>::new().run(&paper_with(0.3)).unwrap();
    // The next term of the error is smaller by δ over a deviation, 5e-4 at the last step.
    for (method, order) in [("fft paper", 1.0), ("fft trapezoid", 2.0)] {
        let found = runs(&report, method).last().unwrap().order.unwrap();
        assert!((found - order).abs() < 0.005, "{method}: {found}");
    }
    let orders: Vec<f64> = runs(&report, "fft spectral").iter().filter_map(|run| run.order).collect();
    assert!(orders.is_sorted() && *orders.last().unwrap() > 10.0, "{orders:?}");
    let says_so = report.warnings.iter().any(|warning| matches!(warning, Warning::WithoutMpfr { .. }));
    assert_eq!(says_so, !cfg!(feature = "mpfr"));
}

#[test]
fn every_method_reaches_the_truth_and_our_engines_know_their_errors() {
    // A clamp leaves a part with no variance in `locked`, no common factor in `negative`, and a narrow part in the third.
    for name in ["paper", "locked", "negative", "nearly-saturated", "five"] {
        let report = Engines::<f64>::new().deltas([1e-3]).run(&case(name)).unwrap();
        for method in ["direct", "fft", "adaptive", "double-exponential"] {
            // The last tolerance is 1e-14 of a deviation of 0.01. The foreign rule may miss it by its rounding.
            let last = *runs(&report, method).last().unwrap();
            assert!(last.true_error < 1e-14 && last.variance_true_error < 1e-15, "{name}: {last:?}");
        }
        for run in report.runs.iter().filter(|run| run.method != "double-exponential") {
            assert!(run.true_error <= run.claimed_error + report.truth_error, "{name}: {run:?}");
        }
    }
}

#[test]
fn the_truth_is_the_closed_form_for_one_spread() {
    let model = Model::new("USD", [Spread::new("EUR", 0.0, 0.002, 0.0)], Correlation::all(0)).unwrap();
    let report = Engines::<f64>::new().time(4).deltas([1e-3]).run(&model).unwrap();
    approx::assert_ulps_eq!(report.true_mean, 0.004 / TAU.sqrt(), epsilon = 0.0, max_ulps = 8);
}

#[test]
fn an_engine_of_ones_own_is_judged_like_the_others() {
    let stages = Arc::new(Mutex::new(Vec::new()));
    let seen = stages.clone();
    let study = Engines::new().engine(Biased(1e-6)).grid_engine("cubic", |delta| Biased(-delta.powi(3)));
    let study =
        study.deltas([2e-3, 1e-3]).on_progress(move |stage, _| seen.lock().unwrap().push(stage.to_owned()));
    let report = study.run(&paper_with(0.3)).unwrap();

    let biased = runs(&report, "biased");
    assert_eq!(biased.iter().map(|run| run.resolution.digits).collect::<Vec<_>>(), [2, 4, 6]);
    assert!(biased.iter().all(|run| (run.true_error - 1e-6).abs() < 1e-16 && run.claimed_error < 1e-15));
    assert!(report.warnings.iter().any(|warning| warning.to_string().contains("seven digits at most")));
    assert!((runs(&report, "cubic")[1].order.unwrap() - 3.0).abs() < 1e-6);
    assert!(stages.lock().unwrap().contains(&"cubic".to_owned()));
}

#[test]
fn bad_settings_are_refused() {
    let (model, study) = (paper_with(0.3), Engines::<f64>::new);
    for study in [
        study().time(0),
        study().time(f64::NAN),
        study().digits(0),
        study().digits(20),
        study().deltas([0.0]),
    ] {
        assert!(matches!(study.run(&model), Err(Error::Setting { .. })), "{study:?}");
    }
    let still = Model::new("USD", [Spread::new("EUR", 0.1, 0.0, 0.001)], Correlation::all(0)).unwrap();
    assert!(matches!(study().run(&still), Err(Error::Unsupported { .. })));
}

#[cfg(feature = "mpfr")]
#[test]
fn in_mpfr_only_the_f64_rule_stalls() {
    let model = Model::new("USD", [Spread::new("EUR", 0.01, 0.002, 0.001)], Correlation::all(0)).unwrap();
    let report = Engines::<ctd::Mpfr>::new().digits(20).deltas([1e-3]).run(&model).unwrap();
    let last = |method| runs(&report, method).last().unwrap().true_error.to_f64();
    assert!(last("direct") < 1e-23 && last("fft") < 1e-23, "{report:?}");
    assert!((1e-21..1e-16).contains(&last("double-exponential")));
    assert!(report.truth_error < 1e-40);
}

#[cfg(feature = "mpfr")]
#[test]
fn precision_finds_the_digits_asked_for_and_the_known_losses() {
    use ctd::study::Arithmetic;

    let report = Precision::new().digits([40, 20]).run(&paper_with(0.3)).unwrap();
    assert_eq!(report.runs.iter().map(|run| run.digits).collect::<Vec<_>>(), [13, 13, 13, 20, 40]);
    for run in &report.runs {
        if run.arithmetic == Arithmetic::DoubleStatrs {
            // Its cdf is right to about 1e-10; the errors have both signs, and ∫E is 0.09.
            assert!((10.5..13.5).contains(&run.right_digits), "{run:?}");
        } else {
            assert!(
                run.right_digits >= run.claimed_digits && run.claimed_digits >= f64::from(run.digits),
                "{run:?}"
            );
        }
    }
    assert!(report.cdf_digits > 14.7 && (9.0..11.0).contains(&report.statrs_cdf_digits));

    let stage = |quantity: &str| {
        report.stages.iter().find(|stage| stage.quantity == quantity && stage.time.to_f64() == 1e-6).unwrap()
    };
    // A difference loses the digits by which it is smaller than its terms; luck in one rounding gives some back.
    let lost = [
        ("covariance", -f64::log10(2.0 * 0.0076 * 1e-6)),
        ("variance", 2.0 * f64::log10(0.001514 / 0.0023e-3)),
    ];
    for (quantity, lost) in lost {
        let stage = stage(quantity);
        assert!(stage.right_digits > 14.5, "{stage:?}");
        assert!((15.5..17.5).contains(&(stage.by_textbook.unwrap() + lost)), "{stage:?}");
    }
}

#[cfg(not(feature = "mpfr"))]
#[test]
fn precision_says_how_to_rebuild() {
    assert!(Precision::new().run(&paper_with(0.3)).unwrap_err().to_string().contains("--features mpfr"));
}
