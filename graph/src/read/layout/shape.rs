//! Notices when the columns of a table without a header are not source, label and target.
//!
//! The two ends of edges hold the same kind of names, and many of them. Labels are few, and no nodes.

use std::collections::HashSet;

use super::sample::{Row, is_quantity};
use crate::message::Message;

/// One column of the sampled rows.
struct Values<'a> {
    cells: Vec<&'a str>,
    distinct: HashSet<&'a str>,
    /// All cells, if they are numbers.
    numbers: Option<Vec<f64>>,
}

impl<'a> Values<'a> {
    fn new(rows: &'a [Row], column: usize) -> Self {
        let cells: Vec<_> = rows.iter().map(|row| row.cell(column)).collect();
        let number = |cell: &&str| cell.parse::<f64>().ok().filter(|number| number.is_finite());
        let numbers = cells.iter().map(number).collect();
        Self { distinct: cells.iter().copied().collect(), cells, numbers }
    }

    fn shares_with(&self, other: &Self) -> bool {
        !self.distinct.is_disjoint(&other.distinct)
    }

    fn has_fraction(&self) -> bool {
        self.cells
            .iter()
            .any(|cell| is_quantity(cell) && (cell.contains('.') || cell.contains("e-")))
    }

    fn are_words(&self) -> bool {
        !self.cells.iter().any(|cell| is_quantity(cell))
    }

    /// Whether these look more like labels than `middle` does, and the latter more like the partner of `end`.
    fn are_labels_of(&self, middle: &Self, end: &Self) -> bool {
        let by_kind = self.are_words() && middle.numbers.is_some() && end.numbers.is_some();
        let by_use = middle.shares_with(end) && !self.shares_with(end) && !self.shares_with(middle);
        let (ours, theirs) = (self.distinct.len(), middle.distinct.len());
        by_kind && ours <= theirs
            || self.are_words()
                && (by_use && ours < theirs || 8 * ours <= theirs && !self.shares_with(end))
    }

    /// Whether these count the rows from 0 or 1.
    fn are_row_numbers(&self) -> bool {
        self.numbers.as_ref().is_some_and(|numbers| {
            numbers.len() > 2
                && numbers[0] <= 1.0
                && numbers.windows(2).all(|two| two[1] == two[0] + 1.0)
        })
    }

    /// Whether these are weights or times of edges from `source` to `target`.
    fn are_weights_of(&self, source: &Self, target: &Self) -> bool {
        let Some(ours) = &self.numbers else {
            let are_times = self.cells.iter().all(|cell| is_quantity(cell));
            return are_times && !self.shares_with(source) && target.shares_with(source);
        };
        if self.has_fraction() && !source.has_fraction() {
            return true;
        }
        let (Some(sources), Some(targets)) = (&source.numbers, &target.numbers) else {
            return source.are_words() && target.shares_with(source)
                || target.are_words() && source.are_words() && target.distinct.len() > 16;
        };
        let largest = sources.iter().chain(targets).fold(1.0, |largest: f64, &id| largest.max(id));
        let far_above = ours.iter().all(|&number| number > 1e8_f64.max(100.0 * largest));
        let negative =
            ours.iter().any(|&number| number < 0.0) && sources.iter().all(|&id| id >= 0.0);
        let (ours, theirs) = (self.distinct.len(), target.distinct.len());
        far_above
            || negative
            || theirs > 2 && 2 * ours <= theirs
            || theirs > 16 && ours <= theirs && target.shares_with(source)
    }
}

/// What to say of `rows` of three columns. `weighted` if the file says that they have no labels.
pub(super) fn doubt(rows: &[Row], weighted: bool) -> Option<Message> {
    let [first, second, third] = [0, 1, 2].map(|column| Values::new(rows, column));
    let (problem, columns) = if rows.is_empty() {
        return None;
    } else if weighted && third.numbers.is_some() || third.are_weights_of(&first, &second) {
        ("read the third column as the target; if it is a weight or a time", "1,2")
    } else if third.are_labels_of(&second, &first) {
        (
            "read the second column as the label and the third as the target; if the label comes last",
            "1,3,2",
        )
    } else if first.are_labels_of(&second, &third) {
        (
            "read the first column as the source and the second as the label; if the label comes first",
            "2,1,3",
        )
    } else if first.are_row_numbers() && second.distinct.len() > 2 && second.shares_with(&third) {
        ("read the first column as the source; if it numbers the rows", "2,3")
    } else {
        return None;
    };
    Some(Message::new(problem).text(", pass ").setting("columns", columns))
}
