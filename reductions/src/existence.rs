//! Whether any pair matches, as a test of one pair, and the other way round.
//!
//! Both directions add two nodes and put a fresh label before and after the expression, in linear
//! time (Casel and Schmid, "Fine-Grained Complexity of Regular Path Queries", Lemmas 5.1 and 5.2).
//! Wildcards and negated sets are made to exclude that label. The answer needs no decoding.

use std::collections::HashSet;
use std::sync::Arc;

use rpq_automata::{Expr, Labels, Step};

use crate::{Answer, Edge, Error, Instance, Name, Output, Question};

impl Instance {
    /// Asks whether `expression` joins the `ends`, or any pair if there are none, in a graph of
    /// your own. Names must be bare words, and `expected` is taken on trust.
    pub fn existence(
        edges: Vec<Edge>,
        expression: &str,
        ends: Option<[Name; 2]>,
        expected: bool,
    ) -> Result<Self, Error> {
        parse(expression)?;
        let is_bare = |name: &str| {
            !matches!(name, "" | "_")
                && name.chars().all(|c| c.is_alphanumeric() || "_-:".contains(c))
        };
        let names = || edges.iter().flat_map(|(source, label, target)| [source, label, target]);
        if let Some(name) = names().find(|name| !is_bare(name)) {
            return Err(Error::Invalid(format!(
                "the name {name:?} is not a bare word: use letters, digits, `_`, `-` and `:`"
            )));
        }
        let is_node = |end: &Name| edges.iter().any(|edge| edge.0 == *end || edge.2 == *end);
        if let Some(end) = ends.iter().flatten().find(|end| !is_node(end)) {
            return Err(Error::Invalid(format!("the node {end:?} is on no edge")));
        }
        let question = Question::Pairs { expression: expression.into(), ends };
        let edges = move || edges.clone().into_iter();
        Ok(Self::new(question, Output::Exists, edges, move || Answer::Exists(expected)))
    }
}

/// Turns the question whether any pair matches into a test of one pair (Lemma 5.1).
///
/// A new source leads to every node and every node to a new target: two more edges for each node.
pub fn existence_to_test(instance: Instance) -> Result<Instance, Error> {
    let (Question::Pairs { expression, ends: None }, Output::Exists) =
        (instance.question(), instance.output())
    else {
        return Err(Error::Invalid("the instance must ask whether any pair matches".into()));
    };
    let frame = Frame::around(&instance, expression)?;
    let (source, mark, target) = (&frame.source, &frame.mark, &frame.target);
    Error::check_size("edges", frame.edge_count + 2 * frame.nodes.len() as u128)?;
    let both = |node: &Name| {
        [(source.clone(), mark.clone(), node.clone()), (node.clone(), mark.clone(), target.clone())]
    };
    let mut added: Vec<_> = frame.nodes.iter().flat_map(both).collect();
    if added.is_empty() {
        // The ends must be nodes. One marked edge is too short to match.
        added.push((source.clone(), mark.clone(), target.clone()));
    }
    let ends = Some([frame.source, frame.target]);
    Ok(extended(instance, Question::Pairs { expression: frame.expression, ends }, added))
}

/// Turns a test of one pair into the question whether any pair matches (Lemma 5.2).
///
/// It adds two edges: one into the pair's source and one out of its target.
pub fn test_to_existence(instance: Instance) -> Result<Instance, Error> {
    let (Question::Pairs { expression, ends: Some([from, to]) }, Output::Exists) =
        (instance.question(), instance.output())
    else {
        return Err(Error::Invalid("the instance must ask whether one given pair matches".into()));
    };
    let Frame { source, mark, target, expression, edge_count, .. } =
        Frame::around(&instance, expression)?;
    Error::check_size("edges", edge_count + 2)?;
    let added = vec![(source, mark.clone(), from.clone()), (to.clone(), mark, target)];
    Ok(extended(instance, Question::Pairs { expression, ends: None }, added))
}

/// Fresh names for an instance, and its expression between two steps over the fresh label.
struct Frame {
    source: Name,
    mark: Name,
    target: Name,
    expression: String,
    /// In order of first appearance.
    nodes: Vec<Name>,
    edge_count: u128,
}

impl Frame {
    fn around(instance: &Instance, expression: &str) -> Result<Self, Error> {
        let mut inner = parse(expression)?;
        let mut labels: HashSet<Name> =
            inner.labels().into_iter().map(|label| label.to_owned().into()).collect();
        let (mut seen, mut nodes, mut edge_count) = (HashSet::new(), Vec::new(), 0);
        for (source, label, target) in instance.edges() {
            edge_count += 1;
            labels.insert(label);
            nodes.extend([source, target].into_iter().filter(|node| seen.insert(node.clone())));
        }
        let mark = fresh("mark", &labels);
        exclude(&mut inner, &mark);
        Ok(Self {
            source: fresh("source", &seen),
            target: fresh("target", &seen),
            expression: format!("{mark}/({inner})/{mark}"),
            mark,
            nodes,
            edge_count,
        })
    }
}

fn parse(expression: &str) -> Result<Expr, Error> {
    Expr::parse(expression).map_err(|error| Error::Invalid(error.to_string()))
}

fn fresh(stem: &'static str, taken: &HashSet<Name>) -> Name {
    let (mut name, mut number) = (Name::from(stem), 1u64);
    while taken.contains(&name) {
        number += 1;
        name = format!("{stem}{number}").into();
    }
    name
}

/// Keeps every step of the expression off the edges with this label, which it does not name.
fn exclude(expr: &mut Expr, label: &str) {
    let mut pending = vec![expr];
    while let Some(expr) = pending.pop() {
        match expr {
            Expr::Step(step) => {
                if let Labels::Except(names) = step.labels() {
                    let labels = Labels::Except([names.as_slice(), &[label.into()]].concat());
                    let make = if step.is_backward() { Step::backward } else { Step::forward };
                    *step = make(labels);
                }
            }
            Expr::Sequence(parts) | Expr::Alternative(parts) => pending.extend(parts),
            Expr::Repeat { inner, .. } => pending.push(inner),
        }
    }
}

fn extended(instance: Instance, question: Question, added: Vec<Edge>) -> Instance {
    let instance = Arc::new(instance);
    let original = Arc::clone(&instance);
    let edges = move || instance.edges().chain(added.clone());
    Instance::new(question, Output::Exists, edges, move || original.expected())
}
