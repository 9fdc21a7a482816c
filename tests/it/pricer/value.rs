//! Books of cash flows, in the library and through `ctd value` and `ctd curve`.

use approx::assert_abs_diff_eq;
use ctd::input::{Date, read_model};
use ctd::{Book, Error, Estimator, Factors, Pricer, Trade, report};

use crate::pricer::risk::mixed;
use crate::program::support::{Folder, column, number};
use crate::support::case;

const EXAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/models");

/// Flows today, on a pillar, twice at one time, and so many that a panel holds more of them than it has nodes.
fn book() -> Book {
    let weekly = (1..300).map(|week| (f64::from(week) / 52.0, 1e3 * f64::from(week).sin() + 500.0));
    let odd = [(5.0, -2e5), (0.0, 7.0), (1.5, 3e4), (5.0, 5e4), (7.25, 1e5)];
    Book::new([Trade::new("weekly", weekly), Trade::new("odd", odd), Trade::new("none", [(0.0, 0.0); 0])])
        .unwrap()
}

fn pricers() -> Vec<Pricer<f64>> {
    let with = |estimator| Pricer::new().estimators([estimator]).tolerance(1e-11);
    let continuous =
        [Estimator::Intrinsic, Estimator::Cf2MeanReverting, Estimator::Cumulant, Estimator::Tilted];
    continuous.map(with).into_iter().chain([with(Estimator::Cf2Diffusion).step(0.5)]).collect()
}

#[test]
fn a_value_is_the_sum_of_the_amounts_times_the_prices_discount_factors() {
    let (model, book) = (mixed("", 0.0), book());
    for pricer in pricers().into_iter().chain([Pricer::new()]) {
        let valuation = pricer.value(&model, &book).unwrap();
        for (trade, ours) in book.trades()[..2].iter().zip(&valuation.trades) {
            let times = || trade.cash_flows().iter().map(|flow| flow.time);
            let [full, intrinsic] = [pricer.clone(), pricer.clone().estimators([Estimator::Intrinsic])]
                .map(|pricer| pricer.price(&model, times()).unwrap());
            let sum = |prices: &ctd::Prices<f64>, of: fn(&ctd::Estimate<f64>) -> f64| {
                trade
                    .cash_flows()
                    .iter()
                    .zip(&prices.estimates)
                    .map(|(flow, at)| flow.amount * of(at))
                    .sum::<f64>()
            };
            let [value, intrinsic] =
                [&full, &intrinsic].map(|prices| sum(prices, |at| at.discount_factor.unwrap()));
            let base = sum(&full, |at| at.discount_factor.unwrap() / at.factor);
            let allowed = ours.numerical_error
                + trade
                    .cash_flows()
                    .iter()
                    .zip(&full.estimates)
                    .map(|(flow, at)| flow.amount.abs() * at.numerical_error)
                    .sum::<f64>();
            let pairs = [
                (ours.value, value),
                (ours.intrinsic_value, intrinsic),
                (ours.base_value, base),
                (ours.option_value, value - intrinsic),
            ];
            for (found, expected) in pairs {
                assert!(
                    (found - expected).abs() <= allowed && allowed < 0.05,
                    "{pricer:?}: {ours:?} {expected}"
                );
            }
        }
        let total = &valuation.total;
        assert_eq!((total.cash_flows, valuation.trades[2].value), (304, 0.0));
        assert_abs_diff_eq!(
            valuation.trades.iter().map(|trade| trade.value).sum::<f64>(),
            total.value,
            epsilon = 1e-8
        );
        assert_abs_diff_eq!(
            valuation.option_value_by_year.iter().sum::<f64>(),
            total.option_value,
            epsilon = 1e-8
        );
    }
}

#[test]
fn the_risk_of_a_book_is_that_of_bumped_values() {
    let book = book();
    for pricer in pricers() {
        let rows = pricer.value_with_risk(&mixed("", 0.0), &book).unwrap().sensitivities;
        assert_eq!(rows.len(), 14);
        for row in rows {
            let [up, down] = [1e-6, -1e-6].map(|shift| {
                pricer.value(&mixed(&row.parameter.to_string(), shift), &book).unwrap().total.value
            });
            // The book pays about 5·10⁵ in all, and a central difference over this shift is right to about 10⁻⁶.
            assert!(
                ((up - down) / 2e-6 - row.derivative).abs() < 0.5,
                "{pricer:?}: {row:?} against {}",
                (up - down) / 2e-6
            );
        }
    }
}

#[test]
fn a_simulation_values_a_book_but_has_no_risk() {
    let (model, book) = (mixed("", 0.0), Book::new([Trade::new("one", [(2.0, 1e6), (6.0, 1e6)])]).unwrap());
    let simulation = Pricer::<f64>::new().estimators([Estimator::MonteCarlo]);
    let [ours, truth] =
        [&Pricer::new(), &simulation].map(|pricer| pricer.value(&model, &book).unwrap().total);
    assert!(
        (ours.value - truth.value).abs() < truth.numerical_error + ours.model_error.unwrap(),
        "{ours:?} {truth:?}"
    );
    assert!(matches!(simulation.value_with_risk(&model, &book), Err(Error::Unsupported { .. })));
}

#[test]
fn an_empty_book_is_worth_nothing_and_a_model_without_a_base_curve_is_refused() {
    let pricer = Pricer::<f64>::new().factors(Factors::Common);
    let empty = pricer.value_with_risk(&mixed("", 0.0), &Book::new([]).unwrap()).unwrap();
    assert!(empty.total.value == 0.0 && empty.sensitivities.iter().all(|row| row.derivative == 0.0));
    assert!(pricer.value(&case("paper"), &book()).unwrap_err().to_string().contains("base curve"));
}

#[test]
fn only_the_last_row_is_named_total() {
    let book =
        Book::new(["total", "total (trade)", "007"].map(|name| Trade::new(name, [(1.0, 1.0)]))).unwrap();
    let table = report::value(&book, &Pricer::<f64>::new().value(&mixed("", 0.0), &book).unwrap());
    let names = ["total (trade) (trade)", "total (trade)", "007", "total"]
        .map(|name| report::Cell::Text(name.into()));
    assert_eq!(table.column("trade").unwrap(), names);
}

#[cfg(feature = "serde")]
#[test]
fn results_read_back_equal_through_serde() {
    fn check<T: serde::Serialize + serde::de::DeserializeOwned + PartialEq + std::fmt::Debug>(
        result: ctd::Result<T>,
    ) {
        let result = result.unwrap();
        assert_eq!(serde_json::from_str::<T>(&serde_json::to_string(&result).unwrap()).unwrap(), result);
    }
    let (model, pricer) = (mixed("", 0.0), Pricer::<f64>::new());
    check(pricer.clone().estimators([Estimator::Cf1, Estimator::Tilted]).price(&model, [0, 9]));
    check(pricer.clone().order(3).moments(&model, [2]));
    check(pricer.risk(&model, [2]));
    check(pricer.value_with_risk(&model, &book()));
    check(pricer.curve(&model, 3).and_then(|curve| curve.at(1)));
}

#[test]
fn the_program_gives_the_librarys_values_and_sorts_its_risk() {
    let (folder, files) = (Folder::new(), format!("{EXAMPLES}/five-currencies.toml {EXAMPLES}/book.csv"));
    let model = read_model(format!("{EXAMPLES}/five-currencies.toml")).unwrap();
    let book = ctd::input::read_book(format!("{EXAMPLES}/book.csv"), &model).unwrap();
    let valuation = Pricer::<f64>::new().value_with_risk(&model, &book).unwrap();
    let rows = folder.csv(&format!("value {files} --plot option.svg"));
    assert_eq!(column(&rows, "trade"), ["Bond held", "Annuity paid", "Forward", "total"]);
    assert_eq!(number(&rows[3], "option_value"), valuation.total.option_value);
    assert!(folder.read("option.svg").contains("<polygon"));

    let risk = folder.csv(&format!("value {files} --risk"));
    assert!(
        risk.iter()
            .map(|row| number(row, "derivative"))
            .eq(valuation.sensitivities.iter().map(|row| row.derivative))
    );
    let table = folder.succeed(&format!("value {files} --risk")).stdout;
    let moves = table
        .lines()
        .skip(3)
        .take_while(|line| !line.is_empty())
        .map(|line| line.rsplit(' ').next().unwrap().parse::<f64>().unwrap().abs());
    let largest = risk
        .iter()
        .filter(|row| row["pillar_time"].is_empty())
        .map(|row| number(row, "derivative").abs() * 1e-4)
        .fold(0.0, f64::max);
    let moves: Vec<f64> = moves.collect();
    assert!((moves[0] - largest).abs() < 1.0 && moves.is_sorted_by(|a, b| a + 1.0 >= *b), "{table}");
}

#[test]
fn the_programs_curve_has_dates_if_the_model_does() {
    let (folder, file) = (Folder::new(), format!("{EXAMPLES}/five-currencies.toml"));
    let rows = folder.csv(&format!("curve {file} --every 6M --to 15M"));
    assert_eq!(column(&rows, "date"), ["2025-01-15", "2025-07-15", "2026-01-15", "2026-04-15"]);
    let curve = Pricer::<f64>::new().curve(&read_model(&file).unwrap(), 2).unwrap();
    let expected = curve.on(Date::new(2025, 7, 15).unwrap()).unwrap().discount_factor.unwrap();
    assert_abs_diff_eq!(number(&rows[1], "discount_factor"), expected, epsilon = 1e-7);
    assert_eq!(number(&rows[0], "discount_factor"), 1.0);

    let quotes = folder.succeed(&format!("curve {file} --every 6M --to 15M --format ore")).stdout;
    assert_eq!(quotes.lines().count(), 3);
    assert!(quotes.starts_with(&format!(
        "2025-01-15 DISCOUNT/RATE/USD/USD-CTD/2025-07-15 {}\n",
        rows[1]["discount_factor"]
    )));

    let steps =
        folder.csv(&format!("curve {EXAMPLES}/paper.toml --every 10 --to 20 --step 0.1 --estimator cf1"));
    assert_eq!([column(&steps, "date"), column(&steps, "forward_spread_bp")], [["", "", ""]; 2]);
    assert_abs_diff_eq!(number(&steps[2], "factor"), 0.9116046676321017, epsilon = 1e-13);
    folder.refuses(&format!("curve {EXAMPLES}/paper.toml --format ore"), "base curve");
}

#[test]
fn daily_pillars_for_fifty_years_have_their_risk() {
    let days = || (1..=18_250).map(|day| f64::from(day) / 365.0);
    let spread = |(name, level): (&str, f64)| {
        let pillars = days().map(|time| (time, (-0.03 * time).exp(), level * (time / 9.0).cos()));
        ctd::Spread::new(name, 0.03, 0.002, ctd::Mean::forward_spreads_with_base(pillars))
    };
    let spreads = [("EUR", 1e-3), ("GBP", -5e-4), ("JPY", 2e-3)].map(spread);
    let model = ctd::Model::new("USD", spreads, ctd::Correlation::all(0.3)).unwrap();
    let book = Book::new([Trade::new("bond", [(25.0, 1.0), (50.0, 1.0)])]).unwrap();
    let pricer = Pricer::<f64>::new().estimators([Estimator::Cf1]).factors(Factors::Exact);
    let rows = pricer.value_with_risk(&model, &book).unwrap().sensitivities;
    let pillars = rows.iter().filter(|row| row.parameter.to_string().starts_with("EUR.forward"));
    assert_eq!((pillars.clone().count(), rows[0].parameter.to_string()), (18_250, "EUR.mean".into()));
    assert_abs_diff_eq!(pillars.map(|row| row.derivative).sum::<f64>(), rows[0].derivative, epsilon = 1e-10);

    let refusal = pricer.step(1).value_with_risk(&model, &book).unwrap_err();
    assert!(
        matches!(refusal, Error::Limit { .. }) && refusal.to_string().contains("fewer pillars"),
        "{refusal}"
    );
}
