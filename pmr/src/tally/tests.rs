use std::collections::BTreeMap;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rpq_automata::Expr;
use rpq_graph::{CompactGraph, Direction, LabelId};
use rpq_product::{Budget, Hop, PathGraphBuilder, Product, Walks};

use super::*;

/// A path graph whose vertex numbers are multiples of `.1`, which takes them out of the arrays.
struct Spread<'a>(&'a PathGraph, u64);

impl PathSpace for Spread<'_> {
    fn node_count(&self) -> usize {
        self.0.node_count()
    }

    fn first_nodes(&self) -> Vec<NodeId> {
        self.0.first_nodes()
    }

    fn starts(&self, node: NodeId, out: &mut Vec<Vertex>) {
        out.extend(self.0.sources_at(node).iter().map(|&start| u64::from(start) * self.1));
    }

    fn node(&self, vertex: Vertex) -> NodeId {
        self.0.node((vertex / self.1) as u32)
    }

    fn accepts(&self, vertex: Vertex) -> bool {
        self.0.is_target((vertex / self.1) as u32)
    }

    fn arcs(&mut self, at: Vertex, mut visit: impl FnMut(Hop, Vertex)) -> Result<(), Exhausted> {
        let arcs = self.0.arcs((at / self.1) as u32);
        arcs.iter().for_each(|&(hop, next)| visit(hop, u64::from(next) * self.1));
        Ok(())
    }
}

/// Vertex `v` stands for node `v % nodes`.
fn path_graph(nodes: u32, arcs: &[(u32, u32)], sources: &[u32], targets: &[u32]) -> PathGraph {
    let mut builder = PathGraphBuilder::new(nodes as usize);
    let named = arcs.iter().flat_map(|arc| [&arc.0, &arc.1]).chain(sources).chain(targets);
    for vertex in 0..=named.copied().max().unwrap_or(0) {
        builder.add_vertex(NodeId::new(vertex % nodes), false).unwrap();
    }
    for &(from, to) in arcs {
        let (label, node) = (LabelId::new(0), NodeId::new(to % nodes));
        builder.add_arc(from, Hop { label, direction: Direction::Forward, node, copy: 0 }, to);
    }
    sources.iter().for_each(|&source| builder.add_source(source));
    targets.iter().for_each(|&target| builder.add_target(target));
    builder.finish(&mut Budget::default().meter()).unwrap()
}

/// A target that has more paths beyond this length has more than 40 lengths up to it.
const HORIZON: u64 = 340;

/// For each end node, the numbers of paths of each length up to the horizon.
fn by_length(graph: &PathGraph, sources: &[NodeId]) -> BTreeMap<NodeId, BTreeMap<u64, Count>> {
    let mut counts = vec![Count::ZERO; graph.vertex_count()];
    let starts = sources.iter().flat_map(|&source| graph.sources_at(source));
    starts.for_each(|&start| counts[start as usize] = Count::ONE);
    let mut table = BTreeMap::<_, BTreeMap<_, Count>>::new();
    for length in 0..=HORIZON {
        let mut next = vec![Count::ZERO; counts.len()];
        for (vertex, count) in (0..).zip(&counts).filter(|(_, count)| !count.is_zero()) {
            if graph.is_target(vertex) {
                *table.entry(graph.node(vertex)).or_default().entry(length).or_default() += count;
            }
            graph.arcs(vertex).iter().for_each(|arc| next[arc.1 as usize] += count);
        }
        counts = next;
    }
    table
}

fn chosen(counts: &BTreeMap<u64, Count>, selector: Selector, lengths: Lengths) -> Total {
    let allowed = || counts.iter().filter(|entry| lengths.contains(*entry.0)).map(|entry| entry.1);
    let endless = lengths.max().is_none() && counts.keys().any(|&length| length > HORIZON / 2);
    let all = if endless { Total::Infinite } else { allowed().sum::<Count>().into() };
    match selector {
        Selector::All => all,
        Selector::AllShortest => allowed().take(1).sum::<Count>().into(),
        Selector::Groups(k) => allowed().take(k as usize).sum::<Count>().into(),
        Selector::Any(k) | Selector::Shortest(k) => all.min(k.into()),
        Selector::Radix => all.min(1.into()),
        _ => unreachable!(),
    }
}

#[test]
fn every_selector_agrees_with_counting_each_length() {
    use Selector::{All, AllShortest, Any, Groups, Radix, Shortest};
    let (mut rng, mut tally) = (ChaCha8Rng::seed_from_u64(4), Tally::default());
    let meter = &mut Budget::default().meter();
    let mut all_lengths = vec![Lengths::ANY, Lengths::exactly(3).at_most(2)];
    for bound in [0, 1, 3, 33, 70] {
        all_lengths.extend([Lengths::exactly(bound), Lengths::ANY.at_most(bound)]);
    }
    let selectors = [All, AllShortest, Radix, Any(0), Any(3), Shortest(40), Any(u64::MAX)];
    for round in 0..400 {
        let (size, nodes) = (rng.random_range(1..9), rng.random_range(1..5));
        let mut some = |most| -> Vec<u32> {
            (0..rng.random_range(1..=most)).map(|_| rng.random_range(0..size)).collect()
        };
        let mut arcs: Vec<_> = some(24).into_iter().zip(some(24)).collect();
        arcs.retain(|arc| round % 3 > 0 || arc.0 < arc.1);
        let graph = path_graph(nodes, &arcs, &some(3), &some(5));
        let wanted = some(2).into_iter().map(|vertex| NodeId::new(vertex % nodes));
        let wanted = NodeSet::from_nodes(nodes as usize, wanted);
        let targets = (round % 2 == 0).then_some(&wanted);
        let space = &mut Spread(&graph, [1, 1, 700, 1 << 14, 1 << 40][round % 5]);
        let every = space.first_nodes();
        let one = &every[..every.len().min(1)];
        let tables = [by_length(&graph, one), by_length(&graph, &every)];
        for selector in selectors.into_iter().chain([2, 3, 33].map(Groups)) {
            let sources = if selector == All { &every } else { one };
            for &lengths in &all_lengths {
                let expected: Vec<_> = tables[usize::from(selector == All)]
                    .iter()
                    .filter(|entry| targets.is_none_or(|targets| targets.contains(*entry.0)))
                    .map(|(&node, counts)| (node, chosen(counts, selector, lengths)))
                    .filter(|group| !group.1.is_zero())
                    .collect();
                let groups = tally.by_target(space, sources, targets, selector, lengths, meter);
                assert_eq!(groups.unwrap(), expected, "{round} {selector} {lengths:?}");
                let mut sum = Total::ZERO;
                expected.iter().for_each(|group| sum += &group.1);
                let total = tally.total(space, sources, targets, selector, lengths, meter);
                assert_eq!(total.unwrap(), sum, "{round} {selector} {lengths:?}");
            }
        }
    }
}

/// The number of paths from vertex 0 to `target`, and the steps taken. Every vertex accepts.
fn count_to(
    arcs: &[(u32, u32)],
    target: u32,
    selector: Selector,
    max: Option<u64>,
) -> (Total, u64) {
    let size = arcs.iter().map(|arc| arc.1 + 1).max().unwrap();
    let graph = path_graph(size, arcs, &[0], &Vec::from_iter(0..size));
    let targets = NodeSet::from_nodes(size as usize, [NodeId::new(target)]);
    let lengths = max.map_or(Lengths::ANY, |max| Lengths::ANY.at_most(max));
    let (mut tally, meter) = (Tally::default(), &mut Budget::default().meter());
    let total =
        tally.total(&mut &graph, &[NodeId::new(0)], Some(&targets), selector, lengths, meter);
    (total.unwrap(), meter.steps())
}

fn diamonds(count: u32) -> Vec<(u32, u32)> {
    let diamond = |v| [(v, v + 1), (v, v + 2), (v + 1, v + 3), (v + 2, v + 3)];
    (0..count).flat_map(|number| diamond(3 * number)).collect()
}

fn power_of_two(exponent: u32) -> Count {
    (num_bigint::BigUint::from(1u8) << exponent).into()
}

#[test]
fn diamonds_take_linearly_many_additions() {
    for count in [63, 64, 65, 1000] {
        for selector in [Selector::All, Selector::AllShortest, Selector::Groups(u64::MAX)] {
            let (total, steps) = count_to(&diamonds(count), 3 * count, selector, None);
            assert_eq!(total, power_of_two(count).into());
            assert!(steps < u64::from(count * (50 + 7 * count / 64)), "{steps}");
        }
    }
}

#[test]
fn a_cycle_is_found_without_big_numbers() {
    let arcs = [diamonds(5000), vec![(15_000, 15_000)]].concat();
    let (total, steps) = count_to(&arcs, 15_000, Selector::All, None);
    assert_eq!(total, Total::Infinite);
    assert!(steps < 40 * 5000, "{steps}");
}

#[test]
fn huge_bounds_cost_nothing_beside_a_dead_end_cycle() {
    let mut arcs: Vec<_> = (0..1000).flat_map(|v| [(v, v + 1), (v, v + 2)]).collect();
    arcs.push((1001, 1001));
    for selector in [Selector::All, Selector::Any(u64::MAX), Selector::Groups(u64::MAX)] {
        let (total, steps) = count_to(&arcs, 90, selector, Some(u64::MAX));
        assert_eq!(total, 4_660_046_610_375_530_309.into());
        assert!(steps < 20 * 1000, "{steps}");
    }
}

#[test]
fn the_search_stops_at_settled_targets() {
    let (total, steps) = count_to(&diamonds(1000), 6, Selector::AllShortest, None);
    assert!(total == 4.into() && steps < 50, "{total} {steps}");
}

#[test]
fn both_ends_agree_with_one() {
    let (mut rng, mut tally) = (ChaCha8Rng::seed_from_u64(5), Tally::default());
    let (meter, mut applied) = (&mut Budget::default().meter(), 0);
    for round in 0..200 {
        let names = ["a", "b", "0", "1", "2", "3", "4", "5", "6"];
        let mut pick = |range| names[rng.random_range::<usize, std::ops::Range<_>>(range)];
        let edges: Vec<_> = (0..16).map(|_| (pick(2..9), pick(0..2), pick(2..9))).collect();
        let graph = CompactGraph::from_edges(edges).unwrap();
        let query = ["a*", "(a|b)+", "(a/^b)*/a?", "(a|^a)*/b", "(a|b){2,4}"][round % 5];
        let product = Product::new(&graph, &Expr::parse(query).unwrap()).unwrap();
        let walks = &mut Walks::new(&product, 1000, meter).unwrap();
        let lengths = [Lengths::ANY, Lengths::ANY.at_most(2)][round % 2];
        let nodes = || (0..graph.node_count() as u32).map(NodeId::new);
        for (source, target) in nodes().flat_map(|one| nodes().map(move |other| (one, other))) {
            let Some(count) = shortest_between(walks, source, target, lengths, meter).unwrap()
            else {
                continue;
            };
            let (ends, keep) =
                (NodeSet::from_nodes(graph.node_count(), [target]), Selector::AllShortest);
            let total = tally.total(walks, &[source], Some(&ends), keep, lengths, meter);
            assert_eq!(total.unwrap(), count.into(), "{round}");
            applied += 1;
        }
    }
    assert!(applied > 4000);
}

#[test]
fn both_ends_count_past_a_word() {
    let edges =
        diamonds(200).into_iter().map(|(from, to)| (from.to_string(), "a".into(), to.to_string()));
    let graph = CompactGraph::from_edges(edges).unwrap();
    let product = Product::new(&graph, &Expr::parse("a*").unwrap()).unwrap();
    let meter = &mut Budget::default().meter();
    let walks = &mut Walks::new(&product, 10, meter).unwrap();
    let [source, target] = ["0", "600"].map(|name| graph.node(name).unwrap());
    let count = shortest_between(walks, source, target, Lengths::ANY, meter);
    assert_eq!(count, Ok(Some(power_of_two(200))));
}
