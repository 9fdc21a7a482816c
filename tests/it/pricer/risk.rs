//! Derivatives, against central differences of prices.

use approx::assert_abs_diff_eq;
use ctd::{
    Correlation, Error, Estimator, Factors, Fft, Mean, Model, Number, Parameter, Pricer, Real, Spread,
    Warning,
};

use crate::support::{case, estimate, paper_with};

/// Three spreads whose means come from knots, from θ and from curves, with `shift` added to one parameter.
pub fn mixed(parameter: &str, shift: f64) -> Model {
    let bump = |name: &str, value: f64| Number::from(value) + if name == parameter { shift } else { 0.0 };
    let knots = Mean::knots([(0.0, bump("A.mean", 0.001)), (4.0, bump("A.mean", -0.001))]);
    let theta = Mean::reverting(bump("B.mean", -0.001), [(0.0, bump("B.mean", 0.004))]);
    // e^{−shift·length} to second order, which is all that a central difference sees.
    let discount = |period: &str, length: f64| {
        let x = (bump("C.mean", 0.0) + bump(period, 0.0)) * length;
        Number::from(1) - &x + x.clone() * &x / 2
    };
    let first = discount("C.forward.1", 1.5) * 0.969;
    let curves =
        Mean::curves([(1.5, 0.97, first.clone()), (6.0, 0.85, first * discount("C.forward.2", 4.5) * 0.874)]);
    let spread = |name: &str, kappa, xi, mean| {
        Spread::new(
            name,
            bump(&format!("{name}.mean_reversion"), kappa),
            bump(&format!("{name}.volatility"), xi),
            mean,
        )
    };
    let spreads = [
        spread("A", 0.0, 0.002, knots).in_group("x"),
        spread("B", 0.15, 0.003, theta).in_group("x"),
        spread("C", 0.05, 0.0025, curves).in_group("y"),
    ];
    let (ab, ac, bc) =
        (bump("A.B.correlation", 0.5), bump("A.C.correlation", 0.2), bump("B.C.correlation", 0.1));
    let one = || Number::from(1);
    Model::new(
        "USD",
        spreads,
        Correlation::matrix([[one(), ab.clone(), ac.clone()], [ab, one(), bc.clone()], [ac, bc, one()]]),
    )
    .unwrap()
}

/// The largest gap to a central difference, over the largest derivative to a parameter of the same kind.
pub fn worst_gap<R: Real>(pricer: &Pricer<R>, model: impl Fn(&str, f64) -> Model, shift: f64) -> f64 {
    let maturities = [1.25, 5.0];
    let risk = pricer.risk(&model("", 0.0), maturities).unwrap().sensitivities;
    let mut parameters: Vec<String> = risk.iter().map(|row| row.parameter.to_string()).collect();
    parameters.sort();
    parameters.dedup();
    let mut worst = 0.0f64;
    for parameter in parameters {
        let [up, down] =
            [shift, -shift].map(|shift| pricer.price(&model(&parameter, shift), maturities).unwrap());
        for row in risk.iter().filter(|row| row.parameter.to_string() == parameter) {
            let [up, down] =
                [&up, &down].map(|prices| prices.get(&row.maturity, row.estimator).unwrap().factor.clone());
            let difference = (up - down) / Number::from(2.0 * shift).to_real::<R>(row.derivative.bits());
            let alike = risk.iter().filter(|other| {
                std::mem::discriminant(&other.parameter) == std::mem::discriminant(&row.parameter)
            });
            let size = alike.map(|other| other.derivative.to_f64().abs()).fold(0.0, f64::max);
            worst = worst.max((difference - &row.derivative).abs().to_f64() / size);
        }
    }
    worst
}

#[cfg(feature = "mpfr")]
#[test]
fn every_derivative_agrees_with_a_central_difference_in_mpfr() {
    // 24 digits and a shift of 1e-10 leave about 1e-14, from the prices' errors and from the third derivative alike.
    let pricer = Pricer::<ctd::Mpfr>::new().digits(24).estimators(Estimator::ANALYTIC).step(2);
    let gap = worst_gap(&pricer.clone().factors(Factors::Common), mixed, 1e-10);
    assert!(gap < 1e-12, "{gap}");
    let pair = |parameter: &str, shift| {
        let model = mixed(parameter, shift);
        Model::new("USD", model.spreads()[1..].to_vec(), Correlation::all(&model.correlation()[(1, 2)]))
            .unwrap()
    };
    let gap = worst_gap(&pricer.factors(Factors::Auto), pair, 1e-10);
    assert!(gap < 1e-12, "{gap}");
}

#[test]
fn derivatives_agree_with_differences_in_continuous_time_and_with_groups() {
    // In f64 a shift of 1e-6 leaves about 1e-7.
    for factors in [Factors::Common, Factors::Groups] {
        let gap =
            worst_gap(&Pricer::<f64>::new().estimators(Estimator::ANALYTIC).factors(factors), mixed, 1e-6);
        assert!(gap < 2e-6, "{factors}: {gap}");
    }
}

#[test]
fn holding_a_free_fit_fixed_leaves_a_small_gap_and_says_so() {
    let pricer =
        Pricer::<f64>::new().estimators(Estimator::ANALYTIC).factors(Factors::Free(1)).tolerance(1e-11);
    let gap = worst_gap(&pricer, mixed, 1e-5);
    // One factor is too few here, so the weights of the fit, which are held fixed too, matter.
    assert!(gap < 1e-2, "{gap}");
    assert!(
        pricer
            .risk(&mixed("", 0.0), [5])
            .unwrap()
            .warnings
            .iter()
            .any(|warning| matches!(warning, Warning::FitHeldFixed { .. }))
    );
}

#[test]
fn a_grouped_fit_on_a_bound_falls_back_on_differences_and_says_so() {
    let spreads = [Spread::new("A", 0.1, 0.002, 0.001), Spread::new("B", 0.1, 0.004, 0.0)];
    for correlation in [-1.0, 1.0] {
        let model = Model::new("USD", spreads.clone(), Correlation::all(correlation)).unwrap();
        let risk = |factors| {
            Pricer::<f64>::new().estimators([Estimator::Cf1]).factors(factors).risk(&model, [10]).unwrap()
        };
        let (groups, exact) = (risk(Factors::Groups), risk(Factors::Auto));
        assert!(matches!(
            groups.warnings[..],
            [Warning::PerfectCorrelation { .. }, Warning::RiskByDifferences { .. }]
        ));
        for (groups, exact) in groups.sensitivities.iter().zip(exact.sensitivities) {
            // The difference in the correlation is one-sided, over 0.002. Where the derivative is 0,
            // prices to 1e-9 over a shift of 1e-3 leave 1e-6.
            assert!(
                (groups.derivative - exact.derivative).abs() < 5e-3 * exact.derivative.abs() + 1e-6,
                "{groups:?} {exact:?}"
            );
        }
    }
}

#[test]
fn derivatives_keep_their_digits_where_a_clamp_starts_to_bind() {
    let spreads = [Spread::new("A", 0.5, 0.006, 0.001), Spread::new("B", 0.01, 0.003, 0.002)];
    let model = Model::new("USD", spreads, Correlation::all(0.7)).unwrap();
    // Another last maturity searches for the clamp from other samples.
    let risk = |last| {
        Pricer::<f64>::new().estimators([Estimator::Cf1]).risk(&model, [10.0, last]).unwrap().sensitivities
    };
    assert_abs_diff_eq!(risk(10.0)[2].derivative, risk(13.7)[2].derivative, epsilon = 2e-12);
}

#[test]
fn risk_is_smooth_where_the_intrinsic_risk_jumps() {
    let delta = |estimator, gap: f64| {
        let spreads = [Spread::new("A", 0.01, 0.002, 0.01 + gap), Spread::new("B", 0.01, 0.002, 0.01)];
        let model = Model::new("USD", spreads, Correlation::all(0.3)).unwrap();
        Pricer::<f64>::new().estimators([estimator]).risk(&model, [10]).unwrap().sensitivities[0].derivative
    };
    let whole = -10.0 * f64::exp(-0.1);
    for (gap, share) in [(-1e-9, 0.0), (0.0, 0.5), (1e-9, 1.0)] {
        assert_abs_diff_eq!(delta(Estimator::Intrinsic, gap), share * whole, epsilon = 1e-6);
        assert_abs_diff_eq!(delta(Estimator::Cumulant, gap), delta(Estimator::Cumulant, 0.0), epsilon = 1e-5);
    }
}

#[test]
fn at_zero_correlation_the_common_fit_gives_the_derivative_from_the_right() {
    let pricer = Pricer::<f64>::new().estimators(Estimator::PAPER);
    let [common, exact] = [Factors::Common, Factors::Auto]
        .map(|factors| pricer.clone().factors(factors).risk(&paper_with(0.0), [20]).unwrap());
    for (common, exact) in common.sensitivities.iter().zip(exact.sensitivities) {
        let nudged = matches!(common.parameter, Parameter::Correlation { .. });
        assert!(
            (common.derivative - exact.derivative).abs() < if nudged { 1e-8 } else { 1e-10 },
            "{common:?} {exact:?}"
        );
    }
}

#[cfg(feature = "mpfr")]
#[test]
fn at_zero_correlation_mpfr_still_gives_every_digit() {
    let pricer = Pricer::<ctd::Mpfr>::new().digits(20).estimators([Estimator::Cf2MeanReverting]).step(1);
    let [common, exact] = [Factors::Common, Factors::Auto]
        .map(|factors| pricer.clone().factors(factors).risk(&paper_with(0.0), [3]).unwrap());
    for (common, exact) in common.sensitivities.iter().zip(exact.sensitivities) {
        assert!((exact.derivative - &common.derivative).abs() < 1e-20, "{common:?}");
    }
}

#[test]
fn a_still_spread_has_the_derivative_of_a_nearly_still_one() {
    let model = |xi: f64| {
        let spreads = [Spread::new("A", 0.01, xi, 0.001), Spread::new("B", 0.03, 0.002, 0.0015)];
        Model::new("USD", spreads, Correlation::all(0.6)).unwrap()
    };
    let pricer = Pricer::<f64>::new().estimators([Estimator::Cf1]).factors(Factors::Auto);
    let difference =
        (estimate(&pricer, &model(1e-8), 10.0).factor - estimate(&pricer, &model(0.0), 10.0).factor) / 1e-8;
    let risk = pricer.risk(&model(0.0), [10]).unwrap();
    assert_eq!(risk.sensitivities[2].parameter.to_string(), "A.volatility");
    assert_abs_diff_eq!(risk.sensitivities[2].derivative, difference, epsilon = 1e-4);
}

#[test]
fn dual_numbers_run_through_the_other_engines_but_not_the_references() {
    let (model, pricer) = (case("five"), Pricer::<f64>::new().factors(Factors::Common).step(10));
    let direct = pricer.risk(&model, [20]).unwrap();
    for other in [pricer.clone().engine(Fft::new()), pricer.clone().engine(ctd::Adaptive::new())] {
        for (ours, direct) in
            other.risk(&model, [20]).unwrap().sensitivities.iter().zip(&direct.sensitivities)
        {
            assert!((ours.derivative - direct.derivative).abs() < 1e-9, "{other:?}: {ours:?} {direct:?}");
        }
    }
    assert!(matches!(pricer.estimators([Estimator::Pde]).risk(&model, [20]), Err(Error::Unsupported { .. })));
}
