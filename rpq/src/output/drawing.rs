//! What is drawn: some edges, or a plan.
//!
//! Each part of a plan hangs on a heading: the pattern, its decomposition, and an automaton for each
//! expression. An automaton's heading points at its start, and accepting states have two rings.

use std::borrow::Cow;
use std::collections::HashMap;

use rpq_automata::{Expr, Nfa};
use rpq_crpq::{Pattern, Structure, Term};
use rpq_enumeration::{Explanation, Fact};

use rpq_graph::internal::Message;
use rpq_pmr::Edge;

use super::format::Format;
use super::picture::{Picture, Shape};
use super::short::{Shortener, shown};
use crate::call::Call;
use crate::error::{Error, ErrorKind, Result};

/// The time for a layout grows much faster than the number of edges.
const MOST_SVG_EDGES: usize = 150;

/// What a plan evaluates.
#[derive(Clone, Debug)]
pub(crate) enum Subject {
    Expression(Expr),
    Pattern(Pattern),
    StoredPaths,
    #[cfg(feature = "sparql")]
    Sparql,
}

pub(crate) fn picture_of_edges(call: &Call<'_>, edges: &[Edge], format: Format) -> Result<String> {
    check_size(edges.len(), format, "ask for fewer paths, or ")?;
    let (graph, shortener, properties) =
        (call.compact(), call.style.shortener.as_deref(), &call.style.shown);
    let name = |node| {
        properties
            .iter()
            .fold(shown(shortener, graph.node_name(node)), |name, shown| shown.node(node, name))
            .into()
    };
    let label = |edge: Edge| {
        let label = shown(shortener, graph.label_name(edge.label));
        properties.iter().fold(label, |label, shown| shown.edge(graph, edge, label)).into()
    };
    let picture = Picture::of_edges(edges, name, label);
    render(&picture, format)
}

pub(crate) fn plan_as_picture(
    plan: &Explanation,
    subject: &Subject,
    shortener: Option<&Shortener>,
    format: Format,
) -> Result<String> {
    let mut picture = picture(plan, subject, shortener)?;
    if let Some(shortener) = shortener {
        picture.rewrite(|text| shortener.expression(text));
    }
    check_size(picture.arrows.len(), format, "")?;
    render(&picture, format)
}

fn check_size(edges: usize, format: Format, advice: &str) -> Result<()> {
    if format != Format::Svg || edges <= MOST_SVG_EDGES {
        return Ok(());
    }
    let problem =
        format!("the limit of {MOST_SVG_EDGES} edges in an SVG was reached: there are {edges}");
    let advice = Message::new(advice).text("use ").setting("format", Format::Dot);
    Err(Error::new(ErrorKind::Limit, problem).advise(advice))
}

fn render(picture: &Picture, format: Format) -> Result<String> {
    match format {
        #[cfg(feature = "svg")]
        Format::Svg => Ok(picture.svg()),
        #[cfg(not(feature = "svg"))]
        Format::Svg => Err(Error::new(ErrorKind::Usage, "writing SVG needs the `svg` feature")),
        _ => Ok(picture.dot()),
    }
}

fn picture(
    plan: &Explanation,
    subject: &Subject,
    shortener: Option<&Shortener>,
) -> Result<Picture> {
    let mut picture = Picture::default();
    let mut heading = vec![
        format!("Algorithm: {}", plan.algorithm()),
        format!("Time at worst: {}", plan.bound().formula()),
    ];
    match subject {
        Subject::Expression(expr) if starts_from_targets(plan) => {
            heading.push(format!("Automaton, from the targets, of {expr}"));
            automaton(&mut picture, heading, &expr.reversed())?;
        }
        Subject::Expression(expr) => {
            heading.push(format!("Automaton of {expr}"));
            automaton(&mut picture, heading, expr)?;
        }
        Subject::Pattern(pattern) => {
            atoms(&mut picture, heading, pattern, shortener);
            decomposition(&mut picture, pattern);
            let mut drawn = Vec::new();
            for expr in pattern.atoms().iter().map(|atom| atom.expression()) {
                if !drawn.contains(&expr) {
                    drawn.push(expr);
                    automaton(&mut picture, vec![format!("Automaton of {expr}")], expr)?;
                }
            }
        }
        Subject::StoredPaths => {
            let message = Message::new("stored paths have no automaton to draw; leave out ");
            return Err(Error::new(
                ErrorKind::Usage,
                message.option("explain").text(" to draw their edges"),
            ));
        }
        #[cfg(feature = "sparql")]
        Subject::Sparql => {
            return Err(Error::new(ErrorKind::Usage, "a SPARQL query has no picture of its plan"));
        }
    }
    Ok(picture)
}

fn starts_from_targets(plan: &Explanation) -> bool {
    let mut facts = plan.facts().iter();
    facts.any(|fact| matches!(fact, ("start_from", Fact::Text(end)) if end == "targets"))
}

fn automaton(picture: &mut Picture, heading: Vec<String>, expr: &Expr) -> Result<()> {
    let nfa = Nfa::new(expr)?.simplified();
    let heading = picture.node(Shape::Heading, heading);
    let add_state = |state: u32| {
        let shape = if nfa.is_accepting(state) { Shape::DoubleCircle } else { Shape::Circle };
        picture.node(shape, vec![state.to_string()])
    };
    let nodes: Vec<_> = nfa.states().map(add_state).collect();
    picture.arrow(heading, nodes[0], "");
    for (state, &from) in nfa.states().zip(&nodes) {
        for (step, to) in nfa.arcs(state) {
            picture.arrow(from, nodes[*to as usize], step);
        }
        // No label is written with bare spaces, so none looks like this.
        for &to in nfa.epsilons(state) {
            picture.arrow(from, nodes[to as usize], "(no step)");
        }
    }
    Ok(())
}

/// An arrow for each atom. Each occurrence of a constant stands alone, since it joins nothing.
fn atoms(
    picture: &mut Picture,
    mut heading: Vec<String>,
    pattern: &Pattern,
    shortener: Option<&Shortener>,
) {
    let selected = variables(pattern.selected());
    heading.push(format!("Pattern, selecting {selected}"));
    let heading = picture.node(Shape::Heading, heading);
    let mut nodes = HashMap::new();
    for (place, atom) in pattern.atoms().iter().enumerate() {
        let [from, to] = atom.terms().map(|term| match term {
            Term::Variable(name) => *nodes
                .entry(name)
                .or_insert_with(|| picture.node(shape(pattern, &[name]), vec![format!("?{name}")])),
            constant => {
                let text = match constant.as_node().map(|name| shown(shortener, name)) {
                    Some(Cow::Owned(short)) => short,
                    _ => constant.to_string(),
                };
                picture.node(Shape::Hollow, vec![text])
            }
        });
        if place == 0 {
            picture.arrow(heading, from, "");
        }
        picture.arrow(from, to, atom.expression());
    }
}

fn decomposition(picture: &mut Picture, pattern: &Pattern) {
    let structure = Structure::of(pattern);
    let Some(tree) = structure.decomposition() else {
        picture.node(Shape::Heading, vec!["No decomposition: the pattern is cyclic".into()]);
        return;
    };
    let width = format!("Contraction width: {}", tree.width());
    let heading = picture.node(Shape::Heading, vec!["Decomposition".into(), width]);
    let add_bag = |bag: &Vec<usize>| {
        let names: Vec<_> = bag.iter().map(|&variable| &pattern.variables()[variable]).collect();
        picture.node(shape(pattern, &names), vec![variables(names)])
    };
    let bags: Vec<_> = tree.bags().iter().map(add_bag).collect();
    picture.arrow(heading, bags[0], "");
    for &(parent, child) in tree.edges() {
        picture.arrow(bags[parent], bags[child], "");
    }
}

/// A box is filled in if all its variables are selected.
fn shape(pattern: &Pattern, names: &[&String]) -> Shape {
    let selected = names.iter().all(|name| pattern.selected().contains(name));
    if selected { Shape::Box } else { Shape::Hollow }
}

fn variables<'a>(names: impl IntoIterator<Item = &'a String>) -> String {
    let names: Vec<_> = names.into_iter().map(|name| format!("?{name}")).collect();
    format!("{{{}}}", names.join(", "))
}
