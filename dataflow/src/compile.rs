//! Builds the dataflow of a plan: a search for each atom, joined to the rows of the atoms before.

mod distinct;
mod graph;
mod search;
#[cfg(test)]
mod tests;

use differential_dataflow::operators::ThresholdTotal;
use differential_dataflow::{AsCollection, VecCollection};
use smallvec::SmallVec;
use timely::dataflow::operators::ToStream;

use crate::plan::{Finish, Plan, Stage, Value};
use crate::{Id, Time};
use graph::Graph;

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
    // The answer of no atoms is one empty row.
    let unit = (scope.index() == 0).then(|| (Row::new(), 0, 1));
    let mut rows: Changing<Row> = unit.to_stream(scope).as_collection();
    for stage in plan.stages() {
        let found = search::pairs(&mut graph, stage, &rows);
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
