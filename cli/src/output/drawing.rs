//! Edges as a picture: Graphviz source, or SVG that is laid out here.

use std::collections::BTreeMap;

use layout::backends::svg::SVGWriter;
use layout::core::base::Orientation;
use layout::core::color::Color;
use layout::core::geometry::Point;
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;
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

pub(crate) fn print_dot(graph: &CompactGraph, edges: &[Edge]) -> Result {
    // Graphviz reads backslash escapes and character entities in a label.
    let quoted =
        |name| visible(name).replace('\\', r"\\").replace('"', "\\\"").replace('&', "&amp;");
    let mut lines = vec!["digraph {\n  rankdir=LR;\n  node [shape=box, style=rounded];".to_owned()];
    let places = places(edges);
    for (&node, place) in &places {
        lines.push(format!("  n{place} [label=\"{}\"];", quoted(graph.node_name(node))));
    }
    for edge in edges {
        let (from, to) = (places[&edge.source], places[&edge.target]);
        let label = quoted(graph.label_name(edge.label));
        lines.push(format!("  n{from} -> n{to} [label=\"{label}\"];"));
    }
    lines.push("}".into());
    print_value(lines.join("\n"))
}

pub(crate) fn print_svg(graph: &CompactGraph, edges: &[Edge]) -> Result {
    if edges.len() > MOST_SVG_EDGES {
        return Err(Failure::limit(format!(
            "the limit of {MOST_SVG_EDGES} edges in an SVG was reached: there are {}; \
             ask for fewer paths, or use --format dot",
            edges.len()
        )));
    }
    if edges.is_empty() {
        return print_value(EMPTY_SVG);
    }
    let (ink, fill) = (Color::fast("black"), Color::fast("aliceblue"));
    let look = StyleAttr::new(ink, 1, Some(fill), 6, FONT_SIZE);
    let mut picture = VisualGraph::new(Orientation::LeftToRight);
    // Otherwise the whole graph is checked again after each change.
    picture.dag.set_validate(false);
    let places = places(edges);
    let add_box = |&node: &NodeId| {
        let name = shortened(graph.node_name(node));
        let em = FONT_SIZE as f64;
        let size = Point::new((0.65 * name.width() as f64 + 2.0) * em, 2.4 * em);
        // An element's orientation is that of its contents, across the picture's.
        let shape = ShapeKind::new_box(&name);
        picture.add_node(Element::create(shape, look.clone(), Orientation::TopToBottom, size))
    };
    let boxes: Vec<_> = places.keys().map(add_box).collect();
    // Edges with the same ends share an arrow, because several loops would cross each other.
    let mut arrows = BTreeMap::<_, BTreeMap<_, usize>>::new();
    for edge in edges {
        let ends = (places[&edge.source], places[&edge.target]);
        *arrows.entry(ends).or_default().entry(edge.label).or_default() += 1;
    }
    for ((from, to), labels) in arrows {
        let line = |(label, copies)| match (shortened(graph.label_name(label)), copies) {
            (name, 1) => name,
            (name, _) => format!("{name} ×{copies}"),
        };
        let text = labels.into_iter().map(line).collect::<Vec<_>>().join("\n");
        let arrow = Arrow { text, look: look.clone(), ..Arrow::default() };
        picture.add_edge(arrow, boxes[from], boxes[to]);
    }
    // The writer escapes the markup in names.
    let mut svg = SVGWriter::new();
    picture.do_it(false, false, false, &mut svg);
    print_value(svg.finalize())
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
