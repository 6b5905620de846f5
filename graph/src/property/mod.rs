//! The properties of nodes and edges, as columns.
//!
//! A column keeps each distinct text once, in a [`Dictionary`], and for each node or edge the *code* of its text.

mod build;
mod decimal;
mod dictionary;
mod evidence;
mod value;

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use crate::buffer::Buffer;
use crate::{CompactGraph, LabelId, NodeId};
pub(crate) use build::evidence;
pub use decimal::Decimal;
pub use dictionary::Dictionary;
pub(crate) use dictionary::Zones;
pub(crate) use evidence::{Evidence, Settings, notation};
pub use value::{DateOrder, Value};

/// A graph whose nodes and edges have properties.
///
/// ```
/// use rpq_graph::{Graph, Loader, Properties};
///
/// let text = "from,to,amount\nann,bo,2.50\n";
/// let loaded = Loader::new().all_properties().load_reader(text.as_bytes(), "payments.csv")?;
/// let graph = loaded.graph();
/// let [ann, bo] = ["ann", "bo"].map(|name| graph.node(name).unwrap());
/// let row = graph.edge_row(ann, graph.label("edge").unwrap(), bo, 0).unwrap();
/// assert_eq!(graph.edge_property("amount").unwrap().text(row), Some("2.50"));
/// # Ok::<(), rpq_graph::Error>(())
/// ```
pub trait Properties {
    /// The properties of nodes, ascending by name. A node's row is its id.
    fn node_properties(&self) -> &[Property];

    /// The properties of edges, ascending by name.
    fn edge_properties(&self) -> &[Property];

    /// The row of an edge, if the graph has it. Parallel edges are numbered by `copy`, from 0.
    fn edge_row(&self, source: NodeId, label: LabelId, target: NodeId, copy: u32) -> Option<usize>;

    /// The property of nodes that has this name.
    fn node_property(&self, name: &str) -> Option<&Property> {
        self.node_properties().iter().find(|property| property.name() == name)
    }

    /// The property of edges that has this name.
    fn edge_property(&self, name: &str) -> Option<&Property> {
        self.edge_properties().iter().find(|property| property.name() == name)
    }
}

/// One property of all nodes, or of all edges. A clone shares its memory.
#[derive(Clone, Debug)]
pub struct Property {
    pub(crate) name: String,
    pub(crate) dictionary: Dictionary,
    /// One for each row.
    pub(crate) codes: Buffer<u32>,
    /// One for each label, or for a property of nodes just one.
    pub(crate) summaries: Buffer<Summary>,
}

/// What all values of a [`Property`] can be read as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PropertyType {
    /// Exact decimal numbers.
    Number,
    /// Dates and times.
    Time,
    /// `true` and `false`.
    Truth,
    /// Anything else, also a mix of the others.
    Text,
}

impl PropertyType {
    /// The type as one word in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Number => "number",
            Self::Time => "time",
            Self::Truth => "truth",
            Self::Text => "text",
        }
    }
}

/// The codes that some rows have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Summary {
    /// The smallest code but null, or `u32::MAX` if there is none.
    pub least: u32,
    /// The largest code.
    pub greatest: u32,
    /// The number of rows that are null.
    pub nulls: u32,
}

impl Summary {
    pub(crate) const EMPTY: Self = Self { least: u32::MAX, greatest: 0, nulls: 0 };

    #[inline]
    pub(crate) fn with(self, code: u32) -> Self {
        Self {
            least: self.least.min(if code == Dictionary::NULL { u32::MAX } else { code }),
            greatest: self.greatest.max(code),
            nulls: self.nulls + u32::from(code == Dictionary::NULL),
        }
    }

    /// Whether every code but null is one of `codes`.
    pub fn lies_in(&self, codes: &std::ops::Range<u32>) -> bool {
        self.greatest == Dictionary::NULL || codes.start <= self.least && self.greatest < codes.end
    }
}

impl Property {
    /// The property's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What all values can be read as.
    pub fn kind(&self) -> PropertyType {
        self.dictionary.kind()
    }

    /// The text in `row` as the file had it, or `None` for null.
    #[inline]
    pub fn text(&self, row: usize) -> Option<&str> {
        self.code(row).map(|code| self.dictionary.text(code))
    }

    /// What the text in `row` stands for, or `None` for null.
    pub fn value(&self, row: usize) -> Option<Value<'_>> {
        self.code(row).map(|code| self.dictionary.value(code))
    }

    #[inline]
    fn code(&self, row: usize) -> Option<u32> {
        self.codes.get(row).copied().filter(|&code| code != Dictionary::NULL)
    }
}

/// All properties of a graph.
#[derive(Clone, Debug, Default)]
pub(crate) struct Columns {
    pub(crate) of_nodes: Arc<[Property]>,
    pub(crate) of_edges: Arc<[Property]>,
    /// The names of those that were not loaded: of nodes, and of edges.
    pub(crate) left_out: [Arc<[String]>; 2],
}

impl Properties for CompactGraph {
    fn node_properties(&self) -> &[Property] {
        &self.columns.of_nodes
    }

    fn edge_properties(&self) -> &[Property] {
        &self.columns.of_edges
    }

    #[inline]
    fn edge_row(&self, source: NodeId, label: LabelId, target: NodeId, copy: u32) -> Option<usize> {
        let (first, targets) = self.edge_rows(source, label);
        let place = targets.partition_point(|&other| other < target) + copy as usize;
        (targets.get(place) == Some(&target)).then_some(first + place)
    }
}
