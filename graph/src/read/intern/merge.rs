//! Joins the interners of all threads, and gives each name its rank as id.
//!
//! An id is interned without its id space, so that it stays short. Each space is sorted by itself, and its
//! names get their prefix last.

use rayon::prelude::*;

use super::sort::{PARALLEL_KEYS, Sorted};
use super::table::{LONG_ID, NameIds};
use super::{IdSpaces, Interner};
use crate::{Error, Names};

/// A graph's names, and its edges as source, label and target ids.
pub(in crate::read) struct Interned {
    pub(in crate::read) nodes: Names,
    pub(in crate::read) labels: Names,
    pub(in crate::read) edges: Vec<Vec<[u32; 3]>>,
    /// The position of each chunk of `edges`, ascending.
    pub(in crate::read) positions: Vec<usize>,
    /// The nodes that have a row of their own, in chunks by ascending position.
    pub(in crate::read) listed: Vec<(usize, Vec<u32>)>,
    /// The id spaces that names start with.
    pub(in crate::read) spaces: Vec<String>,
}

/// Whether tables with these id spaces need them in the names of their nodes.
pub(in crate::read) fn are_apart<'a>(tables: impl Iterator<Item = &'a IdSpaces>) -> bool {
    let mut named = tables.flatten().flatten();
    named.next().is_some_and(|first| named.any(|other| other != first))
}

/// The tables of one id space.
struct Space {
    /// The space's name and a colon, or nothing.
    prefix: String,
    tables: Vec<NameIds>,
}

/// Edges between provisional ids, their block's position, and their interner.
type Chunk = (usize, usize, Vec<[u32; 3]>);

pub(in crate::read) fn merge(
    interners: Vec<Interner>,
    checkpoint: &dyn Fn() -> Result<(), Error>,
) -> Result<Interned, Error> {
    let too_large = |limit: u32| Error::TooLarge { what: "nodes", limit: limit.into() };
    let apart = are_apart(interners.iter().map(|interner| &interner.id_spaces));
    let prefix = |space: &Option<String>| {
        space.as_ref().filter(|_| apart).map_or_else(String::new, |space| format!("{space}:"))
    };
    let mut prefixes: Vec<_> =
        interners.iter().flat_map(|interner| &interner.id_spaces).map(prefix).collect();
    prefixes.sort_unstable();
    prefixes.dedup();
    let mut spaces: Vec<_> =
        prefixes.into_iter().map(|prefix| Space { prefix, tables: Vec::new() }).collect();
    let mut place = |space: &Option<String>, table| {
        let prefix = prefix(space);
        let space = spaces.partition_point(|space| space.prefix < prefix);
        spaces[space].tables.push(table);
        (space, spaces[space].tables.len() - 1)
    };

    // For each interner, the space and the table of its sources and of its targets.
    let (mut homes, mut labels, mut chunks) = (Vec::new(), Vec::new(), Vec::<Chunk>::new());
    let mut listed = Vec::new();
    for (number, interner) in interners.into_iter().enumerate() {
        if interner.full {
            return Err(too_large(LONG_ID));
        }
        let sources = place(&interner.id_spaces[0], interner.nodes);
        let targets =
            interner.targets.map_or(sources, |table| place(&interner.id_spaces[1], table));
        homes.push([sources, targets]);
        labels.push(interner.labels);
        listed.extend(interner.listed.into_iter().map(|(at, nodes)| (at, number, nodes)));
        chunks.extend(interner.chunks.into_iter().map(|(at, edges)| (at, number, edges)));
    }
    let node_keys: usize = spaces.iter().flat_map(|space| &space.tables).map(NameIds::len).sum();
    for keys in [node_keys, labels.iter().map(NameIds::len).sum()] {
        u32::try_from(keys).map_err(|_| too_large(u32::MAX))?;
    }
    chunks.sort_unstable_by_key(|chunk| chunk.0);
    listed.sort_unstable_by_key(|chunk| chunk.0);

    let sort = |space: Space| Ok((space.prefix, Sorted::new(space.tables, checkpoint)?));
    let spaces = spaces.into_iter().map(sort).collect::<Result<Vec<_>, Error>>()?;
    let labels = Sorted::new(labels, checkpoint)?;
    checkpoint()?;
    let parallel = node_keys >= PARALLEL_KEYS || chunks.len() > 2;
    let mut renumber = || {
        let mut first = 0;
        let nodes: Vec<_> = spaces.iter().map(|(_, sorted)| sorted.ranks(&mut first)).collect();
        let labels = labels.ranks(&mut 0);
        for (_, interner, listed) in &mut listed {
            let (space, table) = homes[*interner][0];
            let node = nodes[space].of_table(table);
            listed.iter_mut().for_each(|id| *id = node(*id));
        }
        let renumber = |(_, interner, edges): &mut Chunk| {
            let [source, target] =
                homes[*interner].map(|(space, table)| nodes[space].of_table(table));
            let label = labels.of_table(*interner);
            for edge in edges {
                *edge = [source(edge[0]), label(edge[1]), target(edge[2])];
            }
        };
        if parallel {
            chunks.par_iter_mut().for_each(renumber);
        } else {
            chunks.iter_mut().for_each(renumber);
        }
    };
    let names = || Sorted::names(spaces.iter().map(|(prefix, sorted)| (prefix.as_str(), sorted)));
    let (mut nodes, ()) =
        if parallel { rayon::join(names, renumber) } else { (names(), renumber()) };
    let (positions, mut edges): (_, Vec<_>) =
        chunks.into_iter().map(|chunk| (chunk.0, chunk.2)).unzip();
    let mut listed: Vec<_> = listed.into_iter().map(|chunk| (chunk.0, chunk.2)).collect();

    // Names without a space, or in one whose name has a colon, can fall between those of another.
    if spaces.windows(2).any(|two| two[1].0.starts_with(&two[0].0)) {
        checkpoint()?;
        let ids;
        (nodes, ids) = reorder(&nodes);
        listed.iter_mut().flat_map(|chunk| &mut chunk.1).for_each(|id| *id = ids[*id as usize]);
        for edge in edges.iter_mut().flatten() {
            *edge = [ids[edge[0] as usize], edge[1], ids[edge[2] as usize]];
        }
    }
    let labels = Sorted::names([("", &labels)].into_iter());
    let spaces = spaces
        .iter()
        .filter_map(|(prefix, _)| prefix.strip_suffix(':').map(String::from))
        .collect();
    Ok(Interned { nodes, labels, edges, positions, listed, spaces })
}

/// The texts of all `tables` in order. Each table's provisional ids in its `chunks` become their ranks.
pub(in crate::read) fn merge_texts(
    tables: Vec<NameIds>,
    chunks: &mut [Vec<(usize, Vec<u32>)>],
    checkpoint: &dyn Fn() -> Result<(), Error>,
) -> Result<Names, Error> {
    if tables.iter().map(NameIds::len).sum::<usize>() >= LONG_ID as usize {
        return Err(Error::TooLarge { what: "values of one property", limit: LONG_ID.into() });
    }
    let sorted = Sorted::new(tables, checkpoint)?;
    let ranks = sorted.ranks(&mut 0);
    for (table, chunks) in chunks.iter_mut().enumerate() {
        let rank = ranks.of_table(table);
        chunks.iter_mut().flat_map(|chunk| &mut chunk.1).for_each(|id| *id = rank(*id));
    }
    Ok(Sorted::names([("", &sorted)].into_iter()))
}

/// The distinct `names` in order, and the new id of each.
fn reorder(names: &Names) -> (Names, Vec<u32>) {
    let mut order: Vec<_> = (0..names.len() as u32).collect();
    // They are a few sorted runs, which this sort only merges.
    order.sort_by_key(|&id| names.bytes(id));
    let (mut text, mut starts, mut ids) = (Vec::new(), vec![0], vec![0; names.len()]);
    for equal in order.chunk_by(|&a, &b| names.bytes(a) == names.bytes(b)) {
        equal.iter().for_each(|&id| ids[id as usize] = starts.len() as u32 - 1);
        text.extend_from_slice(names.bytes(equal[0]));
        starts.push(text.len() as u64);
    }
    (Names::from_sorted(text, starts), ids)
}
