//! Finds the header among a table's first rows.

use super::cell::Cell;
use super::ends::{Certainty, Ends};
use super::roles::Roles;
use super::sample::{Row, heads_quantity};
use crate::read::options::{Columns, Options};

/// Why a row is a header.
#[derive(Clone)]
pub(super) enum Heading {
    /// It has the usual names, or those that the caller gave, for these columns: source, label if any, target.
    Named(Vec<usize>),
    /// It names the two ends.
    Ends(Ends),
    /// It names the key of a table of nodes.
    Key(usize),
    /// Its first cell is blank above row numbers, as pandas and R write it.
    Numbered,
}

impl Heading {
    /// The first header among the first `searched` rows.
    pub(super) fn find(rows: &[Row], searched: usize, options: &Options) -> Option<(usize, Self)> {
        let top = || 0..rows.len().min(searched);
        let named = |at: usize| Some((at, Self::Named(named_columns(&rows[at], options)?)));
        top().find_map(named).or_else(|| {
            if options.legacy || options.columns.is_some() {
                return None;
            }
            // Only a title can stand above these, as their names are less sure.
            let is_title = |at: usize| rows[at].cells.len() < rows[at + 1].cells.len();
            let mut candidates = top().filter(|&at| {
                (0..at).all(|above| rows[above].cells.len() < rows[at].cells.len())
                    && (at == 0 || is_title(at - 1))
            });
            candidates.find_map(|at| Some((at, Self::of_first(&rows[at..], options)?)))
        })
    }

    /// What the first of `rows` says as a header, unless the others contradict it.
    pub(super) fn of_first(rows: &[Row], options: &Options) -> Option<Self> {
        let header = &rows[0];
        let body = || rows[1..].iter().filter(|row| row.cells != header.cells);
        let fits =
            |row: &&Row| row.fields >= header.cells.len() && row.cells.len() <= header.fields;
        if 2 * body().filter(fits).count() < body().count() {
            return None;
        }
        let comes_again = |column: usize, below: usize| {
            let cell = header.cell(column);
            !cell.is_empty() && body().any(|row| row.cell(below) == cell)
        };
        if let Some(ends) = Ends::find(&header.cells) {
            let [source, target] = ends.columns;
            let mut is_data = [source, target]
                .iter()
                .any(|&end| comes_again(end, source) || comes_again(end, target));
            // Nodes may be columns themselves, as `orders.id` and `users.id`.
            is_data |= body().any(|row| Cell::new(row.cell(source)).owner_of_id().is_some());
            let is_weighted = || {
                source + 1 == target && header.cells.len() > 2 && heads_quantity(rows, target + 1)
            };
            let are_numbers = ends.columns.iter().all(|&end| heads_quantity(rows, end));
            let is_unfounded = ends.certainty == Certainty::Doubtful
                && (is_data || !are_numbers && !is_weighted());
            if ends.certainty != Certainty::Sure || header.cells.len() == 3 {
                is_data |= (0..header.cells.len()).any(|column| comes_again(column, column));
            }
            if !is_unfounded {
                return (!is_data || options.header == Some(true)).then_some(Self::Ends(ends));
            }
        }
        let cells: Vec<_> = header.cells.iter().map(|cell| Cell::new(cell)).collect();
        // `gene:id` may be a node's name, and `_id` is MongoDB's key of any row.
        let is_key = |cell: &Cell<'_>| {
            cell.marks_key()
                && !header.cells.iter().any(|cell| cell.ends_with(":id"))
                && (!cell.is("_id") || cells.iter().any(|cell| cell.is("_labels")))
        };
        if let Some(key) = cells.iter().position(is_key).filter(|&key| !comes_again(key, key)) {
            return Some(Self::Key(key));
        }
        let numbered = body().all(|row| row.cell(0).parse::<u64>().is_ok()) && rows.len() > 1;
        (cells.len() > 2 && cells[0].is_ignored() && numbered).then_some(Self::Numbered)
    }
}

/// The columns that `row` names, if it is a header.
pub(super) fn named_columns(row: &Row, options: &Options) -> Option<Vec<usize>> {
    match &options.columns {
        Some(columns) if columns.positions().is_some() => None,
        Some(columns) => named(columns, &row.cells, options.legacy),
        None => Roles::of(&row.cells).columns(row.cells.len()),
    }
}

/// The cells that `columns` names: by exact spelling, or else in any letter case, or else without a type.
/// A name that is given twice picks two cells, if the header has it twice.
fn named(columns: &Columns, cells: &[String], legacy: bool) -> Option<Vec<usize>> {
    let mut picked: Vec<usize> = Vec::new();
    for name in &columns.0 {
        let lower = name.to_lowercase();
        let tests: [&dyn Fn(&str) -> bool; 3] = [
            &|cell| cell == name,
            &|cell| cell.trim_start_matches('#').trim().to_lowercase() == lower,
            &|cell| !legacy && Cell::new(cell).name.to_lowercase() == lower,
        ];
        let column = tests.iter().find_map(|test| {
            let matching = || (0..cells.len()).filter(|&at| test(&cells[at]));
            matching().find(|at| !legacy && !picked.contains(at)).or_else(|| matching().next())
        })?;
        picked.push(column);
    }
    Some(picked)
}
