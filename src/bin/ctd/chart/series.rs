//! Series of points, and how each is painted.

use super::svg::{Point, Svg};

pub const INK: &str = "#222222";
const GREY: &str = "#999999";
/// Petroff's sequence of ten colours that stay apart under colour blindness, as in Matplotlib's `petroff10`.
const PALETTE: [&str; 10] = [
    "#3f90da", "#ffa90e", "#bd1f01", "#94a4a2", "#832db6", "#a96b59", "#e76300", "#b9ac70", "#717581",
    "#92dadd",
];
const BAND_OPACITY: f64 = 0.16;
/// The first marker is a disc of this radius, and the others have these corners.
const RADIUS: f64 = 3.3;
const MARKERS: [&[Point]; 4] = [
    &[(-3.0, -3.0), (3.0, -3.0), (3.0, 3.0), (-3.0, 3.0)],
    &[(0.0, -4.6), (4.2, 3.0), (-4.2, 3.0)],
    &[(0.0, -4.4), (4.0, 0.0), (0.0, 4.4), (-4.0, 0.0)],
    &[(0.0, 4.6), (4.2, -3.0), (-4.2, -3.0)],
];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Colour {
    /// A place in the palette, which also picks the marker's shape.
    Palette(usize),
    Black,
    Grey,
}

/// Points in a subplot. One that an axis cannot show (NaN, or zero on a log axis) leaves a gap. A series with
/// an empty name stays out of the legend, and is grey unless given a colour.
#[derive(Debug, Clone)]
pub struct Series {
    pub(super) name: String,
    /// For a band, the lower edge.
    pub(super) points: Vec<Point>,
    /// The upper edge of a band.
    pub(super) upper: Option<Vec<Point>>,
    pub(super) colour: Option<Colour>,
    pub(super) markers: bool,
    line: bool,
    dashed: bool,
    width: f64,
}

impl Series {
    /// Points joined by straight lines.
    pub fn line(name: &str, points: Vec<Point>) -> Self {
        let name = name.into();
        Self {
            name,
            points,
            upper: None,
            colour: None,
            markers: false,
            line: true,
            dashed: false,
            width: 1.8,
        }
    }

    /// Points that are marked, and not joined.
    pub fn markers(name: &str, points: Vec<Point>) -> Self {
        Self { line: false, markers: true, ..Self::line(name, points) }
    }

    /// A pale area through (x, lower, upper).
    pub fn band(name: &str, points: &[(f64, f64, f64)]) -> Self {
        let (lower, upper) = points.iter().map(|&(x, low, high)| ((x, low), (x, high))).unzip();
        Self { upper: Some(upper), ..Self::line(name, lower) }
    }

    /// Marks the points of a line too.
    pub fn with_markers(self) -> Self {
        Self { markers: true, ..self }
    }

    pub fn dashed(self) -> Self {
        Self { dashed: true, ..self }
    }

    /// The line's width in pixels.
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

    /// Paints an unbroken stretch of this series through `pixels`. For a band they are its outline.
    pub(super) fn paint(&self, svg: &mut Svg, pixels: &[Point], colour: Colour) {
        let (colour, place) = match colour {
            Colour::Palette(place) => (PALETTE[place % PALETTE.len()], place),
            Colour::Black => (INK, 0),
            Colour::Grey => (GREY, 0),
        };
        if self.upper.is_some() {
            return svg.polygon(pixels, colour, BAND_OPACITY);
        }
        let repeats = place / PALETTE.len();
        if self.line && pixels.len() > 1 {
            let undashed = if repeats > 0 { "2 2" } else { "none" };
            svg.line(pixels, colour, self.width, if self.dashed { "6 4" } else { undashed });
        }
        // A line of one point would not show, so it gets a marker.
        for &(x, y) in pixels.iter().filter(|_| self.markers || pixels.len() == 1) {
            match ((place + repeats) % (MARKERS.len() + 1)).checked_sub(1) {
                None => svg.disc((x, y), RADIUS, colour),
                Some(shape) => {
                    let corners: Vec<Point> =
                        MARKERS[shape].iter().map(|(dx, dy)| (x + dx, y + dy)).collect();
                    svg.polygon(&corners, colour, 1.0);
                }
            }
        }
    }

    /// Paints the sample that stands for this series in the legend, from `(x, y)` to the right.
    pub(super) fn paint_sample(&self, svg: &mut Svg, (x, y): Point, length: f64, colour: Colour) {
        let end = x + length;
        if self.upper.is_some() {
            self.paint(svg, &[(x, y - 6.0), (end, y - 6.0), (end, y + 6.0), (x, y + 6.0)], colour);
        } else {
            Self { markers: false, ..self.clone() }.paint(svg, &[(x, y), (end, y)], colour);
        }
        if self.markers {
            self.paint(svg, &[(x.midpoint(end), y)], colour);
        }
    }
}
