//! Prints what `paths` and `pmr show` are asked for: paths, counts, a sample or a projection.

use std::hash::{BuildHasher, RandomState};
use std::ops::ControlFlow;

use rpq_graph::CompactGraph;
use rpq_pmr::internal::PathsParts;
use rpq_pmr::{Budget, Edge, Error, Exhausted, Explanation, Grouping, Paths, Total};

use crate::diagnostics;
use crate::failure::{Failure, Result};
use crate::output::{self, Cell, Format, drawing};
use crate::path_args::{PathArgs, Style};
use crate::run::Run;

/// Answers and ends the `run`.
pub(crate) fn print(
    paths: Paths<'_, CompactGraph>,
    subject: drawing::Subject<'_>,
    graph: &CompactGraph,
    args: &PathArgs,
    run: Run,
) -> Result {
    let paths = paths.budget(run.budget());
    let answer = Answer { paths: &paths, graph, args, budget: run.budget() };
    if args.explain {
        let plan = answer.plan().map_err(|error| answer.failure(error))?;
        drawing::print_plan(&plan, subject, args.format)?;
        run.finish(Some(plan.algorithm()), 0);
        return Ok(());
    }
    // Saving comes first, because an infinite listing ends only when its reader leaves.
    if let Some(file) = &args.save {
        paths.representation().map_err(|error| answer.failure(error))?.save(graph, file)?;
    }
    let rows = answer.print()?;
    let algorithm = Some(paths.last_algorithm().name());
    match rows {
        Total::Finite(rows) => run.finish(algorithm, rows),
        Total::Infinite => run.finish(algorithm, "\"infinite\""),
    }
    Ok(())
}

struct Answer<'a> {
    paths: &'a Paths<'a, CompactGraph>,
    graph: &'a CompactGraph,
    args: &'a PathArgs,
    budget: &'a Budget,
}

impl Answer<'_> {
    /// The plan for what [`print`](Self::print) asks.
    fn plan(&self) -> std::result::Result<Explanation, Exhausted> {
        let Self { paths, args, .. } = self;
        match args.group_by {
            _ if args.projection => paths.explain_projection(),
            Some(grouping) if !args.goal.exists => paths.explain_count_by(grouping),
            _ if args.sample.is_some() && !args.goal.exists && !args.goal.count => {
                paths.explain_sample()
            }
            _ => paths.explain(args.goal.goal()),
        }
    }

    /// Returns the number of rows.
    fn print(&self) -> Result<Total> {
        let Self { paths, args, .. } = self;
        let Some(format) = args.format.rows().filter(|_| !args.projection) else {
            return self.projection().map(Total::from);
        };
        let rows = if args.goal.exists {
            output::print_exists(paths.exists().map_err(|error| self.failure(error))?)
        } else if let Some(grouping) = args.group_by {
            self.groups(format, grouping)
        } else if args.goal.count {
            return output::print_count(paths.count().map_err(|error| self.failure(error))?);
        } else if let Some(draws) = args.sample {
            self.sample(format, draws)
        } else {
            self.list(format)
        };
        rows.map(Total::from)
    }

    fn list(&self, format: Format) -> Result<u64> {
        // The first few paths must not wait for a search of the whole graph, just for a warning.
        let infinite = match self.args.goal.limit {
            Some(_) => self.paths.is_plainly_infinite(),
            None => self.paths.is_infinite(),
        };
        let infinite = infinite.map_err(|error| self.failure(error))?;
        if infinite {
            diagnostics::warning(match self.args.goal.limit {
                Some(_) => "the answer is infinite; these are its shortest paths",
                None => {
                    "the answer is infinite, and comes shortest first; \
                     --limit, --max-length, --mode or another --keep would end it"
                }
            });
        }
        output::paths::print(format, self.graph, |out| {
            let listed = if infinite || self.args.goal.sorted {
                self.paths.for_each_sorted(|path| out.path(path))
            } else {
                self.paths.for_each(|path| out.path(path))
            };
            listed.map_err(|error| self.failure(error))
        })
    }

    fn groups(&self, format: Format, grouping: Grouping) -> Result<u64> {
        let columns: &[_] = match grouping {
            Grouping::Source => &["source", "count"],
            Grouping::Target => &["target", "count"],
            Grouping::Pair => &["source", "target", "count"],
            _ => unreachable!("the crates have one version"),
        };
        output::print_rows(format.on(self.graph), columns, |rows| {
            let mut buffer = rows.buffer();
            let counted = self.paths.count_by(grouping, |key, total| {
                let names = key.iter().map(|&node| Cell::Text(self.graph.node_name(node)));
                buffer.row(names.chain([Cell::Total(total)]))
            });
            counted.map_err(|error| self.failure(error))
        })
    }

    fn sample(&self, format: Format, draws: u64) -> Result<u64> {
        // The standard library takes a hasher's keys from the system's randomness.
        let seed = self.args.seed.unwrap_or_else(|| RandomState::new().hash_one(()));
        output::paths::print(format, self.graph, |out| {
            let mut held = Vec::new();
            let drawn = self.paths.sample(draws, seed, |path| {
                if !self.args.goal.sorted {
                    return out.path(path);
                }
                held.push(path.clone());
                ControlFlow::Continue(())
            });
            match drawn {
                Err(Error::NothingToSample) => diagnostics::warning("there is no path to draw"),
                drawn => drawn.map_err(|error| self.failure(error))?,
            }
            held.sort_unstable();
            self.budget.check()?;
            // `Rows` keeps the error of a failed write.
            _ = held.iter().try_for_each(|path| out.path(path));
            Result::Ok(())
        })
    }

    /// The rows are edges here, so they are what is counted and limited.
    fn projection(&self) -> Result<u64> {
        let Self { graph, args, .. } = self;
        let mut edges = self.paths.projection().map_err(|error| self.failure(error))?;
        if args.goal.exists {
            return output::print_exists(!edges.is_empty());
        }
        edges.truncate(args.goal.limit.and_then(|k| k.try_into().ok()).unwrap_or(usize::MAX));
        let count = edges.len() as u64;
        let row = |edge: &Edge| {
            let label = graph.label_name(edge.label);
            [graph.node_name(edge.source), label, graph.node_name(edge.target)].map(Cell::Text)
        };
        match args.format.rows() {
            _ if args.goal.count => output::print_count(count),
            Some(format) => output::print_list(
                format.on(graph),
                ["source", "label", "target"],
                edges.iter().map(row),
            ),
            None if args.format == Style::Dot => drawing::print_dot(graph, &edges).map(|()| count),
            None => drawing::print_svg(graph, &edges).map(|()| count),
        }
    }

    /// Adds to an error the option that would avoid it.
    fn failure(&self, error: impl Into<Error>) -> Failure {
        match error.into() {
            error @ Error::InfiniteSample => {
                Failure::usage(format!("{error}; add --length or --max-length"))
            }
            error => error.into(),
        }
    }
}
