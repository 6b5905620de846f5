//! What expressions and patterns mean, straight from their definitions.

use std::collections::{BTreeMap, BTreeSet};

use rpq_automata::{Expr, Labels};

use crate::{EdgeList, Relation};

/// The pairs of nodes joined by a path that matches `expression`, by relation algebra.
///
/// Each operator costs up to |V|³/64 steps, which suits a few thousand nodes.
pub fn pairs(graph: &EdgeList, expression: &Expr) -> Relation {
    let nodes = graph.node_count();
    match expression {
        Expr::Step(step) => {
            let edges = graph.edges().filter(|&(_, label, _)| match step.labels() {
                Labels::One(name) => name == label,
                Labels::Except(names) => names.iter().all(|name| name != label),
            });
            let backward = step.is_backward();
            Relation::new(nodes, edges.map(|(s, _, t)| if backward { (t, s) } else { (s, t) }))
        }
        Expr::Sequence(parts) => (parts.iter().rev())
            .fold(Relation::identity(nodes), |rest, part| pairs(graph, part).then(&rest)),
        Expr::Alternative(parts) => {
            parts.iter().fold(Relation::new(nodes, []), |all, part| all.union(&pairs(graph, part)))
        }
        Expr::Repeat { inner, min, max } => {
            let once = pairs(graph, inner);
            let at_most_once = Relation::identity(nodes).union(&once);
            let optional = match max {
                Some(max) => at_most_once.power(max - min),
                None => at_most_once.closure(),
            };
            once.power(*min).then(&optional)
        }
    }
}

/// One end of an atom.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End<'a> {
    /// The variable of this name.
    Variable(&'a str),
    /// The node of this number.
    Node(u32),
}

/// The distinct values of the variables `select` under which all `atoms` hold, by a nested-loop
/// join.
///
/// # Panics
///
/// If a selected variable is in no atom and the atoms have a match.
pub fn rows(graph: &EdgeList, atoms: &[(End, &Expr, End)], select: &[&str]) -> BTreeSet<Vec<u32>> {
    let mut bindings = vec![BTreeMap::new()];
    for &(subject, expression, object) in atoms {
        let relation = pairs(graph, expression);
        let mut extended = Vec::new();
        for binding in &bindings {
            for (source, target) in relation.iter() {
                let mut binding = binding.clone();
                let mut bind = |end, node| match end {
                    End::Node(fixed) => fixed == node,
                    End::Variable(name) => *binding.entry(name).or_insert(node) == node,
                };
                if bind(subject, source) && bind(object, target) {
                    extended.push(binding);
                }
            }
        }
        bindings = extended;
    }
    bindings.iter().map(|binding| select.iter().map(|name| binding[name]).collect()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn graph() -> EdgeList {
        EdgeList::new([(0, "a", 1), (1, "a", 2), (2, "a", 3), (3, "b", 1)])
    }

    #[test]
    fn each_operator_has_its_meaning() {
        let cases: [(&str, &[(u32, u32)]); 8] = [
            ("^b", &[(1, 3)]),
            ("a/b", &[(2, 1)]),
            ("b?", &[(0, 0), (1, 1), (2, 2), (3, 1), (3, 3)]),
            ("a{2,}", &[(0, 2), (0, 3), (1, 3)]),
            ("a{1,2}", &[(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)]),
            ("_{7}", &[(0, 1), (1, 2), (2, 3), (3, 1)]),
            ("!(a|^a)", &[(1, 3), (3, 1)]),
            ("b/a+|c", &[(3, 2), (3, 3)]),
        ];
        for (text, expected) in cases {
            let answer: Vec<_> = pairs(&graph(), &text.parse().unwrap()).iter().collect();
            assert_eq!(answer, expected, "{text}");
        }
    }

    #[test]
    fn atoms_join_on_their_variables() {
        let (up, back) = ("a+".parse().unwrap(), "b".parse().unwrap());
        let (x, y) = (End::Variable("x"), End::Variable("y"));
        let cycle = rows(&graph(), &[(x, &up, y), (y, &back, x)], &["y", "x"]);
        assert_eq!(cycle, BTreeSet::from([vec![3, 1]]));
        let below = rows(&graph(), &[(x, &up, End::Node(2))], &["x"]);
        assert_eq!(below, BTreeSet::from([vec![0], vec![1]]));
    }
}
