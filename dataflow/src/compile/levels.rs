//! The visits that one worker keeps, each with the rounds at which it is derived.
//!
//! The *level* of a visit is the fewest steps that lead to it. A visit at level ℓ gives each of its
//! successors one *support* at round ℓ + 1, and a visit's level is the first round at which it has
//! a support. Supports thus always come from a lower level, so a cycle cannot keep itself alive.
//! The supports at later rounds tell the new level at once when the first ones are withdrawn.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::Id;

/// A number of steps.
pub(super) type Round = u32;

/// A path from `origin` leads to `node` and takes the automaton to `state`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Visit {
    pub(super) node: Id,
    pub(super) origin: Id,
    pub(super) state: u32,
}

/// A visit and a round, without the padding of a pair.
type Key = (Id, Id, u32, Round);

/// The supports of a visit at one round. The number is negated if this is the level at which the
/// visit supports its successors, which only its first round can be.
type Supports = i64;

/// How settling a visit at a round changed its level.
#[derive(Default)]
pub(super) struct Shift {
    /// The round is now its level.
    pub(super) gained: bool,
    /// The level that it no longer has.
    pub(super) lost: Option<Round>,
    /// It has no level for now, and must be settled again at this round.
    pub(super) again: Option<Round>,
}

#[derive(Default)]
pub(super) struct Levels(BTreeMap<Key, Supports>);

impl Levels {
    /// The visits at `node`, with their levels. Call it between batches.
    pub(super) fn at(&self, node: Id) -> impl Iterator<Item = (Visit, Round)> {
        let here = self.0.range((node, 0, 0, 0)..).take_while(move |(key, _)| key.0 == node);
        here.filter(|&(_, &supports)| supports < 0)
            .map(|(&(node, origin, state, level), _)| (Visit { node, origin, state }, level))
    }

    /// Applies a batch's whole change in the supports of `visit` at `round`. All earlier rounds of
    /// the batch must be settled.
    pub(super) fn settle(&mut self, visit: Visit, round: Round, change: i64) -> Shift {
        let key = |round| (visit.node, visit.origin, visit.state, round);
        let mut rounds =
            self.0.range_mut(key(0)..).take_while(|(other, _)| **other == key(other.3));
        let mut shift = Shift::default();
        match rounds.next().map(|(first, supports)| (first.3, supports)) {
            Some((first, supports)) if first == round => {
                let (was_level, left) = (*supports < 0, supports.abs() + change);
                *supports = -left;
                if left > 0 {
                    shift.gained = !was_level;
                } else {
                    shift.lost = was_level.then_some(round);
                    shift.again = rounds.next().map(|(next, _)| next.3);
                    self.0.remove(&key(round));
                }
            }
            _ if change == 0 => {}
            Some((first, _)) if first < round => {
                let supports = self.0.entry(key(round)).or_insert(0);
                *supports += change;
                if *supports == 0 {
                    self.0.remove(&key(round));
                }
            }
            later => {
                if let Some((level, supports)) = later.filter(|(_, supports)| **supports < 0) {
                    *supports = -*supports;
                    shift.lost = Some(level);
                }
                self.0.insert(key(round), -change);
                shift.gained = true;
            }
        }
        shift
    }
}
