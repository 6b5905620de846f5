//! Starts the dataflow and feeds it the graph.

use std::fs;
use std::mem::ManuallyDrop;

use rpq_crpq::{Atom, Pattern, Term};
use rpq_dataflow::{Connected, Loading, Watch};
use rpq_graph::{CompactGraph, Direction, Graph, NodeId, rdf};

use super::labels::Labels;
use super::peers::Alarm;
use super::{Args, unreadable};
use crate::failure::Result;
use crate::run::Run;
use crate::{query_text, suggest};

/// A dataflow that has all edges.
pub(super) struct Loaded {
    pub(super) loading: Loading,
    /// The prefixes, if names are RDF terms.
    pub(super) rdf: Option<Vec<(String, String)>>,
}

pub(super) fn load(args: &Args, run: &mut Run, alarm: &Alarm) -> Result<Loaded> {
    let input = &args.input;
    let pattern = input.pattern(run)?;
    // After a fault here, dropping the dataflow would break its links and raise the alarm instead.
    let mut connected = ManuallyDrop::new(Some(connect(args, &pattern, run, alarm)?));
    let start = |connected: &mut Option<Connected>| {
        connected.take().expect("the workers start once").start().map(ManuallyDrop::new)
    };

    // Only a first row shows that this is an edge list, whose names leave the pattern as it is.
    let mut streamed = None;
    let mut labels = Labels::new(labels_to_check(args, &pattern));
    let whole = run.stream(&input.graph, |source, label, target| {
        let loading = match &mut streamed {
            Some(loading) => loading,
            None => streamed.insert(start(&mut connected)?),
        };
        labels.see(label);
        Ok(loading.add(source, label, target)?)
    })?;
    let Some(graph) = whole else {
        labels.warn(labels_to_check(args, &pattern))?;
        let loading = streamed.map_or_else(|| start(&mut connected), Ok)?;
        return Ok(Loaded { loading: ManuallyDrop::into_inner(loading), rdf: None });
    };

    run.check(&graph)?;
    let expanded = input.expanded(&pattern, &graph, run)?;
    let atoms = expanded.as_ref().unwrap_or(&pattern).atoms().iter().map(|atom| {
        let [subject, object] = atom.terms().map(|term| spelled_for(&graph, term));
        Atom::new(subject, atom.expression().clone(), object)
    });
    let pattern = Pattern::new(atoms).select(pattern.selected())?;
    let known = graph.label_names();
    let missing = labels_to_check(args, &pattern).filter(|label| known.find(label).is_none());
    suggest::warn_of_awaited_labels(missing, known);
    if let Some(connected) = connected.as_mut() {
        connected.set_pattern(&pattern)?;
    }
    let mut loading = start(&mut connected)?;
    for source in (0..graph.node_count() as u32).map(NodeId::new) {
        let name = graph.node_name(source);
        for (label, target) in graph.edges(source, Direction::Forward) {
            loading.add(name, graph.label_name(label), graph.node_name(target))?;
        }
    }
    let rdf = graph.is_rdf().then(|| input.source.prefixes.with_those_of(&graph));
    Ok(Loaded { loading: ManuallyDrop::into_inner(loading), rdf })
}

/// Meets the peers before the graph is read, which may take longer than they would wait.
fn connect(args: &Args, pattern: &Pattern, run: &Run, alarm: &Alarm) -> Result<Connected> {
    let mut builder = Watch::builder(pattern)
        .threads(rayon::current_num_threads())
        .max_automaton_size(run.max_automaton_size())
        .budget(run.budget());
    if let Some(cluster) = args.cluster()? {
        // A mistyped path is reported without waiting for anyone.
        if let Some(path) = args.input.graph.path() {
            fs::metadata(path).map_err(|error| unreadable(path.display(), error))?;
        }
        builder = builder.cluster(cluster);
    }
    if args.count {
        builder = builder.count_only();
    }
    let connected = builder.connect()?;
    if let Some(monitor) = connected.monitor() {
        alarm.listen(monitor, run.budget().clone())?;
    }
    Ok(connected)
}

/// The labels of `pattern`, or none in a process that only follows.
fn labels_to_check<'p>(args: &Args, pattern: &'p Pattern) -> impl Iterator<Item = &'p str> {
    let atoms = if args.leads() { pattern.atoms() } else { &[] };
    atoms.iter().flat_map(|atom| atom.expression().labels())
}

/// Gives a constant the name that its node has in `graph`, or would get from an update.
fn spelled_for(graph: &CompactGraph, term: &Term) -> Term {
    let Some(name) = term.as_node().filter(|_| graph.is_rdf()) else { return term.clone() };
    let spelling = match query_text::node(graph, name) {
        Some(node) => Some(graph.node_name(node).to_owned()),
        None if name.starts_with("_:") => None,
        None => rdf::canonical(name, &[])
            .or_else(|| rdf::canonical(&serde_json::Value::from(name).to_string(), &[])),
    };
    spelling.map_or_else(|| term.clone(), Term::Node)
}
