//! Tells a table of nodes from one of edges, and finds its header and its key.

use super::cell::Cell;
use super::ends::Certainty;
use super::heading::Heading;
use super::sample::{Row, Sample, heads_quantities, is_quantity, opens_with_data};
use crate::read::fault::Remark;
use crate::read::options::Holds;

/// Makes the header of `sample` that of a table of nodes, if it `holds` those. It must have a row.
pub(super) fn settle(
    sample: &mut Sample,
    holds: Holds,
    warnings: &mut Vec<Remark>,
) -> Result<(), Remark> {
    let has_ends = match &sample.header {
        None | Some((_, Heading::Key(_) | Heading::Numbered)) => false,
        Some((_, Heading::Ends(ends))) => {
            holds == Holds::Either || ends.certainty == Certainty::Sure
        }
        Some(_) => true,
    };
    if holds == Holds::Edges || has_ends && holds != Holds::Nodes {
        return Ok(());
    }
    // A title has one cell.
    let is_title = |row: &&Row| row.cells.len() == 1 && sample.agreeing > 0;
    let at = sample.rows.iter().take_while(is_title).count().min(sample.rows.len() - 1);
    let rows = &sample.rows[at..];
    let cells: Vec<_> = rows[0].cells.iter().map(|cell| Cell::new(cell)).collect();
    let marked = cells
        .iter()
        .position(Cell::marks_key)
        .or_else(|| cells.iter().position(|cell| cell.is("id")));
    let key = marked.or_else(|| cells.iter().position(|cell| !cell.is_ignored())).unwrap_or(0);
    let is_key_word = |word: &String| {
        ["id", "nodeid", "key", "name", "code", "node", "vertex"].contains(&&**word)
    };
    let is_header =
        marked.is_some() || cells[key].words().iter().any(is_key_word) || heads_quantities(rows);
    let is_data = is_quantity(rows[0].cell(key));
    if holds == Holds::Either && cells.len() > 1 {
        let keys_recur = (1..rows.len())
            .any(|row| rows[1..row].iter().any(|above| above.cell(key) == rows[row].cell(key)));
        if is_data || marked.is_none() && (opens_with_data(rows) || keys_recur && !is_header) {
            return Ok(());
        }
    }
    let first = rows[0].whole();
    if is_data {
        let message = format!(
            "a table of nodes needs a header, such as `id,name`, but its first row is `{first}`"
        );
        return Err(Remark::new(rows[0].line, message));
    }
    if !is_header && (holds == Holds::Either || cells.len() == 1) {
        let message = format!(
            "read `{first}` as the header of a table of nodes; name its key `id`, or its two ends `source` and `target`"
        );
        warnings.push(Remark::new(rows[0].line, message));
    }
    sample.header = Some((at, Heading::Key(key)));
    Ok(())
}
