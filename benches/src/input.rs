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
