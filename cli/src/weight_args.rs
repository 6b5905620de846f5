//! The arguments for costs and order along a path, which `pairs` and `paths` share.

use clap::ArgGroup;
use rpq::Decimal;

/// What a path costs, and how its edges must follow each other.
///
/// A command may add another argument to the group `measure`, which `--max-cost` then bounds too.
#[derive(clap::Args)]
#[command(next_help_heading = "Costs and order")]
#[command(group = ArgGroup::new("measure"), group = ArgGroup::new("order"))]
pub(crate) struct WeightArgs {
    /// A path costs the exact sum of this property over its edges
    #[arg(long, value_name = "PROPERTY", group = "measure")]
    pub(crate) cost: Option<String>,

    /// Only paths that cost at most C
    #[arg(long, value_name = "C", requires = "measure", allow_negative_numbers = true)]
    #[arg(value_parser = cost)]
    pub(crate) max_cost: Option<Decimal>,

    /// Only paths along which this property of edges, a number or a time, rises
    #[arg(long, value_name = "PROPERTY", group = "order")]
    pub(crate) increasing: Option<String>,

    /// Only paths along which this property of edges falls
    #[arg(long, value_name = "PROPERTY", group = "order")]
    pub(crate) decreasing: Option<String>,

    /// With --increasing or --decreasing, also allow equal values
    #[arg(long, requires = "order")]
    pub(crate) ties: bool,
}

impl WeightArgs {
    /// The properties that the graph must be loaded with.
    pub(crate) fn properties(&self) -> impl Iterator<Item = &str> {
        [&self.cost, &self.increasing, &self.decreasing].into_iter().filter_map(Option::as_deref)
    }
}

fn cost(text: &str) -> Result<Decimal, &'static str> {
    let cost = Decimal::parse(text).filter(|cost| !cost.is_negative());
    cost.ok_or("give a number that is not negative, like 2000 or 0.75")
}
