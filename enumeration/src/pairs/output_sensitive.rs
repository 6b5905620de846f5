//! Pairs in time that depends on their number, OUT, which is not known beforehand.
//!
//! O(|E| + |E|·√OUT) for a product with |E| edges, up to sorting (OSPG: Abo Khamis, Kara, Olteanu
//! and Suciu, *Output-Sensitive Evaluation of Regular Path Queries*). It runs on the condensed
//! product, which has no cycle, has the filters applied, and is no larger than the product.
//!
//! A round with the cap Δ hands lists of at most Δ targets backwards along each edge. A source whose
//! list fits is *light*, and that list is its answer. The others are *heavy*, and the round searches
//! forward from as many as Δ·|E| steps allow, which is at least Δ. If some are left, more than Δ
//! sources have more than Δ targets each. So Δ < √OUT, and the next round can afford twice the cap.
//!
//! Best when many sources take long ways to few targets. `bit_parallel` wins when sources have many
//! targets: it takes 512 of them at a time, and on several threads. A round holds the lists that are
//! still to be handed on and, for sorted output, those of the light sources.

use std::ops::ControlFlow;
use std::rc::Rc;

use rpq_graph::NodeId;
use rpq_product::internal::Lists;
use rpq_product::{Condensation, Exhausted, Meter};

use super::output::Output;
use super::sort::NodeSorter;
use super::{Job, PairAlgorithm};

/// The cap of the first round, where nothing is known about the answer.
pub(super) const FIRST_CAP: usize = 4;

/// A block has about this many pairs at most, so that the budget is seen between blocks.
const PAIRS_PER_BLOCK: usize = 1 << 20;

/// The components with targets that a component reaches, itself left out. One entry stands for all
/// the targets of a component, so a list is never longer than the answer that it gives.
type Below = Rc<[u32]>;

type Flow = Result<ControlFlow<()>, Exhausted>;

/// Lists or counts the pairs of a condensed job. The first round has the given `cap`.
pub(super) fn run<G: Sync>(
    job: &Job<'_, '_, G>,
    dag: &Condensation,
    cap: usize,
    output: &mut Output<'_>,
) -> Result<(), Exhausted> {
    output.record(PairAlgorithm::OutputSensitive);
    if let Some(add) = output.counter() {
        return rounds(dag, cap, false, &mut job.budget.meter(), |sources, root, below, _| {
            Ok(add(sources.len() as u64 * row_len(dag, root, below)))
        });
    }
    output.run(1, |_, outlet| {
        let (mut targets, mut sorter) = (Vec::new(), NodeSorter::default());
        rounds(dag, cap, job.sorted, &mut job.budget.meter(), |sources, root, below, meter| {
            targets.clear();
            below.iter().chain([&root]).for_each(|&c| targets.extend_from_slice(dag.targets(c)));
            if job.sorted {
                sorter.sort(&mut targets);
            }
            for sources in sources.chunks((PAIRS_PER_BLOCK / targets.len().max(1)).max(1)) {
                meter.tick(sources.len() * targets.len())?;
                if outlet.emit(sources, &targets).is_break() {
                    return Ok(ControlFlow::Break(()));
                }
            }
            Ok(ControlFlow::Continue(()))
        })
    })
}

/// How many sources are heavy under `cap`, and a lower bound on the number of pairs. O(`cap`·|E|).
pub(super) fn survey(
    dag: &Condensation,
    cap: usize,
    meter: &mut Meter,
) -> Result<(usize, u64), Exhausted> {
    let mut sources = vec![0u32; dag.component_count()];
    dag.roots().iter().for_each(|&(_, root)| sources[root as usize] += 1);
    let (mut heavy, mut pairs) = (dag.roots().len(), 0);
    _ = hand_back(dag, cap, meter, |component, below, _| {
        if let count @ 1.. = sources[component as usize] {
            heavy -= count as usize;
            pairs += u64::from(count) * row_len(dag, component, below);
        }
        Ok(ControlFlow::Continue(()))
    })?;
    Ok((heavy, pairs + heavy as u64 * (cap as u64 + 1)))
}

fn row_len(dag: &Condensation, root: u32, below: &[u32]) -> u64 {
    below.iter().chain([&root]).map(|&component| dag.targets(component).len() as u64).sum()
}

/// Calls `answer` with some sources, their root, and what lies below it, until each source has come
/// once or it breaks. If `in_order`, the sources come in the order of [`Condensation::roots`].
fn rounds(
    dag: &Condensation,
    mut cap: usize,
    in_order: bool,
    meter: &mut Meter,
    mut answer: impl FnMut(&[NodeId], u32, &[u32], &mut Meter) -> Flow,
) -> Result<(), Exhausted> {
    let count = dag.component_count();
    let size = (count + dag.edge_count()) as u64;
    let (roots, sources) = groups(dag, in_order);
    meter.tick(count + dag.roots().len())?;
    // For each component, how many of the groups with that root have no answer yet.
    let mut waiting = vec![0u32; count];
    roots.iter().for_each(|&root| waiting[root as usize] += 1);
    let mut kept: Vec<Option<Below>> = vec![None; if in_order { count } else { 0 }];
    let (mut search, mut next) = (Descent::new(dag), 0);
    while next < roots.len() {
        let flow = hand_back(dag, cap, meter, |component, below, meter| {
            let at = component as usize;
            if waiting[at] > 0 && !in_order {
                waiting[at] = 0;
                return answer(sources.get(at), component, below, meter);
            } else if waiting[at] > 0 {
                kept[at] = Some(Rc::clone(below));
            }
            Ok(ControlFlow::Continue(()))
        })?;
        if flow.is_break() {
            break;
        }
        let mut allowance = size.saturating_mul(cap as u64);
        while let Some(&root) = roots.get(next) {
            let at = root as usize;
            if waiting[at] > 0 {
                let below = match kept.get(at) {
                    Some(Some(below)) => below,
                    _ if allowance == 0 => break,
                    _ => {
                        let before = meter.steps();
                        let below = search.below(dag, root, meter)?;
                        allowance = allowance.saturating_sub(meter.steps() - before);
                        below
                    }
                };
                meter.tick(1 + below.len())?;
                let group = if in_order { next } else { at };
                if answer(sources.get(group), root, below, meter)?.is_break() {
                    return Ok(());
                }
                waiting[at] -= 1;
                if in_order && waiting[at] == 0 {
                    kept[at] = None;
                }
            }
            next += 1;
        }
        cap = cap.saturating_mul(2);
    }
    Ok(())
}

/// The root of each group of sources that are answered together, and the groups. In order, a group
/// is a run of sources and has its root's place. Otherwise it is all of a root's sources, and has
/// the root's number.
fn groups(dag: &Condensation, in_order: bool) -> (Vec<u32>, Lists<NodeId>) {
    if in_order {
        let (mut roots, mut sources) = (Vec::new(), Lists::default());
        for run in dag.roots().chunk_by(|a, b| a.1 == b.1) {
            roots.push(run[0].1);
            sources.extend_items(run.iter().map(|&(source, _)| source));
            sources.close();
        }
        return (roots, sources);
    }
    let entries = dag.roots().iter().map(|&(source, root)| (root as usize, source));
    let sources = Lists::grouped(dag.component_count(), entries);
    // The last roots tend to reach the most, and are the least likely to be light in a later round.
    let roots = (0..sources.len() as u32).rev().filter(|&c| !sources.get(c as usize).is_empty());
    (roots.collect(), sources)
}

/// Calls `light` with each component whose list has at most `cap` entries, until it breaks.
/// O(`cap`·|E|).
fn hand_back(
    dag: &Condensation,
    cap: usize,
    meter: &mut Meter,
    mut light: impl FnMut(u32, &Below, &mut Meter) -> Flow,
) -> Flow {
    let count = dag.component_count();
    // The last component to read each list, or 0 if none does: component 0 has no successor.
    let mut last_reader = vec![0u32; count];
    for component in 0..count as u32 {
        let successors = dag.successors(component);
        successors.iter().for_each(|&next| last_reader[next as usize] = component);
        meter.tick(1 + successors.len())?;
    }
    let mut lists: Vec<Option<Below>> = vec![None; count];
    let (mut listed_by, mut union, empty) = (vec![0u32; count], Vec::new(), Below::from([]));
    for component in 0..count as u32 {
        let successors = dag.successors(component);
        let (mut longest, mut steps) = (&empty, 1 + successors.len());
        union.clear();
        let fits = successors.iter().all(|&next| lists[next as usize].is_some())
            && successors.iter().all(|next| {
                let below = lists[*next as usize].as_ref().unwrap_or(&empty);
                let own = (!dag.targets(*next).is_empty()).then_some(next);
                for &entry in below.iter().chain(own) {
                    if std::mem::replace(&mut listed_by[entry as usize], component) != component {
                        union.push(entry);
                    }
                }
                steps += below.len();
                if below.len() > longest.len() {
                    longest = below;
                }
                union.len() <= cap
            });
        meter.tick(steps)?;
        if fits {
            let is_new = union.len() > longest.len();
            let below = if is_new { Below::from(&union[..]) } else { Rc::clone(longest) };
            if light(component, &below, meter)?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
            lists[component as usize] = (last_reader[component as usize] > 0).then_some(below);
        }
        for &next in successors.iter().filter(|&&next| last_reader[next as usize] == component) {
            lists[next as usize] = None;
        }
    }
    Ok(ControlFlow::Continue(()))
}

/// Scratch space for the searches from heavy roots.
struct Descent {
    /// The number of the latest search that met each component.
    met_by: Vec<u32>,
    searches: u32,
    stack: Vec<u32>,
    found: Vec<u32>,
}

impl Descent {
    fn new(dag: &Condensation) -> Self {
        let met_by = vec![0; dag.component_count()];
        Self { met_by, searches: 0, stack: Vec::new(), found: Vec::new() }
    }

    /// The whole list of `root`, in at most one step for each component and edge.
    fn below(
        &mut self,
        dag: &Condensation,
        root: u32,
        meter: &mut Meter,
    ) -> Result<&[u32], Exhausted> {
        self.searches += 1;
        self.found.clear();
        self.stack.push(root);
        while let Some(component) = self.stack.pop() {
            let successors = dag.successors(component);
            for &next in successors {
                let met_by = &mut self.met_by[next as usize];
                if std::mem::replace(met_by, self.searches) != self.searches {
                    self.stack.push(next);
                    self.found.extend((!dag.targets(next).is_empty()).then_some(next));
                }
            }
            meter.tick(1 + successors.len())?;
        }
        Ok(&self.found)
    }
}
