//! A query with conditions prints as text that parses to the same, and has the same pairs from one node as from all.

#![no_main]

use std::sync::LazyLock;

use rpq::internal::parse_expression;
use rpq::{Budget, ErrorKind, Graph, Loader, Syntax};

const EDGES: &str = "source,label,target,km,day,tag,open,mixed
a,r,b,1,2024-01-31,x,true,1
a,r,b,2.50,2024-02-01T10:00:00+02:00,07,0,unknown
b,r,c,,2023-12-31,x y,false,2024-01-31
c,s,a,-3,,,1,
c,r,c,10,2024-01-31,é,,02/03/2024
";

static GRAPH: LazyLock<Graph> = LazyLock::new(|| {
    let graph = Graph::read(EDGES.as_bytes(), "edges.csv", &Loader::new()).unwrap();
    graph.with_syntax(Syntax::default().max_automaton_size(2000))
});

fn pairs(question: rpq::Pairs<'static>) -> Result<Vec<(&'static str, &'static str)>, ErrorKind> {
    let budget = Budget::default().with_allocation_limit(1 << 26);
    let rows = question.sorted(true).budget(&budget).iter();
    rows.collect::<rpq::Result<_>>().map_err(|error| error.kind())
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Err(error) = GRAPH.query(text).and_then(|query| query.count()) {
        assert!(error.span().is_none_or(|span| text.get(span).is_some()));
    }
    let expr = match parse_expression(text, &Syntax::default().max_nesting(20)) {
        Ok(expr) => expr,
        Err(error) => return assert!(text.get(error.span().unwrap()).is_some()),
    };
    assert_eq!(parse_expression(&expr.to_string(), &Syntax::default()).unwrap(), expr);
    let question = GRAPH.pairs(text).unwrap();
    let (all, from_a) = (pairs(question.clone()), pairs(question.sources(["a"])));
    if all != Err(ErrorKind::Limit) && from_a != Err(ErrorKind::Limit) {
        assert_eq!(all.map(|all| all.into_iter().filter(|pair| pair.0 == "a").collect()), from_a);
    }
});
