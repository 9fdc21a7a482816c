//! Shapes and text as SVG elements. Lengths are in pixels.

use unicode_width::UnicodeWidthStr;

use crate::console::printable;

/// Pixels right and down from the top left corner.
pub type Point = (f64, f64);

/// The size, colour and weight of a text.
#[derive(Clone, Copy)]
pub struct Font {
    pub size: f64,
    pub colour: &'static str,
    pub bold: bool,
}

impl Font {
    /// A generous guess at the width of `text`, since the viewer picks the font. An average character of Helvetica
    /// is 0.56 of the size wide, and a capital 0.16 more.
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

/// Where a text lies from the point that it is placed at.
#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
    /// In the middle, and reading upward.
    Upward,
}

/// The elements of a picture, in the order of painting.
#[derive(Default)]
pub struct Svg(String);

impl Svg {
    /// The text of the file, for a picture of this size on a white ground.
    pub fn finish(self, width: f64, height: f64) -> String {
        format!(
            "<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{height}' viewBox='0 0 {width} {height}' \
             stroke-linejoin='round' font-family='Helvetica, Arial, sans-serif'>\n\
             <rect width='100%' height='100%' fill='white'/>\n{}</svg>\n",
            self.0
        )
    }

    /// `text` with the middle of its height at `y`. Markup in it is escaped.
    pub fn text(&mut self, text: &str, (x, y): Point, Font { size, colour, bold }: Font, anchor: Anchor) {
        let text = printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        let weight = if bold { " font-weight='bold'" } else { "" };
        let anchor = match anchor {
            Anchor::Start => "text-anchor='start'",
            Anchor::Middle => "text-anchor='middle'",
            Anchor::End => "text-anchor='end'",
            Anchor::Upward => &format!("text-anchor='middle' transform='rotate(-90 {x:.1} {y:.1})'"),
        };
        self.0 += &format!(
            "<text x='{x:.1}' y='{y:.1}' dy='0.5ex' {anchor} font-size='{size}' fill='{colour}'{weight}>{text}</text>\n"
        );
    }

    /// A line through `points`. `dashes` is the length of a dash and of a gap, or `none`.
    pub fn line(&mut self, points: &[Point], colour: &str, width: f64, dashes: &str) {
        let style =
            format!("fill='none' stroke='{colour}' stroke-width='{width}' stroke-dasharray='{dashes}'");
        self.0 += &format!("<polyline {style} points='{}'/>\n", list(points));
    }

    pub fn polygon(&mut self, corners: &[Point], colour: &str, opacity: f64) {
        self.0 += &format!("<polygon fill='{colour}' opacity='{opacity}' points='{}'/>\n", list(corners));
    }

    pub fn disc(&mut self, (x, y): Point, radius: f64, colour: &str) {
        self.0 += &format!("<circle cx='{x:.1}' cy='{y:.1}' r='{radius}' fill='{colour}'/>\n");
    }
}

fn list(points: &[Point]) -> String {
    points.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect::<Vec<_>>().join(" ")
}
