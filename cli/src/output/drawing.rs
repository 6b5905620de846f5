//! Pictures: Graphviz source, or SVG that is laid out here.

mod plan;

use std::collections::BTreeMap;

use layout::backends::svg::SVGWriter;
use layout::core::base::Orientation;
use layout::core::color::Color;
use layout::core::geometry::Point;
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;
pub(crate) use plan::{Subject, print_plan};
use rpq_graph::{CompactGraph, NodeId};
use rpq_pmr::Edge;
use unicode_width::UnicodeWidthStr;

use super::print_value;
use crate::failure::{Failure, Result};

/// The time for a layout grows much faster than the number of edges.
const MOST_SVG_EDGES: usize = 150;
/// The characters of a name that an SVG shows.
const LONGEST_SVG_NAME: usize = 60;
const FONT_SIZE: usize = 14;
const EMPTY_SVG: &str = r#"<svg width="1" height="1" xmlns="http://www.w3.org/2000/svg"/>"#;

/// How a node of a picture looks.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Shape {
    Box,
    /// A box that stands back: white in an SVG, dashed in Graphviz.
    Hollow,
    /// A box that says what the nodes after it are.
    Heading,
    Circle,
    DoubleCircle,
}

/// Nodes and arrows. Their text may be anything: it is escaped on the way out.
#[derive(Default)]
struct Picture {
    /// Each with its lines of text.
    nodes: Vec<(Shape, Vec<String>)>,
    arrows: Vec<(usize, usize, String)>,
}

impl Picture {
    /// Adds a node, and returns its number. Numbers count up from 0.
    fn node(&mut self, shape: Shape, lines: Vec<String>) -> usize {
        self.nodes.push((shape, lines));
        self.nodes.len() - 1
    }

    fn arrow(&mut self, from: usize, to: usize, label: impl ToString) {
        self.arrows.push((from, to, label.to_string()));
    }

    fn of_edges(graph: &CompactGraph, edges: &[Edge]) -> Self {
        let (mut picture, places) = (Self::default(), places(edges));
        for &node in places.keys() {
            picture.node(Shape::Box, vec![graph.node_name(node).into()]);
        }
        for edge in edges {
            picture.arrow(places[&edge.source], places[&edge.target], graph.label_name(edge.label));
        }
        picture
    }

    fn dot(&self) -> String {
        // Graphviz reads backslash escapes and character entities in a label.
        let quoted = |text: &String| {
            visible(text).replace('\\', r"\\").replace('"', "\\\"").replace('&', "&amp;")
        };
        let mut out =
            vec!["digraph {\n  rankdir=LR;\n  node [shape=box, style=rounded];".to_owned()];
        for (place, (shape, lines)) in self.nodes.iter().enumerate() {
            let label = lines.iter().map(quoted).collect::<Vec<_>>().join(r"\n");
            let look = match shape {
                Shape::Box => "",
                Shape::Hollow => r#", style="rounded,dashed""#,
                Shape::Heading => ", style=filled, fillcolor=cornsilk",
                Shape::Circle => ", shape=circle",
                Shape::DoubleCircle => ", shape=doublecircle",
            };
            out.push(format!("  n{place} [label=\"{label}\"{look}];"));
        }
        for (from, to, label) in &self.arrows {
            out.push(format!("  n{from} -> n{to} [label=\"{}\"];", quoted(label)));
        }
        out.push("}".into());
        out.join("\n")
    }

    fn svg(&self) -> Result<String> {
        check_svg_size(self.arrows.len(), "")?;
        if self.nodes.is_empty() {
            return Ok(EMPTY_SVG.into());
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
        // The writer escapes the markup in names.
        let mut svg = SVGWriter::new();
        layout.do_it(false, false, false, &mut svg);
        // The lines are black, so they would vanish on a dark page.
        let paper = "<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n<defs>";
        Ok(svg.finalize().replacen("<defs>", paper, 1))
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
        let width = (0.65 * columns as f64 + 2.0) * em;
        let (kind, height) = match self {
            Self::Circle => (ShapeKind::Circle(text), width),
            Self::DoubleCircle => (ShapeKind::DoubleCircle(text), width),
            _ => (ShapeKind::Box(text), (1.4 + lines.len() as f64) * em),
        };
        // An element's orientation is that of its contents, across the picture's.
        Element::create(kind, self.look(), Orientation::TopToBottom, Point::new(width, height))
    }
}

pub(crate) fn print_dot(graph: &CompactGraph, edges: &[Edge]) -> Result {
    print_value(Picture::of_edges(graph, edges).dot())
}

pub(crate) fn print_svg(graph: &CompactGraph, edges: &[Edge]) -> Result {
    check_svg_size(edges.len(), "ask for fewer paths, or ")?;
    print_value(Picture::of_edges(graph, edges).svg()?)
}

fn check_svg_size(edges: usize, advice: &str) -> Result {
    if edges <= MOST_SVG_EDGES {
        return Ok(());
    }
    Err(Failure::limit(format!(
        "the limit of {MOST_SVG_EDGES} edges in an SVG was reached: there are {edges}; \
         {advice}use --format dot"
    )))
}

/// Numbers the ends of `edges` in ascending order.
fn places(edges: &[Edge]) -> BTreeMap<NodeId, usize> {
    let mut places: BTreeMap<_, _> =
        edges.iter().flat_map(|edge| [(edge.source, 0), (edge.target, 0)]).collect();
    places.values_mut().enumerate().for_each(|(number, place)| *place = number);
    places
}

/// `name` with an escape for each character that has no shape or that XML forbids.
fn visible(name: &str) -> String {
    let mut text = String::new();
    for character in name.chars() {
        if character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}') {
            text.extend(character.escape_default());
        } else {
            text.push(character);
        }
    }
    text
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
