//! A pattern bound to a graph, and the one place that picks how it is evaluated.

use std::fmt;
use std::ops::ControlFlow;

use rpq_automata::Nfa;
use rpq_enumeration::{Count, Inapplicable, Pairs};
use rpq_graph::{Graph, NodeId};
use rpq_product::{Budget, Exhausted};

use crate::forest::Var;
use crate::join::{Join, Weights};
use crate::network::Network;
use crate::planned::{self, Reduced};
use crate::{Error, Method, Pattern, PatternAlgorithm, Structure, materialize, output_sensitive};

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
        let network = Network::new(graph, pattern, resolve, max_size)?;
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

    /// How the query is evaluated.
    pub fn method(&self) -> Method {
        match self.algorithm {
            Some(algorithm) => algorithm.method(),
            None if self.direct().is_some() => Method::Direct,
            None if self.structure.is_acyclic() => Method::FilterFirst,
            None => Method::FilterAndJoin,
        }
    }

    /// The rows as pairs, if the pattern is one atom whose two variables are the columns. They can
    /// then be listed in blocks and on several threads.
    pub fn as_pairs(&self) -> Option<Pairs<'g, G>> {
        let plain = self.algorithm.is_none() && self.layout.len() == 2;
        planned::as_pairs(&self.network, &self.columns).filter(|_| plain).map(|p| self.limited(p))
    }

    /// Whether the pattern matches at all, whatever the limit. On an acyclic pattern this takes time
    /// linear in the graph, unless [`PatternAlgorithm::Materialize`] was chosen.
    pub fn exists(&self) -> Result<bool, Exhausted> {
        if let (None, [link]) = (self.algorithm, &self.network.links[..])
            && link.ends[0] != link.ends[1]
        {
            return self.network.pairs(link, 0).exists();
        }
        Ok(!self.count_rows(&[], Some(1))?.is_zero())
    }

    /// The number of rows. Those of a free-connex pattern are not listed for it, and neither are the
    /// combinations of rows from parts that share no variable.
    pub fn count(&self) -> Result<Count, Exhausted> {
        let count = match self.direct() {
            Some(pairs) => pairs.count()?.into(),
            None => self.count_rows(&self.columns, self.limit)?,
        };
        Ok(self.limit.map(Count::from).filter(|limit| *limit < count).unwrap_or(count))
    }

    /// Gives each row once to `sink`, in any order, until it breaks.
    pub fn for_each(
        &self,
        sink: impl FnMut(&[NodeId]) -> ControlFlow<()>,
    ) -> Result<(), Exhausted> {
        self.list(false, sink)
    }

    /// Like [`for_each`](Self::for_each), in lexicographic order of the rows' ids.
    ///
    /// Rows still stream as long as each column shares an atom with an earlier one. From the first
    /// that does not, the rows that agree up to there are held and sorted.
    pub fn for_each_sorted(
        &self,
        sink: impl FnMut(&[NodeId]) -> ControlFlow<()>,
    ) -> Result<(), Exhausted> {
        self.list(true, sink)
    }

    /// The pairs of the only atom, if they are the rows once a constant end is left out.
    pub(crate) fn direct(&self) -> Option<Pairs<'g, G>> {
        let ([link], None | Some(PatternAlgorithm::OutputSensitive)) =
            (&self.network.links[..], self.algorithm)
        else {
            return None;
        };
        let pairs = match self.columns[..] {
            [only] => {
                let side = link.side_of(only)?;
                self.network.domains[link.ends[1 - side]].as_ref().filter(|end| end.len() == 1)?;
                self.network.pairs(link, side)
            }
            _ => planned::as_pairs(&self.network, &self.columns)?,
        };
        // On one atom, the output-sensitive method is its algorithm for pairs.
        Some(self.limited(if self.algorithm.is_some() { pairs.output_sensitive() } else { pairs }))
    }

    fn limited(&self, pairs: Pairs<'g, G>) -> Pairs<'g, G> {
        match self.limit {
            Some(limit) => pairs.limit(limit),
            None => pairs,
        }
    }

    /// The join that a named algorithm ends in, or `None` if the answer is empty.
    fn join_by(
        &self,
        algorithm: PatternAlgorithm,
        columns: &[Var],
    ) -> Result<Option<Join<'static>>, Exhausted> {
        let network = self.network.clone();
        match algorithm {
            PatternAlgorithm::OutputSensitive => {
                output_sensitive::evaluate(network, &self.structure, columns)
            }
            PatternAlgorithm::Materialize => materialize::evaluate(network, columns),
        }
    }

    fn count_rows(&self, columns: &[Var], enough: Option<u64>) -> Result<Count, Exhausted> {
        self.network.budget.check()?;
        if let Some(algorithm) = self.algorithm {
            let join = self.join_by(algorithm, columns)?;
            return join.map_or(Ok(Count::ZERO), |join| join.count(&Weights::new(), enough));
        }
        match planned::reduce(self.network.clone(), columns)? {
            Reduced::Empty => Ok(Count::ZERO),
            Reduced::Pairs(pairs) => Ok(self.limited(pairs).count()?.into()),
            Reduced::Network(network) => planned::count(network, columns, enough),
        }
    }

    fn list(
        &self,
        sorted: bool,
        mut sink: impl FnMut(&[NodeId]) -> ControlFlow<()>,
    ) -> Result<(), Exhausted> {
        self.network.budget.check()?;
        let (limit, mut row) = (self.limit.unwrap_or(u64::MAX), Vec::new());
        let mut sink = |distinct: &[NodeId]| {
            if self.layout.len() == self.columns.len() {
                return sink(&distinct[..self.layout.len()]);
            }
            row.clear();
            row.extend(self.layout.iter().map(|&column| distinct[column]));
            sink(&row)
        };
        let direct = self.direct();
        if let (Some(algorithm), None) = (self.algorithm, &direct) {
            let join = self.join_by(algorithm, &self.columns)?;
            return join.map_or(Ok(()), |join| join.for_each(sorted, limit, &mut sink));
        }
        let reduced = match direct {
            Some(pairs) => Reduced::Pairs(pairs),
            None => planned::reduce(self.network.clone(), &self.columns)?,
        };
        match reduced {
            Reduced::Empty => Ok(()),
            Reduced::Pairs(pairs) => {
                let block = |sources: &[NodeId], targets: &[NodeId]| {
                    sources
                        .iter()
                        .try_for_each(|&s| targets.iter().try_for_each(|&t| sink(&[s, t])))
                };
                let pairs = self.limited(pairs);
                if sorted { pairs.for_each_sorted(block) } else { pairs.for_each(block) }
            }
            Reduced::Network(network) => {
                let join = planned::join(&network, &self.columns, limit < planned::FEW_ROWS)?;
                join.for_each(sorted, limit, &mut sink)
            }
        }
    }
}
