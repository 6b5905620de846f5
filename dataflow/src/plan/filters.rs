//! What the atoms that have no stage yet say about the ends of the one that is planned.
//!
//! A filter is a search that forgets its origins, so it takes memory linear in the graph. It gives
//! the nodes that one atom allows at one of its ends, if its other end passes the filters there.
//! On an acyclic pattern these are the semijoins of Yannakakis, "Algorithms for Acyclic Database
//! Schemes". A cycle is cut anywhere, which only lets more nodes through.

use hashbrown::{HashMap, HashSet};
use rpq_automata::TooLarge;
use rpq_crpq::Atom;

use super::{Alphabet, Automaton};
use crate::Id;

/// The nodes at which a search ends.
pub(crate) struct Filter {
    pub(crate) automaton: Automaton,
    /// The search starts here, or else at the nodes that pass all of `after`.
    pub(crate) constant: Option<Id>,
    /// Places of earlier filters. With none, every node passes.
    pub(crate) after: Vec<usize>,
}

/// An atom by its place in the pattern, and one of its ends: 0 or 1.
type AtomEnd = (usize, usize);

#[derive(Default)]
pub(super) struct Filters {
    pub(super) all: Vec<Filter>,
    /// The place in `all`, unless the filter would let every node through.
    places: HashMap<AtomEnd, Option<usize>>,
}

impl Filters {
    /// The filters that the atoms `left` put on each of the `variables`.
    pub(super) fn on(
        &mut self,
        variables: [Option<&str>; 2],
        left: &[(usize, &Atom)],
        alphabet: &mut Alphabet,
        id_of: fn(&str) -> Id,
    ) -> Result<[Vec<usize>; 2], TooLarge> {
        // A forest of atoms that grows outward from the variables.
        let mut reached: HashSet<&str> = variables.into_iter().flatten().collect();
        let mut pending: Vec<&str> = variables.into_iter().flatten().collect();
        let (mut taken, mut forest) = (HashSet::new(), Vec::new());
        while let Some(near) = pending.pop() {
            for &(place, atom) in left {
                let ends = atom.terms().map(|term| term.as_variable());
                let Some(end) = ends.iter().position(|&name| name == Some(near)) else { continue };
                if taken.insert(place) {
                    let is_new = !self.places.contains_key(&(place, end));
                    let far = ends[1 - end].filter(|&far| is_new && reached.insert(far));
                    pending.extend(far);
                    forest.push((atom, (place, end), near, far));
                }
            }
        }

        let mut on = HashMap::<&str, Vec<usize>>::new();
        for (atom, key @ (_, end), near, far) in forest.into_iter().rev() {
            if !self.places.contains_key(&key) {
                let constant = atom.terms()[1 - end].as_node().map(id_of);
                let after = far.and_then(|far| on.remove(far)).unwrap_or_default();
                let is_idle =
                    constant.is_none() && after.is_empty() && atom.expression().is_nullable();
                self.places.insert(key, (!is_idle).then_some(self.all.len()));
                if !is_idle {
                    let automaton = alphabet.automaton(atom.expression(), end == 0)?;
                    self.all.push(Filter { automaton, constant, after });
                }
            }
            on.entry(near).or_default().extend(self.places[&key]);
        }
        Ok(variables.map(|name| name.and_then(|name| on.remove(name)).unwrap_or_default()))
    }
}
