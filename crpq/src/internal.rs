//! What only the other rpq crates use. It is no part of the interface, and may change in any release.
//!
//! A trait here opens some private methods of one type, which are documented where they are defined.

#![allow(missing_docs)]

use rpq_enumeration::{Exhausted, Explanation, Pairs};
use rpq_graph::{Graph, NodeId};
use rpq_product::{NodeSet, Product};

#[cfg(feature = "sparql")]
pub use crate::sparql::order::{Number, TermKey, sort};
use crate::{Error, Method, Pattern, Query, Term, Tuples};

/// Whether `pattern` has a `!=`.
pub fn has_inequalities(pattern: &Pattern) -> bool {
    !pattern.unequal.is_empty()
}

/// `pattern` with a `!=` for each pair of its variables.
pub fn with_inequalities(
    mut pattern: Pattern,
    pairs: impl IntoIterator<Item = [String; 2]>,
) -> Pattern {
    pattern.unequal.extend(pairs.into_iter().map(|pair| pair.map(Term::Variable)));
    pattern
}

/// A query with the `product` of each atom, by its place. `domains` may restrict the pattern's variables, and then
/// each occurrence of a constant in an atom.
pub fn query_with_products<'g, G: Graph>(
    graph: &'g G,
    pattern: &Pattern,
    resolve: impl Fn(&str) -> Option<NodeId>,
    product: impl Fn(usize) -> Result<Product<'g, G>, rpq_automata::TooLarge>,
    domains: &[Option<Vec<NodeId>>],
) -> Result<Query<'g, G>, Error> {
    let mut query = Query::with_products(graph, pattern, resolve, product)?;
    for (known, nodes) in query.network.domains.iter_mut().zip(domains) {
        let Some(nodes) = nodes else { continue };
        let nodes = nodes
            .iter()
            .copied()
            .filter(|&node| known.as_ref().is_none_or(|set| set.contains(node)));
        *known = Some(NodeSet::from_nodes(graph.node_count(), nodes).into());
    }
    Ok(query)
}

pub trait QueryParts<'g, G>: Sized {
    fn last_method(&self) -> Option<Method>;
    fn as_merged_pairs(&self) -> Option<Pairs<'g, G>>;
    fn explain_count_by(&self, keys: &[usize]) -> Result<Explanation, Exhausted>;
}

impl<'g, G: Graph> QueryParts<'g, G> for Query<'g, G> {
    fn last_method(&self) -> Option<Method> {
        Self::last_method(self)
    }

    fn as_merged_pairs(&self) -> Option<Pairs<'g, G>> {
        Self::as_merged_pairs(self)
    }

    fn explain_count_by(&self, keys: &[usize]) -> Result<Explanation, Exhausted> {
        Self::explain_count_by(self, keys)
    }
}

pub trait TuplesParts: Sized {
    fn last_method(&self) -> Option<Method>;
}

impl<G: Graph> TuplesParts for Tuples<'_, G> {
    fn last_method(&self) -> Option<Method> {
        Self::last_method(self)
    }
}

#[cfg(feature = "sparql")]
pub trait SolutionsParts: Sized {
    fn last_method(&self) -> Option<Method>;
}

#[cfg(feature = "sparql")]
impl SolutionsParts for crate::Solutions<'_> {
    fn last_method(&self) -> Option<Method> {
        Self::last_method(self)
    }
}
