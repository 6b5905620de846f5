//! Pictures as nodes and arrows, and as Graphviz source.

use std::collections::BTreeMap;

use rpq_graph::NodeId;
use rpq_pmr::Edge;

/// How a node of a picture looks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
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
pub(super) struct Picture {
    /// Each with its lines of text.
    pub(super) nodes: Vec<(Shape, Vec<String>)>,
    pub(super) arrows: Vec<(usize, usize, String)>,
}

impl Picture {
    /// Adds a node, and returns its number. Numbers count up from 0.
    pub(super) fn node(&mut self, shape: Shape, lines: Vec<String>) -> usize {
        self.nodes.push((shape, lines));
        self.nodes.len() - 1
    }

    pub(super) fn arrow(&mut self, from: usize, to: usize, label: impl ToString) {
        self.arrows.push((from, to, label.to_string()));
    }

    pub(super) fn of_edges(
        edges: &[Edge],
        name: impl Fn(NodeId) -> String,
        label: impl Fn(Edge) -> String,
    ) -> Self {
        let (mut picture, places) = (Self::default(), places(edges));
        for &node in places.keys() {
            picture.node(Shape::Box, vec![name(node)]);
        }
        for edge in edges {
            picture.arrow(places[&edge.source], places[&edge.target], label(*edge));
        }
        picture
    }

    /// Changes each line and each label.
    pub(super) fn rewrite(&mut self, change: impl Fn(&str) -> String) {
        let lines = self.nodes.iter_mut().flat_map(|node| &mut node.1);
        let labels = self.arrows.iter_mut().map(|arrow| &mut arrow.2);
        lines.chain(labels).for_each(|text| *text = change(text));
    }

    pub(super) fn dot(&self) -> String {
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
}

/// Numbers the ends of `edges` in ascending order.
fn places(edges: &[Edge]) -> BTreeMap<NodeId, usize> {
    let mut places: BTreeMap<_, _> =
        edges.iter().flat_map(|edge| [(edge.source, 0), (edge.target, 0)]).collect();
    places.values_mut().enumerate().for_each(|(number, place)| *place = number);
    places
}

/// `name` with an escape for each character that has no shape or that XML forbids.
pub(super) fn visible(name: &str) -> String {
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
