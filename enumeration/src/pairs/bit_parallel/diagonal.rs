//! The starts of a condensation that are among their own ends.
//!
//! Each start asks whether its root reaches the component that holds it as a target. A hub, which
//! many roots reach and which has many successors, would be read by every sweep. So the questions
//! that a path through a hub answers are settled first, in linear time for 64 hubs, and the sweeps
//! leave the hubs out.

use std::cmp::Reverse;

use rpq_graph::NodeId;
use rpq_product::{Budget, Condensation, Exhausted, Meter};

use super::sweep::{LANES, Sweep};
use crate::{VectorLevel, tasks};

/// Hubs are cut out if that spares the sweeps this many passes over the condensation.
const PASSES_PER_CUT: usize = 4;

/// Whether `root` reaches `home`, the component that has `node` as a target.
#[derive(Clone, Copy)]
struct Question {
    root: u32,
    home: u32,
    node: NodeId,
}

/// A condensation without the arcs that leave some components.
struct Remainder<'d> {
    dag: &'d Condensation,
    cut: Vec<bool>,
}

/// The starts that match themselves, in a graph of `node_count` nodes.
pub(in crate::pairs) fn diagonal(
    dag: &Condensation,
    node_count: usize,
    level: VectorLevel,
    budget: &Budget,
) -> Result<Vec<NodeId>, Exhausted> {
    let (mut homes, mut meter) = (vec![u32::MAX; node_count], budget.meter());
    for component in 0..dag.component_count() as u32 {
        dag.targets(component).iter().for_each(|target| homes[target.index()] = component);
    }
    let (mut found, mut open) = (Vec::new(), Vec::new());
    for &(node, root) in dag.roots() {
        let home = homes[node.index()];
        if home == root {
            found.push(node);
        } else if home < root {
            open.push(Question { root, home, node });
        }
    }
    meter.tick(dag.component_count() + dag.roots().len())?;
    open.sort_unstable_by_key(|question| question.root);

    let mut rest = Remainder { dag, cut: vec![false; dag.component_count()] };
    while let Some(hubs) = rest.hubs(&open, &mut meter)? {
        let [above, below] = rest.cut_out(&hubs, &mut meter)?;
        let through = |q: &mut Question| above[q.root as usize] & below[q.home as usize] != 0;
        found.extend(open.extract_if(.., through).map(|question| question.node));
    }
    let lanes: Vec<_> = open.chunk_by(|a, b| a.root == b.root).collect();
    found.extend(rest.sweep(&lanes, level, budget)?.into_iter().flatten());
    Ok(found)
}

impl Remainder<'_> {
    #[inline(always)]
    fn successors(&self, component: u32) -> &[u32] {
        if self.cut[component as usize] { &[] } else { self.dag.successors(component) }
    }

    /// The 64 components that may cost the sweeps most, if they are worth cutting out.
    fn hubs(&self, open: &[Question], meter: &mut Meter) -> Result<Option<Vec<u32>>, Exhausted> {
        let roots = open.chunk_by(|a, b| a.root == b.root).map(|lane| lane[0].root);
        let sweeps = roots.clone().count().div_ceil(LANES);
        if sweeps <= PASSES_PER_CUT {
            return Ok(None);
        }
        // The number of paths from roots bounds the number of sweeps that reach a component.
        let mut paths = vec![0u32; self.cut.len()];
        roots.for_each(|root| paths[root as usize] = 1);
        let (mut costs, mut size) = (Vec::new(), 0);
        for component in (0..self.cut.len() as u32).rev() {
            let visits = paths[component as usize].min(sweeps as u32);
            let successors = self.successors(component);
            for &next in successors {
                paths[next as usize] = paths[next as usize].saturating_add(visits);
            }
            if visits > 1 && !successors.is_empty() {
                costs.push((Reverse(visits as usize * successors.len()), component));
            }
            size += 1 + successors.len();
            meter.tick(1 + successors.len())?;
        }
        if costs.len() > 64 {
            costs.select_nth_unstable(64);
            costs.truncate(64);
        }
        let spared: usize = costs.iter().map(|(Reverse(cost), _)| cost).sum();
        Ok((spared > PASSES_PER_CUT * size).then(|| costs.iter().map(|hub| hub.1).collect()))
    }

    /// Cuts out `hubs`. Returns, for each component, the hubs it reached and those that reached it.
    fn cut_out(&mut self, hubs: &[u32], meter: &mut Meter) -> Result<[Vec<u64>; 2], Exhausted> {
        let mut above = vec![0u64; self.cut.len()];
        hubs.iter().enumerate().for_each(|(bit, &hub)| above[hub as usize] = 1 << bit);
        let mut below = above.clone();
        for (up, down) in (0..self.cut.len()).zip((0..self.cut.len()).rev()) {
            let (pulled, pushed) = (self.successors(up as u32), self.successors(down as u32));
            pulled.iter().for_each(|&next| above[up] |= above[next as usize]);
            pushed.iter().for_each(|&next| below[next as usize] |= below[down]);
            meter.tick(2 + pulled.len() + pushed.len())?;
        }
        hubs.iter().for_each(|&hub| self.cut[hub as usize] = true);
        Ok([above, below])
    }

    /// The nodes whose answer is yes. The questions of a lane have one root.
    fn sweep(
        &self,
        lanes: &[&[Question]],
        level: VectorLevel,
        budget: &Budget,
    ) -> Result<Vec<Vec<NodeId>>, Exhausted> {
        let batches: Vec<_> = lanes.chunks(LANES).collect();
        tasks::share(batches.len(), |tasks| {
            let (mut sweep, mut meter) = (Sweep::new(self.dag), budget.meter());
            let (mut found, mut asked) = (Vec::new(), Vec::new());
            while let Some(task) = tasks.next(meter.steps()) {
                let roots: Vec<u32> = batches[task].iter().map(|lane| lane[0].root).collect();
                asked.clear();
                for (lane, questions) in batches[task].iter().enumerate() {
                    asked.extend(questions.iter().map(|q| (q.home, lane, q.node)));
                }
                asked.sort_unstable_by_key(|question| question.0);
                meter.tick(asked.len())?;
                let lowest = asked[0].0;
                level.run(
                    #[inline(always)]
                    || {
                        sweep.run_along(
                            #[inline(always)]
                            |from| if from > lowest { self.successors(from) } else { &[] },
                            &roots,
                            &mut meter,
                            #[inline(always)]
                            |component, mask| {
                                while let Some((home, lane, node)) =
                                    asked.pop_if(|question| question.0 >= component)
                                {
                                    if home == component && mask.has(lane) {
                                        found.push(node);
                                    }
                                }
                            },
                        )
                    },
                )?;
            }
            Ok(found)
        })
    }
}
