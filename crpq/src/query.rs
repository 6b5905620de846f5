//! The answer of a one-atom pattern, as a selection and projection of the atom's pairs.
//!
//! Costs at most as much as listing the pairs, O(|V|·|D|·|q|), and O(|D|·|q|) with a node at
//! either end.

use std::ops::ControlFlow;

use num_bigint::BigUint;
use rpq_enumeration::{Algorithm, Pairs};
use rpq_graph::{Graph, NodeId};
use rpq_product::{Budget, Exhausted, NodeSet, Product};

use crate::{Error, Pattern, Term};

/// How many rows pass between two looks at the budget.
const ROWS_PER_CHECK: u64 = 4096;

/// A pattern bound to a graph. A row has one node for each [selected](Pattern::selected) variable.
pub struct Query<'g, G: Graph> {
    pairs: Pairs<'g, G>,
    shape: Shape,
    /// For each column, 0 if it holds the pair's source and 1 if its target.
    columns: Vec<usize>,
    node_count: usize,
    limit: u64,
    budget: Budget,
}

/// How pairs turn into rows.
#[derive(Clone, Copy, PartialEq)]
enum Shape {
    /// A row for each pair.
    Pairs,
    /// A row for each distinct source.
    Sources,
    /// A row for each source that is its own target.
    Loops,
    /// One empty row if there is any pair.
    Boolean,
}

impl<'g, G: Graph> Query<'g, G> {
    /// Binds `pattern`, which must have one atom, to `graph`. `resolve` finds a node by its name.
    pub fn new(
        graph: &'g G,
        pattern: &Pattern,
        resolve: impl Fn(&str) -> Option<NodeId>,
    ) -> Result<Self, Error> {
        let [atom] = pattern.atoms() else {
            return Err(Error::Unsupported { atoms: pattern.atoms().len() });
        };
        let selected = pattern.selected();
        let is = |term: &Term, name: &String| term.as_variable() == Some(name);
        let [mut source, mut target] = atom.terms();

        // Pairs come sorted by source, so the first column has to be the source if that varies.
        let mut expression = atom.expression().clone();
        if source.as_variable().is_some() && selected.first().is_some_and(|name| !is(source, name))
        {
            (source, target, expression) = (target, source, expression.reversed());
        }
        let shape = if source == target && source.as_variable().is_some() {
            Shape::Loops
        } else if selected.is_empty() {
            Shape::Boolean
        } else if pattern.variables().iter().all(|name| selected.contains(name)) {
            Shape::Pairs
        } else {
            Shape::Sources
        };

        let find = |name| resolve(name).ok_or_else(|| Error::UnknownNode { name: name.into() });
        let mut pairs = Pairs::new(Product::new(graph, &expression)?);
        if let Some(name) = source.as_node() {
            pairs = pairs.sources([find(name)?]);
        }
        if let Some(name) = target.as_node() {
            pairs = pairs.targets([find(name)?]);
        }
        Ok(Self {
            pairs,
            shape,
            columns: selected.iter().map(|name| usize::from(!is(source, name))).collect(),
            node_count: graph.node_count(),
            limit: u64::MAX,
            budget: Budget::default(),
        })
    }

    /// Bounds the work of every call by `budget`.
    #[must_use]
    pub fn budget(self, budget: &Budget) -> Self {
        Self { pairs: self.pairs.budget(budget), budget: budget.clone(), ..self }
    }

    /// Stops listing and counting after `limit` rows.
    #[must_use]
    pub fn limit(self, limit: u64) -> Self {
        let pairs = if self.shape == Shape::Pairs { self.pairs.limit(limit) } else { self.pairs };
        Self { pairs, limit, ..self }
    }

    /// Overrides the planner's choice for the atom. The answer stays the same.
    #[must_use]
    pub fn algorithm(self, algorithm: Algorithm) -> Self {
        Self { pairs: self.pairs.algorithm(algorithm), ..self }
    }

    /// The algorithm that the last call ran.
    pub fn last_algorithm(&self) -> Algorithm {
        self.pairs.last_algorithm()
    }

    /// Whether the pattern matches at all, whatever the limit.
    pub fn exists(&self) -> Result<bool, Exhausted> {
        match self.shape {
            Shape::Loops => Ok(self.rows(false, 1, |_| ControlFlow::Continue(()))? > 0),
            _ => self.pairs.exists(),
        }
    }

    /// The number of rows.
    pub fn count(&self) -> Result<BigUint, Exhausted> {
        let count = match self.shape {
            Shape::Pairs => self.pairs.count()?,
            _ => self.rows(false, self.limit, |_| ControlFlow::Continue(()))?,
        };
        Ok(count.into())
    }

    /// Gives each row once to `sink`, in any order, until it breaks.
    pub fn for_each(
        &self,
        sink: impl FnMut(&[NodeId]) -> ControlFlow<()>,
    ) -> Result<(), Exhausted> {
        self.rows(false, self.limit, sink).map(drop)
    }

    /// Like [`for_each`](Self::for_each), in lexicographic order of the rows' ids.
    pub fn for_each_sorted(
        &self,
        sink: impl FnMut(&[NodeId]) -> ControlFlow<()>,
    ) -> Result<(), Exhausted> {
        self.rows(true, self.limit, sink).map(drop)
    }

    /// Gives up to `limit` rows to `sink` and returns their number.
    fn rows(
        &self,
        sorted: bool,
        limit: u64,
        mut sink: impl FnMut(&[NodeId]) -> ControlFlow<()>,
    ) -> Result<u64, Exhausted> {
        let limit = if self.columns.is_empty() { limit.min(1) } else { limit };
        if limit == 0 || (self.shape == Shape::Boolean && !self.pairs.exists()?) {
            return Ok(0);
        }
        if self.shape == Shape::Boolean {
            let _ = sink(&[]);
            return Ok(1);
        }

        let (mut rows, mut row, mut within_budget) = (0, Vec::new(), Ok(()));
        let mut emit = |pair: [NodeId; 2]| {
            row.clear();
            row.extend(self.columns.iter().map(|&end| pair[end]));
            rows += 1;
            sink(&row)?;
            if rows % ROWS_PER_CHECK == 0 && rows < limit {
                within_budget = self.budget.check();
            }
            if rows == limit || within_budget.is_err() {
                return ControlFlow::Break(());
            }
            ControlFlow::Continue(())
        };
        let mut seen = NodeSet::new(self.node_count);
        let mut ordered = Vec::new();
        let block = |sources: &[NodeId], targets: &[NodeId]| match (self.shape, sources) {
            (Shape::Loops, &[source]) if targets.contains(&source) => emit([source; 2]),
            (Shape::Loops, [_]) => ControlFlow::Continue(()),
            (Shape::Loops, _) => {
                ordered.clear();
                ordered.extend_from_slice(targets);
                ordered.sort_unstable();
                let mut loops = sources.iter().filter(|node| ordered.binary_search(node).is_ok());
                loops.try_for_each(|&node| emit([node; 2]))
            }
            (Shape::Sources, _) => sources.iter().try_for_each(|&source| {
                if targets.is_empty() || seen.contains(source) {
                    return ControlFlow::Continue(());
                }
                seen.insert(source);
                emit([source; 2])
            }),
            _ => sources.iter().try_for_each(|&s| targets.iter().try_for_each(|&t| emit([s, t]))),
        };
        if sorted { self.pairs.for_each_sorted(block) } else { self.pairs.for_each(block) }?;
        within_budget.map(|()| rows)
    }
}
