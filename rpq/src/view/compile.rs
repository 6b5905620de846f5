//! From a condition to a [`Test`]: a comparison becomes ranges of codes, and `exists` a set of nodes.

use std::cmp::Ordering;
use std::collections::HashSet;
use std::ops::Range;

use rpq_automata::internal::{Comparison, Condition, Constant, Field, Predicate};
use rpq_enumeration::Pairs;
use rpq_graph::internal::{Dictionary, PropertyParts};
use rpq_graph::{CompactGraph, Decimal, NodeId, Property, Value};

use super::codes::Codes;
use super::test::{Origin, Test};
use super::{View, property};
use crate::call::Call;
use crate::error::Result;
use crate::names;

/// Up to so many distinct texts are each compared once. More are compared row by row, as rows are asked for.
const FEW_TEXTS: u32 = 1024;

/// The test for a condition on edges, or else on nodes.
pub(super) fn compile<'a>(
    call: &Call<'a>,
    condition: &'a Condition,
    on_edges: bool,
) -> Result<Test<'a>> {
    where_it_is(true, call, condition, on_edges)
}

/// The test that passes where `condition` is `truth`, and so never where it is unknown.
fn where_it_is<'a>(
    truth: bool,
    call: &Call<'a>,
    condition: &'a Condition,
    on_edges: bool,
) -> Result<Test<'a>> {
    Ok(match condition {
        Condition::Not(inner) => where_it_is(!truth, call, inner, on_edges)?,
        Condition::And(parts) | Condition::Or(parts) => {
            let parts = parts.iter().map(|part| where_it_is(truth, call, part, on_edges));
            let needs_all = matches!(condition, Condition::And(_)) == truth;
            (if needs_all { Test::All } else { Test::Any })(parts.collect::<Result<_>>()?)
        }
        Condition::Exists(walk) => {
            let view = View::new(call, &walk.0, None, None)?;
            let pairs = Pairs::new(view.product()?).budget(&call.budget);
            let pairs = view.sources().into_iter().map(<[_]>::to_vec).fold(pairs, Pairs::sources);
            let pairs = view.targets().into_iter().map(<[_]>::to_vec).fold(pairs, Pairs::targets);
            let starts = pairs.sources_matched()?;
            Test::each(move |row| starts.contains(NodeId::new(row as u32)) == truth)
        }
        Condition::Value(field, predicate) => {
            let column = match field {
                Field::Id => None,
                Field::Property(name) => Some(property(call.compact(), name, on_edges)?),
            };
            Leaf { graph: call.compact(), column, truth, comparison: condition }.test(predicate)
        }
    })
}

/// A predicate on a column, or else on the nodes' names.
#[derive(Clone, Copy)]
struct Leaf<'a> {
    graph: &'a CompactGraph,
    column: Option<&'a Property>,
    truth: bool,
    comparison: &'a Condition,
}

impl<'a> Leaf<'a> {
    fn test(self, predicate: &'a Predicate) -> Test<'a> {
        match predicate {
            Predicate::IsNull => match self.column {
                Some(column) if self.truth => Test::codes(column, (0..1).into()),
                Some(column) => Test::codes(column, (1..column.dictionary().end()).into()),
                None => self.among(Codes::default()),
            },
            Predicate::StartsWith(start) => self.by_text(move |text| text.starts_with(start)),
            Predicate::Contains(part) => self.by_text(move |text| text.contains(part)),
            Predicate::Compare(Comparison::EQUAL, constant) => {
                self.one_of(std::slice::from_ref(constant))
            }
            Predicate::In(constants) => self.one_of(constants),
            &Predicate::Compare(comparison, Constant::Typed(ref text)) => {
                self.by_value(comparison, vec![Value::parse(text)])
            }
            &Predicate::Compare(comparison, Constant::Text(ref constant)) => {
                if comparison.accepts(Ordering::Less) && comparison.accepts(Ordering::Greater) {
                    return Self { truth: !self.truth, ..self }.one_text_of(vec![constant]);
                }
                self.by_text(move |text| comparison.accepts(text.cmp(constant)))
            }
        }
    }

    /// Constants of one kind share a test.
    fn one_of(self, constants: &'a [Constant]) -> Test<'a> {
        let (mut texts, mut values) = (Vec::new(), Vec::new());
        for constant in constants {
            match constant {
                Constant::Text(text) => texts.push(&**text),
                Constant::Typed(text) => values.push(Value::parse(text)),
            }
        }
        values.sort_unstable();
        let kinds = values.chunk_by(|a, b| kind(*a) == kind(*b));
        let mut parts: Vec<_> =
            kinds.map(|values| self.by_value(Comparison::EQUAL, values.to_vec())).collect();
        parts.extend((!texts.is_empty()).then(|| self.one_text_of(texts)));
        if self.truth { Test::Any(parts) } else { Test::All(parts) }
    }

    /// The predicate is true of just these codes or ids, and null is not among them.
    fn among(self, matching: Codes) -> Test<'a> {
        let all = match self.column {
            Some(column) => 1..column.dictionary().end(),
            None => 0..self.graph.node_count() as u32,
        };
        let holds = if self.truth { matching } else { Codes::from(all).without(&matching) };
        match self.column {
            Some(column) => Test::codes(column, holds),
            None => Test::Ids(holds),
        }
    }

    fn one_text_of(self, texts: Vec<&'a str>) -> Test<'a> {
        let find = |text: &&str| match self.column {
            Some(column) => find_text(column.dictionary(), text),
            None => Some(names::node(self.graph, text).map_or(0..0, |n| n.get()..n.get() + 1)),
        };
        match texts.iter().map(find).collect() {
            Some(codes) => self.among(codes),
            None => {
                let texts: HashSet<_> = texts.into_iter().collect();
                self.by_text(move |text| texts.contains(text))
            }
        }
    }

    fn by_text(self, matches: impl Fn(&str) -> bool + 'a) -> Test<'a> {
        let Self { graph, truth, .. } = self;
        let Some(column) = self.column else {
            return Test::each(move |row| matches(graph.node_names().get(row as u32)) == truth);
        };
        let dictionary = column.dictionary();
        if dictionary.end() > FEW_TEXTS {
            return Test::each(move |row| {
                column.text(row).is_some_and(|text| matches(text) == truth)
            });
        }
        let matching = (1..dictionary.end()).filter(|&code| matches(dictionary.text(code)));
        self.among(matching.map(|code| code..code + 1).collect())
    }

    /// True if the comparison with one of the ascending `constants` is. They are of one kind, and only an
    /// equality has several.
    fn by_value(self, comparison: Comparison, constants: Vec<Value<'a>>) -> Test<'a> {
        let Self { graph, truth, .. } = self;
        let first = constants[0];
        let origin = Some(Origin { comparison: self.comparison, kind: kind(first) });
        let Some(column) = self.column else {
            let holds = move |row| {
                let value = Value::parse(graph.node_names().get(row as u32));
                let ordering =
                    constants.binary_search(&value).map_or(value.cmp(&first), |_| Ordering::Equal);
                (kind(value) == kind(first)).then(|| comparison.accepts(ordering) == truth)
            };
            return Test::Each { holds: Box::new(holds), origin };
        };
        let dictionary = column.dictionary();
        let zones = constants.iter().flat_map(|&constant| zones(dictionary, constant));
        let zones: Vec<_> = zones.collect();
        let readable: Codes = zones.iter().map(|zone| zone.0.clone()).collect();
        let accepted = zones.into_iter().filter(|zone| comparison.accepts(zone.1));
        let accepted: Codes = accepted.map(|zone| zone.0).collect();
        let holds = if truth { accepted } else { readable.without(&accepted) };
        let unreadable = Codes::from(1..dictionary.end()).without(&readable);
        Test::Codes { column, holds, unreadable, origin }
    }
}

fn kind(value: Value<'_>) -> &'static str {
    match value {
        Value::Number(_) => "number",
        Value::Time(_) => "time",
        Value::Truth(_) => "truth",
        _ => "text",
    }
}

/// The codes that can be compared with `constant`, each range with the outcome. 0 and 1 are truths too.
fn zones(dictionary: &Dictionary, constant: Value<'_>) -> Vec<(Range<u32>, Ordering)> {
    let all = match constant {
        Value::Truth(constant) => {
            let zones = [false, true].into_iter().flat_map(|truth| {
                let forms =
                    [Value::Truth(truth), Value::Number(Decimal::from_units(truth.into(), 0))];
                forms.map(|form| (dictionary.equal_to(form), truth.cmp(&constant)))
            });
            return zones.collect();
        }
        Value::Time(_) => dictionary.times(),
        _ => dictionary.numbers(),
    };
    let equal = dictionary.equal_to(constant);
    vec![
        (all.start..equal.start, Ordering::Less),
        (equal.end..all.end, Ordering::Greater),
        (equal, Ordering::Equal),
    ]
}

/// The code of `text` as a range, which is empty if it has none. `None` if a search cannot tell, because the
/// column may write its numbers or dates in another way.
fn find_text(dictionary: &Dictionary, text: &str) -> Option<Range<u32>> {
    let mut candidates =
        [Value::Text(text), Value::parse(text)].into_iter().flat_map(|v| dictionary.equal_to(v));
    let found = candidates.find(|&code| dictionary.bytes(code) == text.as_bytes());
    let is_plain =
        dictionary.other_texts().start == 1 || !text.contains(|c: char| c.is_ascii_digit());
    found.map(|code| code..code + 1).or(is_plain.then_some(0..0))
}
