//! Moves filters down.

use rpq_automata::{Expr, Labels, Step};
use spargebra::algebra::Expression as Tree;

use super::Planner;
use crate::algebra::{Basic, End, Expression, Node, Op, Triple, Var, Vars, Verb};

/// Whether `condition` says the same of a row of `operand` as of that row joined with values for `others`.
pub(super) fn can_move_to(condition: &Expression, operand: &Node, others: &Vars) -> bool {
    !condition.formula.is_volatile
        && condition.reads().intersection(others).all(|variable| operand.certain.contains(variable))
}

/// Whether each match of `path` has a step, and starts with a forward one.
fn starts_forward(path: &Expr) -> bool {
    fn first_steps_are_forward(path: &Expr) -> bool {
        match path {
            Expr::Step(step) => !step.is_backward(),
            Expr::Sequence(parts) => {
                let optional = parts.iter().take_while(|part| part.is_nullable()).count();
                parts.iter().take(optional + 1).all(first_steps_are_forward)
            }
            Expr::Alternative(parts) => parts.iter().all(first_steps_are_forward),
            Expr::Repeat { inner, .. } => first_steps_are_forward(inner),
        }
    }
    !path.is_nullable() && first_steps_are_forward(path)
}

/// Whether an empty path may bind a variable of `triple` to a constant that is no node.
fn may_leave_graph(triple: &Triple) -> bool {
    matches!(&triple.verb, Verb::Path(path) if path.is_nullable()) && triple.variables().count() < 2
}

impl Planner {
    /// The rows of `node` that meet `condition`.
    pub(super) fn filter(&mut self, node: Node, condition: Expression) -> Node {
        // In the pattern of an `EXISTS`, a variable that no operand binds may have a value from outside.
        let reads = condition.reads();
        let own: Vars = condition
            .formula
            .variables
            .iter()
            .copied()
            .filter(|variable| reads.contains(variable))
            .collect();
        let outside = &node.possible | &own;
        let fits = |operand: &Node| can_move_to(&condition, operand, &outside);
        let places: Vec<_> = match &node.op {
            Op::Basic(basic) if fits(&node) => match self.absorbed(basic, &condition) {
                Some(basic) => return basic.into(),
                None => Vec::new(),
            },
            Op::Join(both) => both.iter().position(fits).into_iter().collect(),
            Op::Union(parts) if fits(&node) && condition.exists.is_empty() => {
                (0..parts.len()).collect()
            }
            // An `EXISTS` costs more than most filters, so it stays above them.
            Op::Filter(..) if !condition.exists.is_empty() => Vec::new(),
            Op::Optional([inner, _], _)
            | Op::Minus([inner, _])
            | Op::Filter(inner, _)
            | Op::Bind(inner, ..)
            | Op::Distinct(inner, _)
                if fits(inner) =>
            {
                vec![0]
            }
            _ => Vec::new(),
        };
        if places.is_empty() {
            return Op::Filter(node, condition).into();
        }
        let filtered = |place, operand: &Node| {
            if places.contains(&place) {
                self.filter(operand.clone(), condition.clone())
            } else {
                operand.clone()
            }
        };
        node.op.map(filtered).into()
    }

    /// The pattern with `condition` as part of it, if that can be.
    fn absorbed(&self, basic: &Basic, condition: &Expression) -> Option<Basic> {
        let mut basic = Some(basic.clone()).filter(|_| condition.exists.is_empty())?;
        match (&condition.formula.variables[..], &condition.formula.tree) {
            ([_], _) => basic.tests.push(condition.formula.clone()),
            (&[a, b], Tree::Not(equal)) if self.compares_ends(&basic, [a, b], equal) => {
                basic.unequal.push([a, b])
            }
            (&[a, b], equal)
                if self.compares_ends(&basic, [a, b], equal)
                    && !basic.triples.iter().any(may_leave_graph) =>
            {
                let any = Expr::Step(Step::forward(Labels::Except(Vec::new())));
                let empty = Expr::Repeat { inner: any.into(), min: 0, max: Some(0) };
                basic
                    .triples
                    .push(Triple { ends: [a, b].map(End::Variable), verb: Verb::Path(empty) });
            }
            _ => return None,
        }
        Some(basic)
    }

    /// Whether `tree` says just that two ends of triples are the same term.
    fn compares_ends(&self, basic: &Basic, both: [Var; 2], tree: &Tree) -> bool {
        let (Tree::Equal(x, y) | Tree::SameTerm(x, y)) = tree else { return false };
        let is_end = |&variable: &Var| {
            basic.triples.iter().any(|triple| triple.ends.contains(&End::Variable(variable)))
        };
        // Different literals can have equal values.
        let by_term = matches!(tree, Tree::SameTerm(..))
            || both.iter().any(|&variable| self.is_subject(basic, variable));
        matches!((&**x, &**y), (Tree::Variable(_), Tree::Variable(_)))
            && by_term
            && both.iter().all(is_end)
    }

    /// Whether `variable` is always the subject of some triple of the graph, and so no literal.
    fn is_subject(&self, basic: &Basic, variable: Var) -> bool {
        let end = End::Variable(variable);
        !self.undirected
            && basic.triples.iter().any(|triple| match &triple.verb {
                Verb::Variable(_) => triple.ends[0] == end,
                Verb::Path(path) => {
                    triple.ends[0] == end && starts_forward(path)
                        || triple.ends[1] == end && starts_forward(&path.reversed())
                }
            })
    }
}
