//! `rpq sparql`: `SELECT` and `ASK` over a basic graph pattern with property paths.

use crate::answer;
use crate::args::{self, AnswerArgs, RunArgs};
use crate::failure::{Failure, Result};
use crate::graph_args::GraphArgs;
use crate::query_text::TextArgs;
use crate::run::Run;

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
    let AnswerArgs { mut goal, format, explain } = args.answer;
    if args::is_picture(format) {
        return Err(Failure::usage(
            "dot and svg are not for SPARQL; `rpq explain` draws the plan of a pattern",
        ));
    }
    let mut run = Run::start(&args.run)?;
    let text = args.source.read(args.text, &args.graph)?;
    // The graph comes first, because the query may use its prefixes.
    let graph = run.load(&args.graph, args.source.prefixes.syntax(&args.run), None)?;
    let query = answer::prepare(text.parse(|text| graph.sparql(text))?, &goal, &run);
    // An ASK writes whether there is a row anyway, and in its format.
    goal.exists &= !query.is_ask();
    answer::print(&query, &goal, format, explain, run)
}
