//! The paper's tables and figures, pinned in `snapshots/`. `docs/snapshots.md` says how to review a change.

use std::path::Path;

use ctd::paper::{Exhibit, Table};

use crate::paper::claims::exhibit;

/// How a column is written.
pub struct Rounding {
    decimals: usize,
    /// How far the value may move with the CPU, or with the choices of an adaptive method.
    pub noise: f64,
}

/// The rounding of `value` in a column. Analytic values are right to 1e-13, and the PDE's to 1e-6.
pub fn rounding(of: Exhibit, column: &str, value: f64) -> Rounding {
    let (decimals, noise) = match column {
        "pde" | "pde_continuous" | "check" => (5, 2e-6),
        "psi_error_printed" => (6, 0.0),
        _ if column == "pde_variance" || column.starts_with("psi_error") => (6, 1e-6),
        _ if column.starts_with("mean_error") => (11, 2e-13),
        // Five standard errors.
        "monte-carlo" | "monte-carlo_error" => (4, 1e-4),
        // From three spreads on its tolerance is 1e-7.
        "cumulant" if of == Exhibit::Scaling => (5, 2e-7),
        // A count of nodes is rounded up from a computed width, so a few of them can tip.
        _ if column.starts_with("evaluations") => (0, 0.01 * value),
        _ => (8, 1e-11),
    };
    Rounding { decimals, noise }
}

impl Rounding {
    /// The value's text. Where noise could round it either way, the text `on_file` stands.
    fn write(&self, value: f64, on_file: Option<&str>) -> String {
        let reach = 0.5 * 0.1_f64.powi(self.decimals as i32) + self.noise;
        let fits = |text: &&str| text.parse().is_ok_and(|old: f64| (old - value).abs() <= reach);
        on_file.filter(fits).map(str::to_owned).unwrap_or_else(|| {
            let text = format!("{value:.0$}", self.decimals);
            let text =
                if self.decimals > 0 { text.trim_end_matches('0').trim_end_matches('.') } else { &text };
            if text == "-0" { "0" } else { text }.to_owned()
        })
    }
}

/// The table in aligned columns, given the text of its last snapshot.
fn render(of: Exhibit, table: &Table, last: &str) -> String {
    let last: Vec<Vec<&str>> = last.lines().map(|line| line.split_whitespace().collect()).collect();
    let mut columns: Vec<Vec<String>> = Vec::new();
    if !table.row_names().is_empty() {
        columns.push(std::iter::once("name".to_owned()).chain(table.row_names().iter().cloned()).collect());
    }
    // The error of a simulation is noise from end to end.
    for (name, values) in table.columns().filter(|(name, _)| *name != "monte-carlo_error") {
        let place = last.first().and_then(|header| header.iter().position(|other| *other == name));
        let cell = |(row, &value): (usize, &f64)| {
            let on_file = place.and_then(|place| last.get(row + 1)?.get(place).copied());
            rounding(of, name, value).write(value, on_file)
        };
        columns.push(std::iter::once(name.to_owned()).chain(values.iter().enumerate().map(cell)).collect());
    }
    let width = |column: &[String]| column.iter().map(String::len).max().unwrap_or(0) + 2;
    let line = |row: usize| {
        let cells = columns.iter().map(|column| format!("{:1$}", column[row], width(column)));
        cells.collect::<String>().trim_end().to_owned() + "\n"
    };
    (0..=table.rows()).map(line).collect()
}

fn check(of: Exhibit) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("snapshots");
    let file = std::fs::read_to_string(folder.join(format!("{}.snap", of.name()))).unwrap_or_default();
    // What follows insta's header.
    let last = file.splitn(3, "---").nth(2).unwrap_or("").trim_start();
    insta::with_settings!({ snapshot_path => folder, prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!(of.name(), render(of, exhibit(of), last));
    });
}

macro_rules! snapshots {
    ($($test:ident: $exhibit:ident,)*) => {
        $(#[test]
        fn $test() {
            check(Exhibit::$exhibit);
        })*

        #[test]
        fn only_the_times_have_no_snapshot() {
            let pinned = [$(Exhibit::$exhibit),*];
            let others: Vec<_> = Exhibit::ALL.iter().filter(|exhibit| !pinned.contains(exhibit)).collect();
            assert_eq!(others, [&Exhibit::Timings]);
        }
    };
}

snapshots! {
    table_1: Spreads,
    table_2: GridErrors,
    table_3_spreads: SeededSpreads,
    table_3_prices: Scaling,
    table_4: Rates,
    figure_1: Trajectories,
    figure_2: Correlation,
    figure_3: MeanReversion,
    figure_4: Volatility,
    figure_5: StressedMarket,
    slips: Slips,
}

#[test]
fn the_digits_on_file_stand_only_within_the_noise() {
    let rounding = Rounding { decimals: 2, noise: 1e-4 };
    for on_file in ["0.12", "0.13"] {
        assert_eq!(rounding.write(0.125 - 1e-5, Some(on_file)), on_file);
        assert_eq!(rounding.write(0.125 + 1e-5, Some(on_file)), on_file);
    }
    assert_eq!(rounding.write(0.1252, Some("0.12")), "0.13");
    assert_eq!(rounding.write(0.1248, Some("0.13")), "0.12");
    assert_eq!(rounding.write(f64::NAN, Some("0.13")), "NaN");
    assert_eq!(rounding.write(-1e-9, None), "0");
    assert_eq!(rounding.write(10.0, None), "10");
}
