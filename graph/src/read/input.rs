//! Tells what an input holds, and hands it to the reader for that.

use std::fs::File;
use std::io::{Read, Seek};
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

use super::edge_list::{Context, Outcome};
use super::fault::{Failure, Refusal};
use super::format::InputFormat;
use super::identify::{extension, identify};
use super::options::{Options, Wanted};
use super::outcome::{Progress, Visited, Warning};
#[cfg(feature = "rdf")]
use super::rdf;
use super::schema::Schema;
use super::tables::Tables;
use super::visit::Visitor;
use super::{edge_list, matrix, stream};
use crate::message::Message;
use crate::property::Settings;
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
    checkpoint: &'a (dyn Fn(Progress) -> ControlFlow<()> + Sync),
    bytes_read: AtomicU64,
    pub(super) total_bytes: Option<u64>,
}

/// Where the edges of one file went.
pub(super) enum Went {
    /// To the tables, from which the graph is yet to be built.
    Tables,
    Visitor,
    /// To a graph of their own.
    Graph(Box<CompactGraph>),
}

/// One file to read.
pub(super) struct Job<'a, 'v> {
    pub(super) options: &'a Options,
    pub(super) context: &'a Context,
    pub(super) tables: &'a mut Tables,
    pub(super) visitor: Option<&'a mut Visitor<'v>>,
}

impl<'a> Reading<'a> {
    pub(super) fn new(
        options: &'a Options,
        checkpoint: &'a (dyn Fn(Progress) -> ControlFlow<()> + Sync),
    ) -> Self {
        Self { options, checkpoint, bytes_read: AtomicU64::new(0), total_bytes: None }
    }

    pub(super) fn read(
        mut self,
        input: Input<'_>,
        mut visitor: Option<&mut Visitor<'_>>,
    ) -> Result<Visited, Refusal> {
        let (mut tables, options) = (Tables::default(), self.options);
        let (name, metadata) = match &input {
            Input::Path(path) => (path.display().to_string(), path.metadata().ok()),
            Input::Reader(_, name) => ((*name).into(), None),
        };
        let went = match input {
            Input::Path(path) if metadata.as_ref().is_some_and(|metadata| metadata.is_dir()) => {
                self.read_folder(path, &mut tables)?;
                Went::Tables
            }
            input => {
                let is_alone = options.node_tables.is_empty();
                self.total_bytes = metadata
                    .filter(|metadata| metadata.is_file() && is_alone)
                    .map(|metadata| metadata.len());
                let visitor = visitor.as_deref_mut().filter(|_| is_alone);
                self.read_one(
                    input,
                    Job { options, context: &Context::default(), tables: &mut tables, visitor },
                )?
            }
        };
        let mut graph = match went {
            Went::Tables => {
                self.read_node_tables(&mut tables)?;
                Some(tables.build(&name, options, &|| self.proceed())?)
            }
            Went::Graph(_) if !options.node_tables.is_empty() => {
                let message = Message::new(
                    "tables of nodes join only other tables, not RDF or an index; pass ",
                )
                .option("nodes")
                .text(" when the index is made");
                return Err(Failure::Unsupported(message).in_file(&name));
            }
            Went::Graph(_) if options.settings != Settings::default() => {
                let option = if options.settings.date_order.is_some() {
                    "date_order"
                } else {
                    "decimal_comma"
                };
                let message = Message::new(
                    "only the values of tables can be read in another way, not RDF or an index; pass ",
                );
                return Err(Failure::Unsupported(
                    message.option(option).text(" when the index is made"),
                )
                .in_file(&name));
            }
            Went::Graph(graph) => Some(*graph),
            Went::Visitor => None,
        };
        let is_index = tables.schemas.iter().any(|schema| schema.format == InputFormat::Index);
        let is_empty = match &mut graph {
            Some(graph) => {
                (graph.schemas, graph.undirected) =
                    (tables.schemas.into(), graph.undirected || options.undirected);
                graph.label_count() == 0 && !is_index
            }
            None => !visitor.is_some_and(|visitor| visitor.has_visited()),
        };
        if is_empty {
            let has_nodes = graph.as_ref().is_some_and(|graph| graph.node_count() > 0);
            let message = if has_nodes {
                "there are nodes, but no edges"
            } else {
                "there are no edges, so the graph is empty"
            };
            tables.warnings.push(Warning::new(&name, None, message.into()));
        }
        Ok(Visited { graph, warnings: tables.warnings })
    }

    pub(super) fn proceed(&self) -> Result<(), Error> {
        let progress = Progress {
            bytes_read: self.bytes_read.load(Ordering::Relaxed),
            total_bytes: self.total_bytes,
        };
        (self.checkpoint)(progress).continue_value().ok_or(Error::Interrupted)
    }

    /// Reads one file, and adds its schema and its warnings to the job's tables.
    pub(super) fn read_one(&self, input: Input<'_>, mut job: Job<'_, '_>) -> Result<Went, Refusal> {
        let (name, read) = match input {
            Input::Path(path) => {
                let name = path.display().to_string();
                let read = self.read_file(path, &name, &mut job);
                (name, read)
            }
            Input::Reader(reader, name) => (name.into(), self.load(reader, name, None, &mut job)),
        };
        let (went, Outcome { format, columns, mut remarks }) =
            read.map_err(|failure| failure.in_file(&name))?;
        remarks.sort_by_key(|remark| remark.line);
        let warnings = remarks
            .into_iter()
            .map(|remark| Warning::new(&name, Some(remark.line), remark.message));
        job.tables.warnings.extend(warnings);
        job.tables.schemas.push(Schema { file: name, format, columns });
        Ok(went)
    }

    fn read_file(
        &self,
        path: &Path,
        name: &str,
        job: &mut Job<'_, '_>,
    ) -> Result<(Went, Outcome), Failure> {
        let mut file = File::open(path)?;
        let mut head = Vec::new();
        if file.metadata()?.is_file() {
            (&mut file).take(index::MAGIC.len() as u64).read_to_end(&mut head)?;
            file.rewind()?;
        }
        if head == index::MAGIC[..] && is_index(&head, name, job.options) {
            let graph = CompactGraph::open_index_with(path, &|name| self.wants_from_index(name))?;
            return Ok((Went::Graph(graph.into()), Outcome::of(InputFormat::Index)));
        }
        self.load(&mut file, name, Some(path), job)
    }

    fn wants_from_index(&self, property: &str) -> bool {
        self.options.properties == Wanted::Default || self.options.properties.contains(property)
    }

    fn load(
        &self,
        reader: &mut (dyn Read + Send),
        name: &str,
        #[cfg_attr(not(feature = "rdf"), expect(unused_variables))] path: Option<&Path>,
        job: &mut Job<'_, '_>,
    ) -> Result<(Went, Outcome), Failure> {
        let (options, checkpoint) = (job.options, &|| self.proceed());
        let (head, mut stream) =
            stream::decompress(Box::new(stream::Counted(reader, &self.bytes_read)))?;
        if is_index(&head, name, options) {
            let mut bytes = Vec::new();
            while stream.by_ref().take(1 << 20).read_to_end(&mut bytes)? > 0 {
                checkpoint()?;
            }
            let graph =
                CompactGraph::from_index_bytes(bytes, name, &|name| self.wants_from_index(name))?;
            return Ok((Went::Graph(graph.into()), Outcome::of(InputFormat::Index)));
        }
        let (format, mut text) = identify(stream, &head, name, options)?;
        Ok(match (format, &mut job.visitor) {
            #[cfg(feature = "rdf")]
            (Some(format), _) if format.is_rdf() => {
                let (graph, remarks) = rdf::read(text.stream, format, path, options, checkpoint)?;
                (Went::Graph(graph.into()), Outcome { remarks, ..Outcome::of(format) })
            }
            #[cfg(not(feature = "rdf"))]
            (Some(format), _) if format.is_rdf() => {
                return Err(Failure::Unsupported("reading RDF needs the `rdf` feature".into()));
            }
            _ if matrix::detect(&mut text.stream, options)? => (
                Went::Tables,
                matrix::read(text.stream, options, job.context, checkpoint, job.tables)?,
            ),
            (_, Some(visitor)) => {
                (Went::Visitor, edge_list::visit(text, options, checkpoint, visitor)?)
            }
            (_, None) => {
                (Went::Tables, edge_list::read(text, options, job.context, checkpoint, job.tables)?)
            }
        })
    }
}

/// An index that is cut or damaged within its magic must not pass for an edge list.
fn is_index(head: &[u8], name: &str, options: &Options) -> bool {
    let magic = &index::MAGIC[..];
    let differences = magic.iter().zip(head).filter(|(ours, theirs)| ours != theirs).count();
    match options.format {
        Some(format) => format == InputFormat::Index,
        None if extension(name) == "rpq" => true,
        None if head.len() < magic.len() => !head.is_empty() && differences == 0,
        None => differences <= 1,
    }
}
