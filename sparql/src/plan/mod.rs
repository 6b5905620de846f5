//! Rewrites the algebra so that basic patterns do as much of the work as they can.
//!
//! - Neighbouring patterns become one, and the operands of a join are put in order, the narrowest first.
//! - A filter moves down to the operand that binds its variables. One on a single variable, `?x = ?y` or `?x != ?y` becomes
//!   part of a pattern.
//! - A closure between two variables from outside gets the triples that bind those as guards.
//! - `COUNT(DISTINCT …)` becomes a count of distinct rows, which a pattern can give without listing them.

mod filters;
mod groups;
mod joins;
pub(crate) mod render;
mod repeats;

use rpq_automata::Expr;

pub(crate) use self::repeats::may_repeat;
use crate::algebra::{Basic, End, Expression, Node, Op, Triple, Var, Verb};

pub(crate) struct Planner {
    /// A number that no variable has yet.
    pub(crate) next_variable: Var,
    /// Whether a step may go either way, so that a subject can be a literal.
    pub(crate) undirected: bool,
}

impl Planner {
    /// A tree with the same rows as `node`.
    pub(crate) fn plan(&mut self, node: &Node) -> Node {
        match node.op.map(|_, operand| self.plan(operand)) {
            Op::Join(both) => self.join(&both),
            Op::Optional([left, right], conditions) => {
                let (mut right, mut rest) = (right, Vec::new());
                for condition in conditions {
                    let condition = self.expression(condition, &left);
                    match filters::can_move_to(&condition, &right, &left.possible) {
                        true => right = self.filter(right, condition),
                        false => rest.push(condition),
                    }
                }
                let right = self.guarded(&right, &left);
                Op::Optional([left, right], rest).into()
            }
            Op::Minus([left, right]) => {
                let right = self.guarded(&right, &left);
                Op::Minus([left, right]).into()
            }
            Op::Filter(inner, condition) => {
                let condition = self.expression(condition, &inner);
                self.filter(inner, condition)
            }
            Op::Bind(inner, variable, value) => {
                let value = self.expression(value, &inner);
                Op::Bind(inner, variable, value).into()
            }
            Op::Group { inner, keys, aggregates } => self.group(inner, keys, aggregates),
            op => op.into(),
        }
    }

    /// Plans the patterns of `EXISTS` in an expression on the rows of `outer`.
    fn expression(&mut self, mut expression: Expression, outer: &Node) -> Expression {
        for (_, pattern) in &mut expression.exists {
            let planned = self.plan(pattern);
            *pattern = self.guarded(&planned, outer);
        }
        expression
    }

    fn fresh_variable(&mut self) -> Var {
        self.next_variable += 1;
        self.next_variable - 1
    }
}

fn has_closure(path: &Expr) -> bool {
    match path {
        Expr::Step(_) => false,
        Expr::Sequence(parts) | Expr::Alternative(parts) => parts.iter().any(has_closure),
        Expr::Repeat { inner, max, .. } => max.is_none() || has_closure(inner),
    }
}

/// Whether a triple can have far more rows than the graph has edges.
fn is_open_closure(triple: &Triple) -> bool {
    matches!(triple, Triple { ends: [End::Variable(_), End::Variable(_)], verb: Verb::Path(path) } if has_closure(path))
}

pub(crate) fn joins_variables_by_closure(basic: &Basic) -> bool {
    basic.triples.iter().any(is_open_closure)
}
