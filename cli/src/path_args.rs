//! The arguments that `paths` and `pmr show` share.

use std::hash::{BuildHasher, RandomState};
use std::path::PathBuf;

use rpq::graph::CompactGraph;
use rpq::{Format, Grouping, Mode, PathAlgorithm, Paths, Selector};

use crate::answer;
use crate::args::{self, GoalArgs};
use crate::end_args::{EndArgs, Ends};
use crate::failure::{Failure, Result};
use crate::graph_args::GraphArgs;
use crate::run::Run;
use crate::weight_args::WeightArgs;

/// Which paths are wanted, and what to print of them.
#[derive(clap::Args)]
#[command(next_help_heading = "Paths")]
pub(crate) struct PathArgs {
    #[command(flatten)]
    ends: EndArgs,

    /// What a path may not repeat: nothing (walk), an edge (trail), a node (acyclic), or a node unless
    /// it ends where it began (simple)
    #[arg(long, value_name = "MODE", default_value = "walk")]
    #[arg(value_parser = args::one_of(Mode::ALL, Mode::name))]
    mode: Mode,

    /// Only paths of exactly L edges
    #[arg(long, value_name = "L")]
    length: Option<u64>,

    /// Only paths of at most L edges
    #[arg(long, value_name = "L")]
    max_length: Option<u64>,

    /// Which paths to keep for each pair of ends: all, all-shortest, any, any:K, any-shortest,
    /// shortest:K, groups:K or radix [default: all-shortest; all for stored paths]
    #[arg(long, value_name = "SELECTOR")]
    keep: Option<Selector>,

    /// Overrule the planner; that can change only which paths `any` or a tie keeps. pmr is for walks,
    /// backtrack for the other modes, and the rest for classes of expressions in those modes
    #[arg(long, value_name = "NAME")]
    #[arg(value_parser = args::one_of(PathAlgorithm::ALL, PathAlgorithm::name))]
    algorithm: Option<PathAlgorithm>,

    /// Give up when determinising an ambiguous expression makes more states
    #[arg(long, value_name = "N", default_value_t = DEFAULT_MAX_STATES)]
    max_states: usize,

    #[command(flatten)]
    weights: WeightArgs,

    #[command(flatten, next_help_heading = "Output")]
    goal: GoalArgs,

    /// With --count, a row for each source, target or pair with its number of paths, or for each node or
    /// edge with how often the paths visit it
    #[arg(long, value_name = "KEY", requires = "count", conflicts_with = "projection")]
    #[arg(value_parser = args::one_of(Key::ALL, Key::name))]
    group_by: Option<Key>,

    /// With --group-by, only the K largest counts, largest first
    #[arg(long, value_name = "K", requires = "group_by")]
    top: Option<u64>,

    /// Draw K paths uniformly, with replacement
    #[arg(long, value_name = "K", conflicts_with_all = ["count", "exists", "projection"])]
    sample: Option<u64>,

    /// Make the draws repeatable [default: random]
    #[arg(long, value_name = "S", requires = "sample")]
    seed: Option<u64>,

    /// Print the edges that lie on some path
    #[arg(long)]
    projection: bool,

    /// How to write rows; dot and svg draw the projection
    #[arg(long, default_value_t, value_parser = args::format(&args::ALL_FORMATS))]
    format: Format,

    /// Also store all kept paths, whatever --limit and --sample, for `rpq pmr`
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,

    /// Print the plan, its reason and its bound, not the answer; also with --format json, dot or svg
    #[arg(long)]
    explain: bool,
}

pub(crate) const DEFAULT_MAX_STATES: usize = rpq::pmr::Paths::<CompactGraph>::DEFAULT_MAX_STATES;

/// What `--group-by` counts by.
#[derive(Clone, Copy)]
enum Key {
    Source,
    Target,
    Pair,
    Node,
    Edge,
}

impl Key {
    const ALL: [Self; 5] = [Self::Source, Self::Target, Self::Pair, Self::Node, Self::Edge];

    fn name(self) -> &'static str {
        match self {
            Self::Source => "source",
            Self::Target => "target",
            Self::Pair => "pair",
            Self::Node => "node",
            Self::Edge => "edge",
        }
    }
}

impl PathArgs {
    /// Refuses what does not go together, before any time is spent on the graph, and reads the ends.
    pub(crate) fn check(&self, graph: &GraphArgs) -> Result<Ends> {
        let no_edges = self.goal.count || self.goal.exists || self.sample.is_some();
        if args::is_picture(self.format) && no_edges && !self.explain {
            return Err(Failure::usage(
                "dot and svg draw the edges of all kept paths; \
                 --count, --exists and --sample need another --format",
            ));
        }
        self.save
            .as_ref()
            .map_or(Ok(()), |file| graph.check_output(file, "a representation", "--save"))?;
        self.ends.read(graph)
    }

    /// The properties that the graph must be loaded with.
    pub(crate) fn properties(&self) -> impl Iterator<Item = String> {
        self.weights.properties().map(Into::into).chain(self.goal.shown().map(Into::into))
    }

    /// Whether edges that no path can follow still matter: any node may be named, and a saved file
    /// has the fingerprint of all edges.
    pub(crate) fn needs_whole_graph(&self) -> bool {
        self.ends.are_given() || self.save.is_some()
    }

    /// Prints the paths that are wanted, their number, a sample or their edges. It ends the `run`.
    pub(crate) fn print(&self, paths: Paths<'_>, ends: Ends, run: Run) -> Result {
        let paths = answer::prepare(self.restrict(paths, ends), &self.goal, &run);
        // Saving comes first, because an infinite listing ends only when its reader leaves.
        if let Some(file) = self.save.as_ref().filter(|_| !self.explain) {
            paths.save(file)?;
        }
        let Self { goal, format, explain, .. } = *self;
        if self.projection || args::is_picture(format) && !explain {
            answer::print(&paths.projection(), &goal, format, explain, run)
        } else if let Some(key) = self.group_by {
            // The counts are in the rows.
            let goal = GoalArgs { count: false, ..goal };
            macro_rules! print_counts {
                ($counts:expr) => {
                    match self.top {
                        Some(most) => {
                            answer::print(&$counts.top(most), &goal, format, explain, run)
                        }
                        None => answer::print(&$counts, &goal, format, explain, run),
                    }
                };
            }
            match key {
                Key::Source => print_counts!(paths.count_by(Grouping::Source)),
                Key::Target => print_counts!(paths.count_by(Grouping::Target)),
                Key::Pair => print_counts!(paths.count_by(Grouping::Pair)),
                Key::Node => print_counts!(paths.node_visits()),
                Key::Edge => print_counts!(paths.edge_visits()),
            }
        } else if let Some(draws) = self.sample {
            // The standard library takes a hasher's keys from the system's randomness.
            let seed = self.seed.unwrap_or_else(|| RandomState::new().hash_one(()));
            answer::print(&paths.sample(draws, seed), &goal, format, explain, run)
        } else {
            answer::print(&paths, &goal, format, explain, run)
        }
    }

    fn restrict<'g>(&self, paths: Paths<'g>, ends: Ends) -> Paths<'g> {
        let paths = ends.sources.into_iter().fold(paths, Paths::sources);
        let paths = ends.targets.into_iter().fold(paths, Paths::targets);
        let WeightArgs { cost, max_cost, increasing, decreasing, ties } = &self.weights;
        let paths = cost.iter().fold(paths, Paths::cost);
        let paths = max_cost.iter().copied().fold(paths, Paths::max_cost);
        let paths = increasing.iter().fold(paths, Paths::increasing);
        let paths = decreasing.iter().fold(paths, Paths::decreasing).ties(*ties);
        let paths = self.keep.into_iter().fold(paths, Paths::keep);
        let paths = self.length.into_iter().fold(paths, Paths::length);
        let paths = self.max_length.into_iter().fold(paths, Paths::max_length);
        let paths = self.algorithm.into_iter().fold(paths, Paths::algorithm);
        paths.mode(self.mode).max_states(self.max_states)
    }
}
