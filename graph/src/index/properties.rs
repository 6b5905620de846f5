//! The sections that hold properties. Their tags are in lower case, so a release without properties skips them.

use std::sync::Arc;

use bytemuck::{Pod, bytes_of, cast_slice};
use memmap2::Mmap;

use super::format::{Section, Tag};
use super::scan::Rule;
use super::{Flaw, require};
use crate::buffer::Buffer;
use crate::property::{Columns, Dictionary, Property, Summary, Zones};
use crate::{CompactGraph, Names};

/// The first section of a property of nodes, and of one of edges: its name.
const NAMES: [Tag; 2] = [*b"nprp", *b"eprp"];
/// The sections that follow it.
const PARTS: [Tag; 7] = [*b"zone", *b"text", *b"strt", *b"rank", *b"unit", *b"code", *b"summ"];
const FLAW: Flaw = "a property's sections disagree";

pub(super) fn sections(columns: &Columns) -> impl Iterator<Item = (Tag, &[u8])> {
    let sides = NAMES.into_iter().zip([&columns.of_nodes, &columns.of_edges]);
    sides.flat_map(|(tag, properties)| {
        properties.iter().flat_map(move |property| {
            let Dictionary { texts, zones, ranks, units } = &property.dictionary;
            let parts: [&[u8]; 7] = [
                bytes_of(zones),
                &texts.text,
                cast_slice(&texts.starts),
                cast_slice(ranks),
                cast_slice(units),
                cast_slice(&property.codes),
                cast_slice(&property.summaries),
            ];
            [(tag, property.name.as_bytes())].into_iter().chain(PARTS.into_iter().zip(parts))
        })
    })
}

/// Takes the `wanted` properties and sets the `rules` for their sections. The others are never read.
/// `sizes` are the numbers of nodes, edges and labels.
pub(super) fn read(
    map: &Arc<Mmap>,
    sections: &[Section],
    rules: &mut [Rule],
    [nodes, edges, labels]: [usize; 3],
    wanted: &dyn Fn(&str) -> bool,
) -> Result<Columns, Flaw> {
    let (mut taken, mut left_out) = ([Vec::new(), Vec::new()], [Vec::new(), Vec::new()]);
    for (place, section) in sections.iter().enumerate() {
        let Some(side) = NAMES.iter().position(|&tag| tag == section.tag) else { continue };
        let name = str::from_utf8(&map[section.bytes.clone()]).map_err(|_| FLAW)?.to_owned();
        let places = place + 1..place + 1 + PARTS.len();
        let parts = sections.get(places.clone()).ok_or(FLAW)?;
        require(parts.iter().map(|part| part.tag).eq(PARTS), FLAW)?;
        if !wanted(&name) {
            rules[places].fill(Rule::Unread);
            left_out[side].push(name);
            continue;
        }
        let zones = *array::<Zones>(map, &parts[0])?.first().ok_or(FLAW)?;
        let texts =
            Names { text: array(map, &parts[1])?, starts: array(map, &parts[2])?, plain: false };
        let unpadded = texts.text.strip_suffix(&[0; Names::PADDING]).ok_or(FLAW)?.len() as u64;
        require(texts.starts.first() == Some(&0) && texts.starts.last() == Some(&unpadded), FLAW)?;
        require(u32::try_from(texts.len()).is_ok(), FLAW)?;
        let dictionary = Dictionary {
            texts,
            zones,
            ranks: array(map, &parts[3])?,
            units: array(map, &parts[4])?,
        };
        let (codes, summaries) = (array::<u32>(map, &parts[5])?, array::<Summary>(map, &parts[6])?);
        require(
            dictionary.is_sound()
                && [codes.len(), summaries.len()] == [[nodes, 1], [edges, labels]][side],
            FLAW,
        )?;
        let rules = &mut rules[places];
        (rules[1], rules[2], rules[5]) = (Rule::Text, Rule::Starts, Rule::Below(dictionary.end()));
        taken[side].push(Property { name, dictionary, codes, summaries });
    }
    let [of_nodes, of_edges] = taken.map(Into::into);
    Ok(Columns { of_nodes, of_edges, left_out: left_out.map(Into::into) })
}

fn array<T: Pod>(map: &Arc<Mmap>, section: &Section) -> Result<Buffer<T>, Flaw> {
    Buffer::mapped(map, section.bytes.clone()).ok_or(FLAW)
}

/// Verifies what opening does not: that dictionaries and summaries are those of the texts and codes.
pub(super) fn check(graph: &CompactGraph) -> Result<(), Flaw> {
    for (properties, of_edges) in
        [(&graph.columns.of_nodes, false), (&graph.columns.of_edges, true)]
    {
        for property in properties.iter() {
            require(property.dictionary.is_consistent(), "a property's values are out of order")?;
            let summaries = graph.summarise(&property.codes, of_edges);
            require(summaries[..] == property.summaries[..], "a property's summary is wrong")?;
        }
    }
    Ok(())
}
