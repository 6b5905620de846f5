//! The nodes that match themselves.
//!
//! A node that matches itself lies on one of the [cycles](crate::cycles()), which take O(|D|·|q|) to find.
//! Such a cycle spells one or more words of the language, so for a language closed under
//! concatenation, such as that of `x+`, this is the answer. For others, sweeps check the nodes that
//! are left, at worst at the cost of counting their pairs: `a/a/a` asks for triangles.
//! Where paths have a bounded length, a kernel that needs no condensation goes first if it is cheaper.

use std::sync::{Mutex, PoisonError};

use hashbrown::HashSet;
use rpq_automata::Nfa;
use rpq_graph::Graph;
use rpq_product::internal::{Move, ProductParts};
use rpq_product::{Exhausted, Meter, NodeSet, Product};

use super::output::{Output, Sinks};
use super::witness::End;
use super::{Job, PairAlgorithm, Pairs, bit_parallel, planner};
use crate::cycles::{CycleSearch, moves_like_start};

/// The test for closure under concatenation gives up after about this many steps.
const CLOSURE_STEPS: usize = 1 << 16;

/// Finding components and then sweeping costs at least about this many condensations.
const CONDENSATIONS: f64 = 3.0;

/// Components are sought in a product of up to this many vertices, or of so few states.
const MAX_VERTICES: usize = 1 << 26;
const FEW_STATES: usize = 16;

impl<G: Graph> Pairs<'_, G> {
    /// The nodes `v` for which `(v, v)` is a pair, whatever the limit.
    ///
    /// O(|D|·|q|) for an expression of the form `x+` or `x*`, and O(|V|·|D|·|q|) at worst.
    pub fn loops(&self) -> Result<NodeSet, Exhausted> {
        self.budget.check()?;
        let mut nodes = self.product.first_nodes();
        nodes.intersect_with(&self.reversed.first_nodes());
        self.sources.iter().chain(&self.targets).for_each(|allowed| nodes.intersect_with(allowed));
        if self.product.nfa().is_accepting(0) {
            return Ok(nodes);
        }
        if nodes.len() <= planner::FEW_STARTS || self.algorithm == Some(PairAlgorithm::Search) {
            return self.test_each(&nodes);
        }
        let ends = self.ends().map(|end| End { nodes: Some(&nodes), ..end });
        let backward = planner::is_backward_cheaper(&ends, &self.budget)?;
        let product = if backward { &self.reversed } else { &self.product };
        if !product.state_order().is_acyclic() {
            return self.loops_by_components(product, nodes);
        }
        let (starts, level, budget) = (&nodes.to_vec(), self.level, &self.budget);
        let job = Job { product, starts, ends: None, sorted: false, level, budget };
        let found = Mutex::default();
        let mut output = Output::new(Sinks::Loops(&found), false, None);
        let left = planner::run_directly(&job, CONDENSATIONS, &mut output)?;
        output.algorithm().into_iter().for_each(|algorithm| self.ran(algorithm));
        let mut loops = self.set_of(found.into_inner().unwrap_or_else(PoisonError::into_inner));
        if !left.is_empty() {
            let more = self.loops_by_components(product, self.set_of(left))?;
            more.iter().for_each(|node| _ = loops.insert(node));
        }
        Ok(loops)
    }

    /// Those of `nodes` that match themselves in `product`, which is this question's from either end.
    fn loops_by_components(
        &self,
        product: &Product<'_, G>,
        mut nodes: NodeSet,
    ) -> Result<NodeSet, Exhausted> {
        if let Some(cyclic) = on_cycles(product, &nodes, &mut self.budget.meter())? {
            nodes = cyclic;
            if nodes.is_empty() || is_closed_under_concatenation(product.nfa()) {
                self.ran(PairAlgorithm::Search);
                return Ok(nodes);
            }
        }
        let (starts, level, budget) = (&nodes.to_vec(), self.level, &self.budget);
        let job = Job { product, starts, ends: Some(&nodes), sorted: false, level, budget };
        let Some(dag) = bit_parallel::condense_if_it_fits(&job)? else {
            return self.test_each(&nodes);
        };
        self.ran(PairAlgorithm::BitParallel);
        Ok(self.set_of(bit_parallel::diagonal(&dag, product.graph().node_count(), level, budget)?))
    }

    fn test_each(&self, nodes: &NodeSet) -> Result<NodeSet, Exhausted> {
        let mut found = self.set_of([]);
        for node in nodes.iter() {
            self.budget.check()?;
            if self.test(node, node)? {
                found.insert(node);
            }
        }
        Ok(found)
    }
}

/// Whether it can be shown cheaply that every accepting state accepts all that the start does.
fn is_closed_under_concatenation(nfa: &Nfa<Move>) -> bool {
    if nfa.states().all(|state| !nfa.is_accepting(state) || moves_like_start(nfa, state)) {
        return true;
    }
    if nfa.has_epsilons() {
        return false;
    }
    // A state that some word leads to from the start, and all it leads to from an accepting state.
    let accepting = nfa.states().filter(|&state| nfa.is_accepting(state));
    let mut pending: Vec<_> = accepting.map(|state| (0, vec![state])).collect();
    let (mut seen, mut steps) = (HashSet::new(), 0);
    while let Some((state, others)) = pending.pop() {
        if nfa.is_accepting(state) && !others.iter().any(|&other| nfa.is_accepting(other)) {
            return false;
        }
        for (step, next) in nfa.arcs(state) {
            let arcs = others.iter().flat_map(|&other| nfa.arcs(other)).inspect(|_| steps += 1);
            let mut after: Vec<u32> = arcs.filter(|arc| arc.0 == *step).map(|arc| arc.1).collect();
            if after.is_empty() || steps > CLOSURE_STEPS {
                return false;
            }
            after.sort_unstable();
            after.dedup();
            if !after.contains(next) && seen.insert((*next, after.clone())) {
                pending.push((*next, after));
            }
        }
    }
    true
}

/// Those of `nodes` that some matches in a row lead back to: at least all that match themselves.
/// `None` if the product is too large to mark.
fn on_cycles<G: Graph>(
    product: &Product<'_, G>,
    nodes: &NodeSet,
    meter: &mut Meter,
) -> Result<Option<NodeSet>, Exhausted> {
    let (search, node_count) = (CycleSearch::new(product), product.graph().node_count());
    let limit = MAX_VERTICES.max(node_count.saturating_mul(FEW_STATES));
    if search.vertices() > limit.min(CycleSearch::<G>::MAX_VERTICES) {
        return Ok(None);
    }
    match meter.budget().reserve(search.bytes()) {
        Err(Exhausted::Memory { .. }) => return Ok(None),
        other => other?,
    }
    let mut cyclic = NodeSet::new(node_count);
    search.run(nodes, meter, |group| group.iter().for_each(|&node| _ = cyclic.insert(node)))?;
    Ok(Some(cyclic))
}
