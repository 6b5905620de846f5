//! The properties that are written beside nodes and edges.

use std::borrow::Cow;

use rpq_graph::internal::GraphParts;
use rpq_graph::{CompactGraph, Names, NodeId, Properties, Property, PropertyType, Value};
use rpq_pmr::{Edge, Path};

use super::format::Format;
use super::text::{self, Cell};
use crate::error::{Error, ErrorKind, Result};
use crate::view::unknown_property;

#[derive(Debug)]
pub(crate) struct Shown {
    nodes: Names,
    of_nodes: Vec<Property>,
    of_edges: Vec<Property>,
    /// For each column, whether it holds a node that its properties follow.
    node_columns: Vec<bool>,
}

impl Shown {
    /// Properties of edges are found only for rows that `have_edges`.
    pub(crate) fn new(
        graph: &CompactGraph,
        names: &[String],
        node_columns: Vec<bool>,
        have_edges: bool,
    ) -> Result<Self> {
        let (mut of_nodes, mut of_edges) = (Vec::new(), Vec::new());
        for name in names {
            let found =
                [graph.node_property(name), graph.edge_property(name).filter(|_| have_edges)];
            if found.iter().all(Option::is_none) {
                if graph.edge_property(name).is_some() {
                    let message = format!(
                        "`{name}` is a property of edges, which only paths and their pictures show"
                    );
                    return Err(Error::new(ErrorKind::Usage, message));
                }
                return Err(unknown_property(
                    graph,
                    name,
                    have_edges
                        && graph.node_properties().is_empty()
                        && graph.left_out_properties()[0].is_empty(),
                ));
            }
            of_nodes.extend(found[0].cloned());
            of_edges.extend(found[1].cloned());
        }
        Ok(Self { nodes: graph.node_names().clone(), of_nodes, of_edges, node_columns })
    }

    /// The names of the `columns`, each followed by those of its properties.
    pub(super) fn columns(&self, columns: &[String], format: Format) -> Vec<String> {
        // A variable in SPARQL results has no dot.
        let dot = if format == Format::Srj { "_" } else { "." };
        let mut all = Vec::new();
        for (column, &is_node) in columns.iter().zip(&self.node_columns) {
            all.push(column.clone());
            all.extend(
                self.of_nodes
                    .iter()
                    .filter(|_| is_node)
                    .map(|property| format!("{column}{dot}{}", property.name())),
            );
        }
        all
    }

    /// The `cells` of a row, each followed by its properties. `nodes` are the row's ids, if they are known.
    pub(super) fn row<'a>(
        &'a self,
        cells: impl IntoIterator<Item = Cell<'a>>,
        nodes: &'a [NodeId],
        format: Format,
    ) -> impl Iterator<Item = Cell<'a>> {
        cells.into_iter().zip(&self.node_columns).enumerate().flat_map(
            move |(column, (cell, &is_node))| {
                let node = match (nodes.get(column), cell) {
                    (Some(node), _) => Some(node.get()),
                    (None, Cell::Text(name)) if is_node => self.nodes.find(name),
                    _ => None,
                };
                let value = move |property| {
                    node.map_or(Cell::Unbound, |node| value(property, node as usize, format))
                };
                [cell].into_iter().chain(self.of_nodes.iter().filter(move |_| is_node).map(value))
            },
        )
    }

    /// What stands for a node in a path: its properties, or its `name` if all are null.
    pub(super) fn node<'a>(&self, node: NodeId, name: Cow<'a, str>) -> Cow<'a, str> {
        let values: Vec<_> =
            self.of_nodes.iter().filter_map(|property| property.text(node.index())).collect();
        if values.is_empty() { name } else { values.join(" ").into() }
    }

    /// What stands for an edge in a path: its `label`, and then its properties.
    pub(super) fn edge<'a>(
        &self,
        graph: &CompactGraph,
        edge: Edge,
        label: Cow<'a, str>,
    ) -> Cow<'a, str> {
        let values = self.of_edges.iter().filter_map(|property| property.text(row(graph, edge)?));
        values.fold(label, |text, value| format!("{text} {value}").into())
    }

    /// Appends the keys `node_properties` and `edge_properties` of a path's JSON object, each after a comma.
    pub(super) fn json(&self, graph: &CompactGraph, path: &Path, out: &mut Vec<u8>) {
        list("node_properties", &self.of_nodes, path.nodes().map(|node| Some(node.index())), out);
        list("edge_properties", &self.of_edges, path.edges().map(|edge| row(graph, edge)), out);
    }
}

fn row(graph: &CompactGraph, edge: Edge) -> Option<usize> {
    graph.edge_row(edge.source, edge.label, edge.target, edge.copy)
}

/// The text as the file had it. JSON has a number for a column of numbers, unless that would lose a leading zero or plus.
fn value(property: &Property, row: usize, format: Format) -> Cell<'_> {
    let Some(text) = property.text(row) else { return Cell::Unbound };
    let is_number = format == Format::Json
        && property.kind() == PropertyType::Number
        && !matches!(
            text.trim_start().trim_start_matches('-').as_bytes(),
            [b'0', b'0'..=b'9', ..] | [b'+', ..]
        );
    match is_number.then(|| property.value(row)).flatten() {
        Some(Value::Number(number)) => Cell::Decimal(number),
        _ => Cell::Words(text),
    }
}

/// Appends a list with one object for each row, unless there are no `properties`.
fn list(
    key: &str,
    properties: &[Property],
    rows: impl Iterator<Item = Option<usize>>,
    out: &mut Vec<u8>,
) {
    if properties.is_empty() {
        return;
    }
    out.extend_from_slice(format!(r#","{key}":["#).as_bytes());
    text::separated(rows, out, |row, out| {
        out.push(b'{');
        text::separated(properties.iter(), out, |property, out| {
            text::json(property.name(), out);
            out.push(b':');
            match row.map_or(Cell::Unbound, |row| value(property, row, Format::Json)) {
                Cell::Decimal(number) => out.extend_from_slice(number.to_string().as_bytes()),
                Cell::Words(words) => text::json(words, out),
                _ => out.extend_from_slice(b"null"),
            }
        });
        out.push(b'}');
    });
    out.push(b']');
}
