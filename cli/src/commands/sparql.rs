//! `rpq sparql`: a SPARQL 1.1 query on one graph.

use rpq::Format;
use rpq::sparql::Form;

use crate::args::{self, GoalArgs, RunArgs};
use crate::failure::Result;
use crate::graph_args::GraphArgs;
use crate::query_text::TextArgs;
use crate::run::Run;
use crate::{answer, diagnostics};

const AFTER_HELP: &str = "\
A query may use all of SPARQL 1.1 Query but GRAPH, FROM and SERVICE. The prefixes of the graph's
file need no declaration, nor do rdf:, rdfs:, owl:, xsd: and skos:.

Examples:
  rpq sparql zoo.ttl 'SELECT ?c ?l { ?c rdfs:subClassOf+ ex:Animal OPTIONAL { ?c rdfs:label ?l } }'
  rpq sparql zoo.ttl 'DESCRIBE ex:Cat' --format ttl
  rpq sparql zoo.nt.gz --file classes.rq --format srj --duplicates
  rpq sparql people.tsv 'ASK { <alice> <knows>+ <carol> }'";

const FORMATS: [&str; 8] = ["tsv", "csv", "json", "table", "srj", "srx", "nt", "ttl"];

#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub(crate) struct Args {
    #[command(flatten)]
    graph: GraphArgs,

    /// A SELECT, ASK, CONSTRUCT or DESCRIBE query
    #[arg(value_name = "QUERY", required_unless_present = "file")]
    text: Option<String>,

    #[command(flatten)]
    source: TextArgs,

    #[command(flatten)]
    output: OutputArgs,

    #[command(flatten)]
    run: RunArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
struct OutputArgs {
    #[command(flatten)]
    goal: GoalArgs,

    /// Repeat equal rows as the standard does; otherwise the outermost SELECT acts as DISTINCT
    #[arg(long)]
    duplicates: bool,

    /// How to write the answer [default: tsv, or nt for CONSTRUCT and DESCRIBE]
    #[arg(long, value_name = "FORMAT", value_parser = args::format(&FORMATS))]
    format: Option<Format>,

    /// Print the operators and the plan of each pattern, not the answer; also with --format json
    #[arg(long)]
    explain: bool,
}

pub(crate) fn run(args: Args) -> Result {
    let OutputArgs { mut goal, duplicates, format, explain } = args.output;
    let mut run = Run::start(&args.run)?;
    let text = args.source.read(args.text, &args.graph)?;
    // The graph comes first, because the query may use its prefixes.
    let graph = run.load(&args.graph, args.source.prefixes.syntax(&args.run), None)?;
    // On an edge list, a relative IRI is a name.
    let query =
        text.parse(|text| match args.source.url().filter(|_| graph.as_compact().is_rdf()) {
            Some(url) => graph.sparql_with_base(text, &url),
            None => graph.sparql(text),
        })?;
    let query = answer::prepare(query.distinct(!duplicates), &goal, &run);
    let shows_repeats = !(goal.exists || explain || matches!(goal.limit, Some(0 | 1)));
    if !duplicates && shows_repeats && query.may_repeat() {
        diagnostics::note(
            "equal rows count once; --duplicates repeats them as the standard does, and SELECT DISTINCT silences this note",
        );
    }
    // An ASK writes whether there is a row anyway, and in its format.
    goal.exists &= query.form() != Form::Ask;
    let gives_triples = matches!(query.form(), Form::Construct | Form::Describe);
    let format = format.unwrap_or(if gives_triples { Format::Nt } else { Format::Tsv });
    answer::print(&query, &goal, format, explain, run)
}
