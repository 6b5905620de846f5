//! Puts the members of each JSON object in the order that streaming JSON-LD requires.
//!
//! Members whose key no context defines are left out, as the parser would keep parts of their values.

use std::borrow::Cow;
use std::ops::Range;

use json_event_parser::JsonEvent;

use super::super::document::malformed;
use super::super::triples::Checkpoint;
use super::survey::Survey;
use super::{Json, for_each_event, line_at};
use crate::read::fault::{Failure, Remark, excerpt};

/// Parts of the text, to be read one after the other.
type Ranges = Vec<Range<usize>>;

struct Member {
    /// `None` for one that is left out.
    rank: Option<u8>,
    /// From the key's quote to the end of the value.
    place: Range<usize>,
    /// The objects in the value whose order changes: where each one's members lie, and their new order.
    changes: Vec<(Range<usize>, Ranges)>,
}

#[derive(Default)]
struct Object<'a> {
    members: Vec<Member>,
    key: Cow<'a, str>,
    /// Whether its own keys need not be terms.
    is_map: bool,
    /// Whether no key within it need be a term.
    is_data: bool,
    /// Whether it is a value of a term whose container is `@graph`.
    in_graph: bool,
}

/// The text in its new order, and a warning if a key means nothing, so that its value is lost.
pub(super) fn arrange(
    text: &[u8],
    survey: &Survey<'_>,
    checkpoint: Checkpoint<'_>,
) -> Result<(Ranges, Vec<Remark>), Failure> {
    let mut whole = Member { rank: Some(0), place: 0..text.len(), changes: Vec::new() };
    let (mut open, mut remarks) = (Vec::<Object<'_>>::new(), Vec::new());
    for_each_event(text, checkpoint, |event, place| {
        if let JsonEvent::ObjectKey(_) | JsonEvent::EndObject = event
            && let Some(member) = open.last_mut().and_then(|object| object.members.last_mut())
        {
            member.place.end = place.start;
        }
        match event {
            JsonEvent::StartObject => {
                let (is_map, is_data) = open.last().map_or((false, false), |outer| {
                    let is_data = |key: &Cow<'_, str>| {
                        matches!(keyword(key, survey), "@context" | "@value")
                            || survey.literals.contains(key)
                    };
                    let by_term = !outer.is_map;
                    (
                        by_term && survey.maps.contains(&outer.key),
                        outer.is_data || by_term && is_data(&outer.key),
                    )
                });
                let in_graph = open.last().is_some_and(|outer| {
                    if outer.is_map {
                        outer.in_graph
                    } else {
                        !is_data && survey.graphs.contains(&outer.key)
                    }
                });
                open.push(Object { is_map, is_data, in_graph, ..Object::default() });
            }
            JsonEvent::ObjectKey(key) => {
                let Some(object) = open.last_mut() else { return Ok(()) };
                let start = place.start + memchr::memchr(b'"', &text[place]).unwrap_or(0);
                // The parser would panic.
                if object.in_graph && matches!(keyword(&key, survey), "@list" | "@set") {
                    let fault =
                        "a term with the container `@graph` takes nodes, not `@list` or `@set`";
                    return Err(malformed::<Json<'_>>(line_at(text, start), fault));
                }
                let is_kept = survey.has_vocabulary
                    || object.is_map
                    || object.is_data
                    || key.starts_with('@')
                    || key.contains(':')
                    || survey.terms.contains_key(&key);
                if !is_kept && remarks.is_empty() {
                    let message = format!(
                        "the context does not define `{}`, so this key and any others like it give no edges; define them, or add `@vocab`",
                        excerpt(key.as_bytes())
                    );
                    remarks.push(Remark::new(line_at(text, start), message));
                }
                object.members.push(Member {
                    rank: is_kept.then(|| rank(&key, survey)),
                    place: start..start,
                    changes: Vec::new(),
                });
                object.key = key;
            }
            JsonEvent::EndObject => {
                let members = open.pop().unwrap_or_default().members;
                let outer = open.last_mut().and_then(|outer| outer.members.last_mut());
                sort(members, &mut outer.unwrap_or(&mut whole).changes);
            }
            _ => {}
        }
        Ok(())
    })?;
    let mut ranges = Ranges::new();
    whole.append_to(&mut ranges);
    Ok((ranges, remarks))
}

/// The keyword that `key` may stand for, or else `key`.
fn keyword<'a>(key: &'a str, survey: &'a Survey<'_>) -> &'a str {
    survey.aliases.get(key).map_or(key, |keyword| keyword)
}

/// A keyword goes before its aliases, which may not be in force where they stand.
fn rank(key: &str, survey: &Survey<'_>) -> u8 {
    match (key, keyword(key, survey)) {
        ("@context", _) => 0,
        ("@type", _) => 1,
        (_, "@type") => 2,
        (_, "@id") => 3,
        (_, "@graph") => 5,
        _ => 4,
    }
}

fn sort(mut members: Vec<Member>, changes: &mut Vec<(Range<usize>, Ranges)>) {
    if members.is_sorted_by_key(|member| member.rank)
        && members.iter().all(|member| member.rank.is_some())
    {
        changes.extend(members.into_iter().flat_map(|member| member.changes));
        return;
    }
    let place = members[0].place.start..members[members.len() - 1].place.end;
    let commas: Ranges =
        members.windows(2).map(|pair| pair[0].place.end..pair[1].place.start).collect();
    members.retain(|member| member.rank.is_some());
    members.sort_by_key(|member| member.rank);
    let (mut ranges, mut commas) =
        (Ranges::new(), commas.into_iter().take(members.len().saturating_sub(1)));
    for member in members {
        member.append_to(&mut ranges);
        ranges.extend(commas.next());
    }
    changes.push((place, ranges));
}

impl Member {
    fn append_to(self, ranges: &mut Ranges) {
        let mut at = self.place.start;
        for (place, changed) in self.changes {
            ranges.push(at..place.start);
            ranges.extend(changed);
            at = place.end;
        }
        ranges.push(at..self.place.end);
    }
}
