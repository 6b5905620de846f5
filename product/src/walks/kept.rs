//! An automaton that is run as it is, in either direction.

use rpq_automata::Nfa;
use rpq_graph::{Direction, Graph, LabelId, NodeId};

use super::{direction, follow, reads};
use crate::Move;

/// The ambiguity test may compare this many pairs of arcs, and some more for each arc.
const TEST_ALLOWANCE: usize = 1 << 18;
const TEST_FACTOR: usize = 8;

/// A comparison counts once more for each so many labels in the longest list.
const LABELS_PER_STEP: usize = 32;

/// A move that follows an edge.
#[derive(Clone, Debug)]
pub(super) struct Rule {
    step: Move,
    /// False if an arc between the same states takes the same self-loops the other way.
    takes_loops: bool,
}

impl Rule {
    /// Calls `visit` with each edge that the rule follows from `node`.
    #[inline(always)]
    pub(super) fn follow(
        &self,
        graph: &impl Graph,
        node: NodeId,
        mut visit: impl FnMut(LabelId, Direction, NodeId),
    ) {
        match self.step {
            Move::Label(label, way) if self.takes_loops => {
                for far in graph.neighbours(node, label, way) {
                    visit(label, way, far);
                }
            }
            _ => follow(graph, node, &self.step, |label, way, far| {
                if self.takes_loops || far != node {
                    visit(label, way, far);
                }
            }),
        }
    }

    /// Whether some graph has a hop that both rules take.
    fn overlaps(&self, other: &Self) -> bool {
        let same_way = direction(&self.step) == direction(&other.step);
        (same_way || self.takes_loops && other.takes_loops)
            && match (&self.step, &other.step) {
                (Move::Label(label, _), step) | (step, Move::Label(label, _)) => {
                    reads(step, *label)
                }
                (Move::Among(labels, _), step) | (step, Move::Among(labels, _)) => {
                    labels.iter().any(|&label| reads(step, label))
                }
                _ => true,
            }
    }
}

/// An automaton whose arcs all follow an edge, listed by both their ends.
#[derive(Debug)]
pub(super) struct Kept {
    forward: Nfa<Rule>,
    backward: Nfa<Rule>,
    accepting: Vec<u32>,
}

impl Kept {
    /// `None` if some arc of `nfa` follows no edge.
    pub(super) fn new(nfa: &Nfa<Move>) -> Option<Self> {
        if nfa.has_epsilons() {
            return None;
        }
        let (mut forward, mut backward, mut sorted) = (Vec::new(), Vec::new(), Vec::new());
        for state in nfa.states() {
            sorted.clear();
            sorted.extend(nfa.arcs(state));
            sorted.sort_unstable();
            for (step, next) in nfa.arcs(state) {
                let twin = (step.reversed(), *next);
                let takes_loops =
                    direction(step)? == Direction::Forward || sorted.binary_search(&&twin).is_err();
                forward.push((state, Some(Rule { step: step.clone(), takes_loops }), *next));
                backward.push((*next, Some(Rule { step: twin.0, takes_loops }), state));
            }
        }
        let accepting: Vec<_> = nfa.states().filter(|&state| nfa.is_accepting(state)).collect();
        let [forward, backward] =
            [forward, backward].map(|arcs| Nfa::from_arcs(arcs, accepting.iter().copied()));
        Some(Self { forward, backward, accepting })
    }

    /// Whether it is known, after bounded work, that no path of any graph has two accepting runs.
    pub(super) fn is_unambiguous(&self) -> bool {
        let nfa = &self.forward;
        let labels = |arc: &(Rule, u32)| match &arc.0.step {
            Move::Among(labels, _) => labels.len(),
            _ => 0,
        };
        let longest = nfa.states().flat_map(|state| nfa.arcs(state)).map(labels).max().unwrap_or(0);
        let steps = TEST_ALLOWANCE + TEST_FACTOR * nfa.arc_count();
        nfa.is_unambiguous(Rule::overlaps, steps / (1 + longest / LABELS_PER_STEP)) == Some(true)
    }

    /// The arcs that leave `state`, each with its target.
    #[inline]
    pub(super) fn leaving(&self, state: u32) -> &[(Rule, u32)] {
        self.forward.arcs(state)
    }

    /// The arcs that enter `state`, turned round, each with its origin.
    #[inline]
    pub(super) fn entering(&self, state: u32) -> &[(Rule, u32)] {
        self.backward.arcs(state)
    }

    /// The accepting states.
    pub(super) fn accepting(&self) -> &[u32] {
        &self.accepting
    }
}
