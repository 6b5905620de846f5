//! An acyclic automaton as a list of states, each computed from earlier ones.

use rpq_graph::Graph;
use rpq_product::Product;
use rpq_product::internal::{Move, ProductParts};

/// The states in topological order. The first is the start.
#[derive(Debug)]
pub(super) struct Schedule {
    pub(super) states: Vec<State>,
}

#[derive(Debug, Default)]
pub(super) struct State {
    /// The arcs that enter, each with the place of the state that it leaves. `None` is epsilon.
    pub(super) arcs: Vec<(usize, Option<Move>)>,
    pub(super) accepting: bool,
    /// The last place that an arc from here enters, or 0 if no arc leaves.
    pub(super) last_reader: usize,
    /// `None` if the state is alone in its [class](rpq_product::internal::StateOrder).
    pub(super) class: Option<Class>,
}

/// Where the states of one class keep the nodes that they have visited.
#[derive(Clone, Copy, Debug)]
pub(super) struct Class {
    /// The number of the table. A later class takes it over, so that a long sequence of repeats does
    /// not hold a table for each.
    pub(super) table: usize,
    /// Whether this is the first state of the class, at which the table must be emptied.
    pub(super) is_first: bool,
}

impl Schedule {
    /// `None` if the automaton has a cycle.
    pub(super) fn of<G: Graph>(product: &Product<'_, G>) -> Option<Self> {
        let (nfa, order) = (product.nfa(), product.state_order());
        if !order.is_acyclic() {
            return None;
        }
        // Without cycles, a state's rank is its place.
        let place = |state| order.rank(state) as usize;
        let mut states: Vec<State> = nfa.states().map(|_| State::default()).collect();
        // For the place of each class's first state, that of its last.
        let mut last_of_class = vec![0; states.len()];
        order.states().iter().for_each(|&q| last_of_class[place(order.class(q))] = place(q));
        let (mut tables, mut free_tables) = (0.., Vec::new());
        for &state in order.states() {
            let (from, first) = (place(state), place(order.class(state)));
            let reading = nfa.arcs(state).iter().map(|(step, to)| (Some(step.clone()), *to));
            for (step, to) in reading.chain(nfa.epsilons(state).iter().map(|&to| (None, to))) {
                states[place(to)].arcs.push((from, step));
                states[from].last_reader = states[from].last_reader.max(place(to));
            }
            states[from].accepting = nfa.is_accepting(state);
            if last_of_class[first] > first {
                let known = states[first].class.map(|class| class.table);
                let table = known.or_else(|| free_tables.pop()).or_else(|| tables.next())?;
                states[from].class = Some(Class { table, is_first: from == first });
                free_tables.extend((from == last_of_class[first]).then_some(table));
            }
        }
        Some(Self { states })
    }

    /// Whether no matching path has two edges.
    pub(super) fn is_one_step(&self) -> bool {
        self.states[1..].iter().all(|state| state.last_reader == 0)
    }

    /// Whether the states form one chain of at most so many `steps`, of which only the last accepts.
    pub(super) fn is_sequence(&self, steps: usize) -> bool {
        self.states.len() <= steps + 1
            && self.states.iter().enumerate().all(|(place, state)| {
                state.accepting == (place + 1 == self.states.len())
                    && state.arcs.iter().all(|arc| arc.0 + 1 == place && arc.1.is_some())
            })
    }

    /// The part of a [sequence](Self::is_sequence) that leads from one place to a later one.
    pub(super) fn part(&self, first: usize, last: usize) -> Self {
        let state = |place: usize| {
            let arcs = self.states[place].arcs.iter().filter(|_| place > first);
            State {
                arcs: arcs.map(|(from, step)| (from - first, step.clone())).collect(),
                accepting: place == last,
                last_reader: if place == last { 0 } else { place + 1 - first },
                class: None,
            }
        };
        Self { states: (first..=last).map(state).collect() }
    }
}

#[cfg(test)]
mod tests {
    use rpq_graph::CompactGraph;

    use super::*;

    #[test]
    fn repeats_in_a_row_take_over_each_others_tables() {
        let graph = CompactGraph::from_edges([("x", "a", "y"), ("y", "b", "x")]).unwrap();
        let product = Product::new(&graph, &"(a{1,3}/b{1,3}){10}".parse().unwrap()).unwrap();
        let states = Schedule::of(&product).unwrap().states;
        let classes: Vec<Class> = states.iter().filter_map(|state| state.class).collect();
        assert!(classes.iter().filter(|class| class.is_first).count() >= 10, "{classes:?}");
        assert!(classes.iter().all(|class| class.table < 3), "{classes:?}");
    }
}
