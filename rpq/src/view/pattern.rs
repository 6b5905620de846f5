//! A pattern with its conditions resolved.

use std::collections::HashMap;

use rpq_automata::internal::ExprParts;
use rpq_crpq::internal::query_with_products;
use rpq_crpq::{Pattern, Query, Term};
use rpq_graph::CompactGraph;

use super::{Resolved, Scope};
use crate::call::Call;
use crate::error::Result;
use crate::names::{node, unknown_constant};

impl<'g> Resolved<'g> {
    /// Resolves the conditions of all atoms together, so that they share one graph.
    pub(crate) fn of_pattern(call: &Call<'g>, pattern: &Pattern) -> Result<Self> {
        if !pattern.atoms().iter().any(|atom| atom.expression().has_conditions()) {
            return Ok(Self::plain(call, Vec::new()));
        }
        let numbers: HashMap<_, _> = pattern.variables().iter().zip(0..).collect();
        let (graph, mut domains) = (call.compact(), vec![None; numbers.len()]);
        // As in the engine, each occurrence of a constant is a variable of its own, after the pattern's.
        let mut variable = |term: &Term| -> Result<usize> {
            if let Term::Variable(name) = term {
                return Ok(numbers[name]);
            }
            let name = term.as_node().unwrap_or_default();
            domains
                .push(Some(vec![node(graph, name).ok_or_else(|| unknown_constant(graph, name))?]));
            Ok(domains.len() - 1)
        };
        let mut atoms = Vec::new();
        for atom in pattern.atoms() {
            atoms.push((atom.expression(), [variable(atom.subject())?, variable(atom.object())?]));
        }
        Self::new(call, &atoms, domains, Scope::default())
    }

    /// The engine's query for the `pattern` that was resolved, whose selection may have changed.
    pub(crate) fn query(&self, pattern: &Pattern) -> Result<Query<'_, CompactGraph>> {
        let graph = self.call.compact();
        let product = |atom: usize| self.product(atom, pattern.atoms()[atom].expression());
        match query_with_products(
            self.graph(),
            pattern,
            |name| node(graph, name),
            product,
            &self.domains,
        ) {
            Err(rpq_crpq::Error::UnknownNode { name }) => Err(unknown_constant(graph, &name)),
            query => Ok(query?.budget(&self.call.budget)),
        }
    }
}
