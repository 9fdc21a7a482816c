//! One pair of axes with its series. Lengths are in pixels.

use super::axis::Axis;
use super::series::{Colour, INK, Series};
use super::svg::{Anchor, Font, Point, Svg};

const FAINT_INK: &str = "#666666";
const GRID_LINE: &str = "#e6e6e6";
const TITLE: Font = Font { size: 13.0, colour: INK, bold: true };
pub const LABEL: Font = Font { size: 12.5, colour: INK, bold: false };
pub const SMALL: Font = Font { size: 11.5, colour: FAINT_INK, bold: false };
/// The share of an axis that is left free at each end, so that no marker lies on the frame.
const MARGIN: f64 = 0.04;

/// One pair of axes, which grow to hold their series.
pub struct Subplot {
    title: String,
    x: Axis,
    y: Axis,
    pub(super) series: Vec<Series>,
}

impl Subplot {
    pub fn new(title: &str, x: Axis, y: Axis) -> Self {
        Self { title: title.into(), x, y, series: Vec::new() }
    }

    /// Adds a series, over the earlier ones. Bands go under all others.
    pub fn series(mut self, series: Series) -> Self {
        self.series.push(series);
        self
    }

    /// Draws into the rectangle of `size` whose top left corner is `corner`.
    pub(super) fn draw(&self, svg: &mut Svg, corner: Point, size: Point, colour: &dyn Fn(&Series) -> Colour) {
        let points =
            self.series.iter().flat_map(|series| series.points.iter().chain(series.upper.iter().flatten()));
        let shown = points.filter(|(x, y)| self.x.coordinate(*x).and(self.y.coordinate(*y)).is_some());
        let (xs, ys): (Vec<f64>, Vec<f64>) = shown.copied().unzip();
        let widest =
            |ticks: &[(f64, String)]| ticks.iter().map(|tick| SMALL.width(&tick.1)).fold(0.0, f64::max);

        // The labels of the y axis set the width that is left, and that sets the number of ticks on the x axis.
        let (top, bottom) = (corner.1 + 28.0, corner.1 + size.1 - 50.0);
        let y_scale = self.y.scale(&ys, (bottom - top) / 32.0, MARGIN);
        let (left, right) = (corner.0 + 28.0 + widest(&y_scale.ticks).max(20.0), corner.0 + size.0 - 16.0);
        let x_margin = if self.series.iter().any(|series| series.markers) { MARGIN } else { 0.0 };
        let tick_width = widest(&self.x.scale(&xs, 8.0, x_margin).ticks) + 24.0;
        let x_scale = self.x.scale(&xs, ((right - left) / tick_width).clamp(3.0, 10.0), x_margin);
        let across = |at: f64| left + (right - left) * x_scale.share(at);
        let up = |at: f64| bottom - (bottom - top) * y_scale.share(at);

        for (at, label) in &x_scale.ticks {
            svg.line(&[(across(*at), top), (across(*at), bottom)], GRID_LINE, 1.0, "none");
            svg.text(label, (across(*at), bottom + 12.0), SMALL, Anchor::Middle);
        }
        for (at, label) in &y_scale.ticks {
            svg.line(&[(left, up(*at)), (right, up(*at))], GRID_LINE, 1.0, "none");
            svg.text(label, (left - 6.0, up(*at)), SMALL, Anchor::End);
        }
        svg.line(&[(left, top), (left, bottom), (right, bottom)], FAINT_INK, 1.0, "none");
        let (middle, room) = (left.midpoint(right), right - left + 32.0);
        svg.text(&TITLE.fit(&self.title, room), (middle, top - 14.0), TITLE, Anchor::Middle);
        svg.text(&LABEL.fit(&self.x.label, room), (middle, bottom + 30.0), LABEL, Anchor::Middle);
        let y_label = LABEL.fit(&self.y.label, size.1 - 20.0);
        svg.text(&y_label, (corner.0 + 10.0, top.midpoint(bottom)), LABEL, Anchor::Upward);

        let pixel = |&(x, y): &Point| Some((across(self.x.coordinate(x)?), up(self.y.coordinate(y)?)));
        for series in &self.series {
            // On a log axis, a band from zero starts at the foot of the subplot.
            let both = |(low, high)| pixel(high).map(|high| (pixel(low).unwrap_or((high.0, bottom)), high));
            let edges: Vec<_> = series.points.iter().zip(series.upper.iter().flatten()).map(both).collect();
            for stretch in edges.split(Option::is_none).filter(|stretch| !stretch.is_empty()) {
                let (mut outline, upper): (Vec<Point>, Vec<Point>) =
                    stretch.iter().flatten().copied().unzip();
                outline.extend(upper.into_iter().rev());
                series.paint(svg, &outline, colour(series));
            }
        }
        for series in self.series.iter().filter(|series| series.upper.is_none()) {
            let pixels: Vec<Option<Point>> = series.points.iter().map(pixel).collect();
            for stretch in pixels.split(Option::is_none) {
                series.paint(svg, &stretch.iter().flatten().copied().collect::<Vec<_>>(), colour(series));
            }
        }
    }
}
