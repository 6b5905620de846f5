//! Recognises the header of an edge list by its column names.

use super::options::Columns;

/// The names of source, label and target columns, most telling first, as [`simplify`] leaves them.
const ROLES: [&[&str]; 3] = [
    &[
        ":startid",
        "source",
        "from",
        "subject",
        "node1",
        "src",
        "startid",
        "sourceid",
        "fromid",
        "sourcenode",
        "fromnode",
        "fromnodeid",
    ],
    &[
        ":type",
        "label",
        "type",
        "predicate",
        "relation",
        "relationship",
        "rel",
        "edgetype",
        "edgelabel",
    ],
    &[
        ":endid",
        "target",
        "to",
        "object",
        "node2",
        "dst",
        "endid",
        "targetid",
        "toid",
        "targetnode",
        "tonode",
        "tonodeid",
        "dest",
        "destination",
    ],
];

/// A cell in lower case, without separators, a leading `#`, or what Neo4j puts around `:START_ID`.
fn simplify(cell: &str) -> String {
    let mut name = cell.trim().trim_start_matches('#').to_lowercase();
    name.retain(|c| !matches!(c, '_' | '-' | ' '));
    for marker in [":startid", ":endid"] {
        if name.split('(').next().is_some_and(|name| name.ends_with(marker)) {
            return marker.into();
        }
    }
    name
}

/// What a row's cells say if read as column names.
pub(super) struct Roles {
    /// For source, label and target, the cells with such a name, most telling first.
    found: [Vec<(usize, usize)>; 3],
}

impl Roles {
    pub(super) fn of(cells: &[String]) -> Self {
        let names: Vec<_> = cells.iter().map(|cell| simplify(cell)).collect();
        let mut found = ROLES.map(|role| {
            let rank = |name: &String| role.iter().position(|known| known == name);
            let mut found: Vec<_> =
                names.iter().enumerate().filter_map(|(at, name)| Some((rank(name)?, at))).collect();
            found.sort_unstable();
            found
        });
        // These two are common node names, so they count only as part of a whole header.
        let place = |word: &str| names.iter().position(|name| name == word);
        if let (Some(head), Some(tail)) = (place("head"), place("tail"))
            && (!found[1].is_empty() || names.len() == 2)
        {
            found[0].push((usize::MAX, head));
            found[2].push((usize::MAX, tail));
        }
        // One whole convention outranks stray columns, as in `subject,predicate,object,source`.
        let has = |name: &&str| names.iter().any(|cell| cell == name);
        let conventions = [
            [":startid", ":type", ":endid"],
            ["source", "label", "target"],
            ["from", "type", "to"],
            ["subject", "predicate", "object"],
            ["node1", "label", "node2"],
            ["head", "relation", "tail"],
        ];
        if let Some(convention) = conventions.iter().find(|convention| convention.iter().all(has)) {
            for (found, name) in found.iter_mut().zip(convention) {
                found.sort_by_key(|&(_, at)| names[at] != *name);
            }
        }
        Self { found }
    }

    /// The cells of source, label and target, or of source and target if there are only two.
    pub(super) fn columns(&self, width: usize) -> Option<Vec<usize>> {
        match self.found.each_ref().map(|found| found.first().map(|&(_, at)| at)) {
            [Some(source), Some(label), Some(target)] => Some(vec![source, label, target]),
            [Some(source), None, Some(target)] if width == 2 => Some(vec![source, target]),
            _ => None,
        }
    }

    /// The cells of source and target.
    pub(super) fn ends(&self) -> Option<[usize; 2]> {
        Some([self.found[0].first()?.1, self.found[2].first()?.1])
    }

    /// Whether any cell is named like a source, a label or a target.
    pub(super) fn names_any(&self) -> bool {
        self.found.iter().any(|found| !found.is_empty())
    }

    /// Whether several cells could play one role.
    pub(super) fn has_rivals(&self) -> bool {
        self.found.iter().any(|found| found.len() > 1)
    }
}

/// The cells that `columns` names, by exact spelling or else in any letter case.
pub(super) fn named(columns: &Columns, cells: &[String]) -> Option<Vec<usize>> {
    let find = |name: &String| {
        let loose = |cell: &String| {
            cell.trim_start_matches('#').trim().to_lowercase() == name.to_lowercase()
        };
        cells.iter().position(|cell| cell == name).or_else(|| cells.iter().position(loose))
    };
    columns.0.iter().map(find).collect()
}

/// The column names in a comment such as `# FromNodeId ToNodeId`, whatever separates them.
pub(super) fn caption(comment: &[u8]) -> Option<Vec<String>> {
    let text = String::from_utf8_lossy(comment);
    let text = text.trim_start_matches(['#', '%']);
    let text = text.split_once(": ").map_or(text, |(_, names)| names).trim();
    ['\t', ',', ';', '|', ' '].into_iter().find_map(|delimiter| {
        let cells = text.split(delimiter).map(str::trim).filter(|cell| !cell.is_empty());
        let cells: Vec<_> = cells.map(String::from).collect();
        Roles::of(&cells).ends().map(|_| cells)
    })
}

/// How a later row repeats the header, as where files were joined.
pub(super) enum Repeat {
    Same,
    Reordered,
}

/// A file's header, kept to recognise it further down.
pub(super) struct Header {
    cells: Vec<String>,
    columns: [usize; 3],
    /// For each first byte, a bit for the length, modulo 32, of each cell that starts with it.
    lengths: [u32; 256],
}

fn bare(cell: &[u8]) -> &[u8] {
    cell.strip_prefix(b"#").unwrap_or(cell).trim_ascii()
}

impl Header {
    pub(super) fn new(cells: &[String], columns: [usize; 3]) -> Self {
        let cells: Vec<String> = cells
            .iter()
            .map(|cell| String::from_utf8_lossy(bare(cell.as_bytes())).into())
            .collect();
        let mut lengths = [0; 256];
        for cell in &cells {
            let first = cell.bytes().next().unwrap_or(0);
            for first in [first.to_ascii_lowercase(), first.to_ascii_uppercase()] {
                lengths[usize::from(first)] |= 1 << (cell.len() % 32);
            }
        }
        Self { cells, columns, lengths }
    }

    /// Whether `name` is one of the cells, in any letter case.
    #[inline]
    pub(super) fn has(&self, name: &[u8]) -> bool {
        name.first()
            .is_some_and(|&first| self.lengths[usize::from(first)] >> (name.len() % 32) & 1 == 1)
            && self.cells.iter().any(|cell| cell.as_bytes().eq_ignore_ascii_case(name))
    }

    /// Whether `row` holds the names of source, label and target, and in which order.
    pub(super) fn repeat<'a>(&self, row: impl Iterator<Item = &'a [u8]> + Clone) -> Option<Repeat> {
        let mut repeat = Repeat::Same;
        for column in self.columns {
            let name = self.cells.get(column)?.as_bytes();
            let is_name = |cell: &[u8]| bare(cell).eq_ignore_ascii_case(name);
            if !row.clone().nth(column).is_some_and(is_name) {
                row.clone().find(|cell| is_name(cell))?;
                repeat = Repeat::Reordered;
            }
        }
        Some(repeat)
    }
}
