//! The values that a query cannot use. They are sought in the whole graph, so that no error depends on the plan.
//!
//! Rows are read only where a column's summaries show that such a value may be among them.

use rpq_automata::internal::{Condition, Constant, Field, Guard, StepParts};
use rpq_automata::{Expr, Labels, Nfa, Step};
use rpq_graph::internal::GraphParts;
use rpq_graph::internal::{Message, Nearest, PropertyParts, Selection};
use rpq_graph::{CompactGraph, Direction, Graph, LabelId, NodeId, Properties, Property};

use super::test::{Test, Unreadable};
use crate::call::Call;
use crate::error::{Error, ErrorKind, Result};

/// The labels of `graph` that are among `labels`.
pub(super) fn matching(graph: &CompactGraph, labels: &Labels) -> Vec<LabelId> {
    match labels {
        Labels::One(name) => graph.label(name).into_iter().collect(),
        Labels::Except(_) => {
            let all = (0..graph.label_count() as u32).map(LabelId::new);
            all.filter(|&label| labels.contains(graph.label_name(label))).collect()
        }
    }
}

/// Names the edge at a `place` among `edges`.
pub(super) fn edge_name(
    graph: &CompactGraph,
    label: LabelId,
    edges: &Selection<'_>,
    place: usize,
) -> String {
    let [source, target] = [edges.source(place), edges.targets[place]].map(|n| graph.node_name(n));
    format!("the edge `{}` from `{source}` to `{target}`", graph.label_name(label))
}

/// Fails if `test` depends on a value that it cannot read, on some edge with one of `labels`.
pub(super) fn check_edges(call: &Call<'_>, labels: &Labels, test: &Test<'_>) -> Result<()> {
    let graph = call.compact();
    for label in
        matching(graph, labels).into_iter().filter(|label| test.may_be_undecided(label.index()))
    {
        call.budget.check()?;
        let edges = Selection::whole(graph, label);
        let sure = test.mask_of(&edges, Unreadable::Refused);
        if let Some(place) = test.mask_of(&edges, Unreadable::Accepted).without(&sure).first() {
            return Err(unreadable(
                graph,
                test,
                edges.row(place),
                edge_name(graph, label, &edges, place),
            ));
        }
    }
    Ok(())
}

/// Fails if the `test` of `condition` depends on a value that it cannot read, at some node that has edges with the
/// labels of the steps around it in one of `exprs`.
pub(super) fn check_nodes(
    call: &Call<'_>,
    exprs: &[&Expr],
    condition: &Condition,
    test: &Test<'_>,
) -> Result<()> {
    if !test.may_be_undecided(0) {
        return Ok(());
    }
    let (graph, meter) = (call.compact(), &mut call.budget.meter());
    let [possible, sure] = [Unreadable::Accepted, Unreadable::Refused]
        .map(|doubt| test.mask(0..graph.node_count(), doubt));
    let undecided = possible.without(&sure).places();
    for &expr in exprs.iter().filter(|_| !undecided.is_empty()) {
        let size = call.max_automaton_size();
        let after = steps_after(&Nfa::with_max_size(expr, size)?, condition);
        let before = steps_after(&Nfa::with_max_size(&expr.reversed(), size)?, condition);
        for node in undecided.iter().copied().map(NodeId::new) {
            let can_take = |step: &Step| {
                let way = if step.is_backward() { Direction::Backward } else { Direction::Forward };
                graph.edges(node, way).any(|edge| step.labels().contains(graph.label_name(edge.0)))
            };
            meter.tick(1)?;
            if [&before, &after]
                .iter()
                .all(|steps| steps.as_ref().is_none_or(|steps| steps.iter().any(can_take)))
            {
                let place = format!("the node `{}`", graph.node_name(node));
                return Err(unreadable(graph, test, node.index(), place));
            }
        }
    }
    Ok(())
}

/// The steps over edges that can come next after a test of `condition`, or `None` if a match can end there.
fn steps_after(nfa: &Nfa<Step>, condition: &Condition) -> Option<Vec<Step>> {
    let is_it = |step: &Step| matches!(step.guard(), Some(Guard::Node(own)) if own == condition);
    let arcs = nfa.states().flat_map(|state| nfa.arcs(state));
    let mut pending: Vec<_> = arcs.filter(|arc| is_it(&arc.0)).map(|arc| arc.1).collect();
    let (mut seen, mut steps) = (vec![false; nfa.state_count()], Vec::new());
    while let Some(state) = pending.pop() {
        if nfa.is_accepting(state) {
            return None;
        }
        if !std::mem::replace(&mut seen[state as usize], true) {
            pending.extend(nfa.epsilons(state));
            for (step, next) in nfa.arcs(state) {
                match step.guard() {
                    Some(Guard::Node(_)) => pending.push(*next),
                    _ => steps.push(step.clone()),
                }
            }
        }
    }
    steps.sort_unstable();
    steps.dedup();
    Some(steps)
}

fn unreadable(graph: &CompactGraph, test: &Test<'_>, row: usize, place: String) -> Error {
    let (origin, column) = test.culprit(row).expect("the row is undecided");
    let (field, text) = match column {
        Some(column) => {
            (Field::Property(column.name().into()), column.text(row).unwrap_or_default())
        }
        None => (Field::Id, graph.node_names().get(row as u32)),
    };
    let (kind, comparison) = (origin.kind, origin.comparison);
    let error = Error::new(
        ErrorKind::Input,
        format!("{place} has `{text}` for {field}, which is no {kind}"),
    );
    let advice = column.and_then(|column| column.dictionary().advice(column.codes()[row]));
    advice.into_iter().fold(error, Error::advise).advise(format!(
        "to pass over it, write `{field} != {} and {comparison}`, or quote the constant to compare texts",
        Constant::Text(text.into())
    ))
}

/// The property of edges, or else of nodes, that has this name.
pub(crate) fn property<'g>(
    graph: &'g CompactGraph,
    name: &str,
    of_edges: bool,
) -> Result<&'g Property> {
    let found = if of_edges { graph.edge_property(name) } else { graph.node_property(name) };
    found.ok_or_else(|| unknown_property(graph, name, of_edges))
}

/// The error for a property that the edges, or else the nodes, lack.
pub(crate) fn unknown_property(graph: &CompactGraph, name: &str, of_edges: bool) -> Error {
    let names = |of_edges: bool| {
        let loaded = if of_edges { graph.edge_properties() } else { graph.node_properties() };
        let left_out = graph.left_out_properties()[usize::from(of_edges)];
        let mut names: Vec<_> =
            loaded.iter().map(Property::name).chain(left_out.iter().map(String::as_str)).collect();
        names.sort_unstable();
        names
    };
    let (known, mut search) = (names(of_edges), Nearest::new(name));
    let nearest =
        known.iter().filter(|known| search.offer(known.as_bytes())).fold(None, |_, n| Some(*n));
    let (these, others) = if of_edges { ("edges", "nodes") } else { ("nodes", "edges") };
    let error =
        Error::new(ErrorKind::UnknownName, format!("the {these} have no property `{name}`"));
    if known.contains(&name) {
        return error.advise("the file has it, but the loader was not asked for it");
    }
    if names(!of_edges).contains(&name) {
        let form = if of_edges { "`label/[...]`" } else { "`label[...]`" };
        return error
            .advise(format!("the {others} have it, and a condition on them is written {form}"));
    }
    match (nearest, known.len()) {
        (Some(near), _) => {
            error.advise(format!("did you mean `{near}`?")).with_suggestion(Some(near.into()))
        }
        (None, 0) if of_edges => {
            error.advise("they have none: a table needs a header to name them, and an index from a release without properties must be made again")
        }
        (None, 0) => {
            error.advise(Message::new("they have none: add a table of them with ").option("nodes"))
        }
        (None, 1..=12) => error.advise(format!("they have `{}`", known.join("`, `"))),
        (None, more) => {
            error.advise(format!("they have `{}` and {} more", known[..10].join("`, `"), more - 10))
        }
    }
}
