//! Books under agreements, `ctd compare`, and the base rate in `ctd calibrate`.

use super::support::{Folder, column, number};

const CASES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/cases/book");

fn desk() -> Folder {
    let folder = Folder::new();
    folder.write("desk.toml", include_str!("../../../examples/models/desk.toml"));
    folder.write("swaps.csv", include_str!("../../../examples/models/swaps.csv"));
    folder
}

#[test]
fn each_agreement_has_a_total_and_the_last_has_no_agreement() {
    let folder = desk();
    let rows = folder.csv("value desk.toml swaps.csv");
    assert_eq!(column(&rows, "agreement"), ["North", "North", "South", "South", "North", "South", ""]);
    assert_eq!(column(&rows, "trade")[4..], ["total"; 3]);
    let south = folder.csv("value desk.toml swaps.csv --agreement south");
    assert_eq!((south.len(), number(&south[3], "adjustment")), (4, number(&rows[5], "adjustment")));
    let run = folder.succeed("value desk.toml swaps.csv --eligible USD --format csv");
    assert!(run.stderr.contains("--eligible") && run.stdout.ends_with(",,0\n"), "{run:?}");
    folder.refuses("price desk.toml --agreement Nroth", "--agreement North");
    folder.refuses("price desk.toml --eligible EUR,YEN", "--eligible YEN JPY");
}

#[test]
fn a_comparison_says_who_gains_and_draws_it() {
    let folder = desk();
    let table = folder.succeed("compare desk.toml swaps.csv --agreement South --plot changes.svg").stdout;
    let line = |start: &str| table.lines().find(|line| line.starts_with(start)).unwrap();
    // The book is an asset, so the counterparty posts, and gains by a wider choice.
    assert!(
        line("add JPY").ends_with("the counterparty") && line("drop GBP").ends_with("the book's holder"),
        "{table}"
    );
    assert!(folder.read("changes.svg").contains("drop EUR"));
    folder.succeed("compare desk.toml swaps.csv --agreement South --attribute --plot changes.svg");
    assert!(!folder.read("changes.svg").contains("drop EUR"));
    folder.refuses("compare desk.toml swaps.csv", "--agreement North");
    folder.refuses("compare desk.toml swaps.csv --agreement South --shift EUR.mean", "--shift 50bp");
}

#[test]
fn the_name_of_an_agreement_stays_text() {
    let folder = desk();
    for file in ["desk.toml", "swaps.csv"] {
        folder.write(file, &folder.read(file).replace("t.South]", "t.\"=007\"]").replace("South,", "=007,"));
    }
    assert!(
        folder.succeed("value desk.toml swaps.csv --agreement =007 --format csv").stdout.contains(",'=007,")
    );
    assert!(
        folder
            .succeed("value desk.toml swaps.csv --agreement =007 --format json")
            .stdout
            .contains(r#""agreement": "=007""#)
    );
}

#[test]
fn the_risk_of_a_book_has_a_ladder_and_moves_correlations_by_a_hundredth() {
    let (folder, command) = (desk(), "value desk.toml swaps.csv --agreement South --risk");
    let (rows, table) = (folder.csv(command), folder.succeed(command).stdout);
    let derivative =
        number(rows.iter().find(|row| row["parameter"] == "USD.GBP.correlation").unwrap(), "derivative");
    let words = |start: &str| {
        Vec::from_iter(table.lines().find(|line| line.starts_with(start)).unwrap().split_whitespace())
    };
    assert!(
        (words("USD.GBP.correlation")[2].parse::<f64>().unwrap() - derivative / 100.0).abs() < 1.0,
        "{table}"
    );
    assert_eq!(words("pillar"), ["pillar", "EUR", "EUR", "adj.", "GBP", "USD", "USD", "adj."]);
}

#[test]
fn a_calibrated_base_rate_is_written_out_and_gives_a_range_for_a_book() {
    let (folder, history) =
        (Folder::new(), format!("calibrate {CASES}/history.csv --base-rate --unit bp --replicates 100"));
    let estimates = folder.csv(&format!("{history} --base USD --out new.toml"));
    let estimate =
        |name: &str| number(estimates.iter().find(|row| row["parameter"] == name).unwrap(), "estimate");
    folder.succeed(&format!("{history} --model {CASES}/no-rate.toml --out added.toml --show parameters"));
    folder.succeed(&format!(
        "{history} --model {CASES}/desk.toml --out kept.toml --show parameters --agreement A"
    ));
    for (file, agreements) in [("new.toml", 0), ("added.toml", 0), ("kept.toml", 5)] {
        let model = ctd::input::read_model(folder.path(file)).unwrap();
        let rate = model.base_rate().unwrap();
        assert!((rate.volatility().to_f64() - estimate("USD.volatility")).abs() < 1e-8, "{file}");
        assert!((rate.correlation("EUR").to_f64() - estimate("USD.EUR.correlation")).abs() < 1e-6, "{file}");
        assert!(model.has_base_curve() && model.agreements().len() == agreements, "{file}");
    }

    let range = &folder.csv(&format!(
        "{history} --model {CASES}/rate-eur.toml --cash-flows {CASES}/short.csv --out one.toml"
    ))[0];
    let [adjustment, low, high] = ["adjustment", "low", "high"].map(|name| number(range, name));
    assert!(
        (number(&folder.csv(&format!("value one.toml {CASES}/short.csv"))[1], "adjustment") - adjustment)
            .abs()
            < 1.0
    );
    // The correlation alone gives most of the range.
    let interval = estimates.iter().find(|row| row["parameter"] == "USD.EUR.correlation").unwrap();
    let shift = |end: &str| {
        format!("--shift USD.EUR.correlation={}", number(interval, end) - number(interval, "estimate"))
    };
    let ends = folder.csv(&format!("compare one.toml {CASES}/short.csv {} {}", shift("low"), shift("high")));
    let width = (number(&ends[2], "value") - number(&ends[1], "value")).abs();
    assert!(
        low < adjustment && adjustment < high && (0.9..2.0).contains(&((high - low) / width)),
        "{range:?} {width}"
    );
    folder.refuses(&format!("calibrate {CASES}/history.csv --base USD --unit bp"), "--base-rate");
}

#[test]
fn a_large_book_is_written_in_parts_that_fit_together() {
    let folder = desk();
    let row = |k: usize| format!("{},T{k},5,{}\n", ["North", "South"][k % 2], k * k);
    folder.write(
        "many.csv",
        &format!("Agreement,Trade,Years,Amount\n{}", String::from_iter((0..8191).map(row))),
    );
    let rows = folder.csv("value desk.toml many.csv --estimator intrinsic");
    assert_eq!(column(&rows, "trade")[8190..], ["T8190", "total", "total", "total"]);
    assert_eq!(column(&rows, "agreement")[4095..4098], ["South", "North", "South"]);
    assert_eq!(column(&rows, "agreement")[8190..], ["North", "North", "South", ""]);
    let table = folder.succeed("value desk.toml many.csv --estimator intrinsic").stdout;
    let points: Vec<_> =
        table.lines().filter(|line| line.starts_with('T')).map(|line| line.find('.')).collect();
    assert!(points.len() == 8191 && points[1..].iter().all(|point| *point == points[1]));
}
