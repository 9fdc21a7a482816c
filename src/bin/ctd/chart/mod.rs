//! Charts as SVG: subplots in a grid, over one legend. The same data give the same bytes. Lengths are in pixels.

mod axis;
mod series;
mod subplot;
mod svg;

use std::path::Path;

pub use axis::Axis;
pub use series::Series;
use series::{Colour, INK};
pub use subplot::Subplot;
use subplot::{LABEL, SMALL};
use svg::{Anchor, Font, Svg};

use crate::failure::{Failure, Outcome};
use crate::file;

const TITLE: Font = Font { size: 16.0, colour: INK, bold: true };
const MARGIN: f64 = 14.0;
/// The height of a line of the legend or of a note.
const LINE: f64 = 19.0;
/// The length of a series' sample in the legend.
const SAMPLE: f64 = 26.0;
const WIDEST_NAME: f64 = 420.0;

/// Refuses, before any work, a `--plot` file that cannot be written or is not meant for SVG.
pub fn check_destination(path: &Path) -> Outcome {
    if path.extension().is_some_and(|extension| !extension.eq_ignore_ascii_case("svg")) {
        let name = path.display();
        return Err(Failure::BadInput(format!("{name}: plots are SVG; give a name that ends in .svg")));
    }
    file::check_destination(path)
}

/// A figure. Series of one name have one colour and one entry in the legend, in whichever subplots they are.
pub struct Chart {
    title: String,
    subplots: Vec<Subplot>,
    notes: Vec<String>,
}

impl Chart {
    /// The subplots fill the grid row by row, up to three in a row. Four make a square.
    pub fn new(title: &str, subplots: Vec<Subplot>) -> Self {
        Self { title: title.into(), subplots, notes: Vec::new() }
    }

    /// Adds small print under the legend. It is wrapped to the chart's width.
    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    /// The text of the SVG file.
    pub fn svg(&self) -> String {
        let (columns, size) =
            if matches!(self.subplots.len(), 2 | 4) { (2, (450.0, 340.0)) } else { (3, (330.0, 320.0)) };
        let room = size.0 * columns as f64;
        let (middle, top) = (MARGIN + room / 2.0, MARGIN + 26.0);
        let mut svg = Svg::default();
        svg.text(&TITLE.fit(&self.title, room), (middle, MARGIN + 9.0), TITLE, Anchor::Middle);

        let legend = self.legend();
        let colour = |series: &Series| {
            let entry = legend.iter().find(|(other, _)| other.name == series.name);
            series.colour.or(entry.map(|entry| entry.1)).unwrap_or(Colour::Grey)
        };
        for (index, subplot) in self.subplots.iter().enumerate() {
            let corner =
                (MARGIN + size.0 * (index % columns) as f64, top + size.1 * (index / columns) as f64);
            subplot.draw(&mut svg, corner, size, &colour);
        }

        let mut y = top + size.1 * self.subplots.len().div_ceil(columns) as f64 + LINE / 2.0;
        let width = |entry: &(&Series, Colour)| SAMPLE + LABEL.width(&entry.0.name).min(WIDEST_NAME) + 22.0;
        for line in wrap(&legend, room, width) {
            let mut x = middle - line.iter().map(width).sum::<f64>() / 2.0 + 8.0;
            for entry @ (series, colour) in line {
                series.paint_sample(&mut svg, (x, y), SAMPLE, *colour);
                svg.text(&LABEL.fit(&series.name, WIDEST_NAME), (x + SAMPLE + 6.0, y), LABEL, Anchor::Start);
                x += width(entry);
            }
            y += LINE;
        }
        for note in &self.notes {
            let words: Vec<&str> = note.split(' ').collect();
            for line in wrap(&words, room, |word| SMALL.width(word) + 0.3 * SMALL.size) {
                svg.text(&SMALL.fit(&line.join(" "), 1.2 * room), (middle, y + 3.0), SMALL, Anchor::Middle);
                y += LINE;
            }
        }
        svg.finish(room + 2.0 * MARGIN, y - LINE / 2.0 + MARGIN)
    }

    /// The first series of each name, with its colour. Those without one take the free colours in turn.
    fn legend(&self) -> Vec<(&Series, Colour)> {
        let all = || self.subplots.iter().flat_map(|subplot| &subplot.series);
        let mut free =
            (0..).map(Colour::Palette).filter(|colour| all().all(|series| series.colour != Some(*colour)));
        let mut legend: Vec<(&Series, Colour)> = Vec::new();
        for series in all().filter(|series| !series.name.is_empty()) {
            if legend.iter().all(|(other, _)| other.name != series.name) {
                legend.push((series, series.colour.or_else(|| free.next()).unwrap_or(Colour::Grey)));
            }
        }
        legend
    }
}

/// `items` in lines no wider than `room`.
fn wrap<T>(items: &[T], room: f64, width: impl Fn(&T) -> f64) -> Vec<&[T]> {
    let (mut lines, mut start, mut used) = (Vec::new(), 0, 0.0);
    for (index, item) in items.iter().enumerate() {
        if index > start && used + width(item) > room {
            lines.push(&items[start..index]);
            (start, used) = (index, 0.0);
        }
        used += width(item);
    }
    lines.push(&items[start..]);
    lines
}
