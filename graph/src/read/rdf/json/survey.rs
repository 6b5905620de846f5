//! A first pass over JSON, which checks its syntax and limits, and notes what its contexts define.

use std::borrow::Cow;
use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};
use json_event_parser::JsonEvent;
use oxiri::Iri;

use super::super::triples::Checkpoint;
use super::{for_each_event, line_at};
use crate::read::fault::{Failure, excerpt};

/// The parser recurses on nested values, and on terms that are defined by other terms.
const MAX_DEPTH: usize = 128;
const MAX_CHAIN: usize = 32;

type Text<'a> = Cow<'a, str>;

/// What all contexts of a document define, wherever they apply.
#[derive(Default)]
pub(super) struct Survey<'a> {
    /// Each term and `@vocab`, with what it last stood for.
    pub(super) terms: BTreeMap<Text<'a>, Text<'a>>,
    /// The terms that stand for a keyword anywhere.
    pub(super) aliases: HashMap<Text<'a>, Text<'a>>,
    /// The terms whose values have keys that are data: maps by language, index, id or type.
    pub(super) maps: HashSet<Text<'a>>,
    /// The terms whose values are JSON literals.
    pub(super) literals: HashSet<Text<'a>>,
    /// The terms whose values are graphs.
    pub(super) graphs: HashSet<Text<'a>>,
    pub(super) has_vocabulary: bool,
    /// The terms with `@prefix`.
    marked: HashSet<Text<'a>>,
    has_context: bool,
    has_keyword: bool,
    has_plain_key: bool,
    has_value: bool,
}

/// An open object or array.
#[derive(Default)]
struct Level<'a> {
    /// An object's latest key. An array has the key that it stands under.
    key: Text<'a>,
    is_context: bool,
    /// Whether this lies in a `@value`, where keywords mean nothing.
    is_data: bool,
    /// In a context, each term with a name that its definition uses.
    uses: Vec<(Text<'a>, String)>,
    /// The longest chain of definitions in the contexts within.
    chain: usize,
}

impl<'a> Survey<'a> {
    pub(super) fn of(text: &'a [u8], checkpoint: Checkpoint<'_>) -> Result<Self, Failure> {
        let (mut survey, mut levels) = (Self::default(), Vec::<Level<'a>>::new());
        for_each_event(text, checkpoint, |event, place| {
            let line = || line_at(text, place.end);
            let limit = |what, limit| Err(Failure::TooComplex { line: line(), what, limit });
            match event {
                JsonEvent::StartObject | JsonEvent::StartArray => {
                    if levels.len() == MAX_DEPTH {
                        return limit("levels of JSON objects and arrays", MAX_DEPTH);
                    }
                    let key = levels.last().map(|outer| outer.key.clone()).unwrap_or_default();
                    let is_data =
                        levels.last().is_some_and(|outer| outer.is_data) || key == "@value";
                    let is_context = key == "@context" && event == JsonEvent::StartObject;
                    levels.push(Level { key, is_context, is_data, ..Level::default() });
                }
                JsonEvent::EndObject | JsonEvent::EndArray => {
                    let level = levels.pop().unwrap_or_default();
                    let chain =
                        level.chain + usize::from(level.is_context) + longest_chain(&level.uses);
                    if chain > MAX_CHAIN {
                        return limit("JSON-LD terms that are defined one by another", MAX_CHAIN);
                    }
                    if let Some(outer) = levels.last_mut() {
                        outer.chain = outer.chain.max(chain);
                    }
                }
                JsonEvent::ObjectKey(key) => survey.note_key(&mut levels, key),
                JsonEvent::String(value) => {
                    let is_remote = |level: &Level<'_>| {
                        !level.is_data
                            && (level.key == "@context"
                                || level.is_context && level.key == "@import")
                    };
                    if levels.last().is_some_and(is_remote) {
                        let message = format!(
                            "the context `{}` is not in this file, and no other file or address is opened; put its content in its place",
                            excerpt(value.as_bytes())
                        );
                        return Err(Failure::Malformed(line(), message.into()));
                    }
                    survey.note_string(&mut levels, value);
                }
                _ => survey.has_value = true,
            }
            Ok(())
        })?;
        Ok(survey)
    }

    fn note_key(&mut self, levels: &mut [Level<'a>], key: Text<'a>) {
        if let [.., context, _] = levels
            && context.is_context
            && key == "@prefix"
        {
            self.marked.insert(context.key.clone());
        }
        let Some(level) = levels.last_mut() else { return };
        if level.is_context {
            self.terms.entry(key.clone()).or_default();
            level.uses.extend(key.split_once(':').map(|(prefix, _)| (key.clone(), prefix.into())));
        } else if !level.is_data {
            self.has_context |= key == "@context";
            self.has_keyword |= matches!(&*key, "@id" | "@graph" | "@type");
            self.has_plain_key |= !key.starts_with('@') && !key.contains(':');
        }
        level.key = key;
    }

    fn note_string(&mut self, levels: &mut [Level<'a>], value: Text<'a>) {
        self.has_value = true;
        if levels.last().is_some_and(|level| level.key == "@container")
            && let Some(context) = levels.iter().rfind(|level| level.is_context)
        {
            match &*value {
                "@language" | "@index" | "@id" | "@type" => self.maps.insert(context.key.clone()),
                "@graph" => self.graphs.insert(context.key.clone()),
                _ => false,
            };
        }
        let (context, is_meaning) = match levels {
            [.., context] if context.is_context => (context, true),
            [.., context, definition] if context.is_context => (context, definition.key == "@id"),
            _ => return,
        };
        let term = &context.key;
        self.has_vocabulary |= term == "@vocab";
        context.uses.push((term.clone(), value.to_string()));
        context.uses.extend(value.split_once(':').map(|(prefix, _)| (term.clone(), prefix.into())));
        if value == "@json" {
            self.literals.insert(term.clone());
        } else if is_meaning {
            if value.starts_with('@') {
                self.aliases.insert(term.clone(), value.clone());
            }
            self.terms.insert(term.clone(), value);
        }
    }

    /// Whether there is a context, or no need of one. Any JSON is valid JSON-LD, with next to no triples.
    pub(super) fn is_linked_data(&self) -> bool {
        self.has_context || !self.has_plain_key && (self.has_keyword || !self.has_value)
    }

    /// The terms that stand for namespaces, and `@vocab` as the empty prefix.
    pub(super) fn prefixes(&self) -> Vec<(String, String)> {
        let prefix = |(term, iri): (&Text<'a>, &Text<'a>)| {
            let name = if term == "@vocab" { "" } else { term };
            let is_name = name.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c));
            let is_namespace = iri.ends_with(['/', '#', ':', '_', '?', '='])
                || name.is_empty()
                || self.marked.contains(term);
            if term.is_empty() || !is_name || !is_namespace {
                return None;
            }
            let mut iri = iri.to_string();
            for _ in 0..MAX_CHAIN {
                let compact = iri
                    .split_once(':')
                    .filter(|(outer, rest)| outer != term && !rest.starts_with("//"));
                let Some((outer, rest)) =
                    compact.and_then(|(outer, rest)| Some((self.terms.get(outer)?, rest)))
                else {
                    break;
                };
                iri = format!("{outer}{rest}");
            }
            Some((name.into(), Iri::parse(iri).ok()?.into_inner()))
        };
        self.terms.iter().filter_map(prefix).collect()
    }
}

/// A bound on the length of a chain of terms, each of which uses the next. It is exact without cycles,
/// up to `MAX_CHAIN`.
fn longest_chain(uses: &[(Text<'_>, String)]) -> usize {
    let mut left: Vec<_> = uses.iter().filter(|(term, used)| term != used).collect();
    let mut rounds = 0;
    while !left.is_empty() && rounds <= MAX_CHAIN {
        let (users, before): (HashSet<&str>, _) =
            (left.iter().map(|(term, _)| &**term).collect(), left.len());
        left.retain(|(_, used)| users.contains(used.as_str()));
        if left.len() == before {
            return rounds + users.len();
        }
        rounds += 1;
    }
    rounds
}
