//! Reads RDF as a set of edges between terms. A dataset is the union of its graphs.

mod blank_nodes;
mod detect;
mod document;
mod json;
mod ntriples;
mod plain;
mod triples;
mod turtle;
mod xml;

use std::fmt::Write;
use std::path::{Component, Path};
use std::sync::Arc;

use rayon::prelude::*;

use super::blocks::Blocks;
use super::fault::{Failure, Remark};
use super::format::InputFormat;
use super::intern;
use super::options::Options;
use super::stream::Stream;
use crate::prefixes::Prefixes;
use crate::{CompactGraph, Error};
pub(super) use detect::detect;
use triples::{Checkpoint, Parsed};

/// Reads UTF-8 text. `path` is where it lies, if it is a file.
pub(super) fn read(
    stream: Stream<'_>,
    format: InputFormat,
    path: Option<&Path>,
    options: &Options,
    checkpoint: Checkpoint<'_>,
) -> Result<(CompactGraph, Vec<Remark>), Failure> {
    let base = path.and_then(file_url);
    let blocks = |stream| {
        let mut blocks = Blocks::new(stream, options.max_line_length);
        blocks.skip_byte_order_mark().map(|()| blocks)
    };
    let Parsed { interners, prefixes, remarks } = match format {
        InputFormat::RdfXml => xml::read(stream, base, options, checkpoint)?,
        InputFormat::JsonLd => json::read(stream, base, options, checkpoint)?,
        InputFormat::Turtle | InputFormat::TriG => {
            turtle::read(blocks(stream)?, format, base, options, checkpoint)?
        }
        _ => ntriples::read(blocks(stream)?, format, options, checkpoint)?,
    };
    let interned = intern::merge(interners, checkpoint)?;
    let edges = distinct(interned.edges, interned.nodes.len(), checkpoint)?;
    let mut graph = CompactGraph::build(interned.nodes, interned.labels, edges)?;
    graph.rdf = Some(Arc::new(Prefixes::new(prefixes)));
    Ok((graph, remarks))
}

/// The URL against which the relative IRIs in the file at `path` resolve.
pub fn file_url(path: &Path) -> Option<String> {
    let climbs = path.components().any(|part| part == Component::ParentDir);
    let path = if climbs { path.canonicalize() } else { std::path::absolute(path) }.ok()?;
    let mut url = String::from(if path.starts_with("/") { "file://" } else { "file:///" });
    for &byte in path.as_os_str().as_encoded_bytes() {
        match char::from(byte) {
            c if std::path::is_separator(c) => url.push('/'),
            c if c.is_ascii_alphanumeric() || "-._~!$&'()*+,;=:@".contains(c) => url.push(c),
            _ => write!(url, "%{byte:02X}").ok()?,
        }
    }
    Some(url)
}

/// Drops repeated edges, by dealing them into ranges of sources that are sorted within the cache.
fn distinct(
    chunks: Vec<Vec<[u32; 3]>>,
    node_count: usize,
    checkpoint: Checkpoint<'_>,
) -> Result<Vec<Vec<[u32; 3]>>, Error> {
    let shift = node_count.next_power_of_two().ilog2().saturating_sub(9).max(12);
    let mut sizes = vec![0; (node_count >> shift) + 1];
    chunks.iter().flatten().for_each(|edge| sizes[edge[0] as usize >> shift] += 1);
    let mut ranges: Vec<Vec<_>> = sizes.into_iter().map(Vec::with_capacity).collect();
    for chunk in chunks {
        checkpoint()?;
        chunk.into_iter().for_each(|edge| ranges[edge[0] as usize >> shift].push(edge));
    }
    let thin = |edges: &mut Vec<[u32; 3]>| {
        edges.sort_unstable_by_key(|&[source, label, target]| {
            u128::from(source) << 64 | u128::from(label) << 32 | u128::from(target)
        });
        edges.dedup();
        checkpoint()
    };
    match &mut ranges[..] {
        [only] => thin(only)?,
        ranges => ranges.par_iter_mut().try_for_each(thin)?,
    }
    Ok(ranges)
}
