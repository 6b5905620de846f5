//! Seeded random graphs and expressions.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rpq_automata::Expr;

use crate::EdgeList;

/// The labels that most edges carry and that expressions mostly name.
const LABELS: [&str; 3] = ["a", "b", "c"];

/// A kind of random graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// Two edges a node, between any nodes.
    Sparse,
    /// Up to 24 edges a node, so that each label has one giant component.
    Dense,
    /// A forest of one label, with a few other edges.
    Tree,
    /// No cycle, and many paths between two nodes.
    Dag,
    /// Long cycles of one label, each with an edge to an earlier node.
    Cycles,
    /// Every edge touches one of a few nodes, so that many nodes have the same neighbours.
    Hubs,
    /// Each edge several times, under the same or another label.
    ParallelEdges,
    /// Half of the edges are loops.
    SelfLoops,
    /// Hundreds of rare labels beside the common ones.
    ManyLabels,
}

impl Shape {
    /// Every shape.
    pub const ALL: [Self; 9] = [
        Self::Sparse,
        Self::Dense,
        Self::Tree,
        Self::Dag,
        Self::Cycles,
        Self::Hubs,
        Self::ParallelEdges,
        Self::SelfLoops,
        Self::ManyLabels,
    ];
}

/// A source of test inputs that gives the same ones for the same seed.
#[derive(Clone, Debug)]
pub struct Random(ChaCha8Rng);

impl Random {
    /// The source for `seed`.
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    /// A number in `0..bound`, which must not be empty.
    pub fn below(&mut self, bound: u32) -> u32 {
        self.0.random_range(0..bound)
    }

    /// One of `choices`, which must not be empty.
    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u32) as usize]
    }

    /// The numbers `0..count` in a random order.
    pub fn permutation(&mut self, count: u32) -> Vec<u32> {
        let mut numbers: Vec<u32> = (0..count).collect();
        numbers.shuffle(&mut self.0);
        numbers
    }

    /// A graph of exactly `nodes` nodes, whose numbers say nothing about its structure.
    ///
    /// A node that the shape leaves alone gets an edge labelled `z`.
    pub fn graph(&mut self, shape: Shape, nodes: u32) -> EdgeList {
        let mut edges: Vec<(u32, String, u32)> = Vec::new();
        let mut cycle_start = 0;
        for node in 0..nodes {
            let mut add = |source, label: &str, target| edges.push((source, label.into(), target));
            match shape {
                Shape::Sparse | Shape::Dense => {
                    for _ in 0..if shape == Shape::Dense { nodes.min(24) } else { 2 } {
                        add(self.below(nodes), self.pick(&LABELS), self.below(nodes));
                    }
                }
                Shape::Tree | Shape::Dag if node == 0 => {}
                Shape::Tree => {
                    let label = if self.below(20) == 0 { "b" } else { "a" };
                    add(node, label, self.below(node));
                    if self.below(8) == 0 {
                        add(node, self.pick(&["b", "c"]), self.below(node));
                    }
                }
                Shape::Dag => {
                    for _ in 0..4 {
                        add(node, self.pick(&LABELS), node - 1 - self.below(node.min(12)));
                    }
                }
                Shape::Cycles if node + 1 < nodes && self.below(nodes / 6 + 2) > 0 => {
                    add(node, "a", node + 1);
                }
                Shape::Cycles => {
                    add(node, "a", cycle_start);
                    add(node, self.pick(&LABELS), self.below(node + 1));
                    cycle_start = node + 1;
                }
                Shape::Hubs => {
                    let hubs = nodes.min(5);
                    add(node, "a", self.below(hubs));
                    match self.below(4) {
                        0 => add(self.below(hubs), "b", node),
                        1 => add(node, self.pick(&LABELS), self.below(hubs)),
                        _ => {}
                    }
                }
                Shape::ParallelEdges => {
                    let target = self.below(nodes);
                    for _ in 0..2 + self.below(4) {
                        add(node, self.pick(&LABELS), target);
                    }
                }
                Shape::SelfLoops => {
                    add(node, self.pick(&LABELS), node);
                    add(self.below(nodes), self.pick(&LABELS), self.below(nodes));
                }
                Shape::ManyLabels => {
                    add(node, self.pick(&LABELS), self.below(nodes));
                    for _ in 0..3 {
                        let rarity = 1 + self.below(400);
                        let label = format!("l{}", self.below(rarity));
                        add(self.below(nodes), &label, self.below(nodes));
                    }
                }
            }
        }

        let mut alone = vec![true; nodes as usize];
        for &(source, _, target) in &edges {
            (alone[source as usize], alone[target as usize]) = (false, false);
        }
        for node in (0..nodes).filter(|&node| alone[node as usize]) {
            edges.push((node, "z".into(), self.below(nodes)));
        }
        edges.shuffle(&mut self.0);
        let number = self.permutation(nodes);
        let renumber = |(s, label, t)| (number[s as usize], label, number[t as usize]);
        EdgeList::new(edges.into_iter().map(renumber))
    }

    /// An expression with `size` labels or negated sets, at least one, and any operators.
    pub fn expression(&mut self, size: u32) -> Expr {
        self.expression_text(size).parse().expect("the generator writes valid syntax")
    }

    /// The text of an [`expression`](Self::expression).
    pub fn expression_text(&mut self, size: u32) -> String {
        let text = if size > 1 {
            let left = 1 + self.below(size - 1);
            let (left, right) = (self.expression_text(left), self.expression_text(size - left));
            format!("({left}{}{right})", self.pick(&["/", "/", "|"]))
        } else if self.below(5) == 0 {
            self.pick(&["_", "!a", "!(a|b)", "!^c", "!(b|^a)", "!absent", "absent", "l0"]).into()
        } else {
            self.pick(&["a", "a", "b", "c"]).into()
        };
        let (min, more) = (self.below(3), self.below(3));
        // Counted repeats multiply an automaton's size, so only small parts get them.
        let repeat = match self.below(if size > 4 { 15 } else { 18 }) {
            0 | 1 => "*".into(),
            2 | 3 => "+".into(),
            4 => "?".into(),
            15 => format!("{{{min},{}}}", min + more),
            16 => format!("{{{min},}}"),
            17 => format!("{{{}}}", min + 1),
            _ => String::new(),
        };
        format!("{}({text}){repeat}", if self.below(5) == 0 { "^" } else { "" })
    }
}
