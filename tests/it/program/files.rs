//! The program's files and streams: users' text stays text, and a failed write does no harm.

use crate::program::support::{Folder, Run, column, model_of};

#[test]
fn init_writes_a_model_that_prices_and_overwrites_only_by_force() {
    let folder = Folder::new();
    folder.succeed("init");
    assert_eq!(folder.read("model.toml"), ctd::input::TEMPLATE);
    folder.succeed("price model.toml --maturities 1");
    folder.write("mine.toml", "mine");
    folder.refuses("init mine.toml", "mine.toml --force");
    assert_eq!(folder.read("mine.toml"), "mine");
    folder.succeed("init mine.toml --force");
    assert_eq!(folder.read("mine.toml"), folder.succeed("init -").stdout);
}

#[test]
fn the_plot_has_its_subplots_and_the_fit_of_the_estimator() {
    let folder = Folder::new();
    for (estimator, fit) in [("cumulant --factors 2", "Fit: free"), ("cf1", "Fit: common")] {
        folder.succeed(&format!("price five.toml --maturities 10 --estimator {estimator} --plot five.svg"));
        let svg = folder.read("five.svg");
        for text in
            ["Mean spread", "Probability", "expected CTD spread", "intrinsic", "USD (base)", "CHF", fit]
        {
            assert!(svg.contains(text), "{text}");
        }
        // Five spreads, five probabilities and the two CTD spreads are each a line of a few hundred points.
        assert_eq!(svg.lines().filter(|line| line.matches(',').count() > 200).count(), 12);
    }
    folder.succeed("price paper.toml --maturities 1 --estimator cf1,cumulant --plot paper.svg");
    assert!(folder.read("paper.svg").contains("Fit: exact"));
}

#[test]
fn a_name_cannot_become_a_formula() {
    let folder = Folder::new();
    folder.write("odd.toml", &model_of(&["=1+1", "+a", "-b", "@c", r#"d,\"e\";=2"#]));
    let rows = folder.csv("risk odd.toml --maturities 1 --step 0.5 --estimator cf1");
    let names = ["'=1+1.mean", "'+a.mean", "'-b.mean", "'@c.mean", "d,\"e\";'=2.mean"];
    assert_eq!(column(&rows, "parameter")[..5], names);
    assert!(rows[0]["derivative"].starts_with("-0."));
    let json = folder.succeed("moments odd.toml --times 1 --format json").stdout;
    assert!(serde_json::from_str::<serde_json::Value>(&json).unwrap()[0]["p_d,\"e\";=2"].is_number());
}

#[test]
fn a_name_cannot_become_markup() {
    let folder = Folder::new();
    folder.write("odd.toml", &model_of(&["<b>&</text>", r"a\uFFFFb"]));
    folder.succeed("price odd.toml --maturities 1 --plot odd.svg");
    let svg = folder.read("odd.svg");
    assert!(svg.contains("&lt;b&gt;&amp;&lt;/text&gt;") && !svg.contains("<b>") && !svg.contains('\u{ffff}'));
}

#[test]
fn no_text_steers_the_terminal() {
    let folder = Folder::new();
    folder.write("escape.toml", &model_of(&[r"\u001b[31m"]));
    folder.write("key.toml", "base = \"USD\"\n\"\\u001b[31m\" = 1");
    folder.write("reversed.toml", &model_of(&[r"\u202e31m"]));
    for arguments in
        ["escape.toml", "key.toml", "reversed.toml", "\u{1b}[31m.toml", "paper.toml --times \u{9b}31m"]
    {
        let Run { stdout, stderr, .. } = folder.run(&format!("moments {arguments}"));
        let shown = stdout + &stderr;
        assert!(shown.contains("31m") && !shown.contains(['\u{1b}', '\u{9b}', '\u{202e}']), "{shown:?}");
    }
}

fn closed_pipe() -> std::io::PipeWriter {
    std::io::pipe().unwrap().1
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = Folder::new();
    for arguments in
        ["price paper.toml --maturities 1 --plot a.svg", "moments paper.toml --format json", "--help"]
    {
        let run = Run::of(folder.command(arguments).stdout(closed_pipe()));
        assert_eq!((run.status, run.stderr.as_str()), (Some(0), ""), "{arguments}");
    }
    assert!(folder.read("a.svg").ends_with("</svg>\n"));
    let warned = Run::of(folder.command("price paper.toml --maturities 1 --seed 1").stderr(closed_pipe()));
    assert!(warned.status == Some(0) && warned.stdout.contains("cumulant"));
    assert_eq!(Run::of(folder.command("price missing.toml").stderr(closed_pipe())).status, Some(2));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let folder = Folder::new();
    let full = || std::fs::OpenOptions::new().write(true).open("/dev/full").unwrap();
    for arguments in ["price paper.toml --maturities 1", "moments paper.toml --format csv", "--version"] {
        let run = Run::of(folder.command(arguments).stdout(full()));
        assert!(run.status == Some(1) && run.stderr.contains("cannot be written"), "{run:?}");
        assert_eq!(Run::of(folder.command(arguments).stdout(full()).stderr(full())).status, Some(1));
    }
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_halfway_leaves_the_old_file_and_no_other() {
    let folder = Folder::new();
    folder.write("old.svg", "good");
    let files = || std::fs::read_dir(folder.path("")).unwrap().count();
    let before = files();
    // The shell limits files to a few kilobytes, as a disk that fills up would.
    let script =
        "trap '' XFSZ; ulimit -f 4; exec \"$0\" price paper.toml --maturities 1 --plot old.svg --force";
    let mut shell = std::process::Command::new("sh");
    let run = Run::of(shell.args(["-c", script, env!("CARGO_BIN_EXE_ctd")]).current_dir(folder.path("")));
    assert!(run.status == Some(1) && run.stderr.contains("old.svg cannot be written"), "{run:?}");
    assert!(run.stdout.contains("cumulant"));
    assert_eq!((folder.read("old.svg").as_str(), files()), ("good", before));
}

#[cfg(unix)]
#[test]
fn a_replaced_file_keeps_its_links_and_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = Folder::new();
    let mode = |name| folder.path(name).metadata().unwrap().permissions().mode() & 0o777;
    folder.succeed("init new.toml");
    assert_eq!(mode("new.toml"), mode("paper.toml"));
    std::fs::set_permissions(folder.path("paper.toml"), std::fs::Permissions::from_mode(0o640)).unwrap();
    symlink("paper.toml", folder.path("link.toml")).unwrap();
    folder.succeed("init link.toml --force");
    assert!(folder.path("link.toml").is_symlink());
    assert_eq!((folder.read("paper.toml").as_str(), mode("paper.toml")), (ctd::input::TEMPLATE, 0o640));
}

#[test]
fn a_mean_that_overrides_a_curve_gets_a_warning() {
    let folder = Folder::new();
    assert_eq!(folder.succeed("price five.toml --maturities 1").stderr, "");
    folder.write(
        "half.toml",
        &folder.read("five.toml").replace("name = \"GBP\"", "name = \"GBP\"\nmean = 0.001"),
    );
    let warning = folder.succeed("price half.toml --maturities 1 --format csv").stderr;
    assert!(
        warning.contains("`GBP` is not used, since the [[spread]] of GBP has a mean of its own"),
        "{warning}"
    );
}

#[test]
fn a_mean_of_several_percent_gets_a_warning() {
    let folder = Folder::new();
    for (mean, warns) in [
        ("mean = 0.08", true),
        ("mean = '-8%'", true),
        ("mean = [[0, 0.001], [5, 0.03]]", true),
        ("initial = 0\ntheta = 0.08", true),
        ("mean = '3%'", false),
        ("mean = 0.015", false),
    ] {
        folder.write("m.toml", &model_of(&["EUR"]).replace("mean = 0.001", mean));
        let stderr = folder.succeed("moments m.toml --times 1").stderr;
        assert_eq!(stderr.contains("% a year"), warns, "{mean}: {stderr}");
    }
}

#[test]
fn a_plot_replaces_only_an_untouched_plot() {
    let folder = Folder::new();
    folder.write("flows", "Years,Amount\n1,100\n");
    for command in
        ["price paper.toml --maturities 1", "value five.toml flows", "study groups paper.toml --maturity 1"]
    {
        folder.refuses(&format!("{command} --plot flows"), "flows --force");
        folder.succeed(&format!("{command} --plot own.svg"));
        folder.write("edited.svg", &folder.read("own.svg").replace("white", "ivory"));
        folder.refuses(&format!("{command} --plot edited.svg"), "edited --force");
        folder.succeed(&format!("{command} --plot edited.svg --force"));
    }
    let earlier = include_str!("../../../paper/figure-2-correlation.svg");
    folder.write("earlier.svg", earlier);
    folder.succeed("price paper.toml --maturities 1 --plot earlier.svg");
    assert!(folder.read("earlier.svg.bak") == earlier && !folder.path("own.svg.bak").exists());
}

const FLOWS: &str = "Set,Pmt Dt,Amount\nBase,06/07/2026,100\nUp,06/07/2026,104\n";

#[test]
fn a_refusal_follows_the_findings_and_its_advice_can_be_pasted() {
    let folder = Folder::new();
    folder.write("f.csv", FLOWS);
    let refused = folder.run("inspect five.toml f.csv --format csv");
    assert_eq!((refused.status, refused.header()), (Some(2), "file,item,position,name,contents,reading"));
    assert!(refused.stdout.contains("f.csv,column,2,Pmt Dt,dates,unused"), "{}", refused.stdout);
    assert!(refused.stderr.contains("--columns 'time=Pmt Dt'"), "{}", refused.stderr);

    let flags = "five.toml f.csv --columns time=2 --where Set=Base --date-order dmy";
    let findings = folder.csv(&format!("inspect {flags}"));
    assert_eq!(column(&findings, "reading").last(), Some(&"book: 100 USD in 1.4712 years"));
    assert!(column(&findings, "reading").contains(&"the curve of USD under EUR collateral"));
    assert_eq!(folder.csv(&format!("value {flags} --estimator intrinsic"))[0]["cash_flows"], "1");
    folder.refuses("value five.toml f.csv --columns time", "columns role");
}

#[test]
fn the_model_with_its_curves_prices_alike() {
    let folder = Folder::new();
    folder.write("audit.toml", &folder.succeed("inspect five.toml --toml").stdout);
    let price = |model: &str| folder.csv(&format!("price {model} --estimator intrinsic"));
    assert_eq!(price("audit.toml"), price("five.toml"));
}

#[test]
fn a_history_needs_no_unit_to_be_inspected() {
    let folder = Folder::new();
    folder.write("h.csv", "Date,EUR basis 5Y\n2020-01-13,-25\n");
    let run = folder.succeed("inspect --history h.csv");
    assert!(run.stdout.contains("EUR 5Y on 2020-01-13: -25") && run.stderr.contains("--sign flip"));
    assert_eq!(folder.succeed("inspect --history h.csv --sign flip --unit bp").stderr, "");
}
