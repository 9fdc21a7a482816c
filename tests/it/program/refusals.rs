//! What the program refuses or warns of, and with what status.

use crate::program::support::{Folder, model_of};

#[test]
fn bad_options_are_refused_by_name() {
    let folder = Folder::new();
    for (options, words) in [
        ("--maturities=-1", "maturities years"),
        ("--maturities -1,2", "maturities years"),
        ("--maturities 1,,2", "maturities years"),
        ("--maturities nan", "maturities years"),
        ("--maturities 201", "maturities 200"),
        ("--step -1e-3", "step positive"),
        ("--step 0", "step positive"),
        ("--step 1e-12 --maturities 20", "step limit"),
        ("--tolerance -1e-6", "tolerance positive"),
        ("--fit-tolerance inf", "fit-tolerance positive"),
        ("--digits 100000000", "digits 1000"),
        ("--digits 99999999999999999999999", "digits 1000"),
        ("--digits -5", "digits 1000"),
        ("--digits 0", "digits 1000"),
        ("--threads 0", "threads 1024"),
        ("--threads 1000000", "threads 1024"),
        ("--factors -1", "factors common"),
        ("--estimator cf3", "cf3 cf2-diffusion all"),
        ("--estimator monte-carlo --paths 1e12", "paths limit"),
        ("--estimator monte-carlo --seed -1", "seed whole"),
        ("--estimator monte-carlo --paths 64 --standard-error 1e-4", "--paths --standard-error"),
        ("--delta 1e-4", "--delta --engine fft"),
        ("--engine adaptive --scheme paper", "--scheme --engine fft"),
        ("--engine fft --delta -1e-4", "delta positive"),
        ("--plot nowhere/a.svg", "nowhere folder"),
        ("--plot paper.toml", ".svg"),
        ("--plot a.svg --maturities 0", "--plot maturity"),
        ("--format xml", "csv json"),
    ] {
        folder.refuses(&format!("price paper.toml {options}"), words);
    }
    folder.refuses("price five.toml --estimator pde", "monte-carlo");
    folder.refuses("risk paper.toml --estimator monte-carlo", "derivatives cumulant");
    folder.refuses("moments paper.toml --times -1", "times years");
    folder.refuses("moments paper.toml --order 33", "order 32");
    folder.refuses("", "Usage price");
}

#[test]
fn bad_model_files_are_refused_with_the_file_and_the_cause() {
    let folder = Folder::new();
    folder.refuses("price missing.toml", "missing.toml");
    for (from, to, words) in [
        ("all = 0.3", "all = -0.9", "correlation eigenvalue"),
        ("volatility = 0.002", "volatility = -0.002", "EUR volatility"),
        ("volatility = 0.002", "volatility = 18", "EUR volatility bp"),
        ("volatility", "volatilty", "volatilty"),
        ("GBP", "EUR", "EUR twice"),
    ] {
        folder.write("bad.toml", &model_of(&["EUR", "GBP", "JPY"]).replacen(from, to, 1));
        for command in ["price", "moments", "risk"] {
            folder.refuses(&format!("{command} bad.toml --format csv"), &format!("bad.toml {words}"));
        }
    }
}

#[test]
fn bad_curves_files_are_refused_with_the_file_and_the_cause() {
    let folder = Folder::new();
    folder.write("model.toml", &model_of(&["EUR", "GBP"]).replace("mean = 0.001\n", ""));
    for (curves, words) in [
        ("Years,USD,EUR\n1,0.97,0.96\n2,0.94,0.93\n", "GBP"),
        ("Years,USD,EUR,GBP\n1,0.97,#N/A,0.98\n2,0.94,0.93,0.95\n", "EUR #N/A"),
        ("Years,USD,EUR,GBP\n1,3.25,3.25,3.25\n2,3.25,3.25,3.25\n", "discount"),
        ("Date,USD,EUR,GBP\n2026-03-17,0.97,0.96,0.98\n2027-03-17,0.94,0.93,0.95\n", "valuation_date"),
    ] {
        folder.write("bad.csv", curves);
        folder.refuses("price model.toml --curves bad.csv", &format!("bad.csv {words}"));
    }
}

#[test]
fn an_option_without_effect_is_warned_of() {
    let folder = Folder::new();
    for (command, option) in [
        ("price", "--seed 1"),
        ("price", "--paths 64"),
        ("price", "--standard-error 1e-4"),
        ("price", "--sampling sobol"),
        ("price", "--engine fft"),
        ("price --estimator cf1", "--fit-tolerance 1"),
        ("price --estimator intrinsic", "--factors common"),
        ("price --estimator monte-carlo", "--tolerance 1e-6"),
        ("risk", "--pillars"),
    ] {
        let run = folder.succeed(&format!("{command} paper.toml --maturities 1 --step 0.5 {option}"));
        let name = option.split(' ').next().unwrap();
        assert!(
            run.stderr.starts_with(&format!("warning: {name} has no effect")),
            "{option}: {}",
            run.stderr
        );
    }
    assert_eq!(
        folder.succeed("price paper.toml --maturities 1 --step 0.5 --estimator cf1 --engine fft").stderr,
        ""
    );
}

#[test]
fn failure_to_converge_exits_with_1() {
    let run =
        Folder::new().run("price paper.toml --maturities 1 --step 0.5 --estimator cf1 --tolerance 1e-30");
    assert_eq!((run.status, run.stdout.as_str()), (Some(1), ""));
    assert!(run.stderr.contains("cf1") && run.stderr.contains("did not converge"), "{}", run.stderr);
}

#[cfg(not(feature = "mpfr"))]
#[test]
fn digits_without_mpfr_say_how_to_rebuild() {
    for command in ["price", "moments", "risk"] {
        Folder::new().refuses(&format!("{command} paper.toml --digits 30"), "--digits --features mpfr m4");
    }
}

#[test]
fn help_has_examples_and_the_version_is_the_package_s() {
    let folder = Folder::new();
    for command in ["", "price", "moments", "risk"] {
        assert!(folder.succeed(&format!("{command} --help")).stdout.contains("Examples:\n  ctd "));
    }
    assert_eq!(folder.succeed("--version").stdout, concat!("ctd ", env!("CARGO_PKG_VERSION"), "\n"));
}

#[test]
fn a_curve_and_a_value_say_that_a_simulation_has_no_tolerance() {
    let folder = Folder::new();
    folder.write("flows.csv", "Years,Amount\n1,100\n");
    for command in ["curve five.toml --to 1Y", "value five.toml flows.csv"] {
        let run = folder.succeed(&format!("{command} --estimator monte-carlo --paths 64 --tolerance 1e-6"));
        assert_eq!(
            run.stderr,
            "warning: --tolerance has no effect: monte-carlo runs to its --standard-error\n"
        );
    }
}
