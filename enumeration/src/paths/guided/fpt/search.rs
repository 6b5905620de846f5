//! The depth-first choice of the required steps of one expression.
//!
//! Once they are all chosen, what remains of the language is downward closed, so a shortest walk
//! across the gap repeats nothing. Before that, the walk is a lower bound: it ends a branch if it is too
//! long, or if it happens to be a path. Neither harms the families, since a partial path that stands in
//! for part of a shortest solution is itself part of one.

use hashbrown::HashMap;
use rpq_product::{Exhausted, Meter};

use super::super::arena::{Link, Problem};
use super::family::Family;
use super::pattern::Pattern;
use super::walks::{Distances, Gap, Walks, is_free};

/// Scratch space for the search.
pub(super) struct Search {
    /// Whether walks may end a branch before all its steps are chosen.
    pub(super) shortcuts: bool,
    /// How many sets of two nodes or more were dropped from families.
    #[cfg(test)]
    pub(super) dropped: u64,
    distances: Distances,
    walks: Walks,
    /// For each choice, by the node that it adds.
    families: Vec<HashMap<u32, Family>>,
    /// The node that each choice added.
    nodes: Vec<u32>,
    /// The arc of each choice, as the completion has it.
    links: Vec<Link>,
    /// Only completions of at most this many arcs are still of interest.
    room: usize,
    best: Option<Vec<Link>>,
}

/// A choice under way.
struct Frame<'a> {
    options: std::slice::Iter<'a, Link>,
    /// No completion below it is shorter.
    at_least: usize,
}

impl Search {
    pub(super) fn new() -> Self {
        Self {
            shortcuts: true,
            #[cfg(test)]
            dropped: 0,
            distances: Distances::default(),
            walks: Walks::default(),
            families: Vec::new(),
            nodes: Vec::new(),
            links: Vec::new(),
            room: 0,
            best: None,
        }
    }

    /// A shortest completion of at most `room` arcs that matches `pattern`.
    pub(super) fn run(
        &mut self,
        problem: &Problem<'_>,
        pattern: &Pattern,
        room: usize,
        meter: &mut Meter,
    ) -> Result<Option<Vec<Link>>, Exhausted> {
        if room < pattern.choices.len().max(1) || problem.first.is_empty() {
            return Ok(None);
        }
        (self.room, self.best) = (room, None);
        self.nodes.clear();
        self.links.clear();
        self.distances.start(problem, pattern, room, meter)?;
        let Some(root) = self.open(problem, pattern, meter)? else { return Ok(self.best.take()) };
        self.distances.finish(problem, pattern, room, meter)?;
        self.families.clear();
        self.families.resize_with(pattern.choices.len(), HashMap::new);
        let mut frames = vec![root];
        while let Some(made) = frames.len().checked_sub(1) {
            meter.tick(1)?;
            self.nodes.truncate(made);
            self.links.truncate(made);
            let frame = &mut frames[made];
            match frame.options.next().filter(|_| frame.at_least <= self.room) {
                Some(&link) if self.choose(problem, pattern, link, meter)? => {
                    frames.extend(self.open(problem, pattern, meter)?);
                }
                Some(_) => {}
                None => frames.truncate(made),
            }
        }
        Ok(self.best.take())
    }

    /// Takes `link` as the next choice, unless it leads nowhere or its path is represented.
    fn choose(
        &mut self,
        problem: &Problem<'_>,
        pattern: &Pattern,
        link: Link,
        meter: &mut Meter,
    ) -> Result<bool, Exhausted> {
        let made = self.nodes.len();
        let choice = &pattern.choices[made];
        let place = (link.node, choice.state);
        if !choice.letters[link.letter as usize]
            || !is_free(problem, link.node)
            || self.nodes.contains(&link.node)
            || !choice.backward && self.distances.estimate(place, made + 1, self.room).is_none()
        {
            return Ok(false);
        }
        let set = &self.nodes[choice.shared..];
        let family = self.families[made].entry(link.node).or_default();
        if !family.offer(set, choice.obstacles, meter)? {
            #[cfg(test)]
            {
                self.dropped += u64::from(set.len() > 1);
            }
            return Ok(false);
        }
        for (later, families) in pattern.choices.iter().zip(&mut self.families) {
            if later.shared > made && !families.is_empty() {
                *families = HashMap::new();
            }
        }
        let node = if choice.backward { self.end(problem, pattern) } else { link.node };
        self.links.push(Link { node, ..link });
        self.nodes.push(link.node);
        Ok(true)
    }

    /// The node at which the chosen part of the suffix starts.
    fn end(&self, problem: &Problem<'_>, pattern: &Pattern) -> u32 {
        let last = self.nodes.iter().zip(&pattern.choices).next_back();
        last.filter(|(_, choice)| choice.backward).map_or(problem.goal, |(&node, _)| node)
    }

    /// Tries to close the gap by a walk. Returns the next choice if that does not settle the branch.
    fn open<'a>(
        &mut self,
        problem: &Problem<'a>,
        pattern: &Pattern,
        meter: &mut Meter,
    ) -> Result<Option<Frame<'a>>, Exhausted> {
        let made = self.nodes.len();
        let before = pattern.choices[..made].partition_point(|choice| !choice.backward);
        let after = made - before;
        let head = self.nodes[..before].last();
        let first = head.map_or(problem.first, |&node| problem.arena.leaving(node));
        let end = (self.end(problem, pattern), pattern.last_state() - after as u32);
        let next = pattern.choices.get(made);
        // A choice adds a new node, so the arc that makes the two parts meet is always found here.
        let settles = self.shortcuts || next.is_none();
        let room = if settles { self.room } else { self.room.min(made + 1) };
        let (state, avoided) = (before as u32, &self.nodes[..]);
        let gap = Gap { first, state, end, avoided, around: [before, after], room };
        let at_least = match self.walks.shortest(problem, pattern, &self.distances, &gap, meter)? {
            Some(walk) if next.is_none() || repeats_nothing(&walk) => {
                let (prefix, suffix) = self.links.split_at(before);
                let path = prefix.iter().chain(&walk).chain(suffix.iter().rev());
                self.best = Some(path.copied().collect());
                self.room = made + walk.len() - 1;
                return Ok(None);
            }
            Some(walk) => made + walk.len(),
            None if settles => return Ok(None),
            None => made + 2,
        };
        Ok(next.map(|choice| {
            let options = if choice.backward { problem.arena.entering(end.0) } else { first };
            Frame { options: options.iter(), at_least }
        }))
    }
}

fn repeats_nothing(walk: &[Link]) -> bool {
    let mut nodes: Vec<_> = walk.iter().map(|link| link.node).collect();
    nodes.sort_unstable();
    nodes.is_sorted_by(|a, b| a < b)
}
