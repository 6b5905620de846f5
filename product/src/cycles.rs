//! Tarjan's search for strongly connected components, without recursion.
//!
//! It only reports the components. [`Condensation`](crate::Condensation) also keeps the arcs between
//! them, and has a search of its own for that.

use crate::{Exhausted, Meter};

/// A vertex's mark is this at first, then its place from 1 among the open vertices, and at last
/// `FINISHED`. A vertex is open from its first visit until its component is reported.
const UNSEEN: u32 = 0;
const FINISHED: u32 = u32::MAX;

/// Takes the successors of one vertex.
#[derive(Debug)]
pub struct Successors<'a> {
    marks: &'a [u32],
    waiting: &'a mut Vec<u32>,
    low: u32,
    count: usize,
}

impl Successors<'_> {
    /// Adds an arc to `vertex`.
    #[inline]
    pub fn push(&mut self, vertex: u32) {
        self.count += 1;
        match self.marks[vertex as usize] {
            UNSEEN => self.waiting.push(vertex),
            mark => self.low = self.low.min(mark),
        }
    }
}

/// A vertex on the path of the search.
struct Frame {
    mark: u32,
    /// The smallest mark of an open vertex that it is known to reach by one or more arcs.
    low: u32,
    /// Where its successors begin among those that wait.
    waiting: usize,
}

/// Gives `found` each component that `roots` reach, and whether it has a cycle, in linear time.
///
/// The vertices are the numbers below `vertex_count`, which must itself be below 2³² − 1.
pub fn strong_components(
    vertex_count: usize,
    roots: impl IntoIterator<Item = u32>,
    mut successors: impl FnMut(u32, &mut Successors<'_>),
    mut found: impl FnMut(&[u32], bool),
    meter: &mut Meter,
) -> Result<(), Exhausted> {
    let (mut marks, mut roots) = (vec![UNSEEN; vertex_count], roots.into_iter());
    let (mut path, mut open, mut waiting) = (Vec::<Frame>::new(), Vec::new(), Vec::new());
    loop {
        let next = match path.last() {
            None => roots.next(),
            Some(frame) if waiting.len() > frame.waiting => waiting.pop(),
            Some(_) => None,
        };
        let reached = if let Some(vertex) = next {
            if marks[vertex as usize] == UNSEEN {
                open.push(vertex);
                let (mark, floor) = (open.len() as u32, waiting.len());
                marks[vertex as usize] = mark;
                let mut arcs =
                    Successors { marks: &marks, waiting: &mut waiting, low: FINISHED, count: 0 };
                successors(vertex, &mut arcs);
                meter.tick(2 + arcs.count)?;
                path.push(Frame { mark, low: arcs.low, waiting: floor });
                continue;
            }
            marks[vertex as usize]
        } else if let Some(Frame { mark, low, .. }) = path.pop() {
            if low >= mark {
                found(&open[mark as usize - 1..], low == mark);
                open.drain(mark as usize - 1..).for_each(|at| marks[at as usize] = FINISHED);
                continue;
            }
            low
        } else {
            return Ok(());
        };
        if let Some(frame) = path.last_mut() {
            frame.low = frame.low.min(reached);
        }
    }
}
