//! Whether the shape of a query allows equal rows.

use std::collections::BTreeSet;

use rpq_automata::{Expr, Labels};

use crate::algebra::{Node, Op, Var, Verb};

/// Whether two rows of `node` may agree on all `columns`. It errs towards yes.
pub(crate) fn may_repeat(node: &Node, columns: &[Var]) -> bool {
    let hides = |variables: &[Var]| variables.iter().any(|variable| !columns.contains(variable));
    match &node.op {
        Op::Basic(basic) => basic.triples.iter().any(|triple| {
            hides(&Vec::from_iter(triple.variables()))
                || matches!(&triple.verb, Verb::Path(path) if !is_set(path))
        }),
        Op::Values { variables, rows } => {
            let shown = |row: &'_ Vec<Option<String>>| {
                Vec::from_iter(
                    row.iter()
                        .zip(variables)
                        .filter(|cell| columns.contains(cell.1))
                        .map(|cell| cell.0.clone()),
                )
            };
            BTreeSet::from_iter(rows.iter().map(shown)).len() < rows.len()
        }
        Op::Seed(_) | Op::Union(_) => true,
        Op::Join([left, right]) | Op::Optional([left, right], _) => {
            &left.possible & &right.possible != &left.certain & &right.certain
                || may_repeat(left, columns)
                || may_repeat(right, columns)
        }
        Op::Group { keys, .. } => hides(keys),
        Op::Distinct(inner, _) => {
            hides(&Vec::from_iter(node.possible.iter().copied())) && may_repeat(inner, columns)
        }
        Op::Slice { limit: Some(0 | 1), .. } => false,
        Op::Minus([inner, _])
        | Op::Filter(inner, _)
        | Op::Bind(inner, ..)
        | Op::Order(inner, _)
        | Op::Slice { inner, .. } => may_repeat(inner, columns),
    }
}

/// Whether `path` gives each pair of ends once.
fn is_set(path: &Expr) -> bool {
    match path {
        Expr::Step(step) => matches!(step.labels(), Labels::One(_)),
        Expr::Repeat { .. } => true,
        Expr::Sequence(parts) | Expr::Alternative(parts) => {
            parts.len() < 2 && parts.iter().all(is_set)
        }
    }
}
