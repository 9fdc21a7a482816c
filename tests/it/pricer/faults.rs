//! Failures that must be told, and told as what they are.

use ctd::{
    Accuracy, CommonFactor, Direct, Engine, Error, Estimator, FactorModel, Factors, Fft, Fit, FitKind,
    Moments, Pricer, Scheme, Target, Warning,
};

use crate::support::{Independent, case, estimate};

fn cf1() -> Pricer<f64> {
    Pricer::new().estimators([Estimator::Cf1])
}

#[test]
fn risk_refuses_a_tolerance_that_the_price_cannot_meet() {
    assert!(matches!(cf1().tolerance(1e-19).risk(&case("paper"), [20]), Err(Error::NotConverged { .. })));
}

#[test]
fn risk_serves_the_tiniest_maturity_and_zero() {
    for name in ["paper", "hard/pegged"] {
        let pricer = cf1().estimators(Estimator::ANALYTIC.iter().chain(&[Estimator::Tilted]));
        let rows = pricer.risk(&case(name), [1e-300, 0.0]).unwrap().sensitivities;
        assert!(!rows.is_empty() && rows.iter().all(|row| row.derivative.abs() < 1e-100), "{rows:?}");
    }
}

#[test]
fn a_fixed_grid_covers_its_error_and_a_coarse_one_is_flagged_or_refused() {
    for name in ["paper", "five"] {
        for estimator in [Estimator::Cf1, Estimator::Cf2MeanReverting] {
            let (model, pricer) = (case(name), cf1().estimators([estimator]).step(2));
            let truth = estimate(&pricer, &model, 20.0).factor;
            for scheme in [Scheme::Paper, Scheme::Trapezoid, Scheme::Spectral] {
                for delta in [1e-4, 1e-3, 4e-3, 0.02, 1.0] {
                    match pricer.clone().engine(Fft::new().scheme(scheme).delta(delta)).price(&model, [20]) {
                        Err(error) => assert!(
                            delta > 1e-3 && error.to_string().contains("delta"),
                            "{scheme:?} {delta}: {error}"
                        ),
                        Ok(prices) => {
                            let (ours, error) =
                                (&prices.estimates[0], (prices.estimates[0].factor - truth).abs());
                            let is_flagged =
                                prices.warnings.iter().any(|w| matches!(w, Warning::CoarseGrid { .. }));
                            assert!(
                                error <= ours.numerical_error + 1e-13,
                                "{scheme:?} {delta}: {error} {ours:?}"
                            );
                            assert!(is_flagged || error < 1e-4, "{scheme:?} {delta}: {error}");
                        }
                    }
                }
            }
        }
    }
}

#[cfg(feature = "mpfr")]
#[test]
fn the_adaptive_engine_refuses_too_many_digits_before_it_starts() {
    let pricer = Pricer::<ctd::Mpfr>::new().engine(ctd::Adaptive::new()).digits(1000);
    assert!(matches!(pricer.price(&case("paper"), [20]), Err(Error::Limit { .. })));
}

/// An engine or a fit that goes wrong: with an error of its own, or else with a NaN.
struct Faulty {
    has_own_error: bool,
}

impl Faulty {
    fn check(&self) -> ctd::Result<()> {
        if self.has_own_error { Err(Error::failed(std::fmt::Error)) } else { Ok(()) }
    }
}

impl Engine<f64> for Faulty {
    fn name(&self) -> String {
        "faulty".into()
    }
    fn moments(&self, law: &CommonFactor<f64>, accuracy: Accuracy) -> ctd::Result<Moments<f64>> {
        let mut moments = Direct::new().moments(law, accuracy)?;
        moments.mean = f64::NAN;
        self.check().map(|()| moments)
    }
}

impl Fit<f64> for Faulty {
    fn name(&self) -> String {
        "faulty".into()
    }
    fn fit(&self, target: &Target<'_, f64>) -> ctd::Result<FactorModel<f64>> {
        self.check()?;
        Ok(CommonFactor::new(target.means.to_vec(), vec![f64::NAN; target.means.len()], 0.0)?.into())
    }
}

#[test]
fn a_users_engine_or_fit_that_fails_is_not_called_bad_input() {
    for has_own_error in [true, false] {
        for pricer in [cf1().engine(Faulty { has_own_error }), cf1().custom_fit(Faulty { has_own_error })] {
            let error = pricer.price(&case("paper"), [5]).unwrap_err();
            let Error::Failed { cause, .. } = &error else { panic!("{error:?}") };
            assert_eq!(cause.downcast_ref::<std::fmt::Error>().is_some(), has_own_error);
            assert!(
                !error.is_bad_input() && (has_own_error || error.to_string().contains("faulty")),
                "{error}"
            );
        }
    }
}

#[test]
fn a_users_engine_bars_risk_only_where_it_is_used() {
    struct Borrowed;

    impl Engine<f64> for Borrowed {
        fn name(&self) -> String {
            "borrowed".into()
        }
        fn moments(&self, law: &CommonFactor<f64>, accuracy: Accuracy) -> ctd::Result<Moments<f64>> {
            Direct::new().moments(law, accuracy)
        }
    }

    let model = case("paper");
    // The first sweeps backward, and the second runs on dual numbers.
    for estimator in [Estimator::Cf1, Estimator::Cf2MeanReverting] {
        let ours = |factors| Pricer::<f64>::new().estimators([estimator]).factors(factors);
        let theirs = |factors| ours(factors).engine(Borrowed);
        let risk = |pricer: Pricer<f64>| pricer.risk(&model, [5]).map(|risk| risk.sensitivities);
        assert_eq!(risk(theirs(Factors::Exact)).unwrap(), risk(ours(Factors::Exact)).unwrap());
        assert!(matches!(risk(theirs(Factors::Common)), Err(Error::Unsupported { .. })));
    }
}

#[test]
fn an_engine_is_asked_in_batches_and_must_answer_each_law() {
    /// It refuses a law on its own, and gives at most so many answers to a batch.
    struct Batched(usize);

    impl Engine<f64> for Batched {
        fn name(&self) -> String {
            "batched".into()
        }
        fn moments(&self, _: &CommonFactor<f64>, _: Accuracy) -> ctd::Result<Moments<f64>> {
            Err(Error::unsupported("one law at a time"))
        }
        fn batch_moments(
            &self,
            laws: &[(&CommonFactor<f64>, Accuracy)],
            with_hessian: bool,
        ) -> ctd::Result<Vec<Moments<f64>>> {
            Direct::new().batch_moments(&laws[..laws.len().min(self.0)], with_hessian)
        }
    }

    for model in ["paper", "two-groups"].map(case) {
        assert_eq!(estimate(&cf1().engine(Batched(usize::MAX)), &model, 5.0), estimate(&cf1(), &model, 5.0));
        let error = cf1().engine(Batched(1)).price(&model, [5]).unwrap_err();
        assert!(error.to_string().contains("`batched` did not answer each law"), "{error}");
    }
}

#[test]
fn a_users_fit_is_treated_alike_under_any_name() {
    struct Named(&'static str);
    impl Fit<f64> for Named {
        fn name(&self) -> String {
            self.0.into()
        }
        fn fit(&self, target: &Target<'_, f64>) -> ctd::Result<FactorModel<f64>> {
            Independent(false).fit(target)
        }
    }
    let [plain, free] = ["plain", "free"]
        .map(|name| estimate(&cf1().factors(Factors::Auto).custom_fit(Named(name)), &case("five"), 10.0));
    assert_eq!((plain.factor, plain.evaluations), (free.factor, free.evaluations));
    assert_eq!(free.fit.unwrap().kind, FitKind::Custom);
}
