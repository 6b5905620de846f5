//! The graph and the expression that the engines see in place of a query with conditions.
//!
//! [`fold`] moves the tests of nodes into steps and ends. [`compile`] binds each condition to its columns, and
//! [`faults`] checks what it could meet. [`classes`] then derives a graph from all edges, or from those of a
//! [`region`], and [`resolve`] rewrites the expression to that graph's labels.

mod classes;
mod codes;
mod compile;
mod faults;
mod fold;
mod pattern;
mod region;
mod resolve;
mod test;
mod weights;

use std::borrow::Cow;
use std::ops::Deref;

use rpq_automata::{Expr, Labels, Step};
use rpq_enumeration::{Product, Selector};
use rpq_graph::{CompactGraph, NodeId};
use rpq_pmr::Pmr;

pub(crate) use self::faults::{property, unknown_property};
pub(crate) use self::resolve::Resolved;
use crate::call::Call;
use crate::error::Result;

/// Which matches a question needs. A view may lack the others.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Scope {
    /// Only those of at most so many edges.
    pub(crate) max_length: Option<u64>,
    /// Only the shortest walks between each pair of ends, and only for any so many pairs.
    pub(crate) nearest: Option<u64>,
}

/// An expression and its ends on a graph, with all conditions resolved.
///
/// The query's paths are those of [`product`](Self::product) from [`sources`](Self::sources) to
/// [`targets`](Self::targets). The view's graph has the nodes of the original, but its own labels and edges.
pub(crate) struct View<'g> {
    resolved: Resolved<'g>,
    expr: Cow<'g, Expr>,
}

impl<'g> Deref for View<'g> {
    type Target = Resolved<'g>;

    fn deref(&self) -> &Resolved<'g> {
        &self.resolved
    }
}

impl<'g> View<'g> {
    /// Resolves the conditions of `expr` for the paths between these ends. `None` is every node.
    pub(crate) fn new(
        call: &Call<'g>,
        expr: &'g Expr,
        sources: Option<&[NodeId]>,
        targets: Option<&[NodeId]>,
    ) -> Result<Self> {
        Self::within(Scope::default(), call, expr, sources, targets)
    }

    /// As [`new`](Self::new), for the matches in `scope`.
    pub(crate) fn within(
        scope: Scope,
        call: &Call<'g>,
        expr: &'g Expr,
        sources: Option<&[NodeId]>,
        targets: Option<&[NodeId]>,
    ) -> Result<Self> {
        let ends = [sources, targets].map(|end| end.map(<[_]>::to_vec)).into();
        Ok(Self {
            resolved: Resolved::new(call, &[(expr, [0, 1])], ends, scope)?,
            expr: Cow::Borrowed(expr),
        })
    }

    /// A view whose product is all of `expr`, with no test moved to the ends.
    pub(crate) fn without_ends(call: &Call<'g>, expr: &'g Expr) -> Result<Self> {
        let once = Expr::Repeat { inner: expr.clone().into(), min: 1, max: Some(1) };
        let resolved = Resolved::new(call, &[(&once, [0, 1])], vec![None, None], Scope::default())?;
        Ok(Self { resolved, expr: Cow::Borrowed(expr) })
    }

    /// The original graph, for stored paths. Its expression is `_*`.
    pub(crate) fn whole(
        call: &Call<'g>,
        sources: Option<&[NodeId]>,
        targets: Option<&[NodeId]>,
    ) -> Self {
        let any = Expr::Step(Step::forward(Labels::Except(Vec::new())));
        let expr = Cow::Owned(Expr::Repeat { inner: any.into(), min: 0, max: None });
        let ends = [sources, targets].map(|end| end.map(<[_]>::to_vec)).into();
        Self { resolved: Resolved::plain(call, ends), expr }
    }

    /// The product for the engines. It may test nodes, and has an expression only if it does not.
    pub(crate) fn product(&self) -> Result<Product<'_, CompactGraph>> {
        Ok(self.resolved.product(0, &self.expr)?)
    }

    /// The sources that were given, less those that fail a test at the very start of the expression.
    pub(crate) fn sources(&self) -> Option<&[NodeId]> {
        self.domains[0].as_deref()
    }

    /// The targets that were given, less those that fail a test at the very end of the expression.
    pub(crate) fn targets(&self) -> Option<&[NodeId]> {
        self.domains[1].as_deref()
    }

    /// All matching walks between the ends, over the original graph, where their radix order is the true one.
    pub(crate) fn original_walks(&self, max_states: usize) -> Result<Pmr> {
        let walks = rpq_pmr::Paths::new(self.product()?).keep(Selector::All);
        let walks =
            self.sources().into_iter().fold(walks, |walks, end| walks.sources(end.to_vec()));
        let walks =
            self.targets().into_iter().fold(walks, |walks, end| walks.targets(end.to_vec()));
        let walks = walks.max_states(max_states).budget(&self.call.budget);
        self.original_paths(walks.representation()?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Graph, Loader};

    #[test]
    fn a_scope_bounds_the_region() {
        let lines: String = (0..3000).map(|i| format!("n{i},n{},1\n", i + 1)).collect();
        let text = format!("source,target,w\n{lines}");
        let graph = Graph::read(text.as_bytes(), "chain.csv", &Loader::new()).unwrap();
        let (call, expr) =
            (Call::new(&graph, Vec::new()), graph.expression("edge[w = 1]+").unwrap());
        let [source, target] =
            ["n1000", "n1007"].map(|name| [graph.as_compact().node(name).unwrap()]);
        for (max_length, nearest, targets, edges) in [
            (None, None, Some(&target[..]), 3000),
            (Some(3), None, None, 3),
            (None, Some(5), None, 5),
            (None, Some(u64::MAX), Some(&target[..]), 7),
        ] {
            let view =
                View::within(Scope { max_length, nearest }, &call, &expr, Some(&source), targets);
            assert_eq!(view.unwrap().graph().edge_count(), edges);
        }
    }
}
