//! The graph that questions are asked of.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use rpq_automata::Expr;
use rpq_crpq::Pattern;
use rpq_graph::internal::{Input, read, with_all_properties_by_default};
use rpq_graph::{CompactGraph, Loader};

use crate::error::{Error, ErrorKind, Result};
use crate::syntax::{Syntax, parse_expression, parse_pattern};
use crate::warning::Warning;

/// A graph with named nodes and labelled edges. It never changes, so threads can share it, and a clone
/// shares its memory.
#[derive(Clone, Debug)]
pub struct Graph {
    pub(crate) compact: Arc<CompactGraph>,
    /// With the prefixes of the graph's file.
    pub(crate) syntax: Syntax,
    warnings: Arc<[Warning]>,
}

impl Graph {
    /// Opens an edge list, a folder of tables, RDF or an index, with all its properties. Its format, compression, encoding and header are detected.
    ///
    /// ```
    /// let graph = rpq::Graph::open("../examples/bank.tsv")?;
    /// assert!(graph.pairs("transfer")?.exists()?);
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &Loader::new())
    }

    /// As [`open`](Self::open), with the options of `loader`, which may name fewer properties.
    ///
    /// ```
    /// let turned = rpq::Loader::new().columns("3", "2", "1");
    /// let graph = rpq::Graph::open_with("../examples/bank.tsv", &turned)?;
    /// assert!(graph.pairs("owns")?.targets(["ivan"]).exists()?);
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn open_with(path: impl AsRef<Path>, loader: &Loader<'_>) -> Result<Self> {
        Self::load(Input::Path(path.as_ref()), loader)
    }

    /// Reads a graph from `reader`. `name` stands for it in messages, and its extension is a hint.
    /// Several threads read, so pass `std::io::stdin()` without locking it.
    ///
    /// ```
    /// let text = "from,type,to\nann,pays,bob\n";
    /// let graph = rpq::Graph::read(text.as_bytes(), "payments.csv", &rpq::Loader::new())?;
    /// assert_eq!(graph.edge_count(), 1);
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn read(mut reader: impl Read + Send, name: &str, loader: &Loader<'_>) -> Result<Self> {
        Self::load(Input::Reader(&mut reader, name), loader)
    }

    fn load(input: Input<'_>, loader: &Loader<'_>) -> Result<Self> {
        let loaded = read(&with_all_properties_by_default(loader), input, None)?;
        let warnings = loaded.warnings().iter().map(Warning::from).collect();
        let compact =
            loaded.into_graph().ok_or_else(|| Error::new(ErrorKind::Input, "no graph"))?;
        Ok(Self { warnings, ..compact.into() })
    }

    /// Builds a graph from edges, each a source, a label and a target. A repeat is a parallel edge.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob"), ("bob", "pays", "eve")])?;
    /// assert_eq!(graph.pairs("pays+")?.count()?, 3.into());
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn from_edges<S: AsRef<str>>(edges: impl IntoIterator<Item = (S, S, S)>) -> Result<Self> {
        Ok(CompactGraph::from_edges(edges)?.into())
    }

    /// Reads later queries by `syntax`, in place of the one before.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "<http://e.org/pays>", "bob")])?;
    /// let graph = graph.with_syntax(rpq::Syntax::default().prefix("e", "http://e.org/"));
    /// assert!(graph.pairs("e:pays")?.exists()?);
    /// # Ok::<(), rpq::Error>(())
    /// ```
    #[must_use]
    pub fn with_syntax(self, syntax: Syntax) -> Self {
        Self { syntax: syntax.over(&self.compact), ..self }
    }

    /// Lets every step of later queries follow an edge either way, as [`Loader::undirected`] does for a
    /// file. An edge remains one edge, so a trail uses it once. An index keeps this.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "knows", "bob")])?.undirected();
    /// assert!(graph.query("bob knows ann")?.exists()?);
    /// # Ok::<(), rpq::Error>(())
    /// ```
    #[must_use]
    pub fn undirected(self) -> Self {
        Self { compact: Arc::unwrap_or_clone(self.compact).undirected().into(), ..self }
    }

    /// Reads an expression as it applies to this graph.
    pub(crate) fn expression(&self, text: &str) -> Result<Expr> {
        let expr = parse_expression(text, &self.syntax)?;
        Ok(if self.compact.is_undirected() { expr.undirected() } else { expr })
    }

    /// Reads a pattern as it applies to this graph.
    pub(crate) fn pattern(&self, text: &str) -> Result<Pattern> {
        let pattern = parse_pattern(text, &self.syntax)?;
        Ok(if self.compact.is_undirected() { pattern.undirected() } else { pattern })
    }

    /// Stores the graph in a file that opens without parsing. An old file is replaced only when the new
    /// one is whole.
    ///
    /// ```
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let file = folder.path().join("payments.rpq");
    /// rpq::Graph::from_edges([("ann", "pays", "bob")])?.write_index(&file)?;
    /// assert_eq!(rpq::Graph::open(&file)?.edge_count(), 1);
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn write_index(&self, path: impl AsRef<Path>) -> Result<()> {
        Ok(self.compact.write_index(path)?)
    }

    /// What was doubtful in the graph's file.
    ///
    /// ```
    /// let graph = rpq::Graph::read(&b""[..], "empty.tsv", &rpq::Loader::new())?;
    /// assert!(graph.warnings()[0].to_string().contains("no edges"));
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The number of nodes.
    ///
    /// ```
    /// assert_eq!(rpq::Graph::from_edges([("ann", "pays", "bob")])?.node_count(), 2);
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn node_count(&self) -> usize {
        self.compact.node_count()
    }

    /// The number of edges, parallel ones included.
    ///
    /// ```
    /// assert_eq!(rpq::Graph::from_edges([("ann", "pays", "bob"); 2])?.edge_count(), 2);
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn edge_count(&self) -> usize {
        self.compact.edge_count()
    }

    /// The graph as the crates below take it.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob")])?;
    /// assert_eq!(graph.as_compact().label_names().get(0), "pays");
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn as_compact(&self) -> &CompactGraph {
        &self.compact
    }
}

impl From<CompactGraph> for Graph {
    fn from(compact: CompactGraph) -> Self {
        let syntax = Syntax::default().over(&compact);
        Self { compact: compact.into(), syntax, warnings: Arc::default() }
    }
}
