//! Where the parts of a chart go. Lengths are in pixels.

use plotters::style::FontTransform;
use plotters::style::text_anchor::HPos;

use super::canvas::{self, Canvas, FAINT_INK, GRID, INK, Point, Type};
use super::{Chart, Colour, Panel, Series};

const TITLE: Type = Type { size: 16.0, colour: INK, bold: true };
const PANEL_TITLE: Type = Type { size: 13.0, colour: INK, bold: true };
const LABEL: Type = Type { size: 12.5, colour: INK, bold: false };
const SMALL: Type = Type { size: 11.5, colour: FAINT_INK, bold: false };

const MARGIN: f64 = 14.0;
const LINE: f64 = 19.0;
/// The sample of a series in the legend.
const SWATCH: f64 = 26.0;
const WIDEST_NAME: f64 = 420.0;

/// A name in the legend, and the series that shows it there.
struct Entry<'a> {
    series: &'a Series,
    colour: Colour,
}

pub fn draw(chart: &Chart) -> String {
    let count = chart.panels.len().max(1);
    let columns = if count == 4 { 2 } else { count.min(3) };
    let cell = match columns {
        1 => (700.0, if count == 1 { 400.0 } else { 270.0 }),
        2 => (450.0, 340.0),
        _ => (330.0, 320.0),
    };
    let room = cell.0 * columns as f64;
    let entries = entries(chart);
    let legend = wrap(entries.iter(), room, |entry| entry_width(entry));
    let words = |note| wrap(str::split(note, ' '), room, |word| SMALL.width(word) + 0.3 * SMALL.size);
    let notes: Vec<String> =
        chart.notes.iter().flat_map(|note| words(note)).map(|line| line.join(" ")).collect();

    let top = MARGIN + if chart.title.is_empty() { 0.0 } else { 26.0 };
    let bottom = top + cell.1 * count.div_ceil(columns) as f64;
    let height = bottom + LINE * (legend.len() + notes.len()) as f64 + MARGIN;
    canvas::picture((room + 2.0 * MARGIN, height), |canvas| {
        let middle = MARGIN + room / 2.0;
        canvas.text(&TITLE.fit(&chart.title, room), (middle, MARGIN + 9.0), TITLE, HPos::Center);
        for (index, panel) in chart.panels.iter().enumerate() {
            let corner =
                (MARGIN + cell.0 * (index % columns) as f64, top + cell.1 * (index / columns) as f64);
            draw_panel(canvas, panel, corner, cell, &entries);
        }
        let mut heights = (0..).map(|line| bottom + LINE * (f64::from(line) + 0.5));
        for (row, y) in legend.iter().zip(&mut heights) {
            let mut x = middle - row.iter().map(|entry| entry_width(entry)).sum::<f64>() / 2.0 + 8.0;
            for entry in row {
                draw_entry(canvas, entry, (x, y));
                x += entry_width(entry);
            }
        }
        for (note, y) in notes.iter().zip(heights) {
            canvas.text(&SMALL.fit(note, 1.2 * room), (middle, y + 3.0), SMALL, HPos::Center);
        }
    })
}

/// One entry for each name. A line speaks for a band of its name; colours go out in order of appearance.
fn entries(chart: &Chart) -> Vec<Entry<'_>> {
    let all = || chart.panels.iter().flat_map(|panel| &panel.series);
    let mut free =
        (0..).map(Colour::Palette).filter(|colour| all().all(|series| series.colour != Some(*colour)));
    let mut entries: Vec<Entry> = Vec::new();
    for first in all().filter(|series| !series.name.is_empty()) {
        if entries.iter().all(|entry| entry.series.name != first.name) {
            let namesakes = || all().filter(|series| series.name == first.name);
            let series = namesakes().find(|series| series.upper.is_none()).unwrap_or(first);
            let colour = series.colour.or_else(|| namesakes().find_map(|series| series.colour));
            entries.push(Entry { series, colour: colour.or_else(|| free.next()).unwrap_or(Colour::Grey) });
        }
    }
    entries
}

/// `items` in lines no wider than `room`.
fn wrap<T>(items: impl Iterator<Item = T>, room: f64, width: impl Fn(&T) -> f64) -> Vec<Vec<T>> {
    let (mut lines, mut used): (Vec<Vec<T>>, f64) = (Vec::new(), 0.0);
    for item in items {
        used += width(&item);
        match lines.last_mut() {
            Some(line) if used <= room => line.push(item),
            _ => {
                used = width(&item);
                lines.push(vec![item]);
            }
        }
    }
    lines
}

fn entry_width(entry: &Entry) -> f64 {
    SWATCH + 6.0 + LABEL.width(&entry.series.name).min(WIDEST_NAME) + 16.0
}

fn draw_entry(canvas: &Canvas, &Entry { series, colour }: &Entry, (x, y): Point) {
    let end = x + SWATCH;
    if series.upper.is_some() {
        canvas.band(&[(x, y - 6.0), (end, y - 6.0), (end, y + 6.0), (x, y + 6.0)], colour);
    }
    if series.line {
        canvas.line(&[(x, y), (end, y)], series, colour);
    }
    if series.markers {
        canvas.marker((x + SWATCH / 2.0, y), colour);
    }
    canvas.text(&LABEL.fit(&series.name, WIDEST_NAME), (end + 6.0, y), LABEL, HPos::Left);
}

fn draw_panel(canvas: &Canvas, panel: &Panel, corner: Point, cell: Point, entries: &[Entry]) {
    let shown = |(x, y): &&Point| panel.x.coordinate(*x).and(panel.y.coordinate(*y)).is_some();
    let points = || {
        panel
            .series
            .iter()
            .flat_map(|series| series.points.iter().chain(series.upper.iter().flatten()))
            .filter(shown)
    };
    let top = corner.1 + if panel.title.is_empty() { 8.0 } else { 28.0 };
    let bottom = corner.1 + cell.1 - 50.0;
    let y_scale = panel.y.scale(points().map(|point| point.1), (bottom - top) / 32.0, 0.04);
    let widest = y_scale.ticks.iter().map(|(_, label)| SMALL.width(label)).fold(20.0, f64::max);
    let (left, right) = (corner.0 + 28.0 + widest, corner.0 + cell.0 - 16.0);
    let x_margin = if panel.series.iter().any(|series| series.markers) { 0.04 } else { 0.0 };
    let x_scale = |most: f64| panel.x.scale(points().map(|point| point.0), most, x_margin);
    let widest = x_scale(8.0).ticks.iter().map(|(_, label)| SMALL.width(label)).fold(0.0, f64::max);
    let x_scale = x_scale(((right - left) / (widest + 24.0)).clamp(3.0, 10.0));
    let across = |at: f64| left + (right - left) * x_scale.share(at);
    let up = |at: f64| bottom - (bottom - top) * y_scale.share(at);

    for (at, label) in &x_scale.ticks {
        canvas.rule(&[(across(*at), top), (across(*at), bottom)], GRID);
        canvas.text(label, (across(*at), bottom + 12.0), SMALL, HPos::Center);
    }
    for (at, label) in &y_scale.ticks {
        canvas.rule(&[(left, up(*at)), (right, up(*at))], GRID);
        canvas.text(label, (left - 6.0, up(*at)), SMALL, HPos::Right);
    }
    canvas.rule(&[(left, top), (left, bottom), (right, bottom)], FAINT_INK);
    let (middle, room) = ((left + right) / 2.0, right - left + 32.0);
    canvas.text(&PANEL_TITLE.fit(&panel.title, room), (middle, top - 14.0), PANEL_TITLE, HPos::Center);
    canvas.text(&LABEL.fit(&panel.x.label, room), (middle, bottom + 30.0), LABEL, HPos::Center);
    let (label, at) = (LABEL.fit(&panel.y.label, cell.1 - 20.0), (corner.0 + 10.0, (top + bottom) / 2.0));
    canvas.turned_text(&label, at, LABEL, HPos::Center, FontTransform::Rotate270);

    let place = |&(x, y): &Point| Some((across(panel.x.coordinate(x)?), up(panel.y.coordinate(y)?)));
    let colour = |series: &Series| {
        let entry = entries.iter().find(|entry| entry.series.name == series.name);
        series.colour.or(entry.map(|entry| entry.colour)).unwrap_or(Colour::Grey)
    };
    for series in &panel.series {
        // On a log axis, a band from zero starts at the foot of the panel.
        let both = |(low, high)| place(high).map(|high| (place(low).unwrap_or((high.0, bottom)), high));
        let edges: Vec<_> = series.points.iter().zip(series.upper.iter().flatten()).map(both).collect();
        for stretch in edges.split(Option::is_none).filter(|stretch| !stretch.is_empty()) {
            let (lower, upper): (Vec<Point>, Vec<Point>) = stretch.iter().flatten().copied().unzip();
            canvas
                .band(&lower.into_iter().chain(upper.into_iter().rev()).collect::<Vec<_>>(), colour(series));
        }
    }
    for series in panel.series.iter().filter(|series| series.upper.is_none()) {
        let placed: Vec<Option<Point>> = series.points.iter().map(place).collect();
        for stretch in placed.split(Option::is_none) {
            let stretch: Vec<Point> = stretch.iter().flatten().copied().collect();
            if series.line && stretch.len() > 1 {
                canvas.line(&stretch, series, colour(series));
            }
            // A line of one point would not show.
            if series.markers || stretch.len() == 1 {
                stretch.iter().for_each(|point| canvas.marker(*point, colour(series)));
            }
        }
    }
}
