//! The results that the program prints. Reference values for the paper's base case are from an independent
//! computation at over 50 digits.

use approx::assert_abs_diff_eq;

use crate::program::support::{Folder, Run, column, model_of, number};

const CF1_AT_20: &str = "0.911604667632101700942259283213565792682508847690880931";
const MEAN_AT_20: &str = "0.00631136599333831554598834842685405233426112994477609471";
const FIT_COLUMNS: &str = "fit,fit_factors,fit_correlation_error,fit_bounds";

#[test]
fn columns_are_stable_and_documented() {
    let price = "maturity,estimator,factor,numerical_error,model_error,standard_error,spread_bp,option_value_bp,\
                 option_spread_bp,discount_factor,integral_mean,integral_mean_standard_error,integral_variance,paths";
    let moments = "time,mean,variance,p_USD,p_EUR,p_GBP,mean_error,variance_error,probability_error";
    let folder = Folder::new();
    for (command, header) in [
        ("price paper.toml --maturities 1 --estimator intrinsic", format!("{price},{FIT_COLUMNS}")),
        ("price five.toml --maturities 1", format!("{price},{FIT_COLUMNS}")),
        ("moments paper.toml --times 1", format!("{moments},{FIT_COLUMNS}")),
        (
            "risk paper.toml --maturities 1",
            "maturity,estimator,parameter,derivative,pillar_time,numerical_error".into(),
        ),
    ] {
        assert_eq!(folder.succeed(&format!("{command} --format csv")).header(), header);
        for name in header.split(',').filter(|name| !name.starts_with("p_")) {
            assert!(include_str!("../../../docs/cli.md").contains(&format!("`{name}`")), "{name}");
        }
    }
}

#[test]
fn price_gives_the_factor_and_measures_the_option_from_intrinsic() {
    let rows = Folder::new().csv("price paper.toml --maturities 20 --step 0.1 --estimator cf1");
    let [row] = rows.as_slice() else { panic!("{rows:?}") };
    let (factor, intrinsic) = (CF1_AT_20.parse::<f64>().unwrap(), f64::exp(-20.0 * 0.001514));
    // 1e-13 is the default tolerance, and a basis point scales it by 1e4.
    assert_abs_diff_eq!(number(row, "factor"), factor, epsilon = 1e-13);
    assert_abs_diff_eq!(number(row, "option_value_bp"), 1e4 * (intrinsic - factor), epsilon = 1e-9);
    assert_abs_diff_eq!(number(row, "option_spread_bp"), -1e4 * factor.ln() / 20.0 - 15.14, epsilon = 1e-9);
    assert_eq!(row["factor"], number(row, "factor").to_string());
    assert_eq!([&row["fit"], &row["discount_factor"], &row["model_error"]], ["common", "", ""]);
}

#[test]
fn the_library_gives_the_same_columns_and_cells() {
    use ctd::report::{self, Rounding};

    let folder = Folder::new();
    let model = ctd::input::read_model(folder.path("five.toml")).unwrap();
    let (pricer, times) = (ctd::Pricer::<f64>::new().estimators([ctd::Estimator::Cf1]), [0.into(), 2.into()]);
    let (table, prices) = report::price(&pricer, &model, &times).unwrap();
    assert_eq!((table.rows(), prices.estimates.len()), (2, 2));
    let profile = pricer.clone().order(4).moments(&model, &times).unwrap();
    for (table, command) in [
        (table, "price five.toml --maturities 0,2 --estimator cf1"),
        (report::moments(&model, &profile), "moments five.toml --times 0,2 --order 4"),
    ] {
        let rows = folder.csv(command);
        assert_eq!(table.columns().count(), rows[0].len());
        for (name, cells) in table.columns() {
            let texts: Vec<String> = cells.iter().map(|cell| cell.text(Rounding::Shortest)).collect();
            assert_eq!(texts, column(&rows, name), "{name}");
        }
    }
}

#[test]
fn the_default_table_shows_the_usual_maturities_the_option_and_the_fit() {
    let run = Folder::new().succeed("price five.toml");
    let lines: Vec<Vec<&str>> = run.stdout.lines().map(|line| line.split_whitespace().collect()).collect();
    assert_eq!(lines[2][..5], ["maturity", "intrinsic", "cumulant", "option", "bp"]);
    let maturities: Vec<&str> = lines[3..13].iter().map(|line| line[0]).collect();
    assert_eq!(maturities, ["1", "2", "3", "5", "7", "10", "15", "20", "25", "30"]);
    let [intrinsic, cumulant, option] = [1, 2, 3].map(|index| lines[12][index].parse::<f64>().unwrap());
    // The rounding of a factor to six decimals or more, and of the option to two.
    assert_abs_diff_eq!(option, 1e4 * (intrinsic - cumulant), epsilon = 0.011);
    assert!(run.stdout.contains("Fit for cumulant: "));
    assert_eq!(run.stderr, "");
    let fitted = Folder::new().succeed("price five.toml --maturities 1 --factors 2").stdout;
    assert!(fitted.contains("Fit for cumulant: free") && fitted.contains("worst correlation error"));
}

#[test]
fn a_fit_that_hits_a_bound_is_told_in_the_result_and_in_a_warning() {
    let folder = Folder::new();
    folder.write("opposed.toml", &model_of(&["EUR", "GBP"]).replace("all = 0.3", "all = -0.5"));
    let run = folder.succeed("price opposed.toml --estimator cf1 --maturities 1 --format csv");
    assert!(run.rows()[0]["fit_bounds"].contains("zero") && run.stderr.starts_with("warning: "));
    assert_abs_diff_eq!(number(&run.rows()[0], "fit_correlation_error"), 0.5, epsilon = 1e-15);
}

#[test]
fn rows_echo_the_maturities_in_their_order_and_json_holds_the_same_digits() {
    let folder = Folder::new();
    let command =
        "price paper.toml --estimator cf1,CF1 --maturities 2,0,9.005479452054795,+.1000000000000000000001,2";
    let rows = folder.csv(command);
    assert_eq!(column(&rows, "maturity"), ["2", "0", "9.005479452054795", "0.1000000000000000000001"]);
    let text = folder.succeed(&format!("{command} --format json")).stdout;
    let json: Vec<serde_json::Map<_, _>> = serde_json::from_str(&text).unwrap();
    assert_eq!(json.len(), rows.len());
    for (object, row) in json.iter().zip(&rows) {
        assert!(object.len() == row.len() && object["factor"].is_number() && object["paths"].is_null());
        assert!(text.contains(&format!("\"factor\": {},", row["factor"])));
    }
}

#[test]
fn all_has_the_references_that_apply() {
    let folder = Folder::new();
    let options = "--estimator all --maturities 1 --step 0.5 --paths 64 --format csv";
    let all = ["intrinsic", "cf1", "cf2-diffusion", "cf2-mean-reverting", "cumulant", "monte-carlo", "pde"];
    assert_eq!(column(&folder.succeed(&format!("price paper.toml {options}")).rows(), "estimator"), all);
    let five = folder.succeed(&format!("price five.toml {options}"));
    assert_eq!(column(&five.rows(), "estimator"), all[..6]);
    assert!(five.stderr.contains("pde is left out"));
    let risk = folder.csv("risk paper.toml --estimator all --maturities 1 --step 0.5");
    let mut estimators = column(&risk, "estimator");
    estimators.dedup();
    assert_eq!(estimators, all[..5]);
}

#[test]
fn each_option_reaches_the_method() {
    let folder = Folder::new();
    let row = |options: &str| {
        folder.csv(&format!("price paper.toml --maturities 2 --step 0.5 {options}")).remove(0)
    };
    let simulated = |options| row(&format!("--estimator monte-carlo {options}"));
    let first = simulated("--paths 256");
    assert_eq!((first["paths"].as_str(), &first), ("256", &simulated("--paths 256 --seed 0 --threads 3")));
    for other in ["--paths 256 --seed 1", "--paths 256 --sampling pseudo-random"] {
        assert_ne!(first["factor"], simulated(other)["factor"], "{other}");
    }
    let error = |row| number(&row, "numerical_error");
    assert!(error(simulated("--standard-error 5e-8")) < error(simulated("")));
    assert!(error(row("--estimator pde --tolerance 3e-9")) < error(row("--estimator pde --tolerance 1e-3")));

    // The scheme `paper` raises the means by δ/2, so halving δ halves its bias, to first order in δ.
    let mean = |options: &str| number(&row(&format!("--estimator cf1 {options}")), "integral_mean");
    let bias = |delta| mean(&format!("--engine fft --scheme paper --delta {delta}")) - mean("");
    assert_abs_diff_eq!(bias(2e-5) / bias(1e-5), 2.0, epsilon = 0.02);
    assert_ne!(row("--estimator cf1 --engine adaptive"), row("--estimator cf1"));
    assert_eq!(row("--estimator cf1 --factors auto")["fit"], "exact");

    let factors = |bp| {
        let rows = folder.csv(&format!(
            "price five.toml --maturities 10 --estimator cumulant --engine direct --fit-tolerance {bp}"
        ));
        number(&rows[0], "fit_factors")
    };
    assert!(factors(100.0) < factors(0.01));
}

#[test]
fn output_is_the_same_on_any_number_of_threads() {
    let folder = Folder::new();
    let run = |threads| {
        let run =
            folder.succeed(&format!("price five.toml --format csv --plot five.svg --threads {threads}"));
        (run.stdout, folder.read("five.svg"))
    };
    assert_eq!(run(1), run(3));
}

#[cfg(all(target_os = "linux", target_pointer_width = "64"))]
#[test]
fn prices_are_the_same_where_no_thread_can_be_started() {
    let (folder, arguments) =
        (Folder::new(), "price five.toml --maturities 10 --estimator tilted,monte-carlo --paths 4096");
    // No system has room for a stack of this size.
    let run = Run::of(folder.command(arguments).env("RUST_MIN_STACK", (1u64 << 60).to_string()));
    assert_eq!((run.status, run.stdout), (Some(0), folder.succeed(arguments).stdout), "{}", run.stderr);
}

#[test]
fn moments_have_a_probability_for_each_currency() {
    let rows = Folder::new().csv("moments paper.toml --times 20");
    // The default tolerance, relative to a mean of about 0.01 and to a probability.
    assert_abs_diff_eq!(number(&rows[0], "mean"), MEAN_AT_20.parse().unwrap(), epsilon = 1e-15);
    assert_abs_diff_eq!(number(&rows[0], "p_USD"), 0.246_498_144_010_979_8, epsilon = 1e-13);
    assert_abs_diff_eq!(number(&rows[0], "p_EUR"), 0.331_818_670_474_387, epsilon = 1e-13);
}

#[test]
fn a_spread_far_in_the_money_has_the_higher_moments_of_a_normal() {
    let folder = Folder::new();
    folder.write("far.toml", &model_of(&["EUR"]).replace("mean = 0.001", "mean = 0.05"));
    let rows = folder.csv("moments far.toml --times 0,1 --order 4");
    assert_eq!([&rows[0]["skewness"], &rows[0]["kurtosis"]], ["", ""]);
    // The library gives these ratios to about the 13 digits of their parts.
    assert_abs_diff_eq!(number(&rows[1], "skewness"), 0.0, epsilon = 1e-11);
    assert_abs_diff_eq!(number(&rows[1], "kurtosis"), 3.0, epsilon = 1e-11);
    let third = 0.05_f64.powi(3) + 3.0 * 0.05 * number(&rows[1], "variance");
    assert_abs_diff_eq!(number(&rows[1], "moment_3") / third, 1.0, epsilon = 1e-12);
}

#[test]
fn formulas_stay_out_of_csv_and_json() {
    let folder = Folder::new();
    let command = "moments paper.toml --times 1 --order 3";
    assert!(folder.succeed(&format!("{command} --formulas")).stdout.contains("E[M^3] = ∫"));
    for format in ["csv", "json"] {
        let run = folder.succeed(&format!("{command} --format {format} --latex"));
        assert_eq!(run.stdout, folder.succeed(&format!("{command} --format {format}")).stdout);
        assert!(run.stderr.contains(r"\mathbb{E}[M^{3}] = \int"));
    }
}

#[test]
fn risk_has_a_row_for_each_parameter_and_a_column_for_each_maturity() {
    let folder = Folder::new();
    let command = "risk paper.toml --step 1 --maturities 5,20 --estimator cf1,cf2-mean-reverting";
    let rows = folder.csv(command);
    let row = &rows[3 * 7];
    assert_eq!(
        [&row["maturity"], &row["estimator"], &row["parameter"]],
        ["20", "cf2-mean-reverting", "EUR.mean"]
    );
    // The reference is a central difference, good to ten digits.
    assert_abs_diff_eq!(number(row, "derivative"), -5.7760312944518, epsilon = 6e-10);
    let table = folder.succeed(command).stdout;
    let line = table.lines().rfind(|line| line.starts_with("EUR.mean ")).unwrap();
    let five = format!("{:.4}", number(&rows[7], "derivative"));
    assert_eq!(line.split_whitespace().collect::<Vec<_>>(), ["EUR.mean", &five, "-5.7760"]);
}

#[test]
fn forward_rows_have_their_pillar_and_are_in_the_table_on_request() {
    let folder = Folder::new();
    let command = "risk five.toml --maturities 2 --estimator cf1";
    let rows = folder.csv(command);
    assert!(rows.iter().all(|row| row["parameter"].contains(".forward.") != row["pillar_time"].is_empty()));
    assert!(!folder.succeed(command).stdout.contains("EUR.forward.1"));
    assert!(folder.succeed(&format!("{command} --pillars")).stdout.contains("EUR.forward.1"));
}

#[test]
fn a_model_with_no_spreads_has_results() {
    let folder = Folder::new();
    folder.write("alone.toml", "base = \"USD\"");
    assert_eq!(column(&folder.csv("price alone.toml --maturities 5 --plot alone.svg"), "factor"), ["1", "1"]);
    assert_eq!(folder.csv("moments alone.toml --times 5")[0]["p_USD"], "1");
    let json = folder.succeed("risk alone.toml --format json").stdout;
    assert_eq!(serde_json::from_str::<serde_json::Value>(&json).unwrap(), serde_json::json!([]));
}

#[cfg(feature = "mpfr")]
mod digits {
    use super::*;
    use ctd::{Mpfr, Real};

    /// Asserts that `text` is within a unit in its last place of `truth`, and gives its significant digits.
    fn right_digits(text: &str, truth: &str) -> usize {
        let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
        let decimals = mantissa.split_once('.').map_or(0, |(_, decimals)| decimals.len());
        let unit = format!("1e{}", exponent.parse::<i64>().unwrap() - decimals as i64);
        let [value, exact, unit] = [text, truth, &unit].map(|text| Mpfr::from_decimal(text, 400).unwrap());
        assert!((value - exact).abs() <= unit, "{text} is not {truth}");
        mantissa.trim_start_matches(['-', '0', '.']).replace('.', "").len()
    }

    #[test]
    fn as_many_digits_as_asked_for_in_every_format() {
        let folder = Folder::new();
        let command = "moments paper.toml --times 20 --digits 50";
        let mean = &folder.csv(command)[0]["mean"];
        assert_eq!(right_digits(mean, MEAN_AT_20), 50);
        for format in ["table", "json"] {
            assert!(folder.succeed(&format!("{command} --format {format}")).stdout.contains(mean));
        }
        let rows = folder.csv("price paper.toml --maturities 20 --step 0.1 --estimator cf1 --digits 20");
        assert_eq!(right_digits(&rows[0]["factor"], CF1_AT_20), 20);
    }

    #[test]
    fn fewer_digits_where_the_error_is_larger() {
        let folder = Folder::new();
        // On a fixed grid that holds for the table alone, since CSV and JSON keep the grid's error.
        let command =
            "moments paper.toml --times 20 --digits 20 --engine fft --scheme trapezoid --delta 5e-4";
        let table = folder.succeed(command).stdout;
        let mean = table.lines().find_map(|line| line.trim().strip_prefix("20 ")?.split_whitespace().next());
        assert!((2..8).contains(&right_digits(mean.unwrap(), MEAN_AT_20)));
        let run = folder
            .succeed("price paper.toml --maturities 20 --estimator monte-carlo --digits 20 --format csv");
        assert!((2..8).contains(&right_digits(&run.rows()[0]["factor"], "0.913676157")));
        assert!(run.stderr.contains("--digits adds no digits to monte-carlo"));
    }

    #[test]
    fn every_printed_digit_survives_a_higher_precision() {
        let folder = Folder::new();
        for command in [
            "price paper.toml --maturities 0.01,2 --step 0.5 --estimator cf2-mean-reverting,cumulant",
            "risk paper.toml --maturities 3 --step 1 --estimator cf2-diffusion",
            "moments paper.toml --times 0.001,5 --order 4",
        ] {
            let [low, high] = [16, 28].map(|digits| folder.csv(&format!("{command} --digits {digits}")));
            for (low, high) in low.iter().zip(&high) {
                let results =
                    low.iter().filter(|(name, text)| !name.contains("error") && text.parse::<f64>().is_ok());
                results.for_each(|(name, text)| assert!(right_digits(text, &high[name]) <= 16));
            }
        }
    }
}

#[test]
fn a_table_shows_a_date_as_a_date() {
    let folder = Folder::new();
    for command in ["price", "price --estimator cf1,cumulant", "risk", "moments"] {
        let table = folder.succeed(&format!("{command} five.toml --maturities 2,2026-03-01")).stdout;
        assert!(table.contains("2026-03-01") && !table.contains("1.1232"), "{table}");
    }
}
