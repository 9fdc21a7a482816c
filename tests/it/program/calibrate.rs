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
    assert_eq!(comments(&new)[3..], comments(model));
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
        "correlation = { matrix = [\n[1, 0.1], # note\n[0.1, 1]] }",
        "correlation = {\n# note\nall = 0.1 }",
        "correlation = { all = 0.1, # note\n}",
        "correlation = { EUR.GBP = 0.1 # note\n}",
        "correlation = { # note\nEUR.GBP = 0.1 }",
        "[correlation]\nEUR = { GBP = 0.1 # note\n}",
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
}

#[test]
fn no_input_and_no_ones_work_is_replaced_without_force() {
    let folder = folder();
    folder.write(
        "inline.toml",
        "base = 'USD'\nspread = [{ name = 'EUR', mean_reversion = 0, volatility = 0, mean = 0 }]",
    );
    folder.write("notes", "mine");
    folder.succeed(&format!("{CALIBRATE} --base USD --out edited.toml"));
    folder.write("edited.toml", &folder.read("edited.toml").replace("name = \"GBP\"", "name = \"Sterling\""));
    // An update in place leaves a model its author's.
    folder.succeed(&format!("{CALIBRATE} --model paper.toml --out ./paper.toml --show moves"));
    for (option, file, words) in [
        ("--out", "./history.csv", "is the history"),
        ("--out", "five-currencies.csv", "would be lost"),
        ("--out", "inline.toml", "would be lost --model"),
        ("--out", "paper.toml", "would be lost --model"),
        ("--out", "edited.toml", "was edited"),
        ("--plot", "notes", "would be lost"),
    ] {
        let before = folder.read(file);
        for model in ["--base USD", "--model five.toml"] {
            folder.refuses(&format!("{CALIBRATE} {model} {option} {file}"), &format!("{words} --force"));
        }
        assert_eq!(folder.read(file), before);
    }
    folder.refuses(&format!("{CALIBRATE} --base USD --out a.svg --plot ./a.svg --force"), "--out --plot");
    folder.succeed(&format!("{CALIBRATE} --base USD --out edited.toml --plot notes --force"));
    assert!(!folder.read("edited.toml").contains("Sterling") && folder.read("notes").starts_with("<svg"));
}

#[test]
fn the_output_says_where_it_came_from_and_may_be_written_again() {
    let folder = folder();
    for model in ["--base USD", "--model five.toml", "--model own.toml", "--base USD"] {
        folder
            .succeed(&format!("{CALIBRATE} {model} --horizon 2M --out own.toml --plot fit.svg --show moves"));
        let text = folder.read("own.toml");
        for words in
            ["history.csv --unit bp", "2005-01-07 to 2010-01-01", "--horizon 2M", "--min-tenor 1Y", model]
        {
            assert_eq!(text.matches(words).count(), 1, "{words} in {text}");
        }
        // Git changes the line ends on Windows, which is no edit.
        folder.write("own.toml", &text.replace("\r\n", "\n").replace('\n', "\r\n"));
    }
    assert!(!folder.path("own.toml.bak").exists() && !folder.path("fit.svg.bak").exists());
}

#[test]
fn an_output_of_an_earlier_release_is_kept_as_a_copy() {
    let folder = folder();
    let started = include_str!("../../fixtures/format-1/calibrated.toml");
    let copied = include_str!("../../fixtures/format-1/recalibrated.toml");
    for (old, copy) in [(started, "old.toml.bak"), (copied, "old.toml.2.bak")] {
        folder.write("old.toml", old);
        let run = folder.succeed(&format!("{CALIBRATE} --model paper.toml --out old.toml --show moves"));
        assert!(run.stderr.contains(copy) && folder.read("old.toml") != old, "{run:?}");
        assert_eq!(folder.read(copy), old);
    }
    assert_eq!(folder.read("old.toml.bak"), started);
}

#[test]
fn an_end_of_the_range_that_the_estimator_cannot_price_is_simulated_or_bounded() {
    let folder = folder();
    folder.write("m.toml", &crate::program::support::model_of(&["EUR"]));
    // Two close tenors and a short history leave κ anywhere down to the end of its range.
    let range = |tenor: &str, weeks: usize| {
        let cells = |line: &str| line.split(',').take(3).collect::<Vec<_>>().join(",") + "\n";
        let rows: String = folder.read("history.csv").lines().skip(2).take(weeks).map(cells).collect();
        folder.write("short.csv", &format!("Date,EUR 1Y,EUR {tenor}\n{rows}"));
        let options = "--unit bp --replicates 64 --model m.toml --show value --maturities 30 --format csv";
        let run = folder.succeed(&format!("calibrate short.csv {options}"));
        (["low_bp", "high_bp"].map(|name| number(&run.rows()[0], name)), run.stderr)
    };
    // Half of the paths of an exploding spread have a factor near 1, and the others one near 0.
    let intrinsic = 1e4 * (-0.03_f64).exp();
    let ([_, high], warnings) = range("14M", 110);
    assert!((high - (intrinsic - 5000.0)).abs() < 200.0, "{high}");
    assert!(warnings.contains("is simulated") && warnings.contains("EUR reaches -0.50"), "{warnings}");
    // Here the volatility at one end is past what a model may have.
    let ([low, high], warnings) = range("13M", 40);
    assert!((high - intrinsic).abs() < 1e-6 && (high - low - 1e4).abs() < 1e-6, "{low} to {high}");
    assert!(warnings.contains("has no price"), "{warnings}");
}
