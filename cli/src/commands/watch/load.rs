//! Starts the dataflow and feeds it the graph.

use std::fs;

use rpq::Graph;
use rpq::crpq::Pattern;
use rpq::dataflow::{Connected, Loading, Watch};
use rpq::internal::{Feed, Shortener, Updates, parse_watched_pattern, read_cluster};

use super::args::Args;
use super::peers::Alarm;
use crate::failure::{Failure, Result};
use crate::run::Run;
use crate::{diagnostics, threads};

/// A dataflow that has all edges.
pub(super) struct Loaded {
    pub(super) loading: Loading,
    /// Whether names are RDF terms.
    pub(super) is_rdf: bool,
    pub(super) shortener: Option<Shortener>,
}

/// Also tells `updates` how the graph spells its names.
pub(super) fn load(
    args: &Args,
    updates: &mut Option<Updates>,
    run: &mut Run,
    alarm: &Alarm,
) -> Result<Loaded> {
    let syntax = args.input.source.prefixes.syntax(&args.run);
    let (text, pattern) = args.input.read(&syntax)?;
    text.parse(|text| parse_watched_pattern(text, &syntax))?;
    let undirected = args.input.graph.is_undirected();
    let pattern = if undirected { pattern.undirected() } else { pattern };
    let mut feed = Feed::new(connect(args, &pattern, run, alarm)?, &pattern, undirected);
    let whole =
        run.stream(&args.input.graph, |source, label, target| feed.add(source, label, target))?;
    let is_rdf = whole.as_ref().is_some_and(|graph| graph.is_rdf());
    let mut shortener = None;
    let (loading, warnings) = match whole {
        None => feed.end_of_rows()?,
        Some(graph) => {
            run.check(&graph)?;
            let graph = Graph::from(graph).with_syntax(syntax);
            *updates = updates.take().map(|updates| updates.for_graph(&graph));
            // The updates of an edge list have no prefixes, so a short form would be another name.
            shortener = Shortener::new(&graph).filter(|_| args.short && is_rdf);
            text.parse(|text| feed.add_graph(&graph, text))?
        }
    };
    warnings.iter().filter(|_| args.leads()).for_each(diagnostics::warn);
    Ok(Loaded { loading, is_rdf, shortener })
}

/// Meets the peers before the graph is read, which may take longer than they would wait.
fn connect(args: &Args, pattern: &Pattern, run: &Run, alarm: &Alarm) -> Result<Connected> {
    let mut builder = Watch::builder(pattern)
        .threads(threads::workers()?)
        .max_automaton_size(args.run.limits.max_automaton_size())
        .budget(run.budget());
    if let (Some(hosts), Some(process)) = (&args.hosts, args.process) {
        builder = builder.cluster(read_cluster(hosts, process)?);
        // A mistyped path is reported without waiting for anyone.
        if let Some(path) = args.input.graph.path() {
            let unreadable =
                |error| Failure::input(format!("cannot read {}: {error}", path.display()));
            fs::metadata(path).map_err(unreadable)?;
        }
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
