//! The choice of a count that needs no join, for a network that is one cycle.

use rpq_enumeration::Count;
use rpq_graph::{Graph, NodeId};
use rpq_product::Exhausted;
use rpq_product::internal::ProductParts;

use super::adjacency::{Adjacency, MAX_PAIRS};
use super::directed::Directed;
use super::reach::LANES;
use super::ring::{self, Corner};
use super::sweeps::{self, Swept};
use super::{Confinement, Core, Demand, if_it_fits, triangle};
use crate::forest::Var;
use crate::join::Weights;

/// A step of a join costs about as much as storing this many pairs.
const JOIN_PRICE: f64 = 16.0;

/// A join that may stop early runs if the atoms have more pairs than this for each step that it needs.
const PAIRS_PER_STEP: f64 = 4.0;

/// A link, by its place, and the side that is its source.
type Way = (usize, usize);

impl<'a, 'g, G: Graph> Core<'a, 'g, G> {
    /// The weighted number of matches, if all variables are `columns` and estimates say that a join
    /// would be slower.
    pub(crate) fn count(
        &self,
        columns: &[Var],
        weights: &Weights,
    ) -> Result<Option<Count>, Exhausted> {
        let degrees = self.network.degrees();
        let linked = degrees.iter().filter(|&&degree| degree > 0).count();
        if linked != columns.len() || columns.iter().any(|&column| degrees[column] == 0) {
            return Ok(None);
        }
        let pairs = (0..self.network.links.len()).map(|link| self.pairs(link)).sum::<f64>();
        if matches!(self.demand, Demand::Steps(steps) if PAIRS_PER_STEP * (steps as f64) < pairs) {
            return Ok(None);
        }
        let mut count = None;
        if weights.is_empty() {
            count = if_it_fits(self.count_by_sweeps(columns))?.flatten();
        }
        if count.is_none() && columns.len() > 2 && columns.iter().all(|&v| degrees[v] == 2) {
            count = if_it_fits(self.count_one_cycle(weights))?.flatten();
        }
        Ok(count.map(|count| rpq_enumeration::BigUint::from(count).into()))
    }

    fn directed(&self, (link, side): Way) -> Directed<'a, 'g, G> {
        Directed::new(self.network, &self.network.links[link], side)
    }

    /// About the number of targets of a source that has one.
    fn fanout(&self, way: Way) -> f64 {
        let atom = self.directed(way);
        let sources = atom.domain_len(0).min(atom.product.first_nodes_bound());
        (self.joined_pairs(way.0) / sources.max(1) as f64).max(1.0)
    }

    fn pairs(&self, link: usize) -> f64 {
        self.estimates[link].map_or(f64::INFINITY, |both| both[0].pairs)
    }

    /// The pairs of a link that a join would meet, which keeps to components.
    fn joined_pairs(&self, link: usize) -> f64 {
        let [a, b] = self.network.links[link].ends;
        let confines =
            |one: &&Confinement| one.neighbours.iter().any(|&n| n == [a, b] || n == [b, a]);
        self.confinements
            .iter()
            .filter(confines)
            .map(|one| one.pairs)
            .fold(self.pairs(link), f64::min)
    }

    fn count_by_sweeps(&self, columns: &[Var]) -> Result<Option<u128>, Exhausted> {
        let links = &self.network.links;
        let choices = columns.iter().filter_map(|&apex| {
            let ways: Vec<Way> =
                (0..links.len()).filter_map(|at| Some((at, links[at].side_of(apex)?))).collect();
            let base = (0..links.len()).find(|&at| links[at].side_of(apex).is_none());
            let far = |&(at, side): &Way| links[at].ends[1 - side];
            let bases = match base {
                None if columns.len() == 2 => self.directed(ways[0]).domain_len(1) as f64,
                Some(base)
                    if columns.len() == 3
                        && ways.len() + 1 == links.len()
                        && links[base]
                            .ends
                            .iter()
                            .all(|&end| ways.iter().any(|w| far(w) == end)) =>
                {
                    self.pairs(base)
                }
                _ => return None,
            };
            // A join would read the shortest row of each base, and test what it finds.
            let shortest = ways.iter().map(|&(at, side)| self.fanout((at, 1 - side)));
            let joining = match base {
                None => ways.iter().map(|way| self.joined_pairs(way.0)).fold(f64::MAX, f64::min),
                Some(base) => self.joined_pairs(base) * shortest.fold(f64::MAX, f64::min),
            };
            let atoms: Vec<_> = ways.iter().map(|&way| self.directed(way)).collect();
            let size: usize = atoms.iter().map(Directed::product_size).sum();
            let batches = atoms[0].domain_len(0).div_ceil(LANES) as f64;
            let sweeping = (size as f64 + bases) * (batches + JOIN_PRICE);
            let pays =
                sweeping < JOIN_PRICE * joining && !atoms.iter().any(|atom| atom.is_one_step);
            (pays && bases < MAX_PAIRS as f64).then_some((sweeping, ways, atoms, base))
        });
        let Some((_, ways, atoms, base)) = choices.min_by(|a, b| a.0.total_cmp(&b.0)) else {
            return Ok(None);
        };
        let apexes = atoms[0].starts();
        let (atoms, budget) = (side_by_side(&atoms, Swept::of)?, &self.network.budget);
        let Some(base) = base else {
            let node = |base: usize, _| NodeId::new(base as u32);
            return sweeps::count(&atoms, apexes, self.network.graph.node_count(), node, budget)
                .map(Some);
        };
        let pairs = self.directed((base, 0)).pairs().evaluate()?;
        let at_source = |&(at, side): &Way| links[at].ends[1 - side] == links[base].ends[0];
        let at_source: Vec<bool> = ways.iter().map(at_source).collect();
        let node =
            |base: usize, at: usize| if at_source[at] { pairs[base].0 } else { pairs[base].1 };
        sweeps::count(&atoms, apexes, pairs.len(), node, budget).map(Some)
    }

    /// Every variable must have two links.
    fn count_one_cycle(&self, weights: &Weights) -> Result<Option<u128>, Exhausted> {
        let (links, budget) = (&self.network.links, &self.network.budget);
        let mut ways: Vec<Way> = vec![(0, 0)];
        while let Some(&(last, side)) = ways.last()
            && let Some(next) = (0..links.len())
                .filter(|&at| at != last)
                .find_map(|at| Some((at, links[at].side_of(links[last].ends[1 - side])?)))
            && next.0 != 0
        {
            ways.push(next);
        }
        if ways.len() < links.len() || !self.is_worth_storing(&ways) {
            return Ok(None);
        }
        let turned = |&(link, side): &Way| (link, 1 - side);
        if let (&[a, b, c], true) = (&ways[..], weights.is_empty()) {
            // Of the six orders of the variables, take one that needs the fewest distinct relations.
            let [d, e, f] = [c, b, a].each_ref().map(turned);
            let orders = [[a, b, d], [b, c, f], [c, a, e], [d, e, a], [e, f, c], [f, d, b]];
            let rotates = self.distinct(&ways).0.len() == 1;
            let orders = &orders[..if rotates { 1 } else { 6 }];
            let order = orders.iter().min_by_key(|order| self.distinct(&order[..]).0.len());
            let Some((stored, places)) = self.store(order.unwrap_or(&orders[0]))? else {
                return Ok(None);
            };
            return triangle::count([0, 1, 2].map(|at| &stored[places[at]]), rotates, budget)
                .map(Some);
        }
        let both: Vec<Way> = ways.iter().copied().chain(ways.iter().map(turned)).collect();
        let Some((stored, places)) = self.store(&both)? else { return Ok(None) };
        let length = ways.len();
        let corner = |(at, &(link, side)): (usize, &Way)| Corner {
            ways: [at, length + (at + length - 1) % length].map(|way| &stored[places[way]]),
            weights: weights.get(&links[link].ends[side]),
        };
        ring::count(&ways.iter().enumerate().map(corner).collect::<Vec<_>>(), budget)
    }

    /// Whether all pairs of a cycle's atoms cost less than a join that starts at the smallest atom
    /// and only tests the largest.
    fn is_worth_storing(&self, ways: &[Way]) -> bool {
        let mut ways = ways.to_vec();
        ways.sort_by(|a, b| self.pairs(a.0).total_cmp(&self.pairs(b.0)));
        let fanout = |&(link, _): &Way| self.fanout((link, 0)).min(self.fanout((link, 1)));
        let paths = self.joined_pairs(ways[0].0)
            * ways[1..ways.len() - 1].iter().map(fanout).product::<f64>();
        let stored = |way: &Way| self.pairs(way.0) + self.network.graph.node_count() as f64 / 4.0;
        ways.iter().map(stored).sum::<f64>() < JOIN_PRICE * paths
            && self.pairs(ways[ways.len() - 1].0) < 2.0 * MAX_PAIRS as f64
    }

    /// The distinct atoms among `ways`, and the place of each way among those.
    fn distinct(&self, ways: &[Way]) -> (Vec<Directed<'a, 'g, G>>, Vec<usize>) {
        let (mut atoms, mut places) = (Vec::<Directed<'_, '_, G>>::new(), Vec::new());
        for atom in ways.iter().map(|&way| self.directed(way)) {
            places.push(atoms.iter().position(|other| other.is_same(&atom)).unwrap_or(atoms.len()));
            atoms.extend((places.last() == Some(&atoms.len())).then_some(atom));
        }
        (atoms, places)
    }

    /// The pairs of the [`distinct`](Self::distinct) atoms, unless they are too many.
    #[expect(clippy::type_complexity)]
    fn store(&self, ways: &[Way]) -> Result<Option<(Vec<Adjacency>, Vec<usize>)>, Exhausted> {
        let (atoms, places) = self.distinct(ways);
        let stored: Option<Vec<_>> = side_by_side(&atoms, Adjacency::of)?.into_iter().collect();
        Ok(stored.map(|stored| (stored, places)))
    }
}

/// Applies `make` to each atom, on several threads if they are large.
fn side_by_side<'a, 'g, G: Graph, T: Send>(
    atoms: &'a [Directed<'a, 'g, G>],
    make: impl Fn(&'a Directed<'a, 'g, G>) -> Result<T, Exhausted> + Sync,
) -> Result<Vec<T>, Exhausted> {
    let made = rpq_enumeration::internal::share_tasks(atoms.len(), |tasks| {
        let mut made = Vec::new();
        while let Some(at) = tasks.next(0) {
            tasks.report(atoms[at].product_size() as u64);
            made.push((at, make(&atoms[at])?));
        }
        Ok(made)
    })?;
    let mut made: Vec<_> = made.into_iter().flatten().collect();
    made.sort_by_key(|entry| entry.0);
    Ok(made.into_iter().map(|entry| entry.1).collect())
}
