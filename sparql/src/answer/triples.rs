//! The graph that a `CONSTRUCT` or a `DESCRIBE` gives: a set of triples in N-Triples syntax.

use std::fmt::Write;
use std::rc::Rc;
use std::str::FromStr;

use hashbrown::{HashMap, HashSet};
use oxiri::Iri;
use rpq_graph::{Direction, Graph, NodeId};
use rpq_product::internal::Growth;
use spargebra::algebra::{Expression as Tree, Function};

use super::RowSink;
use crate::algebra::{End, Node, Op, Var};
use crate::eval::Evaluator;
use crate::request::{Flow, Request, Stop, settled};
use crate::table::{Id, RowSet, UNBOUND};
use crate::terms::{Kind, Term};
use crate::{Error, Form, Query};

/// The bytes that a term takes in the maps, beside its text.
const TERM_BYTES: usize = 96;

/// A term of the output, by its place in [`Triples::texts`]. Two ids may be written as the same term.
type Written = u32;

/// A place in a template.
#[derive(Clone, Copy)]
enum Slot {
    Fixed(Written),
    Column(usize),
    /// A column whose terms the query computes as strings. They stay so, even if an edge list has such a name.
    Strings(usize),
    /// The number of a blank node within the template.
    Blank(usize),
}

struct Triples<'t, 'e> {
    evaluator: &'t Evaluator<'e>,
    /// Present if the names of an edge list are to become IRIs.
    base: Option<Iri<&'t str>>,
    texts: Vec<Rc<str>>,
    by_text: HashMap<Rc<str>, Written>,
    by_id: HashMap<Id, Written>,
    bytes: usize,
    growth: Growth,
    blank_nodes: u64,
    seen: RowSet,
    /// Absent if the triples wait to be sorted.
    sink: Option<RowSink<'t>>,
}

pub(super) fn has_blank_nodes(query: &Query) -> bool {
    query
        .template
        .iter()
        .flatten()
        .any(|end| matches!(end, End::Constant(term) if term.starts_with("_:")))
}

/// Whether `variable` gets its value from a literal, or from a function that makes no IRI.
fn is_string(node: &Node, variable: Var) -> bool {
    match &node.op {
        Op::Bind(_, bound, value) if *bound == variable => match &value.formula.tree {
            Tree::FunctionCall(function, _) => !matches!(function, Function::Iri),
            tree => matches!(tree, Tree::Literal(_)),
        },
        op => {
            let mut binders = op
                .operands()
                .iter()
                .filter(|operand| operand.possible.contains(&variable))
                .peekable();
            binders.peek().is_some() && binders.all(|operand| is_string(operand, variable))
        }
    }
}

/// Gives `sink` each triple that `query` makes of the rows of `root`.
pub(super) fn list(
    query: &Query,
    evaluator: &Evaluator<'_>,
    root: &Node,
    request: &Request,
    sorted: bool,
    sink: RowSink<'_>,
) -> Result<(), Error> {
    let base = query.base.as_deref().filter(|_| !evaluator.terms.graph().is_rdf());
    let mut triples = Triples {
        evaluator,
        base: base.map(Iri::parse).transpose().map_err(|_| Error::NoBase)?,
        texts: Vec::new(),
        by_text: HashMap::new(),
        by_id: HashMap::new(),
        bytes: 0,
        growth: Growth::default(),
        blank_nodes: 0,
        seen: RowSet::new(3),
        sink: if sorted { None } else { Some(&mut *sink) },
    };
    settled(match query.form {
        Form::Describe => triples.describe(root, request),
        _ => triples.construct(&query.template, root, request),
    })?;
    if !sorted {
        return Ok(());
    }
    let Triples { texts, seen, .. } = triples;
    let triple = |number| [0, 1, 2].map(|place| Some(&*texts[seen.row(number)[place] as usize]));
    evaluator.budget.reserve(seen.len() * size_of::<usize>())?;
    let (mut order, mut meter) = (Vec::from_iter(0..seen.len()), evaluator.budget.meter());
    order.sort_unstable_by_key(|&number| triple(number));
    for number in order {
        meter.tick(1)?;
        if sink(&triple(number)).is_break() {
            break;
        }
    }
    Ok(())
}

impl Triples<'_, '_> {
    fn construct(&mut self, template: &[[End; 3]], root: &Node, request: &Request) -> Flow {
        let (mut labels, mut slots) = (HashMap::new(), Vec::new());
        for end in template.iter().flatten() {
            let next = labels.len();
            slots.push(match end {
                End::Variable(variable) => {
                    let column =
                        request.columns.iter().take_while(|&column| column != variable).count();
                    if self.base.is_some() && is_string(root, *variable) {
                        Slot::Strings(column)
                    } else {
                        Slot::Column(column)
                    }
                }
                End::Constant(term) if term.starts_with("_:") => {
                    Slot::Blank(*labels.entry(term).or_insert(next))
                }
                End::Constant(term) => Slot::Fixed(self.text(term)?),
            });
        }
        let (evaluator, mut fresh) = (self.evaluator, vec![None; labels.len()]);
        let mut meter = evaluator.budget.meter();
        evaluator.rows(root, request, &mut |table| {
            for row in 0..table.len() {
                for _ in 0..table.count(row).to_u64().unwrap_or(u64::MAX) {
                    meter.tick(1 + slots.len())?;
                    fresh.fill(None);
                    let before = self.seen.len();
                    for slots in slots.chunks(3) {
                        self.fill(slots, table.row(row), &mut fresh)?;
                    }
                    // A duplicate adds only triples with fresh blank nodes.
                    if fresh.is_empty() || self.seen.len() == before {
                        break;
                    }
                }
            }
            Ok(())
        })
    }

    /// Adds the triple that `slots` make of `row`, unless one of them is unbound.
    fn fill(&mut self, slots: &[Slot], row: &[Id], fresh: &mut [Option<Written>]) -> Flow {
        let mut triple = [0; 3];
        for (term, slot) in triple.iter_mut().zip(slots) {
            *term = match *slot {
                Slot::Fixed(term) => term,
                Slot::Column(column) => match row.get(column) {
                    None | Some(&UNBOUND) => return Ok(()),
                    Some(&id) => self.term(id)?,
                },
                Slot::Strings(column) => match row.get(column) {
                    None | Some(&UNBOUND) => return Ok(()),
                    Some(&id) => match self.evaluator.terms.term(id) {
                        Term { text, kind: Kind::Plain } => {
                            self.text(&oxrdf::LiteralRef::new_simple_literal(&text).to_string())?
                        }
                        _ => self.term(id)?,
                    },
                },
                Slot::Blank(label) => match fresh[label] {
                    Some(node) => node,
                    None => *fresh[label].insert(self.blank_node()?),
                },
            };
        }
        self.add(triple)
    }

    fn describe(&mut self, root: &Node, request: &Request) -> Flow {
        let evaluator = self.evaluator;
        let (graph, mut meter) = (evaluator.terms.graph(), evaluator.budget.meter());
        let (mut described, mut pending) = (HashSet::new(), Vec::new());
        evaluator.rows(root, request, &mut |table| {
            for &id in (0..table.len()).flat_map(|row| table.row(row)) {
                pending.extend(
                    ((id as usize) < graph.node_count() && described.insert(id)).then_some(id),
                );
                while let Some(subject) = pending.pop() {
                    for (label, object) in graph.edges(NodeId::new(subject), Direction::Forward) {
                        meter.tick(1)?;
                        let predicate = evaluator.terms.label_id(label)?;
                        let triple =
                            [self.term(subject)?, self.term(predicate)?, self.term(object.get())?];
                        self.add(triple)?;
                        let is_blank = self.texts[triple[2] as usize].starts_with("_:");
                        pending.extend(
                            (is_blank && described.insert(object.get())).then_some(object.get()),
                        );
                    }
                }
            }
            Ok(())
        })
    }

    /// Skips a triple that RDF does not allow, or that has come before.
    fn add(&mut self, triple: [Written; 3]) -> Flow {
        let texts = triple.map(|term| &*self.texts[term as usize]);
        let is_new = !texts[0].starts_with('"')
            && texts[1].starts_with('<')
            && self.seen.insert(&triple, self.evaluator.budget)?.1;
        let is_enough =
            is_new && self.sink.as_mut().is_some_and(|sink| sink(&texts.map(Some)).is_break());
        if is_enough { Err(Stop::Enough) } else { Ok(()) }
    }

    fn term(&mut self, id: Id) -> Result<Written, Error> {
        if let Some(&known) = self.by_id.get(&id) {
            return Ok(known);
        }
        let terms = self.evaluator.terms;
        let is_name = (id as usize) < terms.graph().node_count() || terms.label_of(id).is_some();
        let text = terms.text(id);
        let iri = self.base.as_ref().filter(|_| is_name).and_then(|base| as_iri(text, base));
        let written = self.text(iri.as_deref().unwrap_or(text))?;
        self.by_id.insert(id, written);
        Ok(written)
    }

    fn text(&mut self, text: &str) -> Result<Written, Error> {
        if let Some(&known) = self.by_text.get(text) {
            return Ok(known);
        }
        if text.starts_with('<') && !text.contains(':') {
            return Err(Error::RelativeIri(text.into()));
        }
        self.bytes += text.len() + TERM_BYTES;
        self.growth.reach(self.bytes, self.evaluator.budget)?;
        let (text, written) = (Rc::<str>::from(text), self.texts.len() as Written);
        self.texts.push(Rc::clone(&text));
        self.by_text.insert(text, written);
        Ok(written)
    }

    /// One that the graph does not have.
    fn blank_node(&mut self) -> Result<Written, Error> {
        loop {
            self.blank_nodes += 1;
            let label = format!("_:new{}", self.blank_nodes);
            if self.evaluator.terms.graph().node(&label).is_none() {
                return self.text(&label);
            }
        }
    }
}

/// The IRI of a name from an edge list, unless it is an absolute IRI, or a literal with a language or a datatype.
fn as_iri(name: &str, base: &Iri<&str>) -> Option<String> {
    let bare = name.strip_prefix('<').and_then(|rest| rest.strip_suffix('>'));
    let is_tagged =
        name.starts_with('"') && !name.ends_with('"') && oxrdf::Literal::from_str(name).is_ok();
    if is_tagged || bare.is_some_and(|iri| Iri::parse(iri).is_ok()) {
        return None;
    }
    let name = bare.unwrap_or(name);
    let iri = base.resolve(name).unwrap_or_else(|_| base.resolve_unchecked(&percent_encoded(name)));
    Some(format!("<{iri}>"))
}

fn percent_encoded(name: &str) -> String {
    let mut encoded = String::new();
    for byte in name.bytes() {
        match byte {
            b'-' | b'.' | b'_' | b'~' | b'/' if !name.starts_with("//") => {
                encoded.push(byte.into())
            }
            _ if byte.is_ascii_alphanumeric() => encoded.push(byte.into()),
            _ => _ = write!(encoded, "%{byte:02X}"),
        }
    }
    encoded
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_become_iris_unless_they_are_terms() {
        let base = Iri::parse("http://e.org/d/").unwrap();
        for (name, iri) in [
            ("ann", Some("<http://e.org/d/ann>")),
            ("<ann>", Some("<http://e.org/d/ann>")),
            ("Ann <b> 5%", Some("<http://e.org/d/Ann%20%3Cb%3E%205%25>")),
            ("GO:1", Some("<GO:1>")),
            ("<x:ann>", None),
            ("\"chat\"@fr", None),
        ] {
            assert_eq!(as_iri(name, &base).as_deref(), iri);
        }
    }
}
