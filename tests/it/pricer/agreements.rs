//! Agreements, books under several of them, and the price of a change of terms.

use ctd::{
    Agreement, Book, CashFlow, Change, Correlation, Error, Estimator, Factors, Mean, Model, Pricer, Spread,
    Trade, Warning,
};
use proptest::prelude::*;

use super::market::{assert_risk_is_bumped_value, base_curve, market, swaps};
use crate::support::{Draft, build, drafts, estimate, seeded};

fn under(model: &Model, agreement: Agreement) -> Model {
    let name = agreement.name().to_owned();
    model.with_agreement(agreement).unwrap().under(&name).unwrap()
}

fn exact() -> Pricer<f64> {
    Pricer::new().factors(Factors::Exact)
}

/// Drafts with a peg, twins, or a fast spread beside a slow one.
fn awkward() -> impl Strategy<Value = Vec<Draft>> {
    (drafts(3..=4), 0..4).prop_map(|(mut drafts, kind)| {
        match kind {
            0 => drafts[1].xi = 0.0,
            1 => drafts[1] = Draft { mean: drafts[1].mean, ..drafts[0].clone() },
            2 => drafts[1].kappa = 3.0,
            _ => {}
        }
        drafts
    })
}

proptest! {
    #![proptest_config(seeded(8))]

    /// By hand, the spreads are those over the base collateral with its margin, and the factor gets that margin back.
    #[test]
    fn an_agreement_is_the_model_written_for_it(drafts in awkward(), own in -0.002..0.002, of_base in -0.002..0.002f64) {
        let agreement = Agreement::new("A", ["S1", "usd", "S0"]).margin("S0", own).margin("USD", of_base);
        let mut by_hand = drafts[..2].to_vec();
        for (draft, margin) in by_hand.iter_mut().zip([own - of_base, -of_base]) {
            draft.mean = (draft.mean.0 + margin, draft.mean.1 + margin);
        }
        let pricer = exact().estimators(Estimator::ANALYTIC);
        let [ours, theirs] = [under(&build(&drafts), agreement), build(&by_hand)].map(|model| pricer.price(&model, [0, 12]).unwrap());
        for (ours, theirs) in ours.estimates.iter().zip(&theirs.estimates) {
            let expected = theirs.factor * (-of_base * ours.maturity.to_f64()).exp();
            prop_assert!((ours.factor - expected).abs() < 3e-13, "{ours:?} {theirs:?}");
            prop_assert!((ours.spread_bp - theirs.spread_bp - of_base * 1e4).abs() < 1e-8);
        }
    }

    #[test]
    fn a_further_currency_never_raises_the_factor(drafts in awkward(), order in Just(vec!["S0", "S1", "S2", "USD"]).prop_shuffle()) {
        let factors = (1..=4).map(|count| estimate(&exact(), &under(&build(&drafts), Agreement::new("A", order[..count].to_vec())), 20.0));
        for pair in factors.collect::<Vec<_>>().windows(2) {
            let errors: f64 = pair.iter().map(|own| own.numerical_error + own.model_error.unwrap()).sum();
            prop_assert!(pair[1].factor <= pair[0].factor + errors, "{pair:?}");
        }
    }
}

/// With one currency alone, ∫M is normal.
#[test]
fn a_base_that_is_not_eligible_never_wins() {
    let (kappa, xi, mean, time) = (0.04, 0.003, -0.004, 25.0);
    let spreads = [Spread::new("EUR", kappa, xi, mean), Spread::new("JPY", 0.01, 0.002, 0.01)];
    let model = under(
        &Model::new("USD", spreads, Correlation::all(0.5)).unwrap(),
        Agreement::new("A", ["EUR"]).margin("EUR", -0.001),
    );
    let d = |k: f64| (1.0 - f64::exp(-k * time)) / k;
    let expected = (-(mean - 0.001) * time
        + 0.5 * (xi / kappa).powi(2) * (time - 2.0 * d(kappa) + d(2.0 * kappa)))
    .exp();
    let estimators = [Estimator::Cumulant, Estimator::Tilted, Estimator::Pde, Estimator::MonteCarlo];
    for ours in
        Pricer::<f64>::new().estimators(estimators).price(&model, [1.0, time]).unwrap().estimates.split_off(4)
    {
        assert!(
            (ours.factor - expected).abs() <= ours.numerical_error + 1e-14 && ours.numerical_error < 1e-4,
            "{ours:?} {expected}"
        );
    }
    let point = exact().curve(&model, 30).unwrap().at(time).unwrap();
    assert!((point.factor - expected).abs() < 3e-13);
    assert!((point.forward_spread_bp / 1e4 - (mean - 0.001 - 0.5 * (xi * d(kappa)).powi(2))).abs() < 1e-10);
    let at = exact().order(3).moments(&model, [time]).unwrap().times.remove(0);
    let (mean, variance) = (mean - 0.001, xi * xi * d(2.0 * kappa));
    assert!(
        (at.moments.mean - mean).abs() < 1e-15
            && (at.spread_means[0] - mean).abs() < 1e-15
            && at.moments.base_probability < 1e-15
    );
    assert!((at.higher[0].raw - mean * (mean * mean + 3.0 * variance)).abs() < 1e-17);
}

#[test]
fn the_base_alone_earns_its_margin() {
    let model = under(&market(2, 0.03), Agreement::new("A", ["USD"]).margin("USD", 0.001));
    assert!(
        (estimate(&exact(), &model, 7.0).discount_factor.unwrap() - base_curve(7.0) * (-0.007_f64).exp())
            .abs()
            < 1e-14
    );
    assert!((exact().curve(&model, 30).unwrap().at(10).unwrap().factor - (-0.01_f64).exp()).abs() < 1e-14);
}

#[test]
fn risk_is_that_of_bumped_values_with_a_floor_and_with_euros_that_are_not_eligible() {
    let floored =
        under(&market(1, 0.03), Agreement::new("A", ["USD", "EUR"]).floor(0.005).margin("USD", -0.001));
    assert_risk_is_bumped_value(&exact().estimators([Estimator::Cf1]), &floored, &swaps());
    let names = assert_risk_is_bumped_value(
        &exact(),
        &under(&market(2, 0.03), Agreement::new("A", ["GBP"])),
        &swaps(),
    );
    assert!(names.contains(&"EUR.mean".into()));

    // A price follows the base curve through the floor alone, so raising that curve is lowering the floor.
    let rows = exact().risk(&floored, [6]).unwrap().sensitivities;
    let parallel: f64 = rows
        .iter()
        .filter(|row| row.parameter.to_string().starts_with("USD.forward"))
        .map(|row| row.derivative)
        .sum();
    let at = |floor: f64| {
        estimate(
            &exact(),
            &under(&floored, Agreement::new("A", ["USD", "EUR"]).floor(floor).margin("USD", -0.001)),
            6.0,
        )
        .factor
    };
    assert!((parallel - (at(0.005 - 1e-6) - at(0.005 + 1e-6)) / 2e-6).abs() < 1e-6, "{parallel}");
}

#[test]
fn a_book_is_the_sum_of_its_agreements() {
    let agreements = [
        Agreement::new("North", ["USD", "EUR"]),
        Agreement::new("South", ["GBP"]),
        Agreement::new("West", ["EUR", "USD"]),
    ];
    let model = agreements
        .into_iter()
        .fold(market(2, 0.03), |model, agreement| model.with_agreement(agreement).unwrap());
    let names = ["South", "north", "South", "West"];
    let book =
        Book::new(swaps().trades().iter().zip(names).map(|(trade, name)| trade.clone().under(name))).unwrap();
    let all = exact().value_with_risk(&model, &book).unwrap();
    assert_eq!(
        Vec::from_iter(all.agreements.iter().map(|set| (&*set.agreement, set.trades.clone()))),
        [("South", vec![0, 2]), ("North", vec![1]), ("West", vec![3])]
    );
    let mut derivative = 0.0;
    for set in &all.agreements {
        let own = Book::new(set.trades.iter().map(|place| book.trades()[*place].clone())).unwrap();
        let alone = exact().value_with_risk(&model.under(&set.agreement).unwrap(), &own).unwrap();
        assert!(
            (alone.total.value - set.total.value).abs() < 1e-3
                && (alone.trades[0].value - all.trades[set.trades[0]].value).abs() < 1e-3
        );
        derivative += alone.sensitivities[0].derivative;
    }
    assert!(
        (all.agreements.iter().map(|set| set.total.adjustment()).sum::<f64>() - all.total.adjustment()).abs()
            < 1e-6
    );
    assert!(
        (all.sensitivities[0].derivative - derivative).abs() < 1.0 && all.warnings.is_empty(),
        "{:?}",
        all.warnings
    );
    assert!((all.option_value_by_year.iter().sum::<f64>() - all.total.option_value).abs() < 1e-6);

    assert!(matches!(
        exact().value(&model, &swaps()).unwrap().warnings[..],
        [Warning::NoAgreement { trades: 4, .. }]
    ));
    assert!(exact().compare(&model, &book, &[]).unwrap_err().to_string().contains("‹agreement = South›"));
    let stray = Book::new([Trade::new("loan", [(1.0, 1.0)]).under("Nroth")]).unwrap();
    assert!(exact().value(&model, &stray).unwrap_err().to_string().contains("did you mean `North`"));
}

#[test]
fn a_change_is_the_difference_of_two_values() {
    let model = market(2, 0.03).with_agreement(Agreement::new("B", ["GBP"])).unwrap();
    let value = |agreement: Agreement| exact().value(&under(&model, agreement), &swaps()).unwrap().total;
    let current = Agreement::new("A", ["USD", "EUR"]).margin("EUR", 0.001).floor(0);
    let comparison = exact().compare(&under(&model, current.clone()), &swaps(), &[]).unwrap();
    let expected = [
        ("drop EUR", Agreement::new("A", ["USD"]).floor(0)),
        ("add GBP", Agreement::new("A", ["USD", "EUR", "GBP"]).margin("EUR", 0.001).floor(0)),
        ("drop USD", Agreement::new("A", ["EUR"]).margin("EUR", 0.001)),
    ];
    assert_eq!(comparison.cases.len(), 3);
    for (case, (name, agreement)) in comparison.cases.iter().zip(expected) {
        assert_eq!(case.name, name);
        assert!((case.change.value - (value(agreement).value - comparison.current.value)).abs() < 1e-6);
        assert!((case.change.intrinsic_value + case.change.option_value - case.change.value).abs() < 1e-6);
    }
    for (change, words) in [
        (Change::drop(["GBP"]), "not eligible"),
        (Change::drop(["USD", "EUR"]), "nothing is eligible"),
        (Change::add(["EUR"]), "already"),
        (Change::add(["GPB"]), "did you mean `GBP`"),
        (Change::with("Nobody"), "Nobody"),
        (Change::shift([("EUR.maen", 0.001)]), "did you mean `EUR.mean`"),
        (Change::shift([("EUR.volatility", -0.01)]), "zero or more"),
    ] {
        let error = exact().compare(&under(&model, current.clone()), &swaps(), &[change]).unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(words), "{error}");
    }
}

#[test]
fn the_shares_add_up_and_are_shapleys() {
    let (model, book) =
        (market(2, 0.03), Book::new([Trade::new("loan", [CashFlow::new(12.0, -1e7)])]).unwrap());
    for base in [vec!["USD"], Vec::new()] {
        let terms = |others: &[&str]| {
            base.iter().fold(Agreement::new("A", [others, &base].concat()), |terms, base| {
                terms.margin(*base, -0.001)
            })
        };
        let adjustment = |others: &[&str]| match others.len() + base.len() {
            0 => 0.0,
            _ => exact().value(&under(&model, terms(others)), &book).unwrap().total.adjustment(),
        };
        let [none, eur, gbp, both] = [&[][..], &["EUR"], &["GBP"], &["EUR", "GBP"]].map(adjustment);
        let ours = exact().attribute(&under(&model, terms(&["EUR", "GBP"])), &book).unwrap();
        assert_eq!(ours.shares.len(), 2 + base.len());
        for (share, expected) in
            ours.shares.iter().zip([(eur - none + both - gbp) / 2.0, (gbp - none + both - eur) / 2.0, none])
        {
            assert!((share.adjustment - expected).abs() < 1e-5, "{share:?} {expected}");
        }
        assert!(
            (ours.shares.iter().map(|share| share.option_value).sum::<f64>() - ours.total.option_value).abs()
                < 1e-6
        );
    }
    let many = (0..13).map(|k| Spread::new(format!("S{k}"), 0.02, 0.002, Mean::curves([(1.0, 0.97, 0.969)])));
    let many = Model::new("USD", many, Correlation::all(0.3)).unwrap();
    assert!(matches!(Pricer::<f64>::new().attribute(&many, &book), Err(Error::Limit { limit: 12, .. })));
}

#[test]
fn the_default_shares_are_within_their_errors_and_add_up_to_the_value_itself() {
    let (model, book) =
        (market(3, 0.03), Book::new([Trade::new("loan", [CashFlow::new(12.0, -1e7)])]).unwrap());
    let [ours, fine] =
        [Pricer::<f64>::new(), Pricer::new().tolerance(1e-10)].map(|by| by.attribute(&model, &book).unwrap());
    assert_eq!(ours.total, Pricer::new().value(&model, &book).unwrap().total);
    assert!(
        (ours.shares.iter().map(|share| share.adjustment).sum::<f64>() - ours.total.adjustment()).abs()
            < 1e-6
    );
    for (ours, fine) in ours.shares.iter().zip(&fine.shares) {
        assert!(
            (ours.adjustment - fine.adjustment).abs() <= ours.numerical_error + fine.numerical_error,
            "{ours:?} {fine:?}"
        );
        assert!(ours.numerical_error < 2e-6 * 1e7, "{ours:?}");
    }
}

#[test]
fn bad_agreements_are_typed_errors() {
    let plain = Model::new("USD", market(2, 0.03).spreads().to_vec(), Correlation::all(0.35)).unwrap();
    for (agreement, words) in [
        (Agreement::new("A", [""; 0]), "nothing is eligible"),
        (Agreement::new("A", ["GPB"]), "did you mean `GBP`"),
        (Agreement::new("A", ["EUR"]).margin("GBP", 0.001), "not eligible"),
        (Agreement::new("A", ["EUR"]).margin("EUR", 10), "decimal"),
        (Agreement::new("A", ["EUR"]).floor(0), "foreign collateral"),
        (Agreement::new("A", ["USD"]).floor(0), "[base_rate]"),
    ] {
        let error = plain.with_agreement(agreement).unwrap_err();
        assert!(matches!(error, Error::Agreement { .. }) && error.to_string().contains(words), "{error}");
    }
}
