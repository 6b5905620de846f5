//! Distances to the goal in the product of the arena and the stages, found a level at a time.

use std::ops::Range;

use rpq_product::{Exhausted, Meter};

use super::super::arena::{Link, Problem};
use super::gaps::ArenaNodeSet;
use super::stages::Stages;

const FAR: u32 = u32::MAX;

/// The lengths of shortest walks, as far as they are known. Only the nodes reached have a row.
#[derive(Default)]
pub(super) struct Distances {
    /// For each node, the number of its row, or `FAR`.
    rows: Vec<u32>,
    /// The nodes that have a row.
    nodes: Vec<u32>,
    table: Vec<u32>,
    width: usize,
    /// The nodes and stages at distance `radius`.
    frontier: Vec<(u32, u32)>,
    spare: Vec<(u32, u32)>,
    radius: u32,
}

impl Distances {
    /// Forgets all but the goal.
    pub(super) fn reset(
        &mut self,
        problem: &Problem<'_>,
        stages: &Stages,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        for node in self.nodes.drain(..) {
            self.rows[node as usize] = FAR;
        }
        self.rows.resize(problem.arena.node_count(), FAR);
        self.table.clear();
        self.frontier.clear();
        (self.width, self.radius) = (stages.count(), 0);
        self.reach(problem.goal, stages.accepting(), meter)
    }

    /// Finds the next level, outside `taken`. Returns false if there is none within `limit`.
    pub(super) fn grow(
        &mut self,
        problem: &Problem<'_>,
        stages: &Stages,
        taken: &ArenaNodeSet,
        limit: u64,
        meter: &mut Meter,
    ) -> Result<bool, Exhausted> {
        if self.frontier.is_empty() || u64::from(self.radius) >= limit {
            return Ok(false);
        }
        self.radius += 1;
        let mut level = std::mem::replace(&mut self.frontier, std::mem::take(&mut self.spare));
        for (node, stage) in level.drain(..) {
            let links = problem.arena.entering(node);
            meter.tick(1 + links.len())?;
            for link in links {
                let before = stages.before(stage, link.letter);
                if !before.is_empty() && taken.lets_pass(problem, link.node) {
                    self.reach(link.node, before, meter)?;
                }
            }
        }
        self.spare = level;
        Ok(true)
    }

    /// The least known distance of `node` in any of `stages`, and a stage that has it.
    pub(super) fn least(&self, node: u32, stages: Range<u32>) -> Option<(u32, u32)> {
        let row = Some(self.rows[node as usize]).filter(|&row| row != FAR)?;
        let cells = &self.table[row as usize * self.width..];
        stages.map(|stage| (cells[stage as usize], stage)).min().filter(|least| least.0 != FAR)
    }

    /// Which of `links` to take from one of the stages `from`: the distance left, the arc, and the
    /// stage after it.
    pub(super) fn best_step(
        &self,
        stages: &Stages,
        links: &[Link],
        from: Range<u32>,
    ) -> Option<(u32, Link, u32)> {
        (links.iter().filter(|link| self.rows[link.node as usize] != FAR))
            .flat_map(|&link| from.clone().map(move |stage| (link, stage)))
            .filter_map(|(link, stage)| {
                let (left, next) = self.least(link.node, stages.after(stage, link.letter))?;
                Some((left, link, next))
            })
            .min_by_key(|step| step.0)
    }

    #[inline]
    fn reach(&mut self, node: u32, stages: &[u32], meter: &mut Meter) -> Result<(), Exhausted> {
        if self.rows[node as usize] == FAR {
            meter.tick(self.width / 16)?;
            let size = self.table.len() + self.width;
            if size > self.table.capacity() {
                meter.budget().reserve(2 * size * size_of::<u32>())?;
            }
            self.rows[node as usize] = self.nodes.len() as u32;
            self.nodes.push(node);
            self.table.resize(size, FAR);
        }
        let cells = &mut self.table[self.rows[node as usize] as usize * self.width..];
        for &stage in stages {
            if cells[stage as usize] == FAR {
                cells[stage as usize] = self.radius;
                self.frontier.push((node, stage));
            }
        }
        Ok(())
    }
}
