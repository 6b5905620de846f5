//! Tells what an input holds, and hands it to the reader for that.

use std::fs::File;
use std::io::{Read, Seek};
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

use super::edge_list::Outcome;
use super::fault::{Failure, Refusal};
use super::format::InputFormat;
use super::identify::{extension, identify};
use super::intern::Interner;
use super::options::Options;
use super::outcome::{Progress, Visited, Warning};
#[cfg(feature = "rdf")]
use super::rdf;
use super::schema::Schema;
use super::visit::Visitor;
use super::{edge_list, intern, matrix, stream};
use crate::{CompactGraph, Error, index};

/// Where a graph comes from.
pub enum Input<'a> {
    /// A file or a named pipe.
    Path(&'a Path),
    /// A reader, and its name in messages.
    Reader(&'a mut (dyn Read + Send), &'a str),
}

/// One load.
pub(super) struct Reading<'a> {
    pub(super) options: &'a Options,
    pub(super) checkpoint: &'a (dyn Fn(Progress) -> ControlFlow<()> + Sync),
}

impl Reading<'_> {
    pub(super) fn read(
        &self,
        input: Input<'_>,
        visitor: Option<&mut Visitor<'_>>,
    ) -> Result<Visited, Refusal> {
        let mut visited = match input {
            Input::Path(path) => {
                let name = path.display().to_string();
                self.read_file(path, &name, visitor).map_err(|failure| failure.in_file(&name))
            }
            Input::Reader(reader, name) => self
                .load(reader, name, None, None, visitor)
                .map_err(|failure| failure.in_file(name)),
        }?;
        if let Some(graph) = &mut visited.graph {
            graph.undirected |= self.options.undirected;
        }
        Ok(visited)
    }

    fn read_file(
        &self,
        path: &Path,
        name: &str,
        visitor: Option<&mut Visitor<'_>>,
    ) -> Result<Visited, Failure> {
        let mut file = File::open(path)?;
        let (metadata, mut head) = (file.metadata()?, Vec::new());
        if metadata.is_file() {
            (&mut file).take(index::MAGIC.len() as u64).read_to_end(&mut head)?;
            file.rewind()?;
        }
        if head == index::MAGIC[..] && self.is_index(&head, name) {
            return Ok(visited(
                Some(CompactGraph::open_index(path)?),
                name,
                Outcome::of(InputFormat::Index),
            ));
        }
        let size = metadata.is_file().then_some(metadata.len());
        self.load(&mut file, name, Some(path), size, visitor)
    }

    /// An index that is cut or damaged within its magic must not pass for an edge list.
    fn is_index(&self, head: &[u8], name: &str) -> bool {
        let magic = &index::MAGIC[..];
        let differences = magic.iter().zip(head).filter(|(ours, theirs)| ours != theirs).count();
        match self.options.format {
            Some(format) => format == InputFormat::Index,
            None if extension(name) == "rpq" => true,
            None if head.len() < magic.len() => !head.is_empty() && differences == 0,
            None => differences <= 1,
        }
    }

    fn load(
        &self,
        reader: &mut (dyn Read + Send),
        name: &str,
        #[cfg_attr(not(feature = "rdf"), expect(unused_variables))] path: Option<&Path>,
        total_bytes: Option<u64>,
        visitor: Option<&mut Visitor<'_>>,
    ) -> Result<Visited, Failure> {
        let bytes_read = AtomicU64::new(0);
        let checkpoint = || {
            let progress = Progress { bytes_read: bytes_read.load(Ordering::Relaxed), total_bytes };
            (self.checkpoint)(progress).continue_value().ok_or(Error::Interrupted)
        };
        let (head, mut stream) =
            stream::decompress(Box::new(stream::Counted(reader, &bytes_read)))?;
        if self.is_index(&head, name) {
            let mut bytes = Vec::new();
            while stream.by_ref().take(1 << 20).read_to_end(&mut bytes)? > 0 {
                checkpoint()?;
            }
            let graph = CompactGraph::from_index_bytes(bytes, name)?;
            return Ok(visited(Some(graph), name, Outcome::of(InputFormat::Index)));
        }

        let (format, mut text) = identify(stream, &head, name, self.options)?;
        let build = |(interners, outcome): (Vec<Interner>, Outcome)| {
            let graph = intern::merge(interners, &checkpoint)?;
            checkpoint()?;
            Ok::<_, Failure>((
                Some(CompactGraph::build(graph.nodes, graph.labels, graph.edges)?),
                outcome,
            ))
        };
        let mut has_visited = false;
        let (graph, outcome) = match (format, visitor) {
            #[cfg(feature = "rdf")]
            (Some(format), _) if format.is_rdf() => {
                let (graph, remarks) =
                    rdf::read(text.stream, format, path, self.options, &checkpoint)?;
                (Some(graph), Outcome { remarks, ..Outcome::of(format) })
            }
            #[cfg(not(feature = "rdf"))]
            (Some(format), _) if format.is_rdf() => {
                return Err(Failure::Unsupported("reading RDF needs the `rdf` feature".into()));
            }
            _ if matrix::detect(&mut text.stream, self.options)? => {
                build(matrix::read(text.stream, self.options, &checkpoint)?)?
            }
            (_, Some(visitor)) => {
                let outcome = edge_list::visit(text, self.options, &checkpoint, visitor)?;
                has_visited = visitor.has_visited();
                (None, outcome)
            }
            (_, None) => build(edge_list::read(text, self.options, &checkpoint)?)?,
        };
        let is_empty = graph.as_ref().map_or(!has_visited, |graph| graph.label_count() == 0);
        let mut visited = visited(graph, name, outcome);
        if is_empty {
            let has_nodes = visited.graph.as_ref().is_some_and(|graph| graph.node_count() > 0);
            let message = if has_nodes {
                "there are nodes, but no edges"
            } else {
                "there are no edges, so the graph is empty"
            };
            visited.warnings.push(Warning::new(name, None, message.into()));
        }
        Ok(visited)
    }
}

fn visited(mut graph: Option<CompactGraph>, name: &str, outcome: Outcome) -> Visited {
    let Outcome { format, columns, mut remarks } = outcome;
    if let Some(graph) = &mut graph {
        graph.schemas = [Schema { file: name.into(), format, columns }].into();
    }
    remarks.sort_by_key(|remark| remark.line);
    let warnings =
        remarks.into_iter().map(|remark| Warning::new(name, Some(remark.line), remark.message));
    Visited { graph, warnings: warnings.collect() }
}
