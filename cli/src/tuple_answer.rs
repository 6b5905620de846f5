//! The answer to a pattern whose atoms bind paths.

use rpq_crpq::internal::TuplesParts;
use rpq_crpq::{Method, Pattern, Total, Tuples};
use rpq_graph::CompactGraph;

use crate::args::AnswerArgs;
use crate::diagnostics;
use crate::failure::Result;
use crate::output::drawing::{self, Subject};
use crate::output::{self, Cell, Format, paths};
use crate::run::Run;

/// Prints what `args` ask for, and ends the `run`.
pub(crate) fn print(
    tuples: &Tuples<'_, CompactGraph>,
    pattern: &Pattern,
    graph: &CompactGraph,
    args: &AnswerArgs,
    expand: bool,
    run: Run,
) -> Result {
    if args.explain {
        let goal = args.goal.goal();
        let plan = if expand { tuples.explain(goal)? } else { tuples.explain_rows(goal)? };
        drawing::print_plan(&plan, Subject::Pattern(pattern), args.style)?;
        run.finish(Some(plan.algorithm()), 0);
        return Ok(());
    }
    let rows = if args.goal.exists {
        output::print_exists(tuples.exists()?)?.into()
    } else if args.goal.count {
        output::print_count(tuples.count()?)?
    } else if expand {
        print_tuples(tuples, pattern.selected(), graph)?.into()
    } else {
        print_counts(tuples, pattern.selected(), graph, args.format()?)?.into()
    };
    run.finish(tuples.last_method().map(Method::name), json(&rows));
    Ok(())
}

fn json(total: &Total) -> String {
    if *total == Total::Infinite { format!("\"{total}\"") } else { total.to_string() }
}

fn print_counts(
    tuples: &Tuples<'_, CompactGraph>,
    columns: &[String],
    graph: &CompactGraph,
    format: Format,
) -> Result<u64> {
    let mut last = "count".to_owned();
    while columns.contains(&last) {
        // No variable can have the second name, but SPARQL results need one that could.
        last.push_str(if format == Format::Srj { "_" } else { "(*)" });
    }
    let header: Vec<_> = columns.iter().map(String::as_str).chain([&*last]).collect();
    output::print_rows(format.on(graph), &header, |rows| {
        let mut buffer = rows.buffer();
        tuples.for_each_row(|row, total| {
            let names = row.iter().map(|&node| Cell::Text(graph.node_name(node)));
            buffer.row(names.chain([Cell::Total(total)]))
        })
    })
}

fn print_tuples(
    tuples: &Tuples<'_, CompactGraph>,
    columns: &[String],
    graph: &CompactGraph,
) -> Result<u64> {
    if tuples.is_endless()? {
        diagnostics::warning("there are infinitely many path tuples; --limit stops the listing");
    }
    output::print_rows(Format::Json, columns, |rows| {
        let (mut buffer, mut line) = (rows.buffer(), Vec::new());
        tuples.for_each(|row, tuple| {
            line.clear();
            paths::tuple_json(graph, columns, row, tuple, &mut line);
            buffer.line(&line)
        })
    })
}
