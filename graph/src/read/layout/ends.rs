//! Finds the source and target columns among a header's names.
//!
//! Tools agree on few names, but most name the two ends alike save for one word, as in `sourceNodeId` and
//! `targetNodeId`, or `from_account` and `to_account`.

use super::cell::Cell;
use super::roles::Roles;

/// Words that tell a source's column from a target's.
const OPPOSITES: &[(&[&str], &[&str])] = &[
    (
        &["source", "src", "from", "origin", "orig"],
        &["target", "tgt", "trg", "dst", "dest", "destination", "to", "sink"],
    ),
    (&["sender"], &["receiver", "recipient"]),
    (&["payer"], &["payee"]),
    (&["caller"], &["callee"]),
    (&["subject"], &["object"]),
    (&["head"], &["tail"]),
    (&["start"], &["end"]),
    (&["out"], &["in"]),
];
/// Words that tell two ends apart, but not which is the source. The earlier column is.
const PARTNERS: &[[&str; 2]] =
    &[["parent", "child"], ["1", "2"], ["a", "b"], ["x", "y"], ["u", "v"]];
/// Words that show a column to hold nodes.
const NODE_WORDS: &[&str] = &[
    "id", "ids", "node", "idx", "index", "account", "address", "nodeid", "vertex", "key", "uri",
    "iri",
];
/// Words that show a column to hold something else, as in `from_date` and `valid_to`.
const OTHER_WORDS: &[&str] = &[
    "at",
    "balance",
    "class",
    "count",
    "currency",
    "date",
    "datetime",
    "day",
    "effective",
    "hour",
    "kind",
    "label",
    "labels",
    "lat",
    "latitude",
    "lng",
    "lon",
    "longitude",
    "month",
    "port",
    "time",
    "timestamp",
    "ts",
    "type",
    "valid",
    "weight",
    "year",
];
/// The kinds of node in LDBC's Social Network Benchmark, each with the id space that it lies in.
const LDBC_SPACES: &[(&str, &[&str])] = &[
    ("Person", &["Person"]),
    ("Post", &["Post"]),
    ("Comment", &["Comment"]),
    ("Forum", &["Forum"]),
    ("Tag", &["Tag"]),
    ("TagClass", &["TagClass"]),
    ("Place", &["Place", "City", "Country"]),
    ("Organisation", &["Organisation", "Company", "University"]),
];
/// Pairs of cells are compared only among so many.
const MOST_COLUMNS: usize = 256;

/// How sure the names alone make it that they are the ends.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Certainty {
    /// No node would be named so.
    Sure,
    /// Nodes could be, as `origin` and `destination`.
    Likely,
    /// Nodes often are, as `n1` and `n2`. Only a column of numbers below shows a header.
    Doubtful,
    /// They are the only two columns of ids, as `userId` and `movieId`, and perhaps of different things.
    TwoIds,
}

/// The two end columns of a header.
#[derive(Clone, Copy)]
pub(super) struct Ends {
    pub(super) columns: [usize; 2],
    pub(super) certainty: Certainty,
    /// Whether other columns could be the ends as well.
    pub(super) has_rivals: bool,
}

impl Ends {
    pub(super) fn find(header: &[String]) -> Option<Self> {
        let cells: Vec<_> = header.iter().take(MOST_COLUMNS).map(|cell| Cell::new(cell)).collect();
        let sure = |columns, has_rivals| Self { columns, certainty: Certainty::Sure, has_rivals };
        let place = |name: &str| cells.iter().position(|cell| cell.is(name));
        for [source, target] in [["~from", "~to"], ["_start", "_end"]] {
            if let (Some(source), Some(target)) = (place(source), place(target)) {
                return Some(sure([source, target], false));
            }
        }
        let untyped = |(cell, whole): (&Cell<'_>, &String)| match cell.marker {
            "" => cell.name.to_owned(),
            _ => whole.clone(),
        };
        let roles = Roles::of(&cells.iter().zip(header).map(untyped).collect::<Vec<_>>());
        let words: Vec<_> = cells.iter().map(|cell| part_first_word(cell.words())).collect();
        let alike = Self::differing_in_a_word(&words);
        if let Some(columns) = roles.ends() {
            let is_rival = |other: Self| {
                other.certainty != Certainty::Doubtful
                    && (other.has_rivals || other.columns != columns)
            };
            return Some(sure(columns, roles.has_rival_ends() || alike.is_some_and(is_rival)));
        }
        // Cypher names a result's columns after its expressions: `a.name,type(r),b.name`.
        if let [source, label, target, ..] = &cells[..]
            && label.name.starts_with("type(")
            && [source, target].iter().all(|end| end.name.contains(['.', '(']))
        {
            return Some(sure([0, 2], false));
        }
        if alike.is_some_and(|ends| ends.certainty != Certainty::Doubtful) {
            return alike;
        }
        let columns_with = |test: fn(&Cell<'_>) -> bool| -> Vec<_> {
            (0..cells.len()).filter(|&at| test(&cells[at])).collect()
        };
        // Beside a key of its own, other ids are the foreign keys of a node.
        if cells.iter().any(|cell| cell.marks_key() || cell.is("id")) {
            return None;
        }
        if let [source, target, ref rest @ ..] = columns_with(|cell| cell.id_space().is_some())[..]
        {
            return Some(sure([source, target], !rest.is_empty()));
        }
        let [source, target] = columns_with(|cell| cell.stem().is_some())[..] else { return alike };
        let known = [source, target].iter().all(|&at| ldbc_space(&cells[at]).is_some());
        let certainty = if known { Certainty::Sure } else { Certainty::TwoIds };
        Some(Self { columns: [source, target], certainty, has_rivals: false })
    }

    fn differing_in_a_word(words: &[Vec<String>]) -> Option<Self> {
        let mut found = Vec::new();
        for (source, ours) in words.iter().enumerate() {
            for (target, theirs) in words.iter().enumerate() {
                let ends =
                    |certainty| Self { columns: [source, target], certainty, has_rivals: false };
                found.extend(as_ends(ours, theirs, source < target).map(ends));
            }
        }
        // `sender` and `sender_id` are the sender itself, and `sender_bank_id` is something of the sender's.
        let other_words = |ends: &Self| {
            let [ours, theirs] = ends.columns.map(|column| &words[column]);
            ours.iter()
                .filter(|&word| theirs.contains(word) && !NODE_WORDS.contains(&&**word))
                .count()
        };
        let best = *found.iter().min_by_key(|ends| {
            (ends.certainty == Certainty::Doubtful, other_words(ends), ends.certainty)
        })?;
        let is_name =
            |ends: &Self| words[ends.columns[0]].last().is_some_and(|word| word == "name");
        let is_rival = |other: &Self| {
            other.columns != best.columns
                && other.certainty != Certainty::Doubtful
                && !is_name(other)
        };
        Some(Self { has_rivals: found.iter().any(is_rival), ..best })
    }
}

/// Parts `sourcenodeid`, as a database that folds letter case leaves it, after its `source`.
fn part_first_word(words: Vec<String>) -> Vec<String> {
    let [word] = &words[..] else { return words };
    let sides = OPPOSITES[..2].iter().flat_map(|(sources, targets)| sources.iter().chain(*targets));
    match sides.filter(|side| word.starts_with(**side)).max_by_key(|side| side.len()) {
        Some(side) if word.len() > side.len() + 1 => {
            vec![(*side).into(), word[side.len()..].into()]
        }
        _ => words,
    }
}

/// Whether these are the words of a source's and a target's column. `in_order` if the source's comes first.
fn as_ends(source: &[String], target: &[String], in_order: bool) -> Option<Certainty> {
    if source.len() != target.len() {
        return None;
    }
    let mut differences = (0..source.len()).filter(|&at| source[at] != target[at]);
    let at = differences.next().filter(|_| differences.next().is_none())?;
    let (ours, theirs) = (source[at].as_str(), target[at].as_str());
    let shared =
        || source.iter().enumerate().filter(|word| word.0 != at).map(|word| word.1.as_str());
    if shared().any(|word| OTHER_WORDS.contains(&word)) {
        return None;
    }
    let opposite = OPPOSITES.iter().any(|pair| pair.0.contains(&ours) && pair.1.contains(&theirs));
    let partner =
        in_order && PARTNERS.iter().any(|pair| pair.contains(&ours) && pair.contains(&theirs));
    let of_nodes = shared().any(|word| NODE_WORDS.contains(&word) || word == "v");
    // `start` and `end` are more often times, and `n1` and `n2` nodes. So are `node_a` and `node_b`.
    let is_common = |word: &str| word.len() == 1 || matches!(word, "start" | "out" | "head");
    match (opposite, partner) {
        (true, _) if of_nodes => Some(Certainty::Sure),
        (_, true) if source.last().is_some_and(|word| ["id", "index"].contains(&&**word)) => {
            Some(Certainty::Sure)
        }
        (true, _) | (_, true) if !is_common(ours) => Some(Certainty::Likely),
        (_, true) => Some(Certainty::Doubtful),
        _ => None,
    }
}

/// The id space of a column such as `Person1Id` or `CompanyId`.
pub(super) fn ldbc_space(cell: &Cell<'_>) -> Option<&'static str> {
    let stem = cell.stem().filter(|_| cell.name.ends_with("Id"))?;
    LDBC_SPACES.iter().find(|(_, kinds)| kinds.contains(&stem)).map(|(space, _)| *space)
}
