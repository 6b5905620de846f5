//! The rows of answers, in names.

use std::fmt;
use std::ops::Deref;

use rpq_graph::{CompactGraph, Decimal, Direction, NodeId};
use rpq_pmr::{Edge, Hop};
use smallvec::SmallVec;

/// Some names of a graph. It dereferences to a slice of them.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Row<'g>(SmallVec<[&'g str; 4]>);

impl<'g> Row<'g> {
    #[inline]
    pub(crate) fn of_nodes(graph: &'g CompactGraph, nodes: &[NodeId]) -> Self {
        Self(nodes.iter().map(|&node| graph.node_name(node)).collect())
    }

    /// Its source, label and target.
    pub(crate) fn of_edge(graph: &'g CompactGraph, edge: Edge) -> Self {
        let [source, target] = [edge.source, edge.target].map(|node| graph.node_name(node));
        Self::of_names(&[source, graph.label_name(edge.label), target])
    }

    pub(crate) fn of_names(names: &[&'g str]) -> Self {
        Self(names.into())
    }
}

/// Names rows one after another. A row mostly starts like the one before, so it looks up only what differs.
#[derive(Default)]
pub(crate) struct RowNamer<'g> {
    nodes: [Option<NodeId>; 4],
    names: [&'g str; 4],
}

impl<'g> RowNamer<'g> {
    #[inline]
    pub(crate) fn row(&mut self, graph: &'g CompactGraph, nodes: &[NodeId]) -> Row<'g> {
        if nodes.len() > self.names.len() {
            return Row::of_nodes(graph, nodes);
        }
        for ((known, name), &node) in self.nodes.iter_mut().zip(&mut self.names).zip(nodes) {
            if known.replace(node) != Some(node) {
                *name = graph.node_name(node);
            }
        }
        Row(SmallVec::from_buf_and_len(self.names, nodes.len()))
    }
}

impl<'g> Deref for Row<'g> {
    type Target = [&'g str];

    #[inline]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<'g> IntoIterator for Row<'g> {
    type Item = &'g str;
    type IntoIter = std::vec::IntoIter<&'g str>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_vec().into_iter()
    }
}

impl<'r, 'g> IntoIterator for &'r Row<'g> {
    type Item = &'r &'g str;
    type IntoIter = std::slice::Iter<'r, &'g str>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter()
    }
}

impl fmt::Debug for Row<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A path in a graph. It displays as its names between spaces: `ann pays bob ^owns eve`.
///
/// Paths over different parallel edges have the same names, but are not equal.
#[derive(Clone)]
pub struct Path<'g> {
    graph: &'g CompactGraph,
    start: NodeId,
    hops: SmallVec<[Hop; 6]>,
    cost: Option<Decimal>,
}

impl<'g> Path<'g> {
    #[inline]
    pub(crate) fn new(graph: &'g CompactGraph, path: &rpq_pmr::Path) -> Self {
        Self { graph, start: path.start, hops: SmallVec::from_slice(&path.hops), cost: None }
    }

    #[inline]
    pub(crate) fn with_cost(self, cost: Option<Decimal>) -> Self {
        Self { cost, ..self }
    }

    /// The sum of its edges' costs, if the question has costs.
    ///
    /// ```
    /// let table = "source,target,km\na,b,0.1\nb,c,0.2\n";
    /// let graph = rpq::Graph::read(table.as_bytes(), "roads.csv", &rpq::Loader::new())?;
    /// let path = graph.paths("edge/edge")?.cost("km").iter().next().unwrap()?;
    /// assert_eq!(path.cost(), rpq::Decimal::parse("0.3"));
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn cost(&self) -> Option<Decimal> {
        self.cost
    }

    pub(crate) fn to_ids(&self) -> rpq_pmr::Path {
        rpq_pmr::Path { start: self.start, hops: self.hops.to_vec() }
    }

    pub(crate) fn directions(&self) -> impl Iterator<Item = Direction> {
        self.hops.iter().map(|hop| hop.direction)
    }

    /// The nodes, from first to last.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob"), ("eve", "owns", "bob")])?;
    /// let path = graph.paths("pays/^owns")?.iter().next().unwrap()?;
    /// assert!(path.nodes().eq(["ann", "bob", "eve"]));
    /// # Ok::<(), rpq::Error>(())
    /// ```
    #[inline]
    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = &'g str> {
        let nodes = std::iter::once(self.start).chain(self.hops.iter().map(|hop| hop.node));
        nodes.map(|node| self.graph.node_name(node))
    }

    /// The label of each edge, and the way in which the path follows it. Their number is its length.
    ///
    /// ```
    /// use rpq::Direction::{Backward, Forward};
    ///
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob"), ("eve", "owns", "bob")])?;
    /// let path = graph.paths("pays/^owns")?.iter().next().unwrap()?;
    /// assert!(path.steps().eq([("pays", Forward), ("owns", Backward)]));
    /// # Ok::<(), rpq::Error>(())
    /// ```
    #[inline]
    pub fn steps(&self) -> impl ExactSizeIterator<Item = (&'g str, Direction)> {
        self.hops.iter().map(|hop| (self.graph.label_name(hop.label), hop.direction))
    }
}

impl PartialEq for Path<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.graph, other.graph)
            && (self.start, &self.hops) == (other.start, &other.hops)
    }
}

impl Eq for Path<'_> {}

impl fmt::Display for Path<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_ids().display(self.graph).fmt(f)
    }
}

impl fmt::Debug for Path<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Path({self})")
    }
}

/// The terms of one solution of a SPARQL query, in the order of its variables, or those of a triple.
///
/// A term is its name in the graph, or else, as when the query computed it, in N-Triples syntax. `None` is unbound.
#[cfg(feature = "sparql")]
#[derive(Clone)]
pub struct Solution<'g>(Terms<'g>);

#[cfg(feature = "sparql")]
#[derive(Clone)]
enum Terms<'g> {
    /// So many of the graph's own names, which is most solutions and costs no allocation.
    Few([Option<&'g str>; 4], usize),
    Copied(Vec<Option<String>>),
}

#[cfg(feature = "sparql")]
impl<'g> Solution<'g> {
    #[inline]
    pub(crate) fn new(graph: &'g CompactGraph, terms: &[Option<&str>]) -> Self {
        use rpq_graph::internal::NamesParts;
        let mut few = [None; 4];
        let borrow = |(place, term): (&mut Option<&'g str>, &Option<&str>)| {
            *place = term.and_then(|term| {
                graph.node_names().own(term).or_else(|| graph.label_names().own(term))
            });
            place.is_some() == term.is_some()
        };
        if terms.len() <= 4 && few.iter_mut().zip(terms).all(borrow) {
            return Self(Terms::Few(few, terms.len()));
        }
        Self(Terms::Copied(terms.iter().map(|term| term.map(Into::into)).collect()))
    }

    /// The term in this column, if there is such a column and it is bound.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob")])?;
    /// let solution = graph.sparql("SELECT ?y ?z { ?x <pays> ?y }")?.iter().next().unwrap()?;
    /// assert_eq!((solution.get(0), solution.get(1)), (Some("bob"), None));
    /// # Ok::<(), rpq::Error>(())
    /// ```
    #[inline]
    pub fn get(&self, column: usize) -> Option<&str> {
        match &self.0 {
            Terms::Few(terms, _) => *terms.get(column)?,
            Terms::Copied(terms) => terms.get(column)?.as_deref(),
        }
    }

    /// The term of each column.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob")])?;
    /// let solution = graph.sparql("SELECT * { ?x <pays> ?y }")?.iter().next().unwrap()?;
    /// assert!(solution.terms().eq([Some("ann"), Some("bob")]));
    /// # Ok::<(), rpq::Error>(())
    /// ```
    #[inline]
    pub fn terms(&self) -> impl ExactSizeIterator<Item = Option<&str>> {
        let width = match &self.0 {
            Terms::Few(_, width) => *width,
            Terms::Copied(terms) => terms.len(),
        };
        (0..width).map(|column| self.get(column))
    }
}

#[cfg(feature = "sparql")]
impl fmt::Debug for Solution<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.terms()).finish()
    }
}

#[cfg(feature = "sparql")]
impl PartialEq for Solution<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.terms().eq(other.terms())
    }
}

#[cfg(feature = "sparql")]
impl Eq for Solution<'_> {}
