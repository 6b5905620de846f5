//! The names of an instance's files, and the lines of its edges and updates.

use std::io::{self, Write};

use rpq::reductions::{Change, Edge, Instance};

pub(super) const GRAPH: &str = "graph.tsv";
pub(super) const MANIFEST: &str = "instance.json";
pub(super) const QUERY: &str = "query.txt";
pub(super) const UPDATES: &str = "updates.tsv";
pub(super) const TRIPLES: &str = "graph.nt";
pub(super) const SPARQL_QUERY: &str = "query.rq";
pub(super) const SPARQL_UPDATES: &str = "updates.ru";

/// Generated names are bare words, so none needs an escape.
pub(super) fn write_edge(out: &mut impl Write, (source, label, target): &Edge) -> io::Result<()> {
    write_parts(out, [source, "\t", label, "\t", target, "\n"])
}

pub(super) fn write_updates(out: &mut impl Write, instance: &Instance) -> io::Result<()> {
    for batch in instance.batches() {
        for change in &batch {
            let (sign, edge) = signed(change);
            out.write_all(sign.as_bytes())?;
            write_edge(out, edge)?;
        }
        out.write_all(b"\n")?;
    }
    Ok(())
}

/// The start of a change's line, and what changes.
pub(super) fn signed<T>(change: &Change<T>) -> (&'static str, &T) {
    match change {
        Change::Add(item) => ("+\t", item),
        Change::Remove(item) => ("-\t", item),
    }
}

pub(super) fn write_parts<const N: usize>(
    out: &mut impl Write,
    parts: [&str; N],
) -> io::Result<()> {
    parts.iter().try_for_each(|part| out.write_all(part.as_bytes()))
}
