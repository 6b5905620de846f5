//! The usual names of the source, label and target columns.
//!
//! A row with all of them is a header, whatever lies below it. [`ends`](super::ends) knows more names, which
//! count only where the rows agree.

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
pub(in crate::read) struct Roles {
    /// For source, label and target, the cells with such a name, most telling first.
    found: [Vec<(usize, usize)>; 3],
}

impl Roles {
    pub(in crate::read) fn of(cells: &[String]) -> Self {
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
    pub(in crate::read) fn ends(&self) -> Option<[usize; 2]> {
        Some([self.found[0].first()?.1, self.found[2].first()?.1])
    }

    /// The cells that are named like a label, most telling first.
    pub(super) fn labels(&self) -> impl Iterator<Item = usize> {
        self.found[1].iter().map(|&(_, at)| at)
    }

    /// Whether several cells are named like a source, or like a target.
    pub(super) fn has_rival_ends(&self) -> bool {
        self.found[0].len() > 1 || self.found[2].len() > 1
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
