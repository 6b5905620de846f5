//! The ends that some starts reach, cheapest first, by Dijkstra's algorithm on the product.
//!
//! Under an order, a vertex can be reached again at a higher cost but by an earlier edge. Its arcs lie
//! latest first, and each arrival takes those that it may and no cheaper arrival has. So every arc is
//! followed once, also at a hub, and without costs this is a search for the earliest arrivals.
//!
//! O(|D|·|q|) queue operations, and a sort of each visited vertex's arcs under an order.

use rpq_graph::{Graph, NodeId};
use rpq_product::internal::ProductParts;
use rpq_product::{Exhausted, Meter, NodeSet};

use super::arcs::{Direct, Reader};
use super::network::{Explorer, Network};
use super::queue::{Queue, Word};

/// Where a search finds its arcs.
pub(super) enum Space<'a, 'g, G, W> {
    Direct(Direct<'a, 'g, G, W>),
    Growing(Box<Explorer<'a, 'g, G, W>>),
    /// With the starts that it was explored from.
    Stored(&'a Network<W>, &'a [NodeId]),
}

impl<'a, 'g, G: Graph, W: Word> Space<'a, 'g, G, W> {
    /// The product itself, read as far as it is searched.
    pub(super) fn lazy(reader: Reader<'a, 'g, G>, meter: &Meter) -> Self {
        let fits = |size| meter.budget().reserve(size * size_of::<W>()).is_ok();
        match Direct::<G, W>::size(&reader).is_some_and(fits) {
            true => Self::Direct(Direct::new(reader, false)),
            false => Self::Growing(Explorer::new(reader).into()),
        }
    }

    fn start(&mut self, node: NodeId) -> u32 {
        match self {
            Self::Direct(direct) => direct.vertex(node, 0),
            Self::Growing(explorer) => explorer.vertex(node, 0),
            Self::Stored(_, starts) => starts.partition_point(|&start| start < node) as u32,
        }
    }

    fn vertex_count(&self) -> usize {
        match self {
            Self::Direct(direct) => direct.vertex_count(),
            Self::Growing(explorer) => explorer.network.vertices.len(),
            Self::Stored(network, _) => network.vertices.len(),
        }
    }

    /// The network, with the arcs of `vertex` in it.
    #[inline(always)]
    fn network(&mut self, vertex: u32, meter: &mut Meter) -> Result<&Network<W>, Exhausted> {
        match self {
            Self::Direct(_) => {
                unreachable!("only a search without an order reads the product directly")
            }
            Self::Growing(explorer) => explorer.expand(vertex, meter).map(|()| &explorer.network),
            Self::Stored(network, _) => Ok(network),
        }
    }
}

/// The least cost so far of each vertex, and the vertices that wait.
struct Frontier<W> {
    /// The complement of the cost, so that fresh zeroed pages mean that nothing was reached.
    best: Vec<W>,
    queue: Queue<W>,
    /// All that has left the queue.
    taken: Vec<u32>,
}

impl<W: Word> Frontier<W> {
    fn new(vertices: usize) -> Self {
        Self { best: vec![W::default(); vertices], queue: Queue::new(), taken: Vec::new() }
    }

    #[inline(always)]
    fn offer(&mut self, vertex: u32, cost: W) {
        let best = &mut self.best[vertex as usize];
        if !cost > *best {
            *best = !cost;
            self.queue.push(cost, vertex);
        }
    }

    #[inline(always)]
    fn cost(&self, vertex: u32) -> W {
        !self.best[vertex as usize]
    }
}

/// The ends that one search has found.
pub(super) struct Found<'a, W> {
    pub(super) ends: Vec<NodeId>,
    /// The cost of each, if they are kept.
    pub(super) costs: Vec<W>,
    /// That of the last.
    pub(super) highest: W,
    keeps_costs: bool,
    allowed: Option<&'a NodeSet>,
    known: NodeSet,
}

impl<W: Word> Found<'_, W> {
    #[inline(always)]
    fn add(&mut self, end: Option<NodeId>, cost: W) {
        if let Some(end) = end
            && self.allowed.is_none_or(|allowed| allowed.contains(end))
            && self.known.insert(end)
        {
            self.ends.push(end);
            self.highest = cost;
            if self.keeps_costs {
                self.costs.push(cost);
            }
        }
    }
}

/// Scratch space for searches. Each begins by clearing what the last one touched.
pub(super) struct Search<'a, 'g, G, W> {
    space: Space<'a, 'g, G, W>,
    is_ordered: bool,
    max_cost: W,
    /// Under an order it has no costs, and its queue holds arcs.
    frontier: Frontier<W>,
    /// Under an order: for each vertex, one more than the number of its arcs that were followed, or 0.
    followed: Vec<u32>,
    visited: Vec<u32>,
    pub(super) found: Found<'a, W>,
}

impl<'a, 'g, G: Graph, W: Word> Search<'a, 'g, G, W> {
    pub(super) fn new(
        reader: &Reader<'_, '_, G>,
        space: Space<'a, 'g, G, W>,
        allowed: Option<&'a NodeSet>,
        max_cost: W,
        keeps_costs: bool,
    ) -> Self {
        let (is_ordered, known) =
            (reader.order.is_some(), NodeSet::new(reader.product.graph().node_count()));
        let (ends, costs, highest) = Default::default();
        Self {
            frontier: Frontier::new(if is_ordered { 0 } else { space.vertex_count() }),
            followed: vec![0; if is_ordered { space.vertex_count() } else { 0 }],
            visited: Vec::new(),
            found: Found { ends, costs, highest, keeps_costs, allowed, known },
            space,
            is_ordered,
            max_cost,
        }
    }

    /// Searches from all `starts` together, until `room` ends are found or the meter passes `last_step`.
    pub(super) fn run(
        &mut self,
        starts: &[NodeId],
        room: usize,
        last_step: u64,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        let Frontier { best, queue, taken } = &mut self.frontier;
        queue.drain(taken);
        if !self.is_ordered {
            taken.iter().for_each(|&vertex| best[vertex as usize] = W::default());
        }
        taken.clear();
        self.visited.drain(..).for_each(|vertex| self.followed[vertex as usize] = 0);
        self.found.ends.drain(..).for_each(|end| _ = self.found.known.remove(end));
        self.found.costs.clear();
        self.found.highest = W::default();

        let room = room.min(self.found.allowed.map_or(usize::MAX, NodeSet::len));
        match self.is_ordered {
            true => self.run_in_order(starts, room, last_step, meter)?,
            false => self.run_by_cost(starts, room, last_step, meter)?,
        }
        exact(self.found.highest).map(drop)
    }

    fn run_by_cost(
        &mut self,
        starts: &[NodeId],
        room: usize,
        last_step: u64,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        let Self { space, frontier, found, .. } = self;
        let (max_cost, mut next) = (self.max_cost, 0);
        for &start in starts {
            let vertex = space.start(start);
            grow(&mut frontier.best, space.vertex_count());
            frontier.offer(vertex, W::default());
        }
        while let Some(cost) = frontier.queue.take_least(&mut frontier.taken) {
            while let Some(&vertex) = frontier.taken.get(next) {
                next += 1;
                if frontier.cost(vertex) != cost {
                    continue;
                }
                let mut steps = 1;
                if let Space::Direct(direct) = space {
                    let (end, arcs) = direct.visit(vertex);
                    found.add(end, cost);
                    steps += arcs.len();
                    for arc in arcs {
                        let sum = cost.plus(arc.cost);
                        if sum <= max_cost {
                            frontier.offer(arc.to, sum);
                        }
                    }
                } else {
                    let network = space.network(vertex, meter)?;
                    grow(&mut frontier.best, network.vertices.len());
                    let vertex = network.vertices[vertex as usize];
                    found.add(vertex.end, cost);
                    for arc in &network.arcs[vertex.arcs()] {
                        let sum = cost.plus(arc.cost);
                        if sum > max_cost {
                            break;
                        }
                        steps += 1;
                        frontier.offer(arc.to, sum);
                    }
                }
                meter.tick(steps)?;
                if found.ends.len() >= room || meter.steps() > last_step {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    fn run_in_order(
        &mut self,
        starts: &[NodeId],
        room: usize,
        last_step: u64,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        let is_done =
            |this: &Self, meter: &Meter| this.found.ends.len() >= room || meter.steps() > last_step;
        let mut last = 0;
        for &start in starts {
            last = self.space.start(start);
            self.arrive(last, None, W::default(), meter)?;
            if is_done(self, meter) {
                return Ok(());
            }
        }
        while let Some(cost) = self.frontier.queue.take_least(&mut self.frontier.taken) {
            while let Some(arc) = self.frontier.taken.pop() {
                let network = self.space.network(last, meter)?;
                let (vertex, key) = (network.arcs[arc as usize].to, network.keys[arc as usize]);
                self.arrive(vertex, Some(key), cost, meter)?;
                if is_done(self, meter) {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// Arrives at `vertex` by an arc of this `key`, or at the start of a path.
    #[inline(always)]
    fn arrive(
        &mut self,
        vertex: u32,
        key: Option<W>,
        cost: W,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        let network = self.space.network(vertex, meter)?;
        grow(&mut self.followed, network.vertices.len());
        let (followed, stored) =
            (&mut self.followed[vertex as usize], network.vertices[vertex as usize]);
        if *followed == 0 {
            *followed = 1;
            self.visited.push(vertex);
            self.found.add(stored.end, cost);
        }
        let before = *followed;
        for arc in stored.arcs().skip(before as usize - 1) {
            if key.is_some_and(|key| !network.allows(key, network.keys[arc])) {
                break;
            }
            *followed += 1;
            let sum = cost.plus(network.arcs[arc].cost);
            if sum <= self.max_cost {
                self.frontier.queue.push(sum, arc as u32);
            }
        }
        meter.tick(1 + (*followed - before) as usize)
    }
}

#[inline(always)]
fn grow<T: Clone + Default>(table: &mut Vec<T>, len: usize) {
    if table.len() < len {
        table.resize(2 * len, T::default());
    }
}

fn exact<W: Word>(cost: W) -> Result<W, Exhausted> {
    let overflow = Exhausted::Size { what: "digits in a sum of costs", limit: 38 };
    if cost == W::OVERFLOW { Err(overflow) } else { Ok(cost) }
}

/// The least cost from any of `sources` to any of `targets`, by a search from each side until they meet.
///
/// The product must have a [size](Direct::size).
pub(super) fn from_both_ends<G: Graph, W: Word>(
    reader: Reader<'_, '_, G>,
    [sources, targets]: [&NodeSet; 2],
    max_cost: W,
    meter: &mut Meter,
) -> Result<Option<W>, Exhausted> {
    let mut spaces = [false, true].map(|turned| Direct::<G, W>::new(reader, turned));
    let mut sides = spaces.each_ref().map(|space| Frontier::<W>::new(space.vertex_count()));
    let (nfa, zero) = (reader.product.nfa(), W::default());
    sources.iter().for_each(|node| sides[0].offer(spaces[0].vertex(node, 0), zero));
    let mut least = !zero;
    for state in nfa.states().filter(|&state| nfa.is_accepting(state)) {
        for vertex in targets.iter().map(|node| spaces[1].vertex(node, state)) {
            sides[1].offer(vertex, zero);
            least = least.min(sides[0].cost(vertex));
        }
    }
    let (mut radii, mut work) = ([zero; 2], [0; 2]);
    loop {
        let turn = usize::from(work[1] < work[0]);
        let [forward, backward] = &mut sides;
        let (ours, theirs) = if turn == 0 { (forward, backward) } else { (backward, forward) };
        ours.taken.clear();
        let Some(cost) = ours.queue.take_least(&mut ours.taken) else { break };
        radii[turn] = cost;
        // Any path that has not been seen costs at least this much.
        let floor = radii[0].plus(radii[1]);
        if floor >= least || floor > max_cost {
            break;
        }
        for at in 0..ours.taken.len() {
            if ours.cost(ours.taken[at]) != cost {
                continue;
            }
            let (_, arcs) = spaces[turn].visit(ours.taken[at]);
            for arc in arcs {
                let (sum, rest) = (cost.plus(arc.cost), theirs.cost(arc.to));
                ours.offer(arc.to, sum);
                if rest != !zero {
                    least = least.min(sum.plus(rest));
                }
            }
            work[turn] += 1 + arcs.len();
            meter.tick(1 + arcs.len())?;
        }
    }
    (least <= max_cost).then(|| exact(least)).transpose()
}
