//! Charts as SVG: panels in a grid, over one legend, on a white ground. The same data give the same bytes.
//!
//! ```text
//! let panel = Panel::new("Convergence", Axis::log("evaluations"), Axis::log("error"))
//!     .series(Series::line("direct", points).with_markers());
//! Chart::new("Engines").panel(panel).save(path)?;
//! ```

mod axis;
mod canvas;
mod layout;

use std::path::Path;

pub use axis::Axis;

use crate::failure::{Failure, Outcome};
use crate::file;

/// Refuses, before any work, a `--plot` file that cannot be written or is not meant for SVG.
pub fn check_destination(path: &Path) -> Outcome {
    if path.extension().is_some_and(|extension| !extension.eq_ignore_ascii_case("svg")) {
        let name = path.display();
        return Err(Failure::BadInput(format!("{name}: plots are SVG; give a name that ends in .svg")));
    }
    file::check_destination(path)
}

/// A figure. Series of one name have one colour and one entry in the legend, in whichever panels they are.
#[derive(Debug, Clone)]
pub struct Chart {
    title: String,
    panels: Vec<Panel>,
    notes: Vec<String>,
}

impl Chart {
    /// A chart with no panels yet. An empty title takes no room.
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), panels: Vec::new(), notes: Vec::new() }
    }

    /// Adds a panel. They fill the grid row by row, up to three in a row, but two of four.
    pub fn panel(mut self, panel: Panel) -> Self {
        self.panels.push(panel);
        self
    }

    /// Adds small print under the legend. It is wrapped to the chart's width.
    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    /// The text of the SVG file.
    pub fn svg(&self) -> String {
        layout::draw(self)
    }

    /// Writes the SVG file, whole or not at all.
    pub fn save(&self, path: &Path) -> Outcome {
        file::replace(path, self.svg())
    }
}

/// One pair of axes, which grow to hold their series.
#[derive(Debug, Clone)]
pub struct Panel {
    title: String,
    x: Axis,
    y: Axis,
    series: Vec<Series>,
}

impl Panel {
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self { title: title.into(), x, y, series: Vec::new() }
    }

    /// Adds a series, over the earlier ones. Bands go under all others.
    pub fn series(mut self, series: Series) -> Self {
        self.series.push(series);
        self
    }
}

/// Points in a panel. One that an axis cannot show (NaN, or zero on a log axis) leaves a gap. A series with
/// an empty name stays out of the legend, and is grey unless given a colour.
#[derive(Debug, Clone)]
pub struct Series {
    name: String,
    /// For a band, the lower edge.
    points: Vec<(f64, f64)>,
    /// The upper edge of a band.
    upper: Option<Vec<(f64, f64)>>,
    line: bool,
    markers: bool,
    dashed: bool,
    /// The line's width in pixels.
    width: f64,
    colour: Option<Colour>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Colour {
    /// A place in the palette, which also picks the marker's shape.
    Palette(usize),
    Black,
    Grey,
}

impl Series {
    /// Points joined by straight lines.
    pub fn line(name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self {
            name: name.into(),
            points: points.into_iter().collect(),
            upper: None,
            line: true,
            markers: false,
            dashed: false,
            width: 1.8,
            colour: None,
        }
    }

    /// Points marked, and not joined.
    pub fn markers(name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { line: false, markers: true, ..Self::line(name, points) }
    }

    /// A pale area through (x, lower, upper).
    pub fn band(name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64, f64)>) -> Self {
        let (lower, upper): (Vec<_>, Vec<_>) =
            points.into_iter().map(|(x, low, high)| ((x, low), (x, high))).unzip();
        Self { line: false, upper: Some(upper), ..Self::line(name, lower) }
    }

    /// Marks the points of a line too.
    pub fn with_markers(self) -> Self {
        Self { markers: true, ..self }
    }

    pub fn dashed(self) -> Self {
        Self { dashed: true, ..self }
    }

    /// The line's width in pixels, 1.8 by default.
    pub fn width(self, width: f64) -> Self {
        Self { width, ..self }
    }

    /// The colour and marker at this place in the palette, in place of the next ones that are free. Past ten
    /// the colours repeat, with dotted lines.
    pub fn colour(self, place: usize) -> Self {
        Self { colour: Some(Colour::Palette(place)), ..self }
    }

    /// Black, for a reference or a total.
    pub fn black(self) -> Self {
        Self { colour: Some(Colour::Black), ..self }
    }
}
