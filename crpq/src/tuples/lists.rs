//! The tuples of one binding after another, under a mode other than walk.
//!
//! A representation of such paths takes as long as listing them all. So each atom holds only the start
//! of its list, and lists again, further, when the tuples reach the end of that. The work stays within
//! a constant factor of listing the paths that are used.

use std::rc::Rc;

use hashbrown::HashMap;
use rpq_graph::{Graph, NodeId};
use rpq_pmr::Path;
use rpq_product::internal::Growth;
use rpq_product::{Exhausted, Meter};

use super::Flow;
use super::atoms::Atoms;

/// How many times longer a list gets when it is made again.
const GROWTH: u64 = 4;
/// The pairs that share a node share a search, if it has fewer paths than this.
const SHARED_PATHS: u64 = 1 << 14;
/// Past this many paths and steps, the shared searches are forgotten.
const KEPT_SIZE: usize = 1 << 21;

/// The first paths of an atom between one pair of ends.
#[derive(Clone, Default)]
struct List {
    paths: Rc<[Path]>,
    has_more: bool,
}

type ByEnds = HashMap<[NodeId; 2], List>;

pub(super) struct Lists<'g, G> {
    atoms: Atoms<'g, G>,
    sorted: bool,
    /// Whether every binding will be asked for, so that a shared search is not wasted.
    shares: bool,
    /// By atom and node at its smaller end, the whole lists, or `None` if they are too long.
    shared: HashMap<(usize, NodeId), Option<ByEnds>>,
    size: usize,
    /// Each atom's latest ends, and its list between them.
    current: Vec<(Option<[NodeId; 2]>, List)>,
}

impl<'g, G: Graph> Lists<'g, G> {
    pub(super) fn new(
        mut atoms: Atoms<'g, G>,
        sorted: bool,
        shares: bool,
    ) -> Result<Self, Exhausted> {
        if shares {
            atoms.narrow()?;
        }
        let current = vec![(None, List::default()); atoms.ends.len()];
        Ok(Self { atoms, sorted, shares, shared: HashMap::new(), size: 0, current })
    }

    /// Gives `sink` each tuple, with the last atom turning fastest. `nodes` has each variable's node.
    pub(super) fn for_each_tuple(
        &mut self,
        nodes: &[NodeId],
        meter: &mut Meter,
        mut sink: impl FnMut(&[Path]) -> Flow,
    ) -> Result<Flow, Exhausted> {
        let mut tuple = Vec::new();
        for atom in 0..self.current.len() {
            let ends = self.atoms.ends[atom].map(|end| nodes[end]);
            if self.current[atom].0 != Some(ends) {
                self.current[atom] = (Some(ends), self.start(atom, ends, meter)?);
            }
            let Some(first) = self.current[atom].1.paths.first() else {
                return Ok(Flow::Continue(()));
            };
            tuple.push(first.clone());
        }
        let mut places = vec![0; tuple.len()];
        'tuples: while sink(&tuple).is_continue() {
            for (atom, place) in places.iter_mut().enumerate().rev() {
                meter.tick(1)?;
                *place += 1;
                let (ends, list) = &self.current[atom];
                if let Some(ends) = ends.filter(|_| list.has_more && *place == list.paths.len()) {
                    self.current[atom].1 = self.first(atom, ends, *place as u64 * GROWTH, meter)?;
                }
                let paths = &self.current[atom].1.paths;
                *place %= paths.len();
                tuple[atom].clone_from(&paths[*place]);
                if *place > 0 {
                    continue 'tuples;
                }
            }
            return Ok(Flow::Continue(()));
        }
        Ok(Flow::Break(()))
    }

    /// A list that is empty only if there is no path.
    fn start(
        &mut self,
        atom: usize,
        ends: [NodeId; 2],
        meter: &mut Meter,
    ) -> Result<List, Exhausted> {
        if !self.shares {
            return self.first(atom, ends, 1, meter);
        }
        let (side, fixed) = self.atoms.smaller_end(atom, ends);
        let key = (atom, ends[side]);
        if !self.shared.contains_key(&key) {
            if self.size > KEPT_SIZE {
                (self.shared, self.size) = (HashMap::new(), 0);
            }
            let paths = self.collect(atom, fixed, SHARED_PATHS, meter)?;
            let lists = ((paths.len() as u64) < SHARED_PATHS).then(|| {
                let mut lists = HashMap::<_, Vec<Path>>::new();
                for path in paths {
                    self.size += 1 + path.hops.len();
                    lists.entry([path.start, path.end()]).or_default().push(path);
                }
                let whole = |paths: Vec<Path>| List { paths: paths.into(), has_more: false };
                lists.into_iter().map(|(ends, paths)| (ends, whole(paths))).collect()
            });
            self.size += 1;
            self.shared.insert(key, lists);
        }
        match &self.shared[&key] {
            Some(lists) => Ok(lists.get(&ends).cloned().unwrap_or_default()),
            None => self.first(atom, ends, 1, meter),
        }
    }

    fn first(
        &mut self,
        atom: usize,
        ends: [NodeId; 2],
        most: u64,
        meter: &mut Meter,
    ) -> Result<List, Exhausted> {
        let paths = self.collect(atom, ends.map(Some), most, meter)?;
        Ok(List { has_more: paths.len() as u64 == most, paths: paths.into() })
    }

    /// The first paths, up to `most`. Their order does not depend on `most`, which the search never sees.
    fn collect(
        &mut self,
        atom: usize,
        fixed: [Option<NodeId>; 2],
        most: u64,
        meter: &mut Meter,
    ) -> Result<Vec<Path>, Exhausted> {
        let (mut paths, mut room) = (Vec::new(), most);
        let (budget, mut growth) = (meter.budget().clone(), Growth::default());
        let (mut bytes, mut outcome) = (0, Ok(()));
        let keep = |path: &Path| {
            bytes += size_of::<Path>() + size_of_val(&path.hops[..]);
            if let Err(full) = growth.reach(bytes, &budget) {
                outcome = Err(full);
                return Flow::Break(());
            }
            paths.push(path.clone());
            super::spend(&mut room)
        };
        self.atoms.between(atom, fixed, meter, |question| {
            if self.sorted { question.for_each_sorted(keep) } else { question.for_each(keep) }
        })?;
        outcome.map(|()| paths)
    }
}
