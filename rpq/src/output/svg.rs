//! Lays a picture out as SVG.

use std::collections::BTreeMap;

use layout::core::base::Orientation;
use layout::core::color::Color;
use layout::core::geometry::Point;
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;
use unicode_width::UnicodeWidthStr;

use super::canvas::{COLUMN_WIDTH, Canvas, FONT_SIZE};
use super::picture::{Picture, Shape, visible};

/// The characters of a name that an SVG shows.
const LONGEST_SVG_NAME: usize = 60;
const EMPTY_SVG: &str = r#"<svg width="1" height="1" xmlns="http://www.w3.org/2000/svg"/>"#;

impl Picture {
    pub(super) fn svg(&self) -> String {
        if self.nodes.is_empty() {
            return EMPTY_SVG.into();
        }
        let mut layout = VisualGraph::new(Orientation::LeftToRight);
        // Otherwise the whole graph is checked again after each change.
        layout.dag.set_validate(false);
        let handles: Vec<_> =
            self.nodes.iter().map(|(shape, lines)| layout.add_node(shape.with(lines))).collect();
        // Edges with the same ends share an arrow, because several loops would cross each other.
        let mut arrows = BTreeMap::<_, BTreeMap<_, usize>>::new();
        for (from, to, label) in &self.arrows {
            *arrows.entry((*from, *to)).or_default().entry(label.as_str()).or_default() += 1;
        }
        for ((from, to), labels) in arrows {
            let line = |(label, copies)| match (shortened(label), copies) {
                (name, 1) => name,
                (name, _) => format!("{name} ×{copies}"),
            };
            let text = labels.into_iter().map(line).collect::<Vec<_>>().join("\n");
            let arrow = Arrow { text, look: Shape::Box.look(), ..Arrow::default() };
            layout.add_edge(arrow, handles[from], handles[to]);
        }
        let mut canvas = Canvas::default();
        layout.do_it(false, false, false, &mut canvas);
        canvas.finish()
    }
}

impl Shape {
    fn look(self) -> StyleAttr {
        let (fill, corner) = match self {
            Self::Heading => ("cornsilk", 0),
            Self::Hollow => ("white", 6),
            _ => ("aliceblue", 6),
        };
        StyleAttr::new(Color::fast("black"), 1, Some(Color::fast(fill)), corner, FONT_SIZE)
    }

    fn with(self, lines: &[String]) -> Element {
        let lines: Vec<_> = lines.iter().map(|line| shortened(line)).collect();
        let columns = lines.iter().map(|line| line.width()).max().unwrap_or(0);
        let (em, text) = (FONT_SIZE as f64, lines.join("\n"));
        let width = (COLUMN_WIDTH * columns as f64 + 2.0) * em;
        let (kind, height) = match self {
            Self::Circle => (ShapeKind::Circle(text), width),
            Self::DoubleCircle => (ShapeKind::DoubleCircle(text), width),
            _ => (ShapeKind::Box(text), (1.4 + lines.len() as f64) * em),
        };
        // An element's orientation is that of its contents, across the picture's.
        Element::create(kind, self.look(), Orientation::TopToBottom, Point::new(width, height))
    }
}

/// A long name loses its middle, since IRIs differ at their ends.
fn shortened(name: &str) -> String {
    let mut characters: Vec<char> = visible(name).chars().collect();
    if characters.len() > LONGEST_SVG_NAME {
        let half = LONGEST_SVG_NAME / 2;
        characters.splice(half - 1..characters.len() - half, ['…']);
    }
    characters.into_iter().collect()
}
