//! Rewrites counts so that a pattern can give them without listing its rows.

use super::{Planner, joins_variables_by_closure};
use crate::algebra::{Aggregate, Argument, Function, Node, Op, Var};

fn counts_distinct(aggregate: &Aggregate) -> bool {
    aggregate.function == Function::Count && aggregate.distinct
}

fn is_large(node: &Node) -> bool {
    matches!(&node.op, Op::Basic(basic) if joins_variables_by_closure(basic))
}

/// The distinct values of `variables`, without the `OPTIONAL` parts that cannot add one.
fn distinct(mut inner: &Node, variables: Vec<Var>) -> Node {
    while let Op::Optional([left, right], _) = &inner.op
        && variables
            .iter()
            .all(|variable| left.certain.contains(variable) || !right.possible.contains(variable))
    {
        inner = left;
    }
    Op::Distinct(inner.clone(), variables).into()
}

/// The rows of `node`, with `marker` bound just where an `OPTIONAL` closure binds `variable`.
fn marked(node: &Node, variable: Var, marker: Var) -> Option<Node> {
    let Op::Optional([left, right], conditions) = &node.op else { return None };
    let sides = if !right.possible.contains(&variable) {
        [marked(left, variable, marker)?, right.clone()]
    } else if is_large(right) && !left.possible.contains(&variable) {
        let one =
            Op::Values { variables: vec![marker], rows: [vec![Some("\"\"".to_owned())]].into() };
        [left.clone(), Op::Join([one.into(), right.clone()]).into()]
    } else {
        return None;
    };
    Some(Op::Optional(sides, conditions.clone()).into())
}

impl Planner {
    pub(super) fn group(
        &mut self,
        mut inner: Node,
        keys: Vec<Var>,
        mut aggregates: Vec<Aggregate>,
    ) -> Node {
        if let Some(first) = aggregates.iter().find(|aggregate| counts_distinct(aggregate)) {
            let is_alike =
                |other: &Aggregate| counts_distinct(other) && other.argument == first.argument;
            let (mut alike, others): (Vec<_>, Vec<_>) =
                aggregates.iter().cloned().partition(is_alike);
            // Other aggregates get an evaluation of their own, which costs less than listing a closure.
            if others.is_empty()
                || is_large(&inner)
                    && inner.is_repeatable
                    && aggregates.len() <= 8
                    && keys.iter().all(|key| inner.certain.contains(key))
            {
                let mut variables = [&keys, first.argument.variables()].concat();
                variables.sort_unstable();
                variables.dedup();
                for aggregate in &mut alike {
                    aggregate.distinct = false;
                    if let Argument::Row(row) = &mut aggregate.argument {
                        row.clear();
                    }
                }
                let counts = Op::Group {
                    inner: distinct(&inner, variables),
                    keys: keys.clone(),
                    aggregates: alike,
                }
                .into();
                return if others.is_empty() {
                    counts
                } else {
                    Op::Join([counts, self.group(inner, keys, others)]).into()
                };
            }
        }
        for aggregate in aggregates
            .iter_mut()
            .filter(|aggregate| aggregate.function == Function::Count && !aggregate.distinct)
        {
            let (Argument::Value(variable), marker) =
                (&mut aggregate.argument, self.fresh_variable())
            else {
                continue;
            };
            if let Some(with_marker) = marked(&inner, *variable, marker) {
                (inner, *variable) = (with_marker, marker);
            }
        }
        Op::Group { inner, keys, aggregates }.into()
    }
}
