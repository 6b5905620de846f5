//! Builds the dataflow of a plan: a search for each atom, joined to the rows of the atoms before.

mod closure;
mod graph;
mod levels;
mod search;
mod smaller;
#[cfg(test)]
mod tests;

use differential_dataflow::operators::ThresholdTotal;
use differential_dataflow::{AsCollection, VecCollection};
use smallvec::SmallVec;
use timely::dataflow::operators::ToStream;

use crate::plan::{Finish, Plan, Stage, Start, Value};
use crate::{Id, Time};
use graph::Graph;
use search::{Found, Origins};

/// The nodes of one answer, a column each.
pub(crate) type Row = SmallVec<[Id; 3]>;

/// A collection that changes from batch to batch.
type Changing<'scope, D> = VecCollection<'scope, Time, D>;

/// The distinct rows of the answer, given distinct `edges` as `(source, class, target)` and, if
/// the plan needs them, distinct `nodes`.
///
/// The changes of one batch are not consolidated: a row may leave and come back within it.
pub(crate) fn compile<'scope>(
    plan: &Plan,
    edges: Changing<'scope, (Id, u32, Id)>,
    nodes: Changing<'scope, Id>,
) -> Changing<'scope, Row> {
    let scope = edges.scope();
    let mut graph = Graph::new(plan, edges, nodes);
    let mut filters = Vec::new();
    for filter in plan.filters() {
        let origins = match (filter.constant, common(None, &filter.after, &filters)) {
            (Some(node), _) => Origins::Node(node),
            (None, nodes) => nodes.map_or(Origins::Anywhere, Origins::Among),
        };
        let found = search::pairs(&mut graph, &filter.automaton, origins, false);
        let ends = found.pairs.map(|(_, end)| end);
        filters.push(if found.distinct { ends } else { ends.distinct_total() });
    }
    // The answer of no atoms is one empty row.
    let unit = (scope.index() == 0).then(|| (Row::new(), 0, 1));
    let mut rows: Changing<Row> = unit.to_stream(scope).as_collection();
    for stage in plan.stages() {
        let found = pairs_of(&mut graph, stage, &rows, &filters);
        let pairs = match stage.finish {
            Finish::Anywhere => found.pairs,
            Finish::Node(node) => found.pairs.filter(move |&(_, end)| end == node),
            Finish::Origin => found.pairs.filter(|(origin, end)| origin == end),
        };
        rows = extend(rows, pairs, stage);
        if stage.projects || !found.distinct {
            rows = rows.distinct_total();
        }
    }
    rows
}

/// Searches for the atom of `stage`, given the `rows` of the stages before.
fn pairs_of<'scope>(
    graph: &mut Graph<'_, 'scope>,
    stage: &Stage,
    rows: &Changing<'scope, Row>,
    filters: &[Changing<'scope, Id>],
) -> Found<'scope> {
    let column = |at: usize, is_distinct: bool| {
        let nodes = rows.clone().map(move |row| row[at]);
        if is_distinct { nodes } else { nodes.distinct_total() }
    };
    let bound = match stage.start {
        Start::Node(at) => return search::pairs(graph, &stage.automaton, Origins::Node(at), false),
        Start::Column(at, alone) => Some(column(at, alone)),
        Start::Anywhere => None,
    };
    let origins = common(bound, &stage.filters, filters);
    let far_end = stage.far_end.as_ref().and_then(|far| {
        let bound = far.column.map(|at| column(at, false));
        Some((common(bound, &far.filters, filters)?, &far.reversed))
    });
    let Some((ends, reversed)) = far_end else {
        let origins = origins.map_or(Origins::Anywhere, Origins::Among);
        return search::pairs(graph, &stage.automaton, origins, stage.keeps_origin);
    };

    let origins =
        origins.unwrap_or_else(|| search::beginnings(graph, &stage.automaton).distinct_total());
    let [near, far] = smaller::keep_smaller([origins.clone(), ends.clone()]);
    let forward = search::pairs(graph, &stage.automaton, Origins::Among(near), true);
    let backward = search::pairs(graph, reversed, Origins::Among(far), true);
    let swapped = |pairs: Changing<'scope, (Id, Id)>| pairs.map(|(one, other)| (other, one));
    let pairs = swapped(swapped(forward.pairs).semijoin(ends))
        .concat(swapped(backward.pairs).semijoin(origins));
    Found { pairs, distinct: forward.distinct && backward.distinct }
}

/// The nodes that are `bound` and pass the filters at `places`. `None` if nothing limits them.
fn common<'scope>(
    bound: Option<Changing<'scope, Id>>,
    places: &[usize],
    filters: &[Changing<'scope, Id>],
) -> Option<Changing<'scope, Id>> {
    let mut sets =
        Vec::from_iter(bound.into_iter().chain(places.iter().map(|&at| filters[at].clone())));
    let (count, last) = (sets.len() as isize, sets.pop()?);
    if sets.is_empty() {
        return Some(last);
    }
    Some(last.concatenate(sets).threshold_total(move |_, &seen| isize::from(seen == count)))
}

/// The output of a stage, with repeats.
fn extend<'scope>(
    rows: Changing<'scope, Row>,
    pairs: Changing<'scope, (Id, Id)>,
    stage: &Stage,
) -> Changing<'scope, Row> {
    let output = stage.output.clone();
    let Some(keys) = &stage.join else {
        return pairs.map(move |pair| pick(&output, &[], pair));
    };
    let (columns, ends): (Vec<usize>, Vec<Value>) = keys.iter().copied().unzip();
    let rows = rows.map(move |row| (key(columns.iter().map(|&column| row[column])), row));
    let pairs = pairs.map(move |pair| (key(pick(&ends, &[], pair)), pair));
    rows.join_map(pairs, move |_, row, &pair| pick(&output, row, pair))
}

/// A join key from at most two nodes.
fn key(nodes: impl IntoIterator<Item = Id>) -> (Id, Id) {
    let mut nodes = nodes.into_iter();
    (nodes.next().unwrap_or(0), nodes.next().unwrap_or(0))
}

fn pick(values: &[Value], row: &[Id], (origin, end): (Id, Id)) -> Row {
    let node = |value: &Value| match *value {
        Value::Column(column) => row[column],
        Value::Origin => origin,
        Value::End => end,
    };
    values.iter().map(node).collect()
}
