//! The tables of the page, in Markdown.

use ctd::paper::Exhibit;

use super::sheet::{BP, Sheet, Sheets};
use crate::field::Field;
use crate::table::Table;

const SECOND_ORDER: [&str; 2] = ["cf2-diffusion", "cf2-mean-reverting"];

type Row = Vec<(String, Field)>;

/// Each table, under the name that the page has for it.
pub fn all(sheets: &Sheets) -> Vec<(&'static str, String)> {
    let (grid, times, prices) =
        (&sheets[&Exhibit::GridErrors], &sheets[&Exhibit::Timings], &sheets[&Exhibit::Scaling]);
    let (correlation, volatility) = (&sheets[&Exhibit::Correlation], &sheets[&Exhibit::Volatility]);
    vec![
        ("rates", rates(&sheets[&Exhibit::Rates])),
        ("spreads", spreads(&sheets[&Exhibit::Spreads])),
        ("points", points(grid)),
        ("mean_errors", grid_errors(grid, "mean_error", |error| Field::significant(error, 3))),
        ("psi_errors", grid_errors(grid, "psi_error", |error| Field::fixed(error, 0))),
        ("diffusion_times", relative_times(times, SECOND_ORDER[0])),
        ("reverting_times", relative_times(times, SECOND_ORDER[1])),
        ("costs", costs(times, prices)),
        ("prices", table_3_errors(prices)),
        ("correlation", figure(correlation, "correlation")),
        ("mean_reversion", figure(&sheets[&Exhibit::MeanReversion], "mean_reversion")),
        ("volatility", figure(volatility, "volatility")),
        ("stressed", stressed(&sheets[&Exhibit::StressedMarket])),
    ]
}

fn markdown(rows: usize, row: impl Fn(usize) -> Row) -> String {
    let mut table = Table::default();
    (0..rows).for_each(|n| table.push_named(row(n)));
    table.markdown().trim_end().to_owned()
}

fn row<const N: usize>(cells: [(&str, Field); N]) -> Row {
    cells.into_iter().map(|(heading, cell)| (heading.to_owned(), cell)).collect()
}

/// A row's name in the paper's letters: `kappa_1` is κ₁.
fn symbol(name: &str) -> Field {
    let (letter, indices) = name.split_once('_').unwrap_or((name, ""));
    let (letter, argument) = match letter {
        "kappa" => ("κ", ""),
        "xi" => ("ξ", ""),
        "rho" => ("ρ", ""),
        level => (level, "(0)"),
    };
    let low = indices.chars().filter_map(|digit| char::from_u32(u32::from('₀') + digit.to_digit(10)?));
    format!("{letter}{}{argument}", low.collect::<String>()).into()
}

fn rates(sheet: &Sheet) -> String {
    markdown(3, |i| {
        let own = |name: &str| sheet.get(&format!("{name}_{i}"), "printed").into();
        let with = |j: usize| (j < i).then(|| sheet.get(&format!("rho_{j}{i}"), "printed")).into();
        row([
            ("rate", (i as f64).into()),
            ("κ", own("kappa")),
            ("ξ", own("xi")),
            ("r(0)", own("r")),
            ("ρ with rate 0", with(0)),
            ("ρ with rate 1", with(1)),
        ])
    })
}

fn spreads(sheet: &Sheet) -> String {
    markdown(sheet.rows(), |n| {
        row([
            ("parameter", symbol(&sheet.row_names()[n])),
            ("printed", sheet["printed"][n].into()),
            ("from Table 4", Field::fixed(sheet["ours"][n], 6)),
            ("difference", Field::fixed(sheet["difference"][n], 6)),
        ])
    })
}

fn grid_row(sheet: &Sheet, n: usize) -> Row {
    row([("δ", Field::scientific(sheet["delta"][n], 1)), ("T", sheet["maturity"][n].into())])
}

fn points(sheet: &Sheet) -> String {
    markdown(sheet.rows(), |n| {
        let (printed, ours) = (sheet["points_printed"][n], sheet["points"][n]);
        let difference = Field::fixed(100.0 * (ours / printed - 1.0), 1);
        [
            grid_row(sheet, n),
            row([("printed", printed.into()), ("ours", ours.into()), ("difference (%)", difference)]),
        ]
        .concat()
    })
}

/// Table 2's errors in millionths, which is the last place that the paper prints. `aligned` writes those of our
/// own schemes.
fn grid_errors(sheet: &Sheet, quantity: &str, aligned: impl Fn(f64) -> Field) -> String {
    markdown(sheet.rows(), |n| {
        let error = |scheme: &str| sheet[format!("{quantity}_{scheme}").as_str()][n] * 1e6;
        // The reference is good to 1e-13, so a smaller error is shown as zero.
        let aligned =
            |scheme| if error(scheme).abs() < 1e-7 { Field::fixed(0.0, 0) } else { aligned(error(scheme)) };
        let errors = row([
            ("printed", Field::fixed(error("printed"), 0)),
            ("ours (paper)", Field::fixed(error("paper"), 0)),
            ("difference", Field::fixed(error("paper") - error("printed"), 0)),
            ("trapezoid", aligned("trapezoid")),
            ("spectral", aligned("spectral")),
        ]);
        [grid_row(sheet, n), errors].concat()
    })
}

fn relative_times(sheet: &Sheet, estimator: &str) -> String {
    markdown(sheet.rows(), |n| {
        let mut cells = row([("currencies", sheet["currencies"][n].into())]);
        for (what, heading, scale, decimals) in
            [("relative", "time", 1.0, 2), ("share", "moments %", 100.0, 1)]
        {
            let value = |suffix: &str| scale * sheet[format!("{what}_{estimator}{suffix}").as_str()][n];
            let (printed, grid) = (value("_printed"), value("_paper_grid"));
            let values =
                [("printed", printed), ("fft", grid), ("difference", grid - printed), ("direct", value(""))];
            cells.extend(
                values.map(|(source, value)| (format!("{heading}: {source}"), Field::fixed(value, decimals))),
            );
        }
        cells
    })
}

fn costs(times: &Sheet, prices: &Sheet) -> String {
    markdown(times.rows(), |n| {
        let milliseconds = |column: &str| Field::significant(1e3 * times[column][n], 2);
        row([
            ("currencies", times["currencies"][n].into()),
            ("ms: fft", Field::fixed(1e3 * times["seconds_cf2-diffusion_paper_grid"][n], 0)),
            ("ms: direct", milliseconds("seconds_cf2-diffusion")),
            ("ms: cumulant", milliseconds("seconds_cumulant")),
            ("evaluations: fft", prices["evaluations_paper_grid"][n].into()),
            ("evaluations: direct", prices["evaluations"][n].into()),
            ("evaluations: cumulant", prices["evaluations_cumulant"][n].into()),
        ])
    })
}

/// The errors in row `n` of some estimators, in basis points.
fn errors(sheet: &Sheet, n: usize, reference: &str, first: &[&str], decimals: u8) -> Row {
    let on_grid = SECOND_ORDER.map(|name| format!("{name}_paper_grid"));
    let columns = first.iter().copied().chain(on_grid.iter().map(String::as_str)).chain(["cumulant"]);
    let cell = |column: &str| {
        let error = (sheet[column][n] - sheet[reference][n]) / BP;
        (column.replace("_paper_grid", ", paper's grid"), Field::fixed(error, decimals))
    };
    columns.map(cell).collect()
}

fn table_3_errors(sheet: &Sheet) -> String {
    markdown(sheet.rows(), |n| {
        let reference = row([
            ("currencies", sheet["currencies"][n].into()),
            ("monte-carlo", Field::fixed(sheet["monte-carlo"][n], 5)),
            ("± bp", Field::fixed(sheet["monte-carlo_error"][n] / BP, 1)),
        ]);
        [reference, errors(sheet, n, "monte-carlo", &SECOND_ORDER, 1)].concat()
    })
}

fn against_pde(sheet: &Sheet, n: usize, key: Row) -> Row {
    let first = ["cf1", SECOND_ORDER[0], SECOND_ORDER[1]];
    [key, row([("pde", Field::fixed(sheet["pde"][n], 5))]), errors(sheet, n, "pde", &first, 1)].concat()
}

fn figure(sheet: &Sheet, axis: &str) -> String {
    markdown(sheet.rows(), |n| against_pde(sheet, n, row([(&axis.replace('_', " "), sheet[axis][n].into())])))
}

fn stressed(sheet: &Sheet) -> String {
    let rows: Vec<usize> =
        (0..sheet.rows()).filter(|&n| [5.0, 10.0, 20.0].contains(&sheet["maturity"][n])).collect();
    markdown(rows.len(), |place| {
        let n = rows[place];
        let key =
            row([("volatility ×", sheet["volatility_scale"][n].into()), ("T", sheet["maturity"][n].into())]);
        against_pde(sheet, n, key)
    })
}
