//! Random queries on random graphs, against Oxigraph's evaluator without its optimiser.

use oxrdf::{Dataset, GraphName, Literal, NamedNode, Quad, Term};
use rpq_graph::{CompactGraph, Loader};
use rpq_oracle::Random;
use spareval::{QueryEvaluator, QueryResults};
use spargebra::SparqlParser;

const VARIABLES: [&str; 4] = ["?a", "?b", "?c", "?d"];

struct Writer {
    random: Random,
    /// How many variables `BIND` and aggregates have taken.
    bound: u32,
}

impl Writer {
    fn variable(&mut self) -> &'static str {
        self.random.pick(&VARIABLES)
    }

    fn end(&mut self) -> String {
        match self.random.below(8) {
            0 => format!("<x:n{}>", self.random.below(3)),
            _ => self.variable().into(),
        }
    }

    /// Oxigraph makes a set of an alternative, so one comes only under a closure.
    fn path(&mut self) -> String {
        let forms = [
            "P", "P", "P", "P", "^P", "P+", "P*", "P?", "P/Q", "P/^Q", "P+/Q", "(P|^Q)+", "(P/Q)*",
            "V", "V",
        ];
        let label = |random: &mut Random| random.pick(&["<x:p>", "<x:q>"]);
        let form = self.random.pick(&forms).replace('P', label(&mut self.random));
        form.replace('Q', label(&mut self.random)).replace('V', "<x:v>")
    }

    fn triples(&mut self) -> String {
        let count = self.random.pick(&[1, 1, 2, 2, 3]);
        let mut triple = |_| {
            let verb = if self.random.below(12) == 0 {
                self.random.pick(&["?v", "?v", "?d"]).into()
            } else {
                self.path()
            };
            format!("{} {verb} {} . ", self.end(), self.end())
        };
        (0..count).map(&mut triple).collect()
    }

    fn expression(&mut self, depth: u32) -> String {
        let (x, y) = (self.variable(), self.variable());
        match self.random.below(if depth == 0 { 9 } else { 15 }) {
            0 | 1 => format!("{x} != {y}"),
            2 => format!("{x} = {y}"),
            3 => format!("{x} != <x:n{}>", self.random.below(3)),
            4 => format!("BOUND({x})"),
            5 => format!("{x} > 1"),
            6 => format!("isIRI({x})"),
            7 => format!("STR({x}) < STR({y})"),
            8 => format!("!sameTerm({x}, {y})"),
            9 => format!("!({})", self.expression(depth - 1)),
            10 => format!("({} || {})", self.expression(depth - 1), self.expression(depth - 1)),
            11 => format!("({} && {})", self.expression(depth - 1), self.expression(depth - 1)),
            choice => {
                // The standard leaves open what filling in a value does to MINUS, BIND, VALUES and subqueries.
                let more = match self.random.below(5) {
                    0 => format!("FILTER({})", self.expression(depth - 1)),
                    1 => format!("{{ {} }} UNION {{ {} }}", self.triples(), self.triples()),
                    _ => String::new(),
                };
                format!(
                    "{}EXISTS {{ {} {more} }}",
                    if choice == 12 { "" } else { "NOT " },
                    self.triples()
                )
            }
        }
    }

    fn group(&mut self, depth: u32) -> String {
        let mut text = self.triples();
        for _ in 0..self.random.below(if depth == 0 { 1 } else { 3 }) {
            text += &match self.random.below(12) {
                0 | 1 => format!("OPTIONAL {} ", self.group(depth - 1)),
                2 => format!("MINUS {} ", self.group(depth - 1)),
                3 => format!("{} UNION {} ", self.group(depth - 1), self.group(depth - 1)),
                4..=6 => format!("FILTER({}) ", self.expression(2)),
                7 => format!("BIND({} AS {}) ", self.expression(1), self.fresh()),
                8 => format!(
                    "VALUES {} {{ <x:n0> <x:n1> <x:n1> {} }} ",
                    self.variable(),
                    self.random.pick(&["", "UNDEF"])
                ),
                9 => format!("{{ {} }} ", self.select(depth - 1)),
                10 => self.group(depth - 1),
                _ => self.triples(),
            };
        }
        format!("{{ {text}}}")
    }

    fn fresh(&mut self) -> String {
        self.bound += 1;
        format!("?e{}", self.bound)
    }

    fn select(&mut self, depth: u32) -> String {
        let (order, pattern) = (self.random.permutation(4), self.group(depth));
        let [x, y] = [0, 1].map(|place| VARIABLES[order[place] as usize]);
        let aggregates = [
            "COUNT(*)",
            "COUNT(*)",
            "COUNT(#)",
            "COUNT(DISTINCT #)",
            "SUM(IF(BOUND(#), 2, 1))",
            "MAX(COALESCE(STR(#), '')) ",
        ];
        let aggregate =
            format!("({} AS {})", self.random.pick(&aggregates).replace('#', y), self.fresh());
        match self.random.below(9) {
            0 | 1 => format!("SELECT *  {pattern}"),
            2 => format!("SELECT {x} {y} {pattern}"),
            3 => format!("SELECT DISTINCT {x} {pattern}"),
            4 => format!("SELECT {aggregate} {pattern}"),
            5 => format!("SELECT {x} {aggregate} {pattern} GROUP BY {x}"),
            6 => format!("SELECT {x} {aggregate} {pattern} GROUP BY {x} HAVING(COUNT(*) > 1)"),
            7 => format!(
                "SELECT {x} {aggregate} (COUNT(DISTINCT {x}) AS {}) {pattern} GROUP BY {x}",
                self.fresh()
            ),
            _ => format!(
                "SELECT {}{x} {pattern} ORDER BY DESC({x}) OFFSET 1 LIMIT 3",
                self.random.pick(&["", "DISTINCT "])
            ),
        }
    }
}

fn graphs(random: &mut Random) -> (CompactGraph, Dataset) {
    let name = |name: &str| NamedNode::new_unchecked(format!("x:{name}"));
    let (mut dataset, nodes) = (Dataset::new(), random.pick(&[3, 4, 6]));
    // The first edges give the graph every node that a query can name.
    for edge in 0..nodes + random.below(2 * nodes) {
        let source = name(&format!("n{}", if edge < nodes { edge } else { random.below(nodes) }));
        let label = random.pick(&["p", "p", "q", "q", "v"]);
        let target: Term = match label {
            "v" => Literal::from(random.below(4)).into(),
            _ => name(&format!("n{}", random.below(nodes))).into(),
        };
        dataset.insert(&Quad::new(source, name(label), target, GraphName::DefaultGraph));
    }
    let mut lines: Vec<_> = dataset.iter().map(|quad| format!("{quad} .\n")).collect();
    lines.sort();
    (Loader::new().load_reader(lines.concat().as_bytes(), "g.nt").unwrap().into_graph(), dataset)
}

/// The sorted rows, or `None` if they are too many to compare.
fn expected(text: &str, dataset: &Dataset, columns: &[String]) -> Option<Vec<Vec<Option<String>>>> {
    let (query, evaluator) = (
        SparqlParser::new().parse_query(text).unwrap(),
        QueryEvaluator::new().without_optimizations(),
    );
    let Ok(QueryResults::Solutions(solutions)) = evaluator.prepare(&query).execute(dataset) else {
        panic!("{text}")
    };
    let row = |solution: Result<spareval::QuerySolution, _>| {
        let solution = solution.unwrap();
        columns.iter().map(|column| solution.get(&column[..]).map(Term::to_string)).collect()
    };
    let mut rows: Vec<_> = solutions.take(5000).map(row).collect();
    rows.sort();
    (rows.len() < 5000).then_some(rows)
}

#[test]
fn answers_agree_with_oxigraph() {
    let seeds = std::env::var("RPQ_SEEDS").map_or(1000, |seeds| seeds.parse().unwrap());
    let (mut answered, mut wrong) = (0, Vec::new());
    for seed in 0..seeds {
        let mut writer = Writer { random: Random::new(seed), bound: 0 };
        let ((graph, dataset), text) =
            (graphs(&mut writer.random), writer.select(1 + seed as u32 % 2));
        let query = rpq_sparql::Query::parse(&text).unwrap();
        let Some(mut expected) = expected(&text, &dataset, query.variables()) else { continue };
        let rows = |distinct: bool| {
            let (answer, mut rows) = (query.on(&graph).unwrap().distinct(distinct), Vec::new());
            let row = |row: &[Option<&str>]| {
                rows.push(Vec::from_iter(row.iter().map(|term| term.map(str::to_owned))));
                std::ops::ControlFlow::Continue(())
            };
            answer.for_each(row).unwrap();
            assert_eq!(answer.count().unwrap(), (rows.len() as u64).into(), "{text}");
            assert_eq!(answer.exists().unwrap(), !rows.is_empty(), "{text}");
            rows.sort();
            rows
        };
        answered += u64::from(!expected.is_empty());
        let found = rows(false);
        if found != expected {
            wrong.push((
                text.len(),
                format!("seed {seed}: {text}\n{dataset}{found:?}\n{expected:?}"),
            ));
        } else if !text.ends_with("LIMIT 3") {
            expected.dedup();
            assert_eq!(rows(true), expected, "{text}");
        }
    }
    wrong.sort();
    let shortest = Vec::from_iter(wrong.iter().take(4).map(|case| &case.1[..])).join("\n\n");
    assert!(wrong.is_empty(), "{} differ:\n{shortest}", wrong.len());
    assert!(answered > seeds / 3, "{answered}");
}
