//! A model of your own under a snapshot test.

use ctd::{Estimator, Pricer};

/// `value` to six decimals, or a panic if an error of this size could change them.
fn rounded(value: f64, error: f64) -> String {
    let [low, high] = [value - error, value + error].map(|end| format!("{end:.6}"));
    assert_eq!(low, high, "{value} is too near a rounding boundary; keep another number of decimals");
    low
}

#[test]
fn five_currencies() -> ctd::Result<()> {
    let model = ctd::input::read_model("examples/models/five-currencies.toml")?;
    let pricer = Pricer::<f64>::new().estimators(Estimator::PAPER).tolerance(1e-9);
    let mut text = String::new();
    for estimate in pricer.price(&model, [1, 10, 30])?.estimates {
        let factor = rounded(estimate.factor, 1e-9);
        text += &format!("{:>2} years  {:18}  {factor}\n", estimate.maturity.to_f64(), estimate.estimator);
    }
    insta::with_settings!({ snapshot_path => "../../snapshots", prepend_module_to_snapshot => false }, {
        insta::assert_snapshot!("example-five-currencies", text);
    });
    Ok(())
}
