//! Options by name, and the warnings of those without effect.

use ctd::reference::MonteCarlo;
use ctd::{Estimator, Fft, Pricer, Settings, Task, Warning};

use crate::support::case;

#[test]
fn a_pricer_warns_of_each_setting_that_it_ignores() {
    let pricer = Pricer::<f64>::new()
        .engine(Fft::new())
        .fit_tolerance_bp(1.0)
        .monte_carlo(MonteCarlo::default().seed(0));
    let warnings = pricer.clone().factors(ctd::Factors::Exact).price(&case("paper"), [1]).unwrap().warnings;
    let named = warnings.iter().map(|warning| match warning {
        Warning::NoEffect { setting, .. } => setting.as_str(),
        other => panic!("{other}"),
    });
    assert!(named.eq(["seed", "fit_tolerance", "engine"]));
    assert_eq!(
        Pricer::<f64>::new()
            .engine(Fft::new())
            .estimators([Estimator::Cf1])
            .price(&case("paper"), [1])
            .unwrap()
            .warnings,
        []
    );
}

#[test]
fn a_bad_name_or_value_is_refused_by_name() {
    assert!(Settings::new().set("tolerence", 1).unwrap_err().to_string().contains("tolerance"));
    let error =
        Settings::new().set("delta", 1e-4).unwrap().pricer::<f64>(Task::Price, &case("paper")).unwrap_err();
    let keyword = |name: &str, value: Option<&str>| format!("{name}={}", value.unwrap());
    assert_eq!(Settings::spell(error, keyword), "delta: it is a setting of the fft engine; add engine=fft");
    assert_eq!(Settings::spell("‹a trade› and ‹", keyword), "‹a trade› and ‹");
}
