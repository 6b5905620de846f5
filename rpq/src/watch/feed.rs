//! Gives a dataflow its first edges, and writes its changes.

use std::mem::ManuallyDrop;

use rpq_crpq::{Atom, Pattern, Term};
use rpq_dataflow::{Connected, Loading, Sign};
use rpq_graph::{CompactGraph, Direction, Graph as _, NodeId};

use super::constants::Constants;
use super::labels::{AWAITED, Labels};
use crate::error::Result;
use crate::names::{node, spellings, unknown_labels, usual_iri};
use crate::output::tsv;
use crate::owned::Graph;
use crate::warning::Warning;

/// A dataflow that waits for its graph: an edge list row by row, or any other graph whole.
///
/// After a fault it is never dropped. That would break a cluster's links, and the peers' alarm would be
/// reported in place of the fault.
pub struct Feed<'p> {
    pattern: &'p Pattern,
    connected: ManuallyDrop<Option<Connected>>,
    /// Only a first row shows that the graph is an edge list, whose names leave the pattern as it is.
    loading: ManuallyDrop<Option<Loading>>,
    labels: Labels<'p>,
    constants: Constants<'p>,
    undirected: bool,
}

impl<'p> Feed<'p> {
    /// `connected` was built for `pattern`, whose steps go either way if an edge list is `undirected`.
    pub fn new(connected: Connected, pattern: &'p Pattern, undirected: bool) -> Self {
        let (connected, loading) = (ManuallyDrop::new(Some(connected)), ManuallyDrop::new(None));
        let (labels, constants) = (Labels::new(labels(pattern)), Constants::new(pattern));
        Self { pattern, connected, loading, labels, constants, undirected }
    }

    /// Adds a row of an edge list.
    pub fn add(&mut self, source: &str, label: &str, target: &str) -> Result<()> {
        self.labels.see(label);
        self.constants.see(source);
        self.constants.see(target);
        let [source, target] = stored_ends([source, target], self.undirected);
        Ok(self.started()?.add(source, label, target)?)
    }

    /// Ends an edge list. The warnings are of the labels and nodes that it lacks.
    pub fn end_of_rows(mut self) -> Result<(Loading, Vec<Warning>)> {
        let mut warnings = self.labels.warnings(labels(self.pattern))?;
        let loading = self.take()?;
        warnings.extend(self.constants.warnings());
        Ok((loading, warnings))
    }

    /// Adds a whole `graph`, by whose prefixes the pattern's `text` is read again.
    pub fn add_graph(mut self, graph: &Graph, text: &str) -> Result<(Loading, Vec<Warning>)> {
        let (pattern, graph) = (graph.pattern(text)?, graph.as_compact());
        let mut warnings = unknown_labels(labels(&pattern), graph.label_names(), AWAITED);
        warnings.extend(Constants::missing_from(graph, &pattern).warnings());
        let atoms = pattern.atoms().iter().map(|atom| {
            let [subject, object] = atom.terms().map(|term| spelled_for(graph, term));
            Atom::new(subject, atom.expression().clone(), object)
        });
        let pattern = Pattern::new(atoms).select(self.pattern.selected())?;
        self.connected.iter_mut().try_for_each(|connected| connected.set_pattern(&pattern))?;
        let loading = self.started()?;
        for source in (0..graph.node_count() as u32).map(NodeId::new) {
            let name = graph.node_name(source);
            for (label, target) in graph.edges(source, Direction::Forward) {
                let [source, target] =
                    stored_ends([name, graph.node_name(target)], graph.is_undirected());
                loading.add(source, graph.label_name(label), target)?;
            }
        }
        Ok((self.take()?, warnings))
    }

    fn started(&mut self) -> Result<&mut Loading> {
        if let Some(connected) = self.connected.take() {
            *self.loading = Some(connected.start()?);
        }
        Ok(self.loading.as_mut().expect("nothing is added after a failed start"))
    }

    fn take(&mut self) -> Result<Loading> {
        self.started()?;
        Ok(self.loading.take().expect("the workers have started"))
    }
}

/// An undirected edge is stored from its smaller end, so that an update may name its ends in any order.
pub(super) fn stored_ends<S: Ord>([source, target]: [S; 2], undirected: bool) -> [S; 2] {
    if undirected && target < source { [target, source] } else { [source, target] }
}

fn labels(pattern: &Pattern) -> impl Iterator<Item = &str> {
    pattern.atoms().iter().flat_map(|atom| atom.expression().labels())
}

/// Gives a constant the name that its node has in `graph`, or would get from an update.
fn spelled_for(graph: &CompactGraph, term: &Term) -> Term {
    let Some(name) = term.as_node().filter(|_| graph.is_rdf()) else { return term.clone() };
    let spelling = match node(graph, name) {
        Some(node) => Some(graph.node_name(node).to_owned()),
        None if name.starts_with("_:") => None,
        None => usual_iri(name).or_else(|| spellings(name).next()),
    };
    spelling.map_or_else(|| term.clone(), Term::Node)
}

/// Appends a changed row as a line of TSV. RDF terms have their own escapes and get no more.
pub fn encode_change(sign: Sign, names: &[&str], is_rdf: bool, out: &mut Vec<u8>) {
    out.extend_from_slice(if sign == Sign::Add { b"+\t" } else { b"-\t" });
    for (column, name) in names.iter().enumerate() {
        if column > 0 {
            out.push(b'\t');
        }
        if is_rdf { out.extend_from_slice(name.as_bytes()) } else { tsv(name, out) }
    }
    out.push(b'\n');
}
