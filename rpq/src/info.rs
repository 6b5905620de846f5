//! The size of a graph, and of each label's part in it, and how its files were read.

use std::io::Write;

use rpq_graph::{Column, Direction, Graph as _, LabelId, Properties, Schema};
use serde_json::{Value, json};

use crate::call::Call;
use crate::error::Result;
use crate::output::{Cell, Format, Out, write_line, write_rows};
use crate::owned::Graph;

/// Writes the numbers of nodes, edges and labels, and returns the number of rows.
pub fn write_totals(graph: &Graph, format: Format, mut out: impl Write + Send) -> Result<u64> {
    let (names, compact) = (["nodes", "edges", "labels"], graph.as_compact());
    let totals =
        [compact.node_count(), compact.edge_count(), compact.label_count()].map(Cell::Number);
    if format == Format::Json {
        let [nodes, edges, labels] =
            [compact.node_count(), compact.edge_count(), compact.label_count()];
        let files = compact.schemas().iter().map(file_as_json).collect::<Vec<_>>().join(",");
        let [of_nodes, of_edges] =
            [compact.node_properties(), compact.edge_properties()].map(|properties| {
                Value::from_iter(properties.iter().map(
                    |property| json!({"name": property.name(), "type": property.kind().name()}),
                ))
            });
        let totals = format!(
            r#""nodes":{nodes},"edges":{edges},"labels":{labels},"undirected":{}"#,
            compact.is_undirected()
        );
        let object = format!(
            r#"{{{totals},"files":[{files}],"node_properties":{of_nodes},"edge_properties":{of_edges}}}"#
        );
        write_line(&object, &mut out).map(|()| 1)
    } else if format == Format::Tsv {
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

/// Formatted by hand, as the JSON library would sort the keys.
fn file_as_json(schema: &Schema) -> String {
    let column = |column: &Column| {
        let (name, role, id_space) =
            (json!(column.name()), column.role().name(), json!(column.id_space()));
        format!(r#"{{"name":{name},"role":"{role}","id_space":{id_space}}}"#)
    };
    let columns = schema.columns().iter().map(column).collect::<Vec<_>>().join(",");
    format!(
        r#"{{"file":{},"format":"{}","columns":[{columns}]}}"#,
        json!(schema.file()),
        schema.format()
    )
}

/// Writes each column of each file, or one row for a file without columns, and then each property with its type.
/// Returns the number of rows.
pub fn write_details(graph: &Graph, format: Format, mut out: impl Write + Send) -> Result<u64> {
    const NONE: Cell<'_> = Cell::Unbound;
    let (compact, mut rows) = (graph.as_compact(), Vec::new());
    for schema in compact.schemas() {
        let (file, kind) = (Cell::Words(schema.file()), Cell::Words(schema.format().name()));
        let words = |text| Option::map_or(text, NONE, Cell::Words);
        rows.extend(schema.columns().iter().enumerate().map(|(at, column)| {
            let role = Cell::Words(column.role().name());
            [
                file,
                kind,
                Cell::Number(at + 1),
                words(column.name()),
                role,
                words(column.id_space()),
                NONE,
            ]
        }));
        rows.extend(
            schema.columns().is_empty().then_some([file, kind, NONE, NONE, NONE, NONE, NONE]),
        );
    }
    for (role, properties) in
        [("node property", compact.node_properties()), ("edge property", compact.edge_properties())]
    {
        rows.extend(properties.iter().map(|property| {
            let [name, role, kind] =
                [property.name(), role, property.kind().name()].map(Cell::Words);
            [NONE, NONE, NONE, name, role, NONE, kind]
        }));
    }
    let columns = ["file", "format", "column", "name", "role", "id_space", "type"];
    write_list(graph, format, columns, rows.into_iter(), &mut out)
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
