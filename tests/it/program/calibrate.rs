//! `ctd calibrate`.

use crate::program::support::{Folder, column, number};

const CALIBRATE: &str = "calibrate history.csv --unit bp --replicates 64";

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("history.csv", include_str!("../../../examples/models/made-up-history.csv"));
    folder
}

#[test]
fn the_new_model_file_has_the_printed_estimates_and_reprices_the_last_quotes() {
    let folder = folder();
    let run =
        folder.succeed(&format!("{CALIBRATE} --base USD --currencies GBP,EUR --out new.toml --format csv"));
    assert_eq!((run.header(), run.stderr.as_str()), ("parameter,estimate,standard_error,low,high", ""));
    let (rows, model) = (run.rows(), ctd::input::read_model(folder.path("new.toml")).unwrap());
    let [gbp, eur] = model.spreads() else { panic!("{model:?}") };
    let written = [
        gbp.volatility(),
        eur.volatility(),
        gbp.mean_reversion(),
        eur.mean_reversion(),
        &model.correlation()[(0, 1)],
    ];
    assert_eq!(column(&rows, "parameter")[4], "GBP.EUR.correlation");
    assert!(rows.iter().map(|row| number(row, "estimate")).eq(written.map(ctd::Number::to_f64)));

    // The factor of a spread that is always the cheapest is its own curve. Here GBP is lifted by 8% to make it so.
    let lift = |line: &str| {
        let cells: Vec<&str> = line.split(',').collect();
        let lifted = cells[5..9].iter().map(|cell| format!(",{}", cell.parse::<f64>().unwrap() + 800.0));
        format!("{}{}\n", cells[0], lifted.collect::<String>())
    };
    let lifted: String = folder.read("history.csv").lines().skip(2).map(lift).collect();
    folder.write("gbp.csv", &format!("Date,1Y,5Y,10Y,30Y\n{lifted}"));
    folder.succeed("calibrate gbp.csv --base USD --unit bp --replicates 64 --out gbp.toml");
    let prices = folder.csv("price gbp.toml --maturities 1,5,10,30 --estimator cumulant");
    for (price, quote) in prices.iter().zip(lifted.lines().last().unwrap().split(',').skip(1)) {
        assert!((number(price, "spread_bp") - quote.parse::<f64>().unwrap()).abs() < 1e-3, "{price:?}");
    }
}

#[test]
fn a_model_file_keeps_its_comments_and_its_curves_from_another_folder() {
    let folder = folder();
    std::fs::create_dir(folder.path("out")).unwrap();
    let model = "# Desk model\r\nbase = \"USD\"\r\ncurves = \"five-currencies.csv\" # today\r\n\r\n\
        [[spread]]\r\nname = \"GBP\"\r\nvolatility = 0.009   # a guess\r\nmean_reversion = 0.5\r\n\r\n\
        [[spread]]\r\nname = \"EUR\"\r\nvolatility = 0.009\r\nmean_reversion = 0.5\r\n\r\n\
        [correlation] # pairs\r\n# from memory\r\n\"EUR.GBP\" = 0.1 # too low\r\n# The end\r\n";
    folder.write("old.toml", model);
    let value = &folder
        .csv(&format!("{CALIBRATE} --model old.toml --out out/new.toml --show value --maturities 5Y"))[0];
    let new = folder.read("out/new.toml");
    let comments = |text: &str| {
        text.split('\n').filter_map(|line| Some(line[line.find('#')?..].to_owned())).collect::<Vec<_>>()
    };
    assert_eq!(comments(&new), comments(model));
    assert!(new.contains("curves = \"../five-currencies.csv\"") && !new.contains("0.009 "), "{new}");

    let price = &folder.csv("price out/new.toml --maturities 5 --estimator cumulant")[0];
    let [low, middle, high] = ["low_bp", "option_value_bp", "high_bp"].map(|name| number(value, name));
    assert!((number(price, "option_value_bp") - middle).abs() < 1e-3, "{price:?} against {value:?}");
    assert!(low < middle && middle < high);
    assert!((number(value, "model_error_bp") / (1e4 * number(price, "model_error")) - 1.0).abs() < 1e-3);
}

#[test]
fn every_form_of_a_model_file_is_rewritten_to_the_same_model() {
    let folder = folder();
    let spread =
        |name| format!("{{ name = \"{name}\", mean_reversion = 0.5, volatility = \"90bp\", mean = 0 }}");
    let top = format!("base = \"USD\"\nspread = [{}, {}]\n", spread("EUR"), spread("GBP"));
    folder.write("pairs.csv", ",EUR,GBP\nEUR,1,0.1\nGBP,0.1,1\n");
    let rewritten = |correlation: &str| {
        folder.write("m.toml", &format!("{top}{correlation}\n"));
        folder.csv(&format!("{CALIBRATE} --model m.toml --out m.toml"));
        assert_eq!(folder.read("m.toml").contains("# note"), correlation.contains("# note"), "{correlation}");
        ctd::input::read_model(folder.path("m.toml")).unwrap()
    };
    let expected = rewritten("[correlation]\nall = 0.1");
    assert!(expected.correlation()[(0, 1)].to_f64() > 0.4);
    for correlation in [
        "correlation = { all = 0.1 } # note",
        "# note\ncorrelation.all = 0.1",
        "[correlation]\nEUR.GBP = 0.1 # note",
        "[correlation.EUR] # note\nGBP = 0.1",
        "[correlation]\nfile = \"pairs.csv\"\nrepair = true",
        "[correlation]\nmatrix = [\n[100], # note\n[10, 100],\n]",
    ] {
        assert_eq!(rewritten(correlation), expected, "{correlation}");
    }
}

#[test]
fn the_report_has_its_diagnostics_as_tables_and_as_a_plot() {
    let folder = folder();
    let report =
        folder.succeed(&format!("{CALIBRATE} --model paper.toml --maturities 2 --plot fit.svg")).stdout;
    for words in ["EUR.GBP.correlation", "one factor explains", "Largest moves", "model error"] {
        assert!(report.contains(words), "{report}");
    }
    assert!(["observed", "fitted", "GBP: ξ"].iter().all(|words| folder.read("fit.svg").contains(words)));
    let part = |name: &str| {
        folder.succeed(&format!("{CALIBRATE} --base USD --min-tenor 10Y --show {name} --format csv"))
    };
    let volatilities = part("volatilities");
    assert_eq!(volatilities.header(), "currency,tenor,years,quotes,observed_bp,fitted_bp,explained_share");
    assert_eq!(column(&volatilities.rows(), "tenor"), ["10Y", "30Y"].repeat(3));
    assert_eq!(part("moves").header(), "currency,tenor,from,to,change_bp,deviations");
}

#[test]
fn bad_options_are_refused_and_nothing_is_written() {
    let folder = folder();
    for (arguments, words) in [
        ("--unit bp", "--base"),
        ("--base USD", "--unit"),
        ("--base USD --unit decimal", "unit bp"),
        ("--base USD --unit %", "unit bp"),
        ("--base EUR --unit bp", "EUR base"),
        ("--base CHF --unit bp --model paper.toml", "base USD CHF"),
        ("--base USD --unit bp --horizon 21", "--horizon unit"),
        ("--base USD --unit bp --horizon 2Y", "few dates"),
        ("--base USD --unit bp --mean-reversion CHF=0.1", "CHF"),
        ("--base USD --unit bp --show value", "--model"),
        ("--base USD --unit bp --plot fit.png", "SVG"),
    ] {
        folder.refuses(&format!("calibrate history.csv {arguments} --out new.toml"), words);
        assert!(!folder.path("new.toml").exists());
    }
    folder.refuses(&format!("{CALIBRATE} --base USD --out ./history.csv"), "is the history");
    let before = folder.read("paper.toml");
    folder.refuses(&format!("{CALIBRATE} --base USD --out paper.toml"), "would be lost --model");
    assert_eq!(folder.read("paper.toml"), before);
    // Its own file may be written again.
    for _ in 0..2 {
        folder.succeed(&format!("{CALIBRATE} --base USD --out own.toml"));
    }
}
