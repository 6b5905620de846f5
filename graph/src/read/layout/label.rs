//! Finds the label among the columns of a table whose ends are known.

use super::cell::Cell;
use super::roles::Roles;
use super::sample::{Row, is_quantity};
use crate::message::Message;
use crate::read::fault::Remark;

/// Names of a label's column beyond those of [`Roles`], as their words run together.
const LABELS: &[&str] = &[
    "edgekind",
    "etype",
    "interaction",
    "label",
    "predicateid",
    "relationid",
    "relationidx",
    "relationshiptype",
    "relationtype",
    "relid",
    "reltype",
    "type",
    "typer",
];
/// Words for a column of numbers or times, however they are written.
const QUANTITIES: &[&str] = &[
    "amount",
    "at",
    "cost",
    "count",
    "date",
    "dist",
    "distance",
    "length",
    "price",
    "rating",
    "score",
    "time",
    "timestamp",
    "value",
    "w",
    "weight",
    "year",
];

/// The column that is named like a label, or else the only one between the `ends`, if it holds text.
pub(super) fn find(
    header: &Row,
    body: &[Row],
    ends: [usize; 2],
    warnings: &mut Vec<Remark>,
) -> Option<usize> {
    let words = |at: usize| Cell::new(header.cell(at)).words();
    let mut others = (0..header.cells.len()).filter(|at| !ends.contains(at));
    let named = Roles::of(&header.cells).labels().next();
    let named = named.or_else(|| others.find(|&at| LABELS.contains(&&*words(at).concat())));
    if named.is_some() || ends[0].abs_diff(ends[1]) != 2 {
        return named;
    }
    let between = ends[0].midpoint(ends[1]);
    let (name, shown) = (words(between), header.list([between]));
    let mut warn = |problem: String, columns: &[usize]| {
        let message = Message::from(problem)
            .text(", pass ")
            .setting("columns", header.list(columns.iter().copied()));
        warnings.push(Remark::new(header.line, message));
    };
    // `source_name` describes the source.
    let sides = ends.map(|end| words(end).into_iter().next());
    let describes_end =
        name.len() > 1 && sides[0] != sides[1] && sides.contains(&name.first().cloned());
    if describes_end || name.last().is_some_and(|word| QUANTITIES.contains(&&**word)) {
        return None;
    }
    if !name.is_empty() && words(between + 2).starts_with(&name) {
        let problem =
            format!("read `{}` as the ends; if the two columns `{shown}` are", header.list(ends));
        let message = Message::from(problem)
            .text(", pass ")
            .setting("columns", format!("{},{}", between + 1, between + 3));
        warnings.push(Remark::new(header.line, message));
        return None;
    }
    let cells: Vec<_> = body.iter().map(|row| row.cell(between)).collect();
    let texts = cells.iter().filter(|cell| !cell.is_empty() && !is_quantity(cell)).count();
    if 2 * texts < cells.len() {
        if cells.iter().all(|cell| !is_quantity(cell) || cell.parse::<u32>().is_ok()) {
            warn(
                format!("read `{shown}` as a property; if it is the label"),
                &[ends[0], between, ends[1]],
            );
        }
        return None;
    }
    let repeats = (0..cells.len()).filter(|&at| cells[..at].contains(&cells[at])).count();
    if cells.len() >= 16 && 4 * repeats < cells.len() {
        warn(
            format!("read `{shown}` as the label, though few rows share a value; if it is none"),
            &ends,
        );
    }
    Some(between)
}

/// Gephi's column `Type`, which follows `Source` and `Target` and holds `Directed` or `Undirected`.
pub(super) fn direction(header: &[String], body: &[Row]) -> Option<usize> {
    let place = |name: &str| header.iter().position(|cell| Cell::new(cell).is(name));
    let column = place("type").or_else(|| place("direction"))?;
    let values = || body.iter().map(|row| row.cell(column)).filter(|cell| !cell.is_empty());
    // `DIRECTED` and `directed` are also what directors did to films.
    let is_sure = |value: &str| value == "Directed" || value.eq_ignore_ascii_case("undirected");
    let is_gephi = place("source")?.abs_diff(place("target")?) == 1 && values().any(is_sure);
    (is_gephi && values().all(|value| is_direction(value.as_bytes()))).then_some(column)
}

#[inline]
pub(in crate::read) fn is_direction(value: &[u8]) -> bool {
    ["directed", "undirected", "mixed", ""]
        .iter()
        .any(|known| value.eq_ignore_ascii_case(known.as_bytes()))
}
