//! The options of a load, and the calls that start one.

use std::fmt;
use std::io::Read;
use std::ops::ControlFlow;
use std::path::Path;

use super::fault::Refusal;
use super::format::InputFormat;
use super::input::{Input, Reading};
use super::options::{Columns, Encoding, Holds, Options, Wanted};
use super::outcome::{Loaded, Progress, Visited};
use super::visit::{Visit, Visitor};
use crate::{DateOrder, Error};

/// Reads a graph from a file, a pipe or any reader, on the threads of the ambient rayon pool.
///
/// Compression, encoding, delimiter and header are detected, and so are an index and, with the `rdf`
/// feature, N-Triples and Turtle. A row is never dropped or guessed at in silence: doubt is a
/// [`Warning`](crate::Warning) or an [`Error`] with its line.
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
            undirected: false,
            properties: Wanted::Default,
            settings: Default::default(),
            node_tables: Vec::new(),
            holds: Holds::Edges,
            id_spaces: None,
            legacy: false,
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
    /// is kept. Nothing is left out if properties are loaded.
    pub fn only_labels(mut self, labels: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let mut labels: Vec<String> = labels.into_iter().map(Into::into).collect();
        labels.sort_unstable();
        self.options.labels = Some(labels.into());
        self
    }

    /// Loads the [properties](crate::Properties) of these names, where the files have them, and no others.
    ///
    /// By default none are loaded from text, and all from an index.
    pub fn properties(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.options.properties = Wanted::Only(names.into_iter().map(Into::into).collect());
        self
    }

    /// Loads all [properties](crate::Properties).
    pub fn all_properties(mut self) -> Self {
        self.options.properties = Wanted::All;
        self
    }

    /// Adds a table of nodes with a header. Its key is the column that says so, or else the first, and its other
    /// columns are properties. The options for an edge list's format, columns and header do not apply to it.
    pub fn nodes(mut self, table: impl AsRef<Path>) -> Self {
        self.options.node_tables.push(table.as_ref().into());
        self
    }

    /// Says whether `1,5` is a number, and the point of `1.234` stands between thousands.
    ///
    /// By default that is so in a column that has such commas, in a file that is separated by semicolons.
    pub fn decimal_comma(mut self, comma: bool) -> Self {
        self.options.settings.decimal_comma = Some(comma);
        self
    }

    /// Says how to read a date such as `02/03/2024`. By default the column's other dates must settle that.
    pub fn date_order(mut self, order: DateOrder) -> Self {
        self.options.settings.date_order = Some(order);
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

    /// Says whether the two end columns hold ids of different kinds of node, as `user_id` and `movie_id` do.
    ///
    /// If so, a node is called `user:1` or `movie:1`. By default that happens only where the header names id
    /// spaces, as `:START_ID(Author)` and `Person.id` do.
    pub fn id_spaces(mut self, apart: bool) -> Self {
        self.options.id_spaces = Some(apart);
        self
    }

    /// Reads tables as version 0.1.0 did, which knew only the usual names of columns, and nothing of id
    /// spaces or of other tools' exports. Paths that were stored from such a reading need it.
    pub fn legacy_tables(mut self, legacy: bool) -> Self {
        self.options.legacy = legacy;
        self
    }

    /// Says that the edges have no direction. See [`CompactGraph::is_undirected`].
    ///
    /// [`CompactGraph::is_undirected`]: crate::CompactGraph::is_undirected
    pub fn undirected(mut self, undirected: bool) -> Self {
        self.options.undirected = undirected;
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

    /// Loads a file, a named pipe or a folder of tables. An uncompressed index in a file is mapped, not read.
    pub fn load_path(&self, path: impl AsRef<Path>) -> Result<Loaded, Error> {
        Ok(Loaded::from_whole(read(self, Input::Path(path.as_ref()), None)?))
    }

    /// Loads from any reader. `name` stands for it in messages, and its extension is a hint.
    pub fn load_reader(&self, mut reader: impl Read + Send, name: &str) -> Result<Loaded, Error> {
        Ok(Loaded::from_whole(read(self, Input::Reader(&mut reader, name), None)?))
    }

    /// Calls `visit` with the source, label and target of each row of an edge list, in any order, and
    /// holds only one block of text at a time. [`only_labels`](Self::only_labels) skips no row.
    ///
    /// Any other input is not visited but loaded, since its prefixes or its other tables may decide what its
    /// names mean: see [`Visited::into_graph`]. Edges may be visited before an error is found. If `visit`
    /// breaks, the result is [`Error::Interrupted`].
    pub fn for_each_edge(
        &self,
        path: impl AsRef<Path>,
        mut visit: impl FnMut(&str, &str, &str) -> ControlFlow<()>,
    ) -> Result<Visited, Error> {
        Ok(read(self, Input::Path(path.as_ref()), Some(&mut visit))?)
    }

    /// As [`for_each_edge`](Self::for_each_edge), from any reader. `name` stands for it in messages.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    ///
    /// let mut targets = Vec::new();
    /// let text = "a\tp\tb\nb\tp\tc\n".as_bytes();
    /// rpq_graph::Loader::new().for_each_edge_in(text, "chain.tsv", |_, _, target| {
    ///     targets.push(target.to_owned());
    ///     ControlFlow::Continue(())
    /// })?;
    /// assert_eq!(targets, ["b", "c"]);
    /// # Ok::<(), rpq_graph::Error>(())
    /// ```
    pub fn for_each_edge_in(
        &self,
        mut reader: impl Read + Send,
        name: &str,
        mut visit: impl FnMut(&str, &str, &str) -> ControlFlow<()>,
    ) -> Result<Visited, Error> {
        Ok(read(self, Input::Reader(&mut reader, name), Some(&mut visit))?)
    }
}

/// Loads `input`, or hands the rows of an edge list to `visit`. The error keeps its remedies as values.
pub fn read<'v>(
    loader: &Loader<'_>,
    input: Input<'_>,
    visit: Option<&'v mut Visit<'v>>,
) -> Result<Visited, Refusal> {
    let reading = Reading::new(&loader.options, &*loader.checkpoint);
    reading.read(input, visit.map(Visitor::new).as_mut())
}

/// The same loader, which loads all properties unless it was told which.
pub fn with_all_properties_by_default<'a>(loader: &'a Loader<'_>) -> Loader<'a> {
    let mut options = loader.options.clone();
    if options.properties == Wanted::Default {
        options.properties = Wanted::All;
    }
    Loader { options, checkpoint: Box::new(&*loader.checkpoint) }
}
