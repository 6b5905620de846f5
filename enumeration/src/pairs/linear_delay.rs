//! Pairs with delay O(|V|), however many edges the graph has.
//!
//! Preprocessing condenses the product, and lists for each component up to `cap` of the targets
//! that it reaches. The cap is the size of the condensation over |V|, rounded up, so it is
//! O(d·|q|) for the average degree d. A source with a shorter list has no other targets. For any
//! other source, each listed target pays for |V| steps of a search, which is therefore finished
//! when the list runs out (Casel and Schmid, *Fine-Grained Complexity of Regular Path Queries*,
//! Theorem 7.1 and Corollary 7.3).
//!
//! The lists take O(d·|D|·|q|²) time and O(|D|·|q|²) memory, on top of the [`Condensation`]. Sorted
//! lists are merged, so they need no search trees. Unsorted ones share one array of marks, and stop
//! as soon as they are full. `bit_parallel` wins when only the total time matters and many sources
//! reach the same nodes.

use rpq_graph::{Graph, NodeId};
use rpq_product::internal::{Bits, Lists, RawBits, WORD, no_bits};
use rpq_product::{Condensation, Exhausted, Meter};

use super::Pairs;
use super::enumerator::{Enumerator, Stepper};

impl<G: Graph> Pairs<'_, G> {
    /// Enumerates the pairs with delay O(|V|), after O(d·|D|·|q|²) preprocessing for the average
    /// degree d, not counting the sorting of each product vertex's successors.
    ///
    /// Sources come in ascending order of ids. If `sorted`, so do the targets of each source.
    ///
    /// This is [`PairAlgorithm::LinearDelay`](crate::PairAlgorithm::LinearDelay).
    pub fn by_linear_delay(&self, sorted: bool) -> Result<Enumerator<'_>, Exhausted> {
        let mut meter = self.budget.meter();
        let node_count = self.product.graph().node_count();
        let [from, to] = self.ends();
        meter.tick(node_count)?;
        let dag =
            Condensation::new(from.product, &from.starts(), to.nodes, usize::MAX, &mut meter)?;

        let components = dag.component_count();
        let arcs: usize = (0..components as u32).map(|at| dag.successors(at).len()).sum();
        meter.tick(components)?;
        let cap = (components + arcs).div_ceil(node_count.max(1)).max(1);
        let heads = if sorted {
            smallest_targets(&dag, cap, &mut meter)?
        } else {
            some_targets(&dag, cap, node_count, &mut meter)?
        };
        let stepper = LinearDelay {
            tail: Tail::new(components, node_count),
            dag,
            heads,
            cap,
            sorted,
            source: 0,
            sent: 0,
        };
        Ok(Enumerator::new(self, stepper, meter))
    }
}

/// For each component, the `cap` smallest targets that it reaches, in ascending order.
fn smallest_targets(
    dag: &Condensation,
    cap: usize,
    meter: &mut Meter,
) -> Result<Lists<NodeId>, Exhausted> {
    let (mut heads, mut head, mut merged) = (Lists::default(), Vec::new(), Vec::new());
    for component in 0..dag.component_count() as u32 {
        head.clear();
        head.extend_from_slice(dag.targets(component));
        meter.tick(1 + head.len())?;
        // Linear, as the condensation leaves them in order.
        head.sort_unstable();
        head.truncate(cap);
        for &next in dag.successors(component) {
            let other = heads.get(next as usize);
            if head.len() == cap && head.last() <= other.first() {
                meter.tick(1)?;
                continue;
            }
            merge(&head, other, cap, &mut merged);
            std::mem::swap(&mut head, &mut merged);
            meter.tick(1 + head.len())?;
        }
        heads.push(&head);
    }
    Ok(heads)
}

/// Sets `out` to the `cap` smallest nodes of two ascending lists, each once.
fn merge(mut left: &[NodeId], mut right: &[NodeId], cap: usize, out: &mut Vec<NodeId>) {
    out.clear();
    while let (Some(&a), Some(&b)) = (left.first(), right.first())
        && out.len() < cap
    {
        out.push(a.min(b));
        (left, right) = (&left[usize::from(a <= b)..], &right[usize::from(b <= a)..]);
    }
    out.extend(left.iter().chain(right).take(cap - out.len()));
}

/// For each component, any `cap` of the targets that it reaches, or all if there are fewer.
fn some_targets(
    dag: &Condensation,
    cap: usize,
    node_count: usize,
    meter: &mut Meter,
) -> Result<Lists<NodeId>, Exhausted> {
    let (mut heads, mut head) = (Lists::default(), Vec::new());
    // The last component, plus one, to list each node.
    let mut listed = vec![0; node_count];
    for component in 0..dag.component_count() as u32 {
        let inherited = dag.successors(component).iter().flat_map(|&next| heads.get(next as usize));
        let mut steps = 1;
        let fresh = dag.targets(component).iter().chain(inherited).filter(|target: &&NodeId| {
            steps += 1;
            std::mem::replace(&mut listed[target.get() as usize], component + 1) != component + 1
        });
        head.clear();
        head.extend(fresh.take(cap));
        heads.push(&head);
        meter.tick(steps)?;
    }
    Ok(heads)
}

struct LinearDelay {
    dag: Condensation,
    /// The targets that each component has ready. No list is empty.
    heads: Lists<NodeId>,
    cap: usize,
    sorted: bool,
    tail: Tail,
    /// The place of the current source among the roots, and how many of its pairs are out.
    source: usize,
    sent: usize,
}

impl Stepper for LinearDelay {
    fn next(&mut self, meter: &mut Meter) -> Result<Option<(NodeId, NodeId)>, Exhausted> {
        // Every root has a target, so this goes round at most twice.
        loop {
            meter.tick(1)?;
            let Some(&(source, root)) = self.dag.roots().get(self.source) else { return Ok(None) };
            let head = self.heads.get(root as usize);
            let is_full = head.len() == self.cap;
            let target = match head.get(self.sent) {
                Some(target) if is_full => {
                    self.tail.advance(&self.dag, root, head, self.sorted, meter)?;
                    Some(target)
                }
                None if is_full => self.tail.targets().get(self.sent - self.cap),
                listed => listed,
            };
            if let Some(&target) = target {
                self.sent += 1;
                return Ok(Some((source, target)));
            }
            (self.source, self.sent) = (self.source + 1, 0);
        }
    }
}

/// Fewer targets than |V| over this are sorted by comparison, which then takes under |V| steps.
const FEW_TARGETS: usize = 256;

/// A search, in instalments, for the targets of a root that are not in its list.
struct Tail {
    node_count: usize,
    root: Option<u32>,
    is_finished: bool,
    /// The number of this search, and of the last one to meet each component.
    round: u32,
    met: Vec<u32>,
    /// Components, each with how many of its successors were looked at.
    waiting: Vec<(u32, usize)>,
    /// Without repetition, since a target belongs to one component.
    found: Vec<NodeId>,
    /// A bit for each node, all clear between calls.
    bits: Bits,
}

impl Tail {
    fn new(components: usize, node_count: usize) -> Self {
        Self {
            node_count,
            root: None,
            is_finished: false,
            round: 0,
            met: vec![0; components],
            // Growing in mid-search would copy more than one call may.
            waiting: Vec::with_capacity(components),
            found: Vec::new(),
            bits: no_bits(node_count),
        }
    }

    fn targets(&self) -> &[NodeId] {
        debug_assert!(self.is_finished);
        &self.found
    }

    /// Takes up to |V| components and arcs further from `root`, whose list is `head`. Sources in a
    /// row that have the same root share one search.
    fn advance(
        &mut self,
        dag: &Condensation,
        root: u32,
        head: &[NodeId],
        sorted: bool,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        if self.root.replace(root) != Some(root) {
            self.round += 1;
            self.is_finished = false;
            self.found.clear();
            self.waiting.push((root, 0));
        }
        if self.is_finished {
            return Ok(());
        }
        let mut quota = self.node_count;
        while quota > 0
            && let Some((component, done)) = self.waiting.pop()
        {
            let rest = &dag.successors(component)[done..];
            let now = &rest[..rest.len().min(quota)];
            quota -= now.len();
            if quota == 0 {
                self.waiting.push((component, done + now.len()));
            } else {
                quota -= 1;
                self.found.extend_from_slice(dag.targets(component));
                meter.tick(1 + dag.targets(component).len())?;
            }
            for &next in now {
                if std::mem::replace(&mut self.met[next as usize], self.round) != self.round {
                    self.waiting.push((next, 0));
                }
            }
            meter.tick(now.len())?;
        }
        if self.waiting.is_empty() {
            self.is_finished = true;
            meter.tick(if sorted { self.sort_past(head) } else { self.remove(head) })?;
        }
        Ok(())
    }

    /// Sorts what was found and drops `head`, its smallest part. Returns the steps, O(|V|).
    fn sort_past(&mut self, head: &[NodeId]) -> usize {
        let count = self.found.len();
        self.found.retain(|target| Some(target) > head.last());
        if count < self.node_count / FEW_TARGETS {
            self.found.sort_unstable();
            return count * (2 + count.max(1).ilog2() as usize);
        }
        let words = self.bits.as_raw_mut_slice();
        self.found.drain(..).for_each(|target| words.flip_bit(target.index()));
        for (at, word) in (0..).zip(&mut *words) {
            while *word != 0 {
                self.found.push(NodeId::new(at * WORD as u32 + word.trailing_zeros()));
                *word &= *word - 1;
            }
        }
        count + words.len() + 2 * self.found.len()
    }

    /// Drops `head` from what was found. Returns the steps, O(|V|).
    fn remove(&mut self, head: &[NodeId]) -> usize {
        let steps = self.found.len() + 2 * head.len();
        let words = self.bits.as_raw_mut_slice();
        head.iter().for_each(|&target| words.flip_bit(target.index()));
        self.found.retain(|node| !words.has_bit(node.index()));
        head.iter().for_each(|&target| words.flip_bit(target.index()));
        steps
    }
}
