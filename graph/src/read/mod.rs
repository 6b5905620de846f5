//! Loads a graph from an edge list, RDF or an index, whatever form it was saved in.

mod blocks;
mod edge_list;
mod header;
mod intern;
mod layout;
mod options;
#[cfg(feature = "rdf")]
mod rdf;
mod record;
mod rows;
mod scan;
mod stream;
mod visit;

use std::fmt;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::{CompactGraph, Error, index};
use options::{Columns, Options};
pub use options::{Encoding, InputFormat, ParseOptionError};
pub use visit::Visited;
use visit::Visitor;

/// Reads a graph from a file, a pipe or any reader, on the threads of the ambient rayon pool.
///
/// Compression, encoding, delimiter and header are detected, and so are an index and, with the `rdf`
/// feature, N-Triples and Turtle. A row is never dropped or guessed at in silence: doubt is a
/// [`Warning`] or an [`Error`] with its line.
///
/// ```
/// use rpq_graph::Loader;
///
/// let text = "to,from,type\nbob,alice,knows\n\"Smith, C.\",bob,knows\n";
/// let loaded = Loader::new().load_reader(text.as_bytes(), "friends.csv")?;
/// assert!(loaded.warnings().is_empty());
/// assert!(loaded.graph().node("Smith, C.").is_some());
/// # Ok::<(), rpq_graph::Error>(())
/// ```
pub struct Loader<'a> {
    options: Options,
    checkpoint: Box<dyn Fn(Progress) -> ControlFlow<()> + Send + Sync + 'a>,
}

/// How far a load has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The bytes read so far, before decompression.
    pub bytes_read: u64,
    /// The size of the input, if it is a file.
    pub total_bytes: Option<u64>,
}

/// A graph, and what was doubtful in its input.
#[derive(Debug)]
pub struct Loaded {
    graph: CompactGraph,
    warnings: Vec<Warning>,
}

impl Loaded {
    fn from_whole(Visited { graph, warnings }: Visited) -> Self {
        Self { graph: graph.expect("only a visitor takes the place of the graph"), warnings }
    }

    /// The graph.
    pub fn graph(&self) -> &CompactGraph {
        &self.graph
    }

    /// The graph, without the warnings.
    pub fn into_graph(self) -> CompactGraph {
        self.graph
    }

    /// What the user should be told. A doubt about many rows appears once, with its first line.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

/// Something in an input that may have been meant otherwise. It displays as `file:line: message`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    file: String,
    line: Option<u64>,
    message: String,
}

impl Warning {
    /// The line, counted from 1, unless the warning concerns the whole input.
    pub fn line(&self) -> Option<u64> {
        self.line
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}:{line}: {}", self.file, self.message),
            None => write!(f, "{}: {}", self.file, self.message),
        }
    }
}

impl Default for Loader<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Loader<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Loader").field("options", &self.options).finish_non_exhaustive()
    }
}

impl<'a> Loader<'a> {
    /// A loader that detects everything.
    pub fn new() -> Self {
        let options = Options {
            format: None,
            columns: None,
            header: None,
            skip_lines: 0,
            encoding: None,
            max_line_length: 64 << 20,
            labels: None,
        };
        Self { options, checkpoint: Box::new(|_| ControlFlow::Continue(())) }
    }

    /// Sets the format. Compression is still detected.
    pub fn format(mut self, format: InputFormat) -> Self {
        self.options.format = Some(format);
        self
    }

    /// Allows the loader to leave out the edges of other labels, and the nodes that only they have.
    ///
    /// That saves most of their time and memory. Every row is still checked, and every label's name
    /// is kept.
    pub fn only_labels(mut self, labels: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let mut labels: Vec<String> = labels.into_iter().map(Into::into).collect();
        labels.sort_unstable();
        self.options.labels = Some(labels.into());
        self
    }

    /// Picks an edge list's columns, by their names in the header or by positions from `"1"`.
    pub fn columns(mut self, source: &str, label: &str, target: &str) -> Self {
        self.options.columns = Some(Columns::new(&[source, label, target]));
        self
    }

    /// As [`columns`](Self::columns), but every edge has the label `edge`.
    pub fn unlabelled_columns(mut self, source: &str, target: &str) -> Self {
        self.options.columns = Some(Columns::new(&[source, target]));
        self
    }

    /// Says whether an edge list has a header.
    pub fn header(mut self, present: bool) -> Self {
        self.options.header = Some(present);
        self
    }

    /// Ignores the first lines of an edge list.
    pub fn skip_lines(mut self, lines: u64) -> Self {
        self.options.skip_lines = lines;
        self
    }

    /// Sets the encoding of text that has no byte-order mark.
    pub fn encoding(mut self, encoding: Encoding) -> Self {
        self.options.encoding = Some(encoding);
        self
    }

    /// Sets the most bytes in a row: 64 MiB by default, and kept between 256 KiB and 1 GiB.
    pub fn max_line_length(mut self, bytes: usize) -> Self {
        self.options.max_line_length = bytes.clamp(1 << 18, 1 << 30);
        self
    }

    /// Calls `checkpoint` for each block of input and between the later phases, from any thread.
    /// If it breaks, the load ends with [`Error::Interrupted`].
    pub fn checkpoint(
        mut self,
        checkpoint: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'a,
    ) -> Self {
        self.checkpoint = Box::new(checkpoint);
        self
    }

    /// Loads a file or a named pipe. An uncompressed index in a file is mapped, not read.
    pub fn load_path(&self, path: impl AsRef<Path>) -> Result<Loaded, Error> {
        self.read_path(path.as_ref(), None).map(Loaded::from_whole)
    }

    fn read_path(&self, path: &Path, visitor: Option<&mut Visitor<'_>>) -> Result<Visited, Error> {
        let name = path.display().to_string();
        let open = || {
            let mut file = File::open(path)?;
            let metadata = file.metadata()?;
            let mut head = Vec::new();
            if metadata.is_file() {
                (&mut file).take(index::MAGIC.len() as u64).read_to_end(&mut head)?;
                file.rewind()?;
            }
            Ok((file, metadata.is_file().then_some(metadata.len()), head))
        };
        let (file, size, head) = open().map_err(|cause| Failure::Io(cause).in_file(&name))?;
        if head == index::MAGIC[..] && self.is_index(&head, &name) {
            return Ok(Visited {
                graph: Some(CompactGraph::open_index(path)?),
                warnings: Vec::new(),
            });
        }
        self.load(file, &name, Some(path), size, visitor).map_err(|failure| failure.in_file(&name))
    }

    /// Loads from any reader. `name` stands for it in messages, and its extension is a hint.
    pub fn load_reader(&self, reader: impl Read + Send, name: &str) -> Result<Loaded, Error> {
        let read = self.load(reader, name, None, None, None);
        read.map(Loaded::from_whole).map_err(|failure| failure.in_file(name))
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
        reader: impl Read + Send,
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
            return Ok(Visited {
                graph: Some(CompactGraph::from_index_bytes(bytes, name)?),
                warnings: Vec::new(),
            });
        }

        let unsupported = |message: &str| {
            Error::Unsupported { file: name.into(), message: message.into() }.into()
        };
        if let Some(message) = stream::foreign_format(&head) {
            return Err(unsupported(message));
        }
        let hint = match extension(name).as_str() {
            "tsv" | "tab" => Some(InputFormat::Tsv),
            "csv" => Some(InputFormat::Csv),
            "nt" => Some(InputFormat::NTriples),
            "ttl" => Some(InputFormat::Turtle),
            "json" | "jsonl" | "xml" | "graphml" if self.options.format.is_none() => {
                return Err(unsupported(
                    "by its name this is not an edge list, N-Triples or Turtle; if it is, pass --input-format",
                ));
            }
            _ => None,
        };
        let declared = encoding_rs::Encoding::for_bom(&head).map(|(encoding, _)| encoding);
        let encoding = declared
            .or(self.options.encoding.map(|given| given.0))
            .or_else(|| stream::unmarked_utf16(&head));
        if let Some(encoding) = encoding {
            stream = stream::transcode(stream, encoding);
        }
        let Options { columns, header, skip_lines, .. } = &self.options;
        let tabular = columns.is_some() || header.is_some() || *skip_lines > 0;
        let format = self.options.format.or(hint);
        #[cfg(feature = "rdf")]
        let (format, stream) = match format {
            None if !tabular => rdf::detect(stream, self.options.max_line_length)?,
            _ => (format, stream),
        };
        let mut has_visited = false;
        let (graph, remarks) = match format {
            Some(InputFormat::NTriples | InputFormat::Turtle) if tabular => {
                return Err(unsupported(
                    "RDF has no columns, header or lines to skip; if this is an edge list, name its delimiter with --input-format",
                ));
            }
            #[cfg(feature = "rdf")]
            Some(format @ (InputFormat::NTriples | InputFormat::Turtle)) => {
                (Some(rdf::read(stream, format, path, &self.options, &checkpoint)?), Vec::new())
            }
            #[cfg(not(feature = "rdf"))]
            Some(InputFormat::NTriples | InputFormat::Turtle) => {
                return Err(unsupported("reading RDF needs the `rdf` feature"));
            }
            _ => {
                let hint = hint.filter(|hint| hint.delimiter().is_some());
                let text = edge_list::Text {
                    stream,
                    encoding: encoding.map(|encoding| encoding.name()),
                    hint,
                };
                if let Some(visitor) = visitor {
                    let remarks = edge_list::visit(text, &self.options, &checkpoint, visitor)?;
                    has_visited = visitor.has_visited();
                    (None, remarks)
                } else {
                    let (interners, remarks) = edge_list::read(text, &self.options, &checkpoint)?;
                    let graph = intern::merge(interners, &checkpoint)?;
                    checkpoint()?;
                    let graph = CompactGraph::build(graph.nodes, graph.labels, graph.edges)?;
                    (Some(graph), remarks)
                }
            }
        };

        let warning = |line, message| Warning { file: name.into(), line, message };
        let mut warnings: Vec<_> =
            remarks.into_iter().map(|remark| warning(Some(remark.line), remark.message)).collect();
        warnings.sort_by_key(Warning::line);
        if graph.as_ref().map_or(!has_visited, |graph| graph.label_count() == 0) {
            warnings.push(warning(None, "there are no edges, so the graph is empty".into()));
        }
        Ok(Visited { graph, warnings })
    }
}

/// A name's extension in lower case, under that of any compression.
fn extension(name: &str) -> String {
    let name = name.to_lowercase();
    let name = name.trim_end_matches(".gz").trim_end_matches(".zst");
    name.rsplit_once('.').map_or("", |(_, extension)| extension).into()
}

/// The start of a row or a name, safe to show on a terminal.
fn excerpt(text: &[u8]) -> String {
    const SHOWN: usize = 80;
    let mut shown = String::new();
    for c in String::from_utf8_lossy(&text[..text.len().min(SHOWN)]).chars() {
        if c.is_control() {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown + if text.len() > SHOWN { "..." } else { "" }
}

/// A fault or a doubt at a line.
struct Remark {
    line: u64,
    message: String,
}

impl Remark {
    fn new(line: u64, message: impl Into<String>) -> Self {
        Self { line, message: message.into() }
    }
}

/// An error that still lacks its file's name, and whose line may count from a block's start.
enum Failure {
    Io(io::Error),
    Other(Error),
    Malformed(u64, String),
    LongLine { line: u64, limit: usize },
}

impl From<io::Error> for Failure {
    fn from(cause: io::Error) -> Self {
        Self::Io(cause)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

impl From<Remark> for Failure {
    fn from(remark: Remark) -> Self {
        Self::Malformed(remark.line, remark.message)
    }
}

impl Failure {
    fn after_lines(mut self, lines: u64) -> Self {
        if let Self::Malformed(line, _) | Self::LongLine { line, .. } = &mut self {
            *line += lines;
        }
        self
    }

    fn in_file(self, name: &str) -> Error {
        let file = name.into();
        match self {
            Self::Io(cause) => Error::Read { file, cause },
            Self::Other(error) => error,
            Self::Malformed(line, message) => Error::Malformed { file, line, message },
            Self::LongLine { line, limit } => Error::LongLine { file, line, limit },
        }
    }
}
