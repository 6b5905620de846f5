//! Triples and property paths.

use hashbrown::HashMap;
use oxrdf::NamedNode;
use rpq_automata::{Expr, Labels, Step};
use spargebra::algebra::{GraphPattern, PropertyPathExpression as Path};
use spargebra::term::{NamedNodePattern, TermPattern};

use super::scan::NO_LABEL;
use super::{Translator, chain};
use crate::algebra::{Basic, End, Triple, Var, Verb};

impl Translator<'_> {
    /// The triples of `parts`, with each path whole.
    pub(super) fn basic(&mut self, parts: &[&GraphPattern]) -> Basic {
        let mut triples = Vec::new();
        for part in parts {
            match part {
                GraphPattern::Path { subject, path, object } => {
                    let verb = Verb::Path(self.path(path));
                    triples.push(self.triple(subject, verb, object));
                }
                GraphPattern::Bgp { patterns } => {
                    for triple in patterns {
                        let verb = match &triple.predicate {
                            NamedNodePattern::NamedNode(iri) => Verb::Path(self.step(iri)),
                            NamedNodePattern::Variable(name) => Verb::Variable(self.variable(name)),
                        };
                        triples.push(self.triple(&triple.subject, verb, &triple.object));
                    }
                }
                _ => {}
            }
        }
        Basic { triples: self.rejoined(triples), ..Basic::default() }
    }

    pub(super) fn term(&mut self, term: &TermPattern) -> End {
        match term {
            TermPattern::Variable(name) => End::Variable(self.variable(name)),
            TermPattern::BlankNode(blank) => {
                let is_written = self.outline.labelled.contains(blank.as_str());
                End::Variable(self.number(blank.to_string(), is_written))
            }
            TermPattern::NamedNode(iri) => End::Constant(self.iris.restore(iri).to_string()),
            TermPattern::Literal(value) => {
                End::Constant(self.iris.restore_literal(value).to_string())
            }
            #[allow(unreachable_patterns, reason = "a feature of the parser adds triple terms")]
            other => End::Constant(other.to_string()),
        }
    }

    fn triple(&mut self, subject: &TermPattern, verb: Verb, object: &TermPattern) -> Triple {
        let ends = [subject, object].map(|term| self.term(term));
        self.constants[1].extend(ends.iter().filter_map(|end| match end {
            End::Constant(term) if term.starts_with('<') => Some(term.clone()),
            _ => None,
        }));
        Triple { ends, verb }
    }

    fn label(&mut self, iri: &NamedNode) -> String {
        let label = self.iris.restore(iri).to_string();
        self.constants[0].push(label.clone());
        label
    }

    fn step(&mut self, iri: &NamedNode) -> Expr {
        Expr::Step(Step::forward(Labels::One(self.label(iri))))
    }

    /// Chains become flat lists, so that the result is only as deep as the text's brackets.
    fn path(&mut self, path: &Path) -> Expr {
        let (inner, min, max) = match path {
            Path::NamedNode(iri) => return self.step(iri),
            Path::Reverse(inner) => return self.path(inner).reversed(),
            Path::NegatedPropertySet(iris) => {
                let written = iris.iter().filter(|iri| iri.as_str() != NO_LABEL);
                let labels = written.map(|iri| self.label(iri)).collect();
                return Expr::Step(Step::forward(Labels::Except(labels)));
            }
            Path::Sequence(..) => {
                let parts = chain(path, |part| match part {
                    Path::Sequence(first, second) => Some([first, second]),
                    _ => None,
                });
                return Expr::Sequence(
                    parts.into_iter().flat_map(|p| steps(self.path(p))).collect(),
                );
            }
            Path::Alternative(..) => {
                let parts = chain(path, |part| match part {
                    Path::Alternative(first, second) => Some([first, second]),
                    _ => None,
                });
                return Expr::Alternative(parts.into_iter().map(|part| self.path(part)).collect());
            }
            Path::ZeroOrMore(inner) => (inner, 0, None),
            Path::OneOrMore(inner) => (inner, 1, None),
            Path::ZeroOrOne(inner) => (inner, 0, Some(1)),
        };
        Expr::Repeat { inner: Box::new(self.path(inner)), min, max }
    }

    /// Undoes the parser's splitting of `a/b` into neighbours that meet in a blank node without a label.
    fn rejoined(&self, triples: Vec<Triple>) -> Vec<Triple> {
        let mut uses = HashMap::<Var, usize>::new();
        for variable in triples.iter().flat_map(Triple::variables) {
            *uses.entry(variable).or_default() += 1;
        }
        let is_joint = |end: &End| {
            end.as_variable().is_some_and(|v| uses[&v] == 2 && self.names[v].starts_with('['))
        };
        let mut whole: Vec<Triple> = Vec::new();
        for mut next in triples {
            while let Some(Triple { ends, verb: Verb::Path(before) }) = whole.last_mut()
                && let Verb::Path(after) = &mut next.verb
                && let Some((ours, theirs)) =
                    [(1, 0), (1, 1), (0, 0), (0, 1)].into_iter().find(|&(ours, theirs)| {
                        ends[ours] == next.ends[theirs] && is_joint(&ends[ours])
                    })
            {
                let take = |path: &mut Expr, is_forward: bool| match is_forward {
                    true => steps(std::mem::replace(path, Expr::Sequence(Vec::new()))),
                    false => steps(path.reversed()),
                };
                let mut parts = take(before, ours == 1);
                parts.extend(take(after, theirs == 0));
                *after = Expr::Sequence(parts);
                next.ends = [ends[1 - ours].clone(), next.ends[1 - theirs].clone()];
                whole.pop();
            }
            whole.push(next);
        }
        whole
    }
}

/// The parts of `path` as a sequence.
fn steps(path: Expr) -> Vec<Expr> {
    if let Expr::Sequence(parts) = path { parts } else { vec![path] }
}
