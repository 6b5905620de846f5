//! `rpq sparql`: `SELECT` and `ASK` over a basic graph pattern with property paths.

use rpq_automata::Syntax;
use rpq_crpq::internal::SolutionsParts;
use rpq_crpq::{Count, Method, Solutions, Sparql};
use rpq_graph::CompactGraph;

use super::pairs;
use crate::args::{AnswerArgs, GraphArgs, RunArgs};
use crate::failure::{Failure, Result};
use crate::output::{self, Cell, Format, srj};
use crate::query_text::TextArgs;
use crate::run::Run;
use crate::suggest;

const AFTER_HELP: &str = "\
A query may use PREFIX, BASE, property paths, blank nodes, literals, variable predicates, VALUES,
ORDER BY on variables, LIMIT, OFFSET and COUNT(*), and the prefixes of a Turtle file. Rows are
always distinct.

Examples:
  rpq sparql zoo.ttl 'SELECT ?c { ?c rdfs:subClassOf+ ex:Animal } ORDER BY ?c'
  rpq sparql zoo.nt.gz --file classes.rq --format srj
  rpq sparql people.tsv 'ASK { <alice> <knows>+ <carol> }'";

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub(crate) struct Args {
    #[command(flatten)]
    graph: GraphArgs,

    /// A SELECT or ASK query
    #[arg(value_name = "QUERY", required_unless_present = "file")]
    text: Option<String>,

    #[command(flatten)]
    source: TextArgs,

    #[command(flatten)]
    answer: AnswerArgs,

    #[command(flatten)]
    run: RunArgs,
}

pub(crate) fn run(args: Args) -> Result {
    let answer = &args.answer;
    let Some(format) = answer.style.rows() else {
        return Err(Failure::usage(
            "dot and svg are not for SPARQL; `rpq explain` draws the plan of a pattern",
        ));
    };
    let mut run = Run::start(&args.run)?;
    let text = args.source.read(args.text, &args.graph)?;
    // The graph comes first, because the query may use its prefixes.
    let graph = run.load(&args.graph)?;
    let prefixes = args.source.prefixes.with_those_of(graph);
    let syntax = Syntax::default().max_nesting(run.max_nesting());
    let syntax = prefixes.into_iter().fold(syntax, |syntax, (name, iri)| syntax.prefix(name, iri));
    let query = Sparql::parse_with(text.as_str(), &syntax).map_err(|error| match error {
        rpq_crpq::SparqlError::TooDeep { .. } => {
            Failure::limit(error).advise("--max-nesting raises it")
        }
        _ if error.is_limit() => Failure::limit(error),
        _ => Failure::input(error),
    })?;
    let query = query.max_automaton_size(run.max_automaton_size());
    let labels = query.labels().into_iter().map(|iri| label_name(graph, iri));
    suggest::warn_of_unknown_labels(graph, labels);

    let mut solutions = query.on(graph)?.budget(run.budget()).sorted(answer.goal.sorted);
    if let Some(limit) = answer.goal.limit {
        solutions = solutions.limit(limit);
    }
    if answer.explain {
        let plan = solutions.explain(answer.goal.goal())?;
        output::print_explanation(&plan, format == Format::Json)?;
        run.finish(Some(plan.algorithm()), 0);
        return Ok(());
    }
    let rows = print(&query, &solutions, graph, answer)?;
    // Constants alone may settle the answer.
    run.finish(Some(solutions.last_method().unwrap_or(Method::Direct).name()), rows);
    Ok(())
}

/// In an edge list, an IRI also finds the name without its brackets.
fn label_name<'a>(graph: &CompactGraph, iri: &'a str) -> &'a str {
    let bare = iri.strip_prefix('<').and_then(|rest| rest.strip_suffix('>'));
    bare.filter(|_| !graph.is_rdf() && graph.label_names().find(iri).is_none()).unwrap_or(iri)
}

fn print(
    query: &Sparql,
    solutions: &Solutions<'_>,
    graph: &CompactGraph,
    args: &AnswerArgs,
) -> Result<Count> {
    let format = args.format()?;
    if args.goal.count {
        return output::print_count(solutions.count()?);
    }
    if query.is_ask() && format == Format::Srj {
        let exists = solutions.exists()?;
        return output::print_value(srj::boolean(exists)).map(|()| u64::from(exists).into());
    }
    if query.is_ask() || args.goal.exists {
        return output::print_exists(solutions.exists()?).map(Count::from);
    }
    if let Some(pairs) = solutions.as_pairs() {
        return pairs::print_rows(&pairs, query.variables(), graph, args).map(Count::from);
    }
    let printed = output::print_rows(format.on(graph), query.variables(), |rows| {
        let mut buffer = rows.buffer();
        solutions.for_each(|row| {
            buffer.row(row.iter().map(|term| term.map_or(Cell::Unbound, Cell::Text)))
        })
    });
    printed.map(Count::from)
}
