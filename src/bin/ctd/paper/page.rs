//! The page: `page.md`, with computed tables and numbers where it has `{{names}}`.

use ctd::paper::Exhibit;

use super::sheet::{BP, Sheets};
use super::{findings, tables};
use crate::field::Field;

const TEMPLATE: &str = include_str!("page.md");
/// How the page starts, which tells it from a README that must not be replaced.
const MARK: &str = "<!-- Written by `ctd paper`.";

/// Whether a file with these contents is the page of an earlier run.
pub fn is_ours(contents: &str) -> bool {
    contents.starts_with(MARK)
}

pub fn render(sheets: &Sheets) -> String {
    let mut values: Vec<(String, String)> = vec![("summary".into(), findings::summary(sheets))];
    values.extend(tables::all(sheets).into_iter().map(|(name, table)| (name.into(), table)));

    let slips = &sheets[&Exhibit::Slips];
    for row in slips.row_names() {
        for column in ["as_written", "corrected", "check"] {
            // Rounding to eight decimals turns a value that is zero but for round-off into an exact zero.
            let value = (slips.get(row, column) * 1e8).round() / 1e8;
            let field = if value.fract() == 0.0 { value.into() } else { Field::significant(value, 4) };
            values.push((format!("{row}.{column}"), field.text().into()));
        }
    }
    let extra = slips.get("last-term", "as_written") - slips.get("last-term", "corrected");
    values.push(("last-term.bp".into(), format!("{:.1}", extra / BP)));
    for scheme in ["printed", "paper", "trapezoid"] {
        let end = sheets[&Exhibit::GridErrors].only("maturity", 20.0);
        let errors = &end[format!("mean_error_{scheme}").as_str()];
        values.push((format!("gain.{scheme}"), format!("{:.1}", errors[0] / errors[1])));
    }
    let shift = sheets[&Exhibit::Correlation].only("correlation", 0.3).difference("cf1", "cf1_paper_grid")[0];
    values.push(("grid_shift".into(), format!("{:.1}", shift / BP)));
    let build = if cfg!(debug_assertions) { "a debug build" } else { "a release build" };
    values.push(("machine".into(), format!("{build} for {}", std::env::consts::ARCH)));

    let fill =
        |page: String, (name, value): &(String, String)| page.replace(&format!("{{{{{name}}}}}"), value);
    values.iter().fold(TEMPLATE.to_owned(), fill)
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;
    use crate::paper::figures;
    use crate::paper::sheet::{NAME, Sheet};

    fn read(name: &str) -> String {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("paper").join(name);
        std::fs::read_to_string(path).unwrap().replace("\r\n", "\n")
    }

    fn from_csv(text: &str) -> Sheet {
        let lines: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
        let cells = |place: usize| lines[1..].iter().map(move |line| line[place]);
        let named = usize::from(lines[0][0] == NAME);
        let column =
            |k: usize| (lines[0][k].into(), cells(k).map(|cell| cell.parse().unwrap_or(f64::NAN)).collect());
        let row_names = (0..named).flat_map(cells).map(str::to_owned).collect();
        Sheet(
            ctd::paper::Table::from_columns(row_names, (named..lines[0].len()).map(column).collect())
                .unwrap(),
        )
    }

    /// The data in `paper/`, with `edit` applied to the text of each file.
    fn sheets(edit: impl Fn(String) -> String) -> Sheets {
        let sheet = |&exhibit: &Exhibit| (exhibit, from_csv(&edit(read(&format!("{}.csv", exhibit.name())))));
        Exhibit::ALL.iter().map(sheet).collect()
    }

    #[test]
    fn the_page_in_the_repository_follows_from_the_data_beside_it() {
        let page = render(&sheets(|text| text));
        assert!(is_ours(&page) && !page.contains("{{"));
        // One line names the build that took the times.
        let lines = |page: &str| {
            page.lines().filter(|line| !line.contains(" build for ")).map(str::to_owned).collect::<Vec<_>>()
        };
        assert_eq!(lines(&page), lines(&read("README.md")), "run `ctd paper`");
    }

    #[test]
    fn the_page_links_every_file() {
        let sheets = sheets(|text| text);
        for (exhibit, sheet) in &sheets {
            assert!(TEMPLATE.contains(&format!("({}.csv)", exhibit.name())), "{exhibit:?}");
            assert_eq!(sheet.csv(), read(&format!("{}.csv", exhibit.name())));
        }
        for (exhibit, chart) in figures::all(&sheets) {
            assert!(TEMPLATE.contains(&format!("({}.svg)", exhibit.name())), "{exhibit:?}");
            assert!(chart.svg().contains("<polyline") || chart.svg().contains("<path"));
        }
    }

    #[test]
    fn the_command_knows_the_folder_in_the_repository_for_its_own() {
        let files = crate::paper::files(&sheets(|text| text));
        let list: String = files.iter().map(|(name, _)| crate::paper::listed(name, &read(name))).collect();
        assert!(
            list == read(crate::paper::CHECKSUMS),
            "run `ctd paper --force`, or put this in the list:\n{list}"
        );
    }

    #[test]
    fn a_verdict_follows_the_values() {
        let verdict = |sheets: &Sheets| {
            let page = render(sheets);
            page.lines().find(|line| line.contains("| γ reaches 1")).unwrap().to_owned()
        };
        assert!(verdict(&sheets(|text| text)).ends_with("| yes |"));
        let swapped = |text: String| text.replace("correlation,gamma,", "gamma,correlation,");
        let moved = findings::summary(&sheets(swapped));
        assert!(moved.contains("| at 1.2802 | NO |"), "{moved}");
    }
}
