//! Graphs with a question and its known answer.

use rpq_graph::{CompactGraph, NodeId};
use rpq_reductions::{Answer, Instance, Question};

use crate::Error;

/// An instance whose graph is built.
pub(crate) struct Input {
    pub(crate) graph: CompactGraph,
    pub(crate) question: Question,
    pub(crate) expected: Expected,
}

/// An answer in the graph's ids. Lists are in ascending order.
#[derive(PartialEq)]
pub(crate) enum Expected {
    /// A yes, a no or a count.
    Answer(Answer),
    Pairs(Vec<(NodeId, NodeId)>),
    /// The nodes of each path.
    Paths(Vec<Vec<NodeId>>),
}

impl Input {
    pub(crate) fn of(instance: &Instance) -> Result<Self, Error> {
        let graph = CompactGraph::from_edges(instance.edges())?;
        let question = instance.question().clone();
        match instance.expected() {
            Answer::Rows(rows) => {
                let pairs =
                    rows.iter().map(|row| Ok((node(&graph, &row[0])?, node(&graph, &row[1])?)));
                let pairs = sorted(pairs.collect::<Result<_, Error>>()?);
                Ok(Self { graph, question, expected: Expected::Pairs(pairs) })
            }
            answer => Ok(Self { graph, question, expected: Expected::Answer(answer) }),
        }
    }

    /// The pairs of `a+` on `n` nodes in a row, with an edge over each odd distance up to `span`.
    ///
    /// Every node reaches all later ones. There is no cycle, so condensing removes no edge.
    pub(crate) fn band(n: u32, span: u32) -> Result<Self, Error> {
        let name = |i: u32| format!("v{i:07}");
        let edges = (0..n).flat_map(|i| {
            let ahead = (i + 1..n.min(i + 1 + span)).step_by(2);
            ahead.map(move |j| (name(i), "a".to_owned(), name(j)))
        });
        let graph = CompactGraph::from_edges(edges)?;
        let ids = (0..n).map(|i| node(&graph, &name(i))).collect::<Result<Vec<_>, _>>()?;
        let pairs =
            ids.iter().enumerate().flat_map(|(i, &s)| ids[i + 1..].iter().map(move |&t| (s, t)));
        let question = Question::Pairs { expression: "a+".into(), ends: None };
        Ok(Self { graph, question, expected: Expected::Pairs(sorted(pairs.collect())) })
    }

    /// The rows of `?x p/a*/b ?y . ?y c ?z` on two ladders of `n` rungs, at least 3.
    ///
    /// On one, n sources climb to 3 targets, and on the other 3 sources descend to n targets.
    pub(crate) fn ladders(n: u32) -> Result<Self, Error> {
        let edge = |from: (char, u32), label: char, to: (char, u32)| {
            (format!("{}{}", from.0, from.1), label.to_string(), format!("{}{}", to.0, to.1))
        };
        let rung = |i: u32| {
            [
                edge(('s', i), 'p', ('u', i)),
                edge(('u', i), 'a', ('u', i + 1)),
                edge(('u', i), 'a', ('u', i + 2)),
                edge(('u', i), 'b', ('t', i % 3)),
                edge(('r', i % 3), 'p', ('w', i)),
                edge(('w', i + 1), 'a', ('w', i)),
                edge(('w', i + 2), 'a', ('w', i)),
                edge(('w', i), 'b', ('y', i)),
                edge(('y', i), 'c', ('z', 0)),
            ]
        };
        let exits = (0..3).map(|i| edge(('t', i), 'c', ('z', 0)));
        let graph = CompactGraph::from_edges((0..n).flat_map(rung).chain(exits))?;
        let (text, selected) = ("?x p/a*/b ?y . ?y c ?z".into(), ["x", "y", "z"].map(String::from));
        let question = Question::Pattern { text, selected: selected.into() };
        // Each ladder has n + (n - 1) + (n - 2) pairs.
        let expected = Expected::Answer(Answer::Count((6 * u64::from(n - 1)).into()));
        Ok(Self { graph, question, expected })
    }

    /// The `paths` from `s` to `t` that match `expression` and repeat no node.
    ///
    /// In `edges`, `k` and `m` each stand for all of the `n` nodes `k0`, `k1`, … or `m0`, `m1`, ….
    pub(crate) fn trap(
        n: u32,
        expression: &str,
        edges: &str,
        paths: &[&str],
    ) -> Result<Self, Error> {
        let names = |name: &str| match name {
            "k" | "m" => (0..n).map(|i| format!("{name}{i}")).collect(),
            _ => vec![name.to_owned()],
        };
        let mut all = Vec::new();
        for edge in edges.split(", ") {
            let [from, label, to] = edge.split(' ').collect::<Vec<_>>()[..] else {
                return Err(format!("`{edge}` is not a source, a label and a target").into());
            };
            for from in names(from) {
                let others = names(to).into_iter().filter(|to| *to != from);
                all.extend(others.map(|to| (from.clone(), label.to_owned(), to)));
            }
        }
        let graph = CompactGraph::from_edges(all)?;
        let paths =
            paths.iter().map(|path| path.split(' ').map(|name| node(&graph, name)).collect());
        let expected = Expected::Paths(sorted(paths.collect::<Result<_, _>>()?));
        let ends = ["s".into(), "t".into()];
        let question = Question::Paths { expression: expression.into(), ends, acyclic: true };
        Ok(Self { graph, question, expected })
    }

    /// The one source and the one target that the question names.
    pub(crate) fn ends(&self) -> Result<Option<[NodeId; 2]>, Error> {
        let (Question::Pairs { ends: Some([source, target]), .. }
        | Question::Paths { ends: [source, target], .. }) = &self.question
        else {
            return Ok(None);
        };
        Ok(Some([node(&self.graph, source)?, node(&self.graph, target)?]))
    }
}

fn node(graph: &CompactGraph, name: &str) -> Result<NodeId, Error> {
    graph.node(name).ok_or_else(|| format!("the graph has no node `{name}`").into())
}

pub(crate) fn sorted<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable();
    items
}
