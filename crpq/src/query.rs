//! A pattern bound to a graph.

use std::fmt;
use std::ops::ControlFlow;

use rpq_automata::{Nfa, TooLarge};
use rpq_enumeration::internal::InapplicableParts;
use rpq_enumeration::{Count, Explanation, Goal, Inapplicable, Pairs};
use rpq_graph::{Graph, NodeId};
use rpq_product::{Budget, Exhausted, Product};

use crate::forest::Var;
use crate::network::Network;
use crate::plan::Plan;
use crate::{Error, Method, Pattern, PatternAlgorithm, Structure};

/// The most atoms in a query. Joins recurse once for each variable.
const MAX_ATOMS: usize = 1000;

/// A pattern bound to a graph. A row has one node for each [selected](Pattern::selected) variable.
pub struct Query<'g, G> {
    pub(crate) network: Network<'g, G>,
    pub(crate) pattern: Pattern,
    pub(crate) structure: Structure,
    /// The selected variables, each once.
    pub(crate) columns: Vec<Var>,
    /// For each place in a row, its place in `columns`.
    pub(crate) layout: Vec<usize>,
    pub(crate) algorithm: Option<PatternAlgorithm>,
    pub(crate) limit: Option<u64>,
}

impl<G> fmt::Debug for Query<'_, G> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Query")
            .field("pattern", &self.pattern)
            .field("algorithm", &self.algorithm)
            .field("limit", &self.limit)
            .finish_non_exhaustive()
    }
}

impl<'g, G: Graph> Query<'g, G> {
    /// Binds `pattern` to `graph`. `resolve` finds a node by its name.
    pub fn new(
        graph: &'g G,
        pattern: &Pattern,
        resolve: impl Fn(&str) -> Option<NodeId>,
    ) -> Result<Self, Error> {
        Self::with_max_automaton_size(graph, pattern, resolve, Nfa::DEFAULT_MAX_SIZE)
    }

    /// As [`new`](Self::new), with another [limit on each automaton's size](Nfa::with_max_size).
    pub fn with_max_automaton_size(
        graph: &'g G,
        pattern: &Pattern,
        resolve: impl Fn(&str) -> Option<NodeId>,
        max_size: usize,
    ) -> Result<Self, Error> {
        let expression = |atom: usize| pattern.atoms()[atom].expression();
        Self::with_products(graph, pattern, resolve, |atom| {
            Product::with_max_automaton_size(graph, expression(atom), max_size)
        })
    }

    /// As [`new`](Self::new), with the `product` of each atom, by its place.
    pub(crate) fn with_products(
        graph: &'g G,
        pattern: &Pattern,
        resolve: impl Fn(&str) -> Option<NodeId>,
        product: impl Fn(usize) -> Result<Product<'g, G>, TooLarge>,
    ) -> Result<Self, Error> {
        if pattern.atoms().len() > MAX_ATOMS {
            return Err(Error::TooManyAtoms { atoms: pattern.atoms().len(), limit: MAX_ATOMS });
        }
        let (mut columns, mut layout) = (Vec::new(), Vec::new());
        for variable in pattern.selected().iter().map(|name| pattern.number_of(name)) {
            layout.push(columns.iter().position(|&v| v == variable).unwrap_or_else(|| {
                columns.push(variable);
                columns.len() - 1
            }));
        }
        let network = Network::new(graph, pattern, resolve, product)?;
        let structure = Structure::of(pattern);
        Ok(Self {
            network,
            pattern: pattern.clone(),
            structure,
            columns,
            layout,
            algorithm: None,
            limit: None,
        })
    }

    /// Bounds the work of every call by `budget`.
    #[must_use]
    pub fn budget(mut self, budget: &Budget) -> Self {
        self.network.budget = budget.clone();
        self
    }

    /// Stops listing and counting after `limit` rows.
    #[must_use]
    pub fn limit(self, limit: u64) -> Self {
        Self { limit: Some(limit), ..self }
    }

    /// Overrides the planner. The answer stays the same.
    ///
    /// Only [`PatternAlgorithm::OutputSensitive`] can fail to apply, to a pattern with a cycle.
    pub fn algorithm(self, algorithm: PatternAlgorithm) -> Result<Self, Inapplicable> {
        if algorithm == PatternAlgorithm::OutputSensitive && !self.structure.is_acyclic() {
            return Err(Inapplicable::new(
                "output-sensitive needs an acyclic pattern, and these atoms form a cycle of variables",
            ));
        }
        Ok(Self { algorithm: Some(algorithm), ..self })
    }

    /// How the rows are listed. [`explain`](Self::explain) has the method for each goal.
    pub fn method(&self) -> Method {
        Plan::new(self, Goal::List).method()
    }

    /// The method that the latest call finished with, if there was one.
    pub(crate) fn last_method(&self) -> Option<Method> {
        self.network.ran.get()
    }

    /// What would run for `goal`, why, and its bound. It takes linear time at most, and finds no rows.
    ///
    /// The facts are `acyclic`, `free_connex`, `contraction_width` and `bags`,
    /// the last two undefined for a cyclic pattern. They describe the pattern's
    /// [`Structure`], whatever the goal.
    pub fn explain(&self, goal: Goal) -> Result<Explanation, Exhausted> {
        self.network.budget.check()?;
        if self.has_inequalities() {
            return self.explain_unequal(goal);
        }
        Plan::new(self, goal).render(self)
    }

    /// The rows as pairs, if the pattern is one atom whose two variables are the columns. They can
    /// then be listed in blocks and on several threads.
    pub fn as_pairs(&self) -> Option<Pairs<'g, G>> {
        self.as_merged_pairs().filter(|_| self.network.links.len() == 1)
    }

    /// Like [`as_pairs`](Self::as_pairs), also for a chain of atoms that the plan merges into one.
    pub(crate) fn as_merged_pairs(&self) -> Option<Pairs<'g, G>> {
        let is_plain = self.layout == [0, 1] && !self.has_inequalities();
        is_plain.then(|| Plan::new(self, Goal::List).as_pairs(self))?
    }

    /// Whether the pattern matches at all, whatever the limit. On an acyclic pattern this takes time
    /// linear in the graph, unless [`PatternAlgorithm::Materialize`] was chosen.
    pub fn exists(&self) -> Result<bool, Exhausted> {
        if self.has_inequalities() {
            return Ok(self.list_unequal(
                &[],
                Goal::List,
                None,
                &mut |_| ControlFlow::Break(()),
            )? > 0);
        }
        Ok(!Plan::new(self, Goal::Exists).run(self, &mut |_| ControlFlow::Break(()))?.is_zero())
    }

    /// The number of rows. Those of a free-connex pattern are not listed for it, and neither are the
    /// combinations of rows from parts that share no variable.
    pub fn count(&self) -> Result<Count, Exhausted> {
        if self.has_inequalities() {
            return self.count_unequal();
        }
        let count = Plan::new(self, Goal::Count).run(self, &mut |_| ControlFlow::Break(()))?;
        Ok(self.limit.map(Count::from).filter(|limit| *limit < count).unwrap_or(count))
    }

    /// Gives each row once to `sink`, in any order, until it breaks.
    pub fn for_each(
        &self,
        mut sink: impl FnMut(&[NodeId]) -> ControlFlow<()>,
    ) -> Result<(), Exhausted> {
        self.list(Goal::List, &mut sink)
    }

    /// Like [`for_each`](Self::for_each), in lexicographic order of the rows' ids.
    ///
    /// Rows still stream as long as each column shares an atom with an earlier one. From the first
    /// that does not, the rows that agree up to there are held and sorted.
    pub fn for_each_sorted(
        &self,
        mut sink: impl FnMut(&[NodeId]) -> ControlFlow<()>,
    ) -> Result<(), Exhausted> {
        self.list(Goal::ListSorted, &mut sink)
    }

    pub(crate) fn list(
        &self,
        goal: Goal,
        sink: &mut dyn FnMut(&[NodeId]) -> ControlFlow<()>,
    ) -> Result<(), Exhausted> {
        let run = |sink: &mut dyn FnMut(&[NodeId]) -> ControlFlow<()>| match self.has_inequalities()
        {
            true => self.list_unequal(&self.columns, goal, self.limit, sink).map(drop),
            false => Plan::new(self, goal).run(self, sink).map(drop),
        };
        if self.layout.len() == self.columns.len() {
            return run(sink);
        }
        let mut row = Vec::new();
        let mut with_repeats = |distinct: &[NodeId]| {
            row.clear();
            row.extend(self.layout.iter().map(|&column| distinct[column]));
            sink(&row)
        };
        run(&mut with_repeats)
    }
}
