//! SPARQL is refused, or its rows are distinct and as many as it counts.

#![no_main]

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::sync::LazyLock;
use std::time::Duration;

use rpq_crpq::{Budget, Exhausted, Solutions, Sparql};
use rpq_graph::{CompactGraph, Loader};

static GRAPH: LazyLock<CompactGraph> = LazyLock::new(|| {
    let text = r#"@prefix : <urn:> . :a :p :b, 1 . :b :p :a ; :q :b, [ :q "v"@en ] . :p a :a ."#;
    Loader::new().load_reader(text.as_bytes(), "graph.ttl").unwrap().into_graph()
});

fn compare(solutions: &Solutions<'_>) -> Result<(), Exhausted> {
    let mut rows = BTreeSet::new();
    solutions.for_each(|row| {
        assert!(rows.insert(format!("{row:?}")));
        ControlFlow::Continue(())
    })?;
    assert_eq!(solutions.count()?.to_string(), rows.len().to_string());
    assert_eq!(solutions.exists()?, !rows.is_empty());
    Ok(())
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(query) = Sparql::parse(text) else { return };
    let Ok(solutions) = query.on(&GRAPH) else { return };
    // Unconnected triples multiply the rows without bound.
    _ = compare(&solutions.budget(&Budget::default().with_timeout(Duration::from_secs(1))));
});
