//! The size of a graph, and of each label's part in it.

use std::io::Write;

use rpq_graph::{Direction, Graph as _, LabelId};

use crate::call::Call;
use crate::error::Result;
use crate::output::{Cell, Format, Out, write_rows};
use crate::owned::Graph;

/// Writes the numbers of nodes, edges and labels, and returns the number of rows.
pub fn write_totals(graph: &Graph, format: Format, mut out: impl Write + Send) -> Result<u64> {
    let (names, compact) = (["nodes", "edges", "labels"], graph.as_compact());
    let totals =
        [compact.node_count(), compact.edge_count(), compact.label_count()].map(Cell::Number);
    if format == Format::Tsv {
        // Without a header, each number needs its name beside it.
        let rows = names.into_iter().zip(totals).map(|(name, total)| [Cell::Text(name), total]);
        write_list(graph, format, ["name", "total"], rows, &mut out)
    } else {
        write_list(graph, format, names, [totals].into_iter(), &mut out)
    }
}

/// Writes each label with its numbers of edges, sources and targets, and returns the number of rows.
pub fn write_labels(graph: &Graph, format: Format, mut out: impl Write + Send) -> Result<u64> {
    let compact = graph.as_compact();
    let rows = (0..compact.label_count() as u32).map(LabelId::new).map(|label| {
        let stats = compact.label_stats(label).unwrap_or_default();
        [
            Cell::Text(compact.label_name(label)),
            Cell::Number(stats.edges()),
            Cell::Number(stats.nodes(Direction::Forward)),
            Cell::Number(stats.nodes(Direction::Backward)),
        ]
    });
    write_list(graph, format, ["label", "edges", "sources", "targets"], rows, &mut out)
}

fn write_list<'a, const WIDTH: usize>(
    graph: &Graph,
    format: Format,
    columns: [&str; WIDTH],
    rows: impl Iterator<Item = [Cell<'a>; WIDTH]> + Clone,
    out: Out<'_>,
) -> Result<u64> {
    write_rows(&Call::new(graph, Vec::new()), format, &columns.map(Into::into), out, &|listing| {
        let mut buffer = listing.buffer();
        // The listing keeps the error of a failed write.
        _ = rows.clone().try_for_each(|row| buffer.row(row));
        Ok(())
    })
}
