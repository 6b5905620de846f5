//! Conditions, costs and order in every combination, against the oracle on seeded random graphs.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};

use rpq::{
    Decimal, ErrorKind, Format, Graph, Grouping, Kind, Loader, Mode, PairAlgorithm, PathAlgorithm,
    Question, Selector,
};
use rpq_oracle::Random;
use rpq_oracle::properties::{Meaning, Rules, Walk, World, kept};

/// Each order: whether it falls, whether it allows ties, and what it means.
type Order = (bool, bool, fn(i64, i64) -> bool);
const ORDERS: [Order; 4] = [
    (false, false, |a, b| a < b),
    (false, true, |a, b| a <= b),
    (true, false, |a, b| a > b),
    (true, true, |a, b| a >= b),
];

/// One random question.
struct Trial {
    random: Random,
    world: World,
    graph: Graph,
    text: String,
    meaning: Meaning,
    rules: Rules,
    order: Option<Order>,
    ends: [Option<Vec<u32>>; 2],
}

fn lines<K: Kind>(question: &Question<'_, K>) -> Vec<String> {
    let mut out = Vec::new();
    question.write(Format::Tsv, &mut out).unwrap();
    String::from_utf8(out).unwrap().lines().map(|line| line.replace('\t', " ")).collect()
}

fn sorted(mut lines: Vec<String>) -> Vec<String> {
    lines.sort();
    lines
}

/// A line for each distinct key, with how often it comes.
fn tally(keys: impl Iterator<Item = String>) -> Vec<String> {
    let mut counts = BTreeMap::<_, u32>::new();
    keys.for_each(|key| *counts.entry(key).or_default() += 1);
    counts.into_iter().map(|(key, count)| format!("{key} {count}")).collect()
}

/// Whether the question runs. A named algorithm may refuse it.
fn applies<K: Kind>(question: &Question<'_, K>) -> bool {
    question.exists().map_err(|error| assert_eq!(error.kind(), ErrorKind::Usage, "{error}")).is_ok()
}

/// Narrows a question about pairs or paths to the trial's ends and order.
macro_rules! narrowed {
    ($trial:expr, $question:expr) => {{
        let names =
            |nodes: &Vec<u32>| nodes.iter().map(|node| format!("n{node}")).collect::<Vec<_>>();
        let question = $trial.ends[0]
            .iter()
            .fold($question.unwrap(), |question, nodes| question.sources(names(nodes)));
        let question =
            $trial.ends[1].iter().fold(question, |question, nodes| question.targets(names(nodes)));
        match $trial.order {
            None => question,
            Some((false, ties, _)) => question.increasing("time").ties(ties),
            Some((true, ties, _)) => question.decreasing("time").ties(ties),
        }
    }};
}

impl Trial {
    fn new(seed: u64, priced: bool, ordered: bool) -> Self {
        let (mut random, folder) = (Random::new(seed), tempfile::tempdir().unwrap());
        let world = World::random(&mut random);
        for (name, table) in ["edges.csv", "nodes.csv"].into_iter().zip(world.tables()) {
            fs::write(folder.path().join(name), table).unwrap();
        }
        let graph =
            Graph::open_with(folder.path(), &Loader::new().undirected(world.undirected)).unwrap();
        let levels = random.below(4);
        let (text, meaning) = world.expression(&mut random, levels);
        let order = ordered.then(|| random.pick(&ORDERS));
        let max_cost = random.pick(&[None, None, Some(60), Some(150)]).filter(|_| priced);
        let mut end = |()| {
            let nodes = random.permutation(world.node_count());
            Some(nodes[..random.pick(&[0, 0, 1, 1, 2])].to_vec()).filter(|nodes| !nodes.is_empty())
        };
        let (ends, rules) =
            ([(); 2].map(&mut end), Rules { priced, max_cost, order: order.map(|order| order.2) });
        Self { random, world, graph, text, meaning, rules, order, ends }
    }

    fn allows(&self, ends: [u32; 2]) -> bool {
        self.ends
            .iter()
            .zip(ends)
            .all(|(given, node)| given.as_ref().is_none_or(|given| given.contains(&node)))
    }

    fn amount(&self, cost: u64) -> Decimal {
        Decimal::from_units(cost.into(), if self.rules.priced { 2 } else { 0 })
    }

    fn check_pairs(&mut self) {
        let mut expected = self.world.pairs(&self.meaning, &self.rules);
        expected.retain(|&ends, _| self.allows(ends));
        let pairs = narrowed!(self, self.graph.pairs(&self.text));
        let by_target = tally(expected.keys().map(|ends| format!("n{}", ends[1])));
        let by_source = tally(expected.keys().map(|ends| format!("n{}", ends[0])));
        let costs =
            if self.rules.priced { pairs.clone().cost("price") } else { pairs.clone().distance() };
        let costs = self
            .rules
            .max_cost
            .iter()
            .fold(costs, |costs, &most| costs.max_cost(self.amount(most)));
        let rows: Vec<_> = expected
            .iter()
            .map(|([s, t], &cost)| format!("n{s} n{t} {}", self.amount(cost)))
            .collect();
        assert_eq!(sorted(lines(&costs)), rows, "costs");
        assert_eq!(
            lines(&costs.clone().sorted(true).limit(2)),
            rows[..rows.len().min(2)],
            "first costs"
        );
        assert_eq!(costs.count().unwrap(), (rows.len() as u64).into(), "count of costs");
        assert_eq!(costs.exists().unwrap(), !rows.is_empty());
        assert_eq!(lines(&costs.count_by(Grouping::Source)), by_source, "costs by source");
        if self.rules.priced {
            return;
        }
        let rows: Vec<_> = expected.keys().map(|[s, t]| format!("n{s} n{t}")).collect();
        let named = pairs.clone().algorithm(self.random.pick(PairAlgorithm::ALL));
        for pairs in [Some(pairs), Some(named).filter(applies)].into_iter().flatten() {
            assert_eq!(lines(&pairs.clone().sorted(true)), rows, "pairs");
            assert_eq!(pairs.count().unwrap(), (rows.len() as u64).into(), "count of pairs");
            let some = lines(&pairs.clone().limit(2));
            assert!(
                some.len() == rows.len().min(2) && some.iter().all(|row| rows.contains(row)),
                "some pairs"
            );
            assert_eq!(lines(&pairs.count_by(Grouping::Target)), by_target, "pairs by target");
        }
    }

    fn check_patterns(&mut self) {
        let (other, meaning) = self.world.expression(&mut self.random, 1);
        let [first, second] =
            [&self.meaning, &meaning].map(|meaning| self.world.pairs(meaning, &self.rules));
        let joined = first.keys().flat_map(|&[x, y]| {
            second.keys().filter(move |ends| ends[0] == y).map(move |ends| [x, y, ends[1]])
        });
        let rows: BTreeSet<_> = joined.filter(|[x, _, z]| x != z).collect();
        let query =
            self.graph.query(&format!("?x {} ?y . ?y {other} ?z . ?x != ?z", self.text)).unwrap();
        assert_eq!(query.count().unwrap(), (rows.len() as u64).into(), "count with {other}");
        let by_middle = lines(&query.clone().count_by(["y"]).unwrap());
        assert_eq!(
            by_middle,
            tally(rows.iter().map(|row| format!("n{}", row[1]))),
            "groups with {other}"
        );
        let ends: BTreeSet<_> = rows.iter().map(|[x, _, z]| format!("n{x} n{z}")).collect();
        assert_eq!(
            lines(&query.select(["x", "z"]).unwrap().sorted(true)),
            Vec::from_iter(ends),
            "rows with {other}"
        );

        let reach = self.world.pairs(&Meaning::Plus(self.meaning.clone().into()), &self.rules);
        let group = |node| {
            reach
                .keys()
                .find(|&&[other, to]| to == node && reach.contains_key(&[node, other]))
                .map(|ends| ends[0])
        };
        let cycles = (0..self.world.node_count())
            .filter_map(|node| Some(format!("n{} n{node}", group(node)?)));
        assert_eq!(
            lines(&self.graph.cycles(&self.text).unwrap()),
            sorted(cycles.collect()),
            "cycles"
        );
    }

    fn line(&self, walk: &Walk) -> String {
        let cost =
            if self.rules.priced { format!("{} ", self.amount(walk.cost)) } else { String::new() };
        let steps = walk.steps.iter().map(|(label, backward, node, _)| {
            format!(" {}{label} n{node}", if *backward { "^" } else { "" })
        });
        format!("{cost}n{}{}", walk.start, steps.collect::<String>())
    }

    fn check_paths(&mut self) {
        const ALL: usize = usize::MAX;
        let mode = self.random.pick(Mode::ALL);
        let (selector, groups, most) = self.random.pick(&[
            (Selector::All, ALL, ALL),
            (Selector::AllShortest, 1, ALL),
            (Selector::Groups(2), 2, ALL),
            (Selector::Radix, 1, 1),
            (Selector::Shortest(1), ALL, 1),
            (Selector::Shortest(3), ALL, 3),
            (Selector::Any(2), ALL, 2),
        ]);
        // Without a bound, the paths must be finitely many.
        let is_finite = mode != Mode::Walk || self.order.is_some_and(|order| !order.1);
        let bound =
            Some(self.random.pick(&[2, 4])).filter(|_| !is_finite || self.random.below(3) == 0);
        let Some(mut all) =
            self.world.paths(&self.meaning, &self.rules, mode.name(), bound.unwrap_or(60))
        else {
            return;
        };
        all.retain(|walk| self.allows(walk.ends()));
        let chosen = kept(&all, groups, most);
        let [pool, expected] = [&all, &chosen]
            .map(|walks| walks.iter().map(|walk| self.line(walk)).collect::<Vec<_>>());

        let paths = narrowed!(self, self.graph.paths(&self.text)).mode(mode).keep(selector);
        let paths = bound.iter().fold(paths, |paths, &bound| paths.max_length(bound as u64));
        let paths = if self.rules.priced { paths.cost("price") } else { paths };
        let paths = self
            .rules
            .max_cost
            .iter()
            .fold(paths, |paths, &most| paths.max_cost(self.amount(most)));
        let named = paths.clone().algorithm(self.random.pick(PathAlgorithm::ALL));
        let what = format!("{mode:?}, {selector:?}, at most {bound:?}");
        for paths in [Some(paths), Some(named).filter(applies)].into_iter().flatten() {
            assert_eq!(paths.count().unwrap(), (chosen.len() as u64).into(), "count, {what}");
            let by_pair =
                tally(chosen.iter().map(|walk| format!("n{} n{}", walk.ends()[0], walk.ends()[1])));
            assert_eq!(lines(&paths.clone().count_by(Grouping::Pair)), by_pair, "groups, {what}");
            let (listed, drawn) = (lines(&paths), lines(&paths.clone().sample(4, 1)));
            assert!(
                listed.iter().chain(&drawn).all(|line| pool.contains(line)),
                "{listed:?} {drawn:?}, {what}"
            );
            assert_eq!(
                (listed.len(), drawn.is_empty()),
                (chosen.len(), chosen.is_empty()),
                "{what}"
            );
            match selector {
                Selector::Any(_) => continue,
                // Which of several paths that tie is open, but not their cost.
                Selector::Shortest(_) => {
                    let cost = |line: &String| {
                        all[pool.iter().position(|known| known == line).unwrap()].cost
                    };
                    assert_eq!(
                        listed.iter().map(cost).sum::<u64>(),
                        chosen.iter().map(|walk| walk.cost).sum::<u64>(),
                        "{what}"
                    );
                    continue;
                }
                _ => assert_eq!(sorted(listed), sorted(expected.clone()), "paths, {what}"),
            }
            assert_eq!(lines(&paths.clone().sorted(true)), expected, "sorted paths, {what}");
            assert_eq!(
                lines(&paths.clone().sorted(true).limit(3)),
                expected[..expected.len().min(3)],
                "first paths, {what}"
            );
            let visits = tally(chosen.iter().flat_map(Walk::nodes).map(|node| format!("n{node}")));
            assert_eq!(lines(&paths.clone().node_visits()), visits, "visits, {what}");
            let used: BTreeSet<_> =
                chosen.iter().flat_map(|walk| &walk.steps).map(|step| step.3).collect();
            assert_eq!(
                paths.clone().projection().count().unwrap(),
                (used.len() as u64).into(),
                "edges, {what}"
            );

            let folder = tempfile::tempdir().unwrap();
            let file = folder.path().join("kept.pmr");
            paths.save(&file).unwrap();
            let stored = self.graph.open_paths(&file, &Default::default()).unwrap();
            let stored = if self.rules.priced { stored.cost("price") } else { stored };
            assert_eq!(lines(&stored.sorted(true)), expected, "stored paths, {what}");
        }
    }
}

fn agree(seeds: u64, priced: bool, ordered: bool) {
    let seeds = std::env::var("RPQ_SEEDS").map_or(seeds, |seeds| seeds.parse().unwrap());
    for seed in 0..seeds {
        let mut trial = Trial::new(seed, priced, ordered);
        let checked = catch_unwind(AssertUnwindSafe(|| {
            trial.check_pairs();
            (0..2).for_each(|_| trial.check_paths());
            if !priced && !ordered {
                trial.check_patterns();
            }
        }));
        let Trial { world, text, rules, order, ends, .. } = trial;
        assert!(
            checked.is_ok(),
            "seed {seed}: {text}, {ends:?}, {rules:?}, {order:?}, undirected {}\n{}",
            world.undirected,
            world.tables().concat()
        );
    }
}

#[test]
fn conditions() {
    agree(250, false, false);
}

#[test]
fn costs() {
    agree(250, true, false);
}

#[test]
fn order() {
    agree(250, false, true);
}

#[test]
fn costs_and_order() {
    agree(250, true, true);
}
