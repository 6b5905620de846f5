//! Trails and paths that repeat no node, by depth-first search in a path graph.
//!
//! It applies to every expression, and takes exponential time at worst: whether there is such a path
//! is NP-complete (Mendelzon and Wood, *Finding Regular Simple Paths in Graph Databases*). Distances to
//! the targets prune the search, and selectors go by iterative deepening (Korf, *Depth-First
//! Iterative-Deepening: An Optimal Admissible Tree Search*). It loses where many walks reach a target
//! but few paths do, so the caller can make it give up.

mod bounds;
mod count;
mod distances;
mod last_step;
mod list;
mod stack;

use std::sync::Mutex;

use rpq_product::{Path, PathGraph};

use super::Mode;
use bounds::Bounds;

/// A *stretch* is a run of steps that finds no path, after which the caller is asked whether to
/// give up. It has this many steps, and some more for each arc within reach.
const STEPS_PER_STRETCH: u64 = 50_000;

fn stretch(reach: u64) -> u64 {
    STEPS_PER_STRETCH + 4 * reach
}

/// Why [`Backtrack::list`] returned.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    /// Every path was given.
    Done,
    /// The sink asked for no more.
    Stopped,
    /// It gave up at this path. In depth-first order, just the results up to and including this path
    /// were given.
    Stalled(Path),
}

/// Lists and counts those paths of a [`PathGraph`] that a [`Mode`] allows.
///
/// The first call takes time linear in the graph to prepare. Later ones cost what their sources reach.
pub struct Backtrack<'a> {
    graph: &'a PathGraph,
    mode: Mode,
    distinct: bool,
    bounds: Bounds<'a>,
    lister: Option<list::Scratch<'a>>,
    counters: Mutex<Vec<count::Scratch<'a>>>,
}

impl<'a> Backtrack<'a> {
    /// With `distinct` each path comes once, and otherwise as often as `graph` holds it.
    pub fn new(graph: &'a PathGraph, mode: Mode, distinct: bool) -> Self {
        let bounds = Bounds::new(graph);
        Self { graph, mode, distinct, bounds, lister: None, counters: Mutex::default() }
    }

    fn stack(&self) -> stack::Stack<'a> {
        stack::Stack::new(self.graph, self.mode, self.distinct, self.bounds.only_target())
    }
}
