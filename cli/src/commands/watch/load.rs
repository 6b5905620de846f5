//! Starts the dataflow and feeds it the graph.

use std::mem::ManuallyDrop;

use rpq_crpq::{Atom, Pattern, Term};
use rpq_dataflow::{Loading, Watch};
use rpq_graph::{CompactGraph, Direction, Graph, NodeId, rdf};

use super::Args;
use super::peers::Alarm;
use crate::failure::Result;
use crate::query_text;
use crate::run::Run;

/// A dataflow that has all edges.
pub(super) struct Loaded {
    pub(super) loading: Loading,
    /// The prefixes, if names are RDF terms.
    pub(super) rdf: Option<Vec<(String, String)>>,
}

pub(super) fn load(args: &Args, run: &mut Run, alarm: &Alarm) -> Result<Loaded> {
    let text = args.source.read(args.text.clone(), &args.graph)?.max_nesting(run.max_nesting());
    let mut pattern = text.parse(Pattern::parse_with)?;
    if !args.select.is_empty() {
        let names = args.select.iter().map(|name| name.trim());
        pattern = pattern.select(names.filter(|name| !name.is_empty()))?;
    }
    let (cluster, budget) = (args.cluster()?, run.budget().clone());
    // After a fault here, dropping the dataflow would break its links and raise the alarm instead.
    let start = |pattern: &Pattern| -> Result<ManuallyDrop<Loading>> {
        let threads = rayon::current_num_threads();
        let mut builder = Watch::builder(pattern).threads(threads).budget(&budget);
        if let Some(cluster) = &cluster {
            builder = builder.cluster(cluster.clone());
        }
        if args.count {
            builder = builder.count_only();
        }
        let loading = ManuallyDrop::new(builder.start()?);
        if let Some(monitor) = loading.monitor() {
            alarm.listen(monitor, budget.clone())?;
        }
        Ok(loading)
    };

    // Only a first row shows that this is an edge list, whose names leave the pattern as it is.
    let mut streamed = None;
    let whole = run.stream(&args.graph, |source, label, target| {
        let loading = match &mut streamed {
            Some(loading) => loading,
            None => streamed.insert(start(&pattern)?),
        };
        Ok(loading.add(source, label, target)?)
    })?;
    let Some(graph) = whole else {
        let loading = streamed.map_or_else(|| start(&pattern), Ok)?;
        return Ok(Loaded { loading: ManuallyDrop::into_inner(loading), rdf: None });
    };

    run.check(&graph)?;
    let expanded = text.parse_for(&graph, Pattern::parse_with)?;
    let atoms = expanded.as_ref().unwrap_or(&pattern).atoms().iter().map(|atom| {
        let [subject, object] = atom.terms().map(|term| spelled_for(&graph, term));
        Atom::new(subject, atom.expression().clone(), object)
    });
    let mut loading = start(&Pattern::new(atoms).select(pattern.selected())?)?;
    for source in (0..graph.node_count() as u32).map(NodeId::new) {
        let name = graph.node_name(source);
        for (label, target) in graph.edges(source, Direction::Forward) {
            loading.add(name, graph.label_name(label), graph.node_name(target))?;
        }
    }
    let rdf = graph.is_rdf().then(|| args.source.prefixes.with_those_of(&graph));
    Ok(Loaded { loading: ManuallyDrop::into_inner(loading), rdf })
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
