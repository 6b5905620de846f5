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
        // One whole convention outranks stray columns, as in `subject,predicate,object,source`.
        let has = |name: &&str| names.iter().any(|cell| cell == name);
        let conventions = [
            [":startid", ":type", ":endid"],
            ["source", "label", "target"],
            ["from", "type", "to"],
            ["subject", "predicate", "object"],
            ["node1", "label", "node2"],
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

    /// Whether any cell is named like a source or a target.
    pub(super) fn names_an_end(&self) -> bool {
        !self.found[0].is_empty() || !self.found[2].is_empty()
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

/// Whether a comment names the columns, as `# FromNodeId ToNodeId` does.
pub(super) fn is_caption(comment: &[u8], delimiter: u8) -> bool {
    let cells =
        comment.split(|&byte| byte == delimiter).map(|cell| String::from_utf8_lossy(cell).into());
    Roles::of(&cells.collect::<Vec<_>>()).ends().is_some()
}
