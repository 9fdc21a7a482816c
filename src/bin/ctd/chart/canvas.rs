//! Shapes and text on plotters' SVG backend, in pixels.

use plotters::coord::Shift;
use plotters::element::{DashedPathElement, Drawable, PointCollection};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use unicode_width::UnicodeWidthStr;

use super::{Colour, Series};
use crate::console::printable;

/// The backend rounds to whole units, which would make curves ragged, so a unit is a tenth of a pixel.
const UNITS: f64 = 10.0;
/// The backend divides a font's size by this.
const FONT_SHRINK: f64 = 1.24;
const FONT: &str = "Helvetica, Arial, sans-serif";

/// Petroff's sequence of ten colours that stay apart under colour blindness, as in Matplotlib's `petroff10`.
const PALETTE: [u32; 10] =
    [0x3f90da, 0xffa90e, 0xbd1f01, 0x94a4a2, 0x832db6, 0xa96b59, 0xe76300, 0xb9ac70, 0x717581, 0x92dadd];
pub const INK: RGBColor = RGBColor(0x22, 0x22, 0x22);
pub const FAINT_INK: RGBColor = RGBColor(0x66, 0x66, 0x66);
pub const GRID: RGBColor = RGBColor(0xe6, 0xe6, 0xe6);

/// The corners of each marker but the circle.
const MARKERS: [&[Point]; 4] = [
    &[(-3.0, -3.0), (3.0, -3.0), (3.0, 3.0), (-3.0, 3.0)],
    &[(0.0, -4.6), (4.2, 3.0), (-4.2, 3.0)],
    &[(0.0, -4.4), (4.0, 0.0), (0.0, 4.4), (-4.0, 0.0)],
    &[(0.0, 4.6), (4.2, -3.0), (-4.2, -3.0)],
];

/// Pixels right and down from the top left corner.
pub type Point = (f64, f64);

/// How a text is set.
#[derive(Clone, Copy)]
pub struct Type {
    pub size: f64,
    pub colour: RGBColor,
    pub bold: bool,
}

impl Type {
    /// A generous guess at the width of `text`, since the viewer picks the font.
    pub fn width(self, text: &str) -> f64 {
        let capitals = text.chars().filter(char::is_ascii_uppercase).count() as f64;
        let ems = 0.56 * printable(text).width() as f64 + 0.16 * capitals;
        ems * self.size * if self.bold { 1.1 } else { 1.0 }
    }

    /// `text`, cut short with an ellipsis if it is wider than `room`.
    pub fn fit(self, text: &str, room: f64) -> String {
        if self.width(text) <= room {
            return text.into();
        }
        let fits = |end: &usize| self.width(&text[..*end]) + self.size <= room;
        format!("{}…", &text[..text.char_indices().map(|(end, _)| end).take_while(fits).last().unwrap_or(0)])
    }
}

pub struct Canvas<'a>(DrawingArea<SVGBackend<'a>, Shift>);

/// The SVG of a white picture of this size, after `paint` has drawn on it.
pub fn picture((width, height): Point, paint: impl FnOnce(&Canvas)) -> String {
    let (width, height) = (width.ceil(), height.ceil());
    let (across, down) = units((width, height));
    let mut svg = String::new();
    {
        let canvas =
            Canvas(SVGBackend::with_string(&mut svg, (across as u32, down as u32)).into_drawing_area());
        canvas.draw(&Rectangle::new([(0, 0), (across, down)], WHITE.filled()));
        paint(&canvas);
    }
    let size = format!(r#"width="{width}" height="{height}" stroke-linejoin="round""#);
    svg.replacen(&format!(r#"width="{across}" height="{down}""#), &size, 1)
}

fn units((x, y): Point) -> (i32, i32) {
    ((x * UNITS).round() as i32, (y * UNITS).round() as i32)
}

fn path(points: &[Point]) -> Vec<(i32, i32)> {
    let mut path: Vec<_> = points.iter().copied().map(units).collect();
    path.dedup();
    path
}

fn rgb(colour: Colour) -> RGBColor {
    match colour {
        Colour::Black => INK,
        Colour::Grey => RGBColor(0x99, 0x99, 0x99),
        Colour::Palette(place) => {
            let [_, red, green, blue] = PALETTE[place % PALETTE.len()].to_be_bytes();
            RGBColor(red, green, blue)
        }
    }
}

impl<'a> Canvas<'a> {
    fn draw<E: Drawable<SVGBackend<'a>>>(&self, element: &E)
    where
        for<'e> &'e E: PointCollection<'e, (i32, i32)>,
    {
        self.0.draw(element).expect("drawing into a string does not fail");
    }

    /// A thin line, of a frame or a grid.
    pub fn rule(&self, points: &[Point], colour: RGBColor) {
        self.draw(&PathElement::new(path(points), colour.stroke_width(UNITS as u32)));
    }

    /// `text` centred on the height of `at`. The backend escapes markup.
    pub fn text(&self, text: &str, at: Point, set: Type, anchor: HPos) {
        self.turned_text(text, at, set, anchor, FontTransform::None);
    }

    pub fn turned_text(&self, text: &str, at: Point, set: Type, anchor: HPos, turn: FontTransform) {
        let weight = if set.bold { FontStyle::Bold } else { FontStyle::Normal };
        let font =
            FontDesc::new(FontFamily::Name(FONT), set.size * UNITS * FONT_SHRINK, weight).transform(turn);
        let style = font.color(&set.colour).pos(Pos::new(anchor, VPos::Center));
        if !text.is_empty() {
            self.draw(&Text::new(printable(text).into_owned(), units(at), style));
        }
    }

    pub fn band(&self, outline: &[Point], colour: Colour) {
        self.draw(&Polygon::new(path(outline), rgb(colour).mix(0.16).filled()));
    }

    /// An unbroken stretch of the line of `series`.
    pub fn line(&self, points: &[Point], series: &Series, colour: Colour) {
        let style = rgb(colour).stroke_width((series.width * UNITS).round() as u32);
        let repeated = matches!(colour, Colour::Palette(place) if place >= PALETTE.len());
        match (series.dashed, repeated) {
            (true, _) => {
                self.draw(&DashedPathElement::new(path(points), 6 * UNITS as i32, 4 * UNITS as i32, style))
            }
            (_, true) => {
                self.draw(&DashedPathElement::new(path(points), 2 * UNITS as i32, 2 * UNITS as i32, style))
            }
            _ => self.draw(&PathElement::new(path(points), style)),
        }
    }

    pub fn marker(&self, (x, y): Point, colour: Colour) {
        let place = if let Colour::Palette(place) = colour { place + place / PALETTE.len() } else { 0 };
        match (place % (MARKERS.len() + 1)).checked_sub(1) {
            None => self.draw(&Circle::new(units((x, y)), (3.3 * UNITS) as i32, rgb(colour).filled())),
            Some(shape) => {
                let corners: Vec<Point> = MARKERS[shape].iter().map(|(dx, dy)| (x + dx, y + dy)).collect();
                self.draw(&Polygon::new(path(&corners), rgb(colour).filled()));
            }
        }
    }
}
