//! SPARQL is refused, or its rows are as many as it counts, and distinct if that is asked for.

#![no_main]

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::sync::LazyLock;
use std::time::Duration;

use rpq_graph::{CompactGraph, Loader};
use rpq_sparql::{Answer, Budget, Error, Query};

static GRAPH: LazyLock<CompactGraph> = LazyLock::new(|| {
    let text = r#"@prefix : <urn:> . :a :p :b, 1 . :b :p :a ; :q :b, [ :q "v"@en ] . :p a :a ."#;
    Loader::new().load_reader(text.as_bytes(), "graph.ttl").unwrap().into_graph()
});

fn compare(answer: &Answer<'_>, distinct: bool, is_repeatable: bool) -> Result<(), Error> {
    let (mut rows, mut seen) = (0u64, BTreeSet::new());
    answer.for_each(|row| {
        rows += 1;
        assert!(!distinct || seen.insert(format!("{row:?}")));
        ControlFlow::Continue(())
    })?;
    let found = (answer.count()?, answer.exists()?);
    if is_repeatable {
        assert_eq!(found, (rows.into(), rows > 0));
    }
    Ok(())
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(query) = Query::parse(text) else { return };
    // These let two runs differ: by chance, or by the order in which rows come.
    let loose =
        ["RAND", "UUID", "NOW", "BNODE", "SAMPLE", "GROUP_CONCAT", "LIMIT", "OFFSET", "\\U"];
    let is_repeatable = !loose.iter().any(|word| text.to_uppercase().contains(word));
    for distinct in [false, true] {
        let Ok(answer) = query.on(&GRAPH) else { return };
        // Unconnected triples multiply the rows without bound.
        let budget =
            Budget::default().with_timeout(Duration::from_secs(1)).with_allocation_limit(1 << 28);
        _ = compare(&answer.budget(&budget).distinct(distinct), distinct, is_repeatable);
    }
});
