//! The graph and the expression that the engines see in place of a query with conditions.

mod weights;

use std::borrow::Cow;

use rpq_automata::Expr;
use rpq_enumeration::{Explanation, Product, Selector};
use rpq_graph::internal::{GraphParts, Nearest};
use rpq_graph::{CompactGraph, NodeId, Properties, Property};
use rpq_pmr::{Edge, Path, Pmr};

#[allow(unused_imports)]
pub(crate) use self::weights::ColumnWeights;
use crate::call::Call;
use crate::error::{Error, ErrorKind, Result};

/// An expression and its ends on a graph, with all conditions resolved.
///
/// The query's paths are those of [`product`](Self::product) from [`sources`](Self::sources) to
/// [`targets`](Self::targets). The view's graph has the nodes of the original, but its own labels and edges.
pub(crate) struct View<'g> {
    call: Call<'g>,
    expr: Cow<'g, Expr>,
    sources: Option<Vec<NodeId>>,
    targets: Option<Vec<NodeId>>,
}

impl<'g> View<'g> {
    /// Resolves the conditions of `expr` for the paths between these ends. `None` is every node.
    pub(crate) fn new(
        call: &Call<'g>,
        expr: &'g Expr,
        sources: Option<&[NodeId]>,
        targets: Option<&[NodeId]>,
    ) -> Result<Self> {
        Ok(Self { expr: Cow::Borrowed(expr), ..Self::whole(call, sources, targets) })
    }

    /// The original graph, for stored paths. Its expression is `_*`.
    pub(crate) fn whole(
        call: &Call<'g>,
        sources: Option<&[NodeId]>,
        targets: Option<&[NodeId]>,
    ) -> Self {
        let any = rpq_automata::Step::forward(rpq_automata::Labels::Except(Vec::new()));
        let expr = Expr::Repeat { inner: Box::new(Expr::Step(any)), min: 0, max: None };
        let [sources, targets] = [sources, targets].map(|end| end.map(<[_]>::to_vec));
        Self { call: call.clone(), expr: Cow::Owned(expr), sources, targets }
    }

    /// The graph for the engines.
    pub(crate) fn graph(&self) -> &CompactGraph {
        self.call.compact()
    }

    /// The product for the engines. It may test nodes, and has an expression only if it does not.
    pub(crate) fn product(&self) -> Result<Product<'_, CompactGraph>> {
        let max_size = self.call.max_automaton_size();
        Ok(Product::with_max_automaton_size(self.graph(), &self.expr, max_size)?)
    }

    /// The sources that were given, less those that fail a test at the very start of the expression.
    pub(crate) fn sources(&self) -> Option<&[NodeId]> {
        self.sources.as_deref()
    }

    /// The targets that were given, less those that fail a test at the very end of the expression.
    pub(crate) fn targets(&self) -> Option<&[NodeId]> {
        self.targets.as_deref()
    }

    /// What an edge of the view's graph is in the original.
    #[inline]
    pub(crate) fn original_edge(&self, edge: Edge) -> Edge {
        edge
    }

    /// What a path of the view's graph is in the original. `scratch` holds it, if it differs.
    #[inline]
    pub(crate) fn original_path<'p>(&self, path: &'p Path, _scratch: &'p mut Path) -> &'p Path {
        path
    }

    /// What a representation over the view's graph is in the original.
    pub(crate) fn original_paths(&self, paths: Pmr) -> Result<Pmr> {
        Ok(paths)
    }

    /// Whether the paths and edges of the view's graph are in the same order as their originals.
    pub(crate) fn keeps_radix_order(&self) -> bool {
        true
    }

    /// All matching walks between the ends, over the original graph, where their radix order is the true one.
    pub(crate) fn original_walks(&self, max_states: usize) -> Result<Pmr> {
        let walks = rpq_pmr::Paths::new(self.product()?).keep(Selector::All);
        let walks = self.sources.iter().fold(walks, |walks, end| walks.sources(end.clone()));
        let walks = self.targets.iter().fold(walks, |walks, end| walks.targets(end.clone()));
        let walks = walks.max_states(max_states).budget(&self.call.budget);
        self.original_paths(walks.representation()?)
    }

    /// The plan of an engine, after the steps that resolve the conditions.
    pub(crate) fn explain(&self, plan: Explanation) -> Explanation {
        plan
    }
}

/// The property of edges, or else of nodes, that has this name.
pub(crate) fn property<'g>(
    graph: &'g CompactGraph,
    name: &str,
    of_edges: bool,
) -> Result<&'g Property> {
    let found = if of_edges { graph.edge_property(name) } else { graph.node_property(name) };
    found.ok_or_else(|| unknown_property(graph, name, of_edges))
}

/// The error for a property that the edges, or else the nodes, lack.
pub(crate) fn unknown_property(graph: &CompactGraph, name: &str, of_edges: bool) -> Error {
    let names = |of_edges: bool| {
        let loaded = if of_edges { graph.edge_properties() } else { graph.node_properties() };
        let left_out = graph.left_out_properties()[usize::from(of_edges)];
        let mut names: Vec<_> =
            loaded.iter().map(Property::name).chain(left_out.iter().map(String::as_str)).collect();
        names.sort_unstable();
        names
    };
    let (known, mut search) = (names(of_edges), Nearest::new(name));
    let nearest =
        known.iter().filter(|known| search.offer(known.as_bytes())).fold(None, |_, n| Some(*n));
    let (these, others) = if of_edges { ("edges", "nodes") } else { ("nodes", "edges") };
    let error =
        Error::new(ErrorKind::UnknownName, format!("the {these} have no property `{name}`"));
    if known.contains(&name) {
        return error.advise("the file has it, but the loader was not asked for it");
    }
    if names(!of_edges).contains(&name) {
        let form = if of_edges { "`label/[...]`" } else { "`label[...]`" };
        return error
            .advise(format!("the {others} have, and a condition on them is written {form}"));
    }
    match (nearest, known.len()) {
        (Some(near), _) => {
            error.advise(format!("did you mean `{near}`?")).with_suggestion(Some(near.into()))
        }
        (None, 0) if of_edges => {
            error.advise("they have none: a table needs a header to name them")
        }
        (None, 0) => error.advise(
            rpq_graph::internal::Message::new("they have none: add a table of them with ")
                .option("nodes"),
        ),
        (None, 1..=12) => error.advise(format!("they have `{}`", known.join("`, `"))),
        (None, more) => {
            error.advise(format!("they have `{}` and {} more", known[..10].join("`, `"), more - 10))
        }
    }
}
