//! Writes the shapes of a layout as SVG 1.1. The layout library's own writer needs SVG 2.

use layout::core::color::Color;
use layout::core::format::{ClipHandle, RenderBackend};
use layout::core::geometry::Point;
use layout::core::style::StyleAttr;
use unicode_width::UnicodeWidthStr;

pub(super) const FONT_SIZE: usize = 14;
/// The most that a column of text takes, in units of the font's size.
pub(super) const COLUMN_WIDTH: f64 = 0.65;
const MARGIN: f64 = 30.0;

const ARROWHEADS: &str = r#"<defs>
<marker id="start" markerWidth="10" markerHeight="7" refX="0" refY="3.5" orient="auto"><polygon points="10,0 10,7 0,3.5"/></marker>
<marker id="end" markerWidth="10" markerHeight="7" refX="10" refY="3.5" orient="auto"><polygon points="0,0 10,3.5 0,7"/></marker>
</defs>"#;

/// Lines and text are black.
#[derive(Default)]
pub(super) struct Canvas {
    shapes: String,
    texts: String,
    width: f64,
    height: f64,
}

impl Canvas {
    pub(super) fn finish(self) -> String {
        let Self { shapes, texts, width, height } = self;
        let [width, height] = [width, height].map(|length| (length + MARGIN).ceil());
        // Without the white rectangle, the lines would vanish on a dark page.
        format!(
            r#"<?xml version="1.0" encoding="UTF-8"?>
<svg xmlns="http://www.w3.org/2000/svg" version="1.1" width="{width}" height="{height}" viewBox="0 0 {width} {height}">
{ARROWHEADS}
<rect width="100%" height="100%" fill="white"/>
<g stroke="black" fill="none">
{shapes}</g>
<g font-family="Times, serif" font-size="{FONT_SIZE}" text-anchor="middle">
{texts}</g>
</svg>"#
        )
    }

    fn reach(&mut self, x: f64, y: f64) {
        (self.width, self.height) = (self.width.max(x), self.height.max(y));
    }

    fn shape(&mut self, element: String) {
        self.shapes.extend(["<", &element, "/>\n"]);
    }

    /// A point of a path's data.
    fn point(&mut self, Point { x, y }: Point) -> String {
        self.reach(x, y);
        format!("{x:.1},{y:.1}")
    }
}

impl RenderBackend for Canvas {
    fn draw_rect(
        &mut self,
        Point { x, y }: Point,
        Point { x: width, y: height }: Point,
        look: &StyleAttr,
        _: Option<String>,
        _: Option<ClipHandle>,
    ) {
        self.reach(x + width, y + height);
        let (corner, fill) = (look.rounded, paint(look.fill_color));
        self.shape(format!(
            r#"rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" rx="{corner}" fill="{fill}""#
        ));
    }

    fn draw_line(&mut self, start: Point, stop: Point, _: &StyleAttr, _: Option<String>) {
        let (start, stop) = (self.point(start), self.point(stop));
        self.shape(format!(r#"path d="M{start} L{stop}""#));
    }

    fn draw_circle(&mut self, centre: Point, size: Point, look: &StyleAttr, _: Option<String>) {
        let (Point { x, y }, rx, ry) = (centre, size.x / 2.0, size.y / 2.0);
        self.reach(x + rx, y + ry);
        let fill = paint(look.fill_color);
        self.shape(format!(
            r#"ellipse cx="{x:.1}" cy="{y:.1}" rx="{rx:.1}" ry="{ry:.1}" fill="{fill}""#
        ));
    }

    /// Each line gets its own baseline, since many viewers ignore `dominant-baseline`.
    fn draw_text(&mut self, Point { x, y }: Point, text: &str, _: &StyleAttr) {
        let em = FONT_SIZE as f64;
        let top = y - text.lines().count() as f64 * em / 2.0;
        for (place, line) in text.lines().enumerate() {
            let y = top + (place as f64 + 0.8) * em;
            self.reach(x + line.width() as f64 * COLUMN_WIDTH * em / 2.0, y);
            self.texts += &format!("<text x=\"{x:.1}\" y=\"{y:.1}\">{}</text>\n", escaped(line));
        }
    }

    /// The first pair of `path` is the start and its control point. Each other is a control point
    /// and the point that it leads to. The layout draws an arrow's label as a text of its own.
    fn draw_arrow(
        &mut self,
        path: &[(Point, Point)],
        _: bool,
        (at_start, at_end): (bool, bool),
        _: &StyleAttr,
        _: Option<String>,
        _: &str,
    ) {
        let mut data = String::new();
        for (place, &(first, second)) in path.iter().enumerate() {
            let (first, second) = (self.point(first), self.point(second));
            data += &match place {
                0 => format!("M{first} C{second}"),
                1 => format!(" {first} {second}"),
                _ => format!(" S{first} {second}"),
            };
        }
        let start = if at_start { r#" marker-start="url(#start)""# } else { "" };
        let end = if at_end { r#" marker-end="url(#end)""# } else { "" };
        self.shape(format!(r#"path d="{data}"{start}{end}"#));
    }

    /// Only records are clipped, and no picture has one.
    fn create_clip(&mut self, _: Point, _: Point, _: usize) -> ClipHandle {
        0
    }
}

/// The library's colours end in two digits of opacity.
fn paint(colour: Option<Color>) -> String {
    match colour.map(|colour| colour.to_web_color()) {
        Some(colour) if !colour.ends_with("00") => colour[..7].to_owned(),
        _ => "none".to_owned(),
    }
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
