//! The arguments that `paths` and `pmr show` share.

use std::path::PathBuf;

use rpq_enumeration::{Mode, PathAlgorithm};
use rpq_graph::CompactGraph;
use rpq_pmr::{Grouping, Lengths, Paths, Selector};

use crate::args::{self, GoalArgs, GraphArgs};
use crate::failure::{Failure, Result};
use crate::output::Format;
use crate::query_text::PrefixArgs;

/// Which paths are wanted, and what to print of them.
#[derive(clap::Args)]
#[command(next_help_heading = "Paths")]
pub(crate) struct PathArgs {
    /// Only paths that start at this node; may be repeated
    #[arg(long, value_name = "NODE", allow_hyphen_values = true)]
    from: Vec<String>,

    /// Only paths that end at this node; may be repeated
    #[arg(long, value_name = "NODE", allow_hyphen_values = true)]
    to: Vec<String>,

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
    pub(crate) algorithm: Option<PathAlgorithm>,

    /// Give up when determinising an ambiguous expression makes more states
    #[arg(long, value_name = "N", default_value_t = Paths::<CompactGraph>::DEFAULT_MAX_STATES)]
    max_states: usize,

    #[command(flatten, next_help_heading = "Output")]
    pub(crate) goal: GoalArgs,

    /// With --count, a row for each source, target or pair, with its number of paths
    #[arg(long, value_name = "KEY", requires = "count", conflicts_with = "projection")]
    #[arg(value_parser = args::one_of(GROUPINGS, grouping_name))]
    pub(crate) group_by: Option<Grouping>,

    /// Draw K paths uniformly, with replacement
    #[arg(long, value_name = "K", conflicts_with_all = ["count", "exists", "projection"])]
    pub(crate) sample: Option<u64>,

    /// Make the draws repeatable [default: random]
    #[arg(long, value_name = "S", requires = "sample")]
    pub(crate) seed: Option<u64>,

    /// Print the edges that lie on some path
    #[arg(long)]
    pub(crate) projection: bool,

    /// How to write rows; dot and svg draw the projection
    #[arg(long, value_enum, default_value_t)]
    pub(crate) format: Style,

    /// Also store all kept paths, whatever --limit and --sample, for `rpq pmr`
    #[arg(long, value_name = "FILE")]
    pub(crate) save: Option<PathBuf>,

    /// Print the plan, its reason and its bound, not the answer; also with --format json, dot or svg
    #[arg(long)]
    pub(crate) explain: bool,
}

const GROUPINGS: [Grouping; 3] = [Grouping::Source, Grouping::Target, Grouping::Pair];

fn grouping_name(grouping: Grouping) -> &'static str {
    match grouping {
        Grouping::Source => "source",
        Grouping::Target => "target",
        Grouping::Pair => "pair",
        _ => unreachable!("the crates have one version"),
    }
}

/// The formats of rows, and two of pictures.
#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Style {
    #[default]
    Tsv,
    Csv,
    Json,
    Table,
    Srj,
    Dot,
    Svg,
}

impl Style {
    /// The format of rows, unless this is a picture.
    pub(crate) fn rows(self) -> Option<Format> {
        match self {
            Self::Tsv => Some(Format::Tsv),
            Self::Csv => Some(Format::Csv),
            Self::Json => Some(Format::Json),
            Self::Table => Some(Format::Table),
            Self::Srj => Some(Format::Srj),
            Self::Dot | Self::Svg => None,
        }
    }
}

impl PathArgs {
    /// Refuses what does not go together, before any time is spent on the graph.
    pub(crate) fn check(&self, graph: &GraphArgs) -> Result {
        let no_edges = self.goal.count || self.goal.exists || self.sample.is_some();
        if self.format.rows().is_none() && no_edges && !self.explain {
            return Err(Failure::usage(
                "dot and svg draw the edges of all kept paths; \
                 --count, --exists and --sample need another --format",
            ));
        }
        self.save
            .as_ref()
            .map_or(Ok(()), |file| graph.check_output(file, "a representation", "--save"))
    }

    /// Whether edges that no path can follow still matter: any node may be named, and a saved file
    /// has the fingerprint of all edges.
    pub(crate) fn needs_whole_graph(&self) -> bool {
        !self.from.is_empty() || !self.to.is_empty() || self.save.is_some()
    }

    /// Narrows `paths` to those that are wanted.
    pub(crate) fn restrict<'g>(
        &self,
        mut paths: Paths<'g, CompactGraph>,
        graph: &CompactGraph,
        prefixes: &PrefixArgs,
    ) -> Result<Paths<'g, CompactGraph>> {
        if !self.from.is_empty() {
            paths = paths.sources(prefixes.nodes(graph, &self.from)?);
        }
        if !self.to.is_empty() {
            paths = paths.targets(prefixes.nodes(graph, &self.to)?);
        }
        if let Some(selector) = self.keep {
            paths = paths.keep(selector);
        }
        if let Some(limit) = self.goal.limit {
            paths = paths.limit(limit);
        }
        let lengths = self.length.map_or(Lengths::ANY, Lengths::exactly);
        let lengths = self.max_length.map_or(lengths, |max| lengths.at_most(max));
        let paths = paths.mode(self.mode).lengths(lengths).max_states(self.max_states);
        // Whether an algorithm applies depends on the mode and the lengths.
        Ok(self.algorithm.into_iter().try_fold(paths, Paths::algorithm)?)
    }
}
