//! Splits each label's edges into classes, by the letters that can follow them.
//!
//! The classes are disjoint, so an edge that meets two conditions is still one edge.

use std::cell::OnceCell;
use std::collections::BTreeMap;

use rpq_automata::{Expr, Labels};
use rpq_enumeration::Budget;
use rpq_graph::internal::{Derived, Rows, Selection};
use rpq_graph::{CompactGraph, LabelId, NodeId};

use super::codes::Mask;
use super::faults::matching;
use super::fold::{Letter, directed};
use super::test::{Test, Unreadable};
use crate::error::Result;

/// About what deriving an edge allocates.
const BYTES_PER_EDGE: usize = 16;

/// The letters of a query, with their conditions bound to the graph.
pub(super) struct Tests<'a> {
    pub(super) graph: &'a CompactGraph,
    pub(super) letters: &'a [Letter<'a>],
    /// For each label that some letter has, those letters.
    pub(super) by_label: BTreeMap<LabelId, Vec<usize>>,
    pub(super) on_edges: Vec<Test<'a>>,
    pub(super) on_nodes: Vec<Test<'a>>,
    /// For each of `on_nodes`, the nodes that pass, once all are needed.
    passing: Vec<OnceCell<Mask>>,
}

impl<'a> Tests<'a> {
    pub(super) fn new(
        graph: &'a CompactGraph,
        letters: &'a [Letter<'a>],
        on_edges: Vec<Test<'a>>,
        on_nodes: Vec<Test<'a>>,
    ) -> Self {
        let mut by_label = BTreeMap::<_, Vec<_>>::new();
        for (number, letter) in letters.iter().enumerate() {
            for label in matching(graph, letter.labels) {
                by_label.entry(label).or_default().push(number);
            }
        }
        let passing = vec![OnceCell::new(); on_nodes.len()];
        Self { graph, letters, by_label, on_edges, on_nodes, passing }
    }

    /// Whether `node` passes all the `tests` of these numbers.
    pub(super) fn node_passes(&self, tests: &[usize], node: NodeId) -> bool {
        tests.iter().all(|&test| self.on_nodes[test].holds(node.index()))
    }

    /// The nodes that pass the test of this number.
    pub(super) fn passing(&self, test: usize) -> &Mask {
        let nodes = 0..self.graph.node_count();
        self.passing[test].get_or_init(|| self.on_nodes[test].mask(nodes, Unreadable::Refused))
    }

    /// Whether the edge in `row`, with these `ends`, meets the conditions of `letter`.
    pub(super) fn edge_passes(&self, letter: &Letter<'_>, row: usize, ends: [NodeId; 2]) -> bool {
        letter.edge.is_none_or(|test| self.on_edges[test].holds(row))
            && letter.ends.iter().zip(ends).all(|(tests, node)| self.node_passes(tests, node))
    }

    /// The places of the `edges` that meet the conditions of `letter`, which has some.
    fn mask(&self, letter: &Letter<'_>, edges: &Selection<'_>) -> Mask {
        // Only the edges of a frequent label repay a look at every node.
        let is_frequent = matches!(edges.rows, Rows::From(_));
        let on_edge =
            letter.edge.map(|test| self.on_edges[test].mask_of(edges, Unreadable::Refused));
        let at_sources = letter.ends[0].iter().map(|&test| {
            let runs = edges.sources.iter().zip(edges.offsets.windows(2));
            let runs = runs.filter(|run| self.on_nodes[test].holds(run.0.index()));
            let places = runs.flat_map(|(_, ends)| ends[0] as usize..ends[1] as usize);
            Mask::of_places(edges.targets.len(), places)
        });
        let at_targets =
            letter.ends[1].iter().map(|&test| match is_frequent.then(|| self.passing(test)) {
                Some(passing) => Mask::of_items(&edges.targets, |node| passing.has(node.index())),
                None => {
                    Mask::of_items(&edges.targets, |node| self.on_nodes[test].holds(node.index()))
                }
            });
        let masks = on_edge.into_iter().chain(at_sources).chain(at_targets);
        masks.reduce(Mask::and).expect("the letter has a condition")
    }

    /// The graph of the `edges` that some letter can follow. They come by ascending label.
    pub(super) fn classify<'s>(
        &self,
        edges: impl Iterator<Item = (LabelId, Selection<'s>)>,
        budget: &Budget,
    ) -> Result<Classes> {
        let (mut classes, mut of_letter) = (Vec::new(), vec![Vec::new(); self.letters.len()]);
        let meter = &mut budget.meter();
        for (label, edges) in edges {
            let (plain, guarded): (Vec<usize>, Vec<usize>) =
                self.by_label[&label].iter().partition(|&&letter| self.letters[letter].is_plain());
            let mut add = |class, met: &[usize]| {
                plain.iter().chain(met).for_each(|&letter| of_letter[letter].push(classes.len()));
                classes.push((label, class));
            };
            let count = edges.targets.len();
            if guarded.is_empty() {
                meter.tick(edges.sources.len())?;
                add(edges, &[]);
                continue;
            }
            // Each part has some places, or at first all, and the letters that those meet.
            let mut parts: Vec<(Option<Vec<u32>>, Vec<usize>)> = vec![(None, Vec::new())];
            for (index, &letter) in guarded.iter().enumerate() {
                meter.tick(count)?;
                let mask = self.mask(&self.letters[letter], &edges);
                let may_be_followed = !plain.is_empty() || index + 1 < guarded.len();
                for (places, met) in std::mem::take(&mut parts) {
                    let passes = |place: &u32| mask.has(*place as usize);
                    let keeps_rest = may_be_followed || !met.is_empty();
                    let (yes, no): (Vec<_>, Vec<_>) = match places {
                        Some(places) => places.into_iter().partition(passes),
                        None if keeps_rest => (0..count as u32).partition(passes),
                        None => (mask.places(), Vec::new()),
                    };
                    parts.extend(
                        (!yes.is_empty()).then(|| (Some(yes), [&met[..], &[letter]].concat())),
                    );
                    parts.extend((!no.is_empty() && keeps_rest).then_some((Some(no), met)));
                }
            }
            for (places, met) in parts {
                let Some(places) = places else { continue };
                if places.len() == count {
                    add(edges, &met);
                    break;
                }
                budget.reserve(places.len() * BYTES_PER_EDGE)?;
                add(edges.only(places), &met);
            }
        }
        let derived = Derived::new(self.graph, classes);
        budget.check()?;
        Ok(Classes { derived, of_letter })
    }
}

/// The derived graph, whose labels are the classes.
pub(super) struct Classes {
    pub(super) derived: Derived,
    /// For each letter, the classes that it can follow, in ascending order.
    of_letter: Vec<Vec<usize>>,
}

impl Classes {
    /// A step over the classes of the letter with this `number` and these `labels`. It keeps its form where it
    /// can, since that decides which algorithms apply.
    pub(super) fn step(&self, number: usize, labels: &Labels, backward: bool) -> Expr {
        let (names, own) = (self.derived.graph().label_names(), &self.of_letter[number]);
        let name = |class: usize| names.get(class as u32).to_owned();
        let step = |labels| Expr::Step(directed(labels, backward));
        match (labels, &own[..]) {
            (Labels::Except(_), _) => {
                let others = (0..names.len()).filter(|class| own.binary_search(class).is_err());
                step(Labels::Except(others.map(name).collect()))
            }
            (_, []) => step(Labels::One(format!("none{number}"))),
            (_, &[only]) => step(Labels::One(name(only))),
            _ => {
                Expr::Alternative(own.iter().map(|&class| step(Labels::One(name(class)))).collect())
            }
        }
    }
}
