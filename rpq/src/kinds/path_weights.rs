//! The costs and the order of a question about paths.

use rpq_graph::internal::Message;
use rpq_graph::{CompactGraph, Decimal};
use rpq_pmr::{Order, WeightedPaths};

use super::bound_paths::Plain;
use super::paths::Paths;
use crate::error::{Error, ErrorKind, Result};
use crate::question::Question;
use crate::view::View;

#[derive(Clone, Debug, Default)]
pub(super) struct PathWeights {
    pub(super) cost: Option<String>,
    max_cost: Option<Decimal>,
    /// The property, and whether it rises.
    order: Option<(String, bool)>,
    ties: bool,
}

impl Question<'_, Paths> {
    /// Makes a path's [cost](crate::Path::cost) the exact sum of `property` over its edges. Selectors
    /// then compare costs in place of lengths, and [`sorted`](Self::sorted) puts the cheaper first.
    ///
    /// The run fails if an edge that some step could follow has a negative cost, or none.
    ///
    /// ```
    /// let table = "source,target,km\na,b,0.1\nb,c,0.2\na,c,5\n";
    /// let graph = rpq::Graph::read(table.as_bytes(), "roads.csv", &rpq::Loader::new())?;
    /// let path = graph.paths("edge+")?.sources(["a"]).targets(["c"]).cost("km").iter().next().unwrap()?;
    /// assert_eq!(path.to_string(), "a edge b edge c");
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn cost(mut self, property: impl Into<String>) -> Self {
        self.kind.weights.cost = Some(property.into());
        self
    }

    /// Keeps the paths whose [`cost`](Self::cost) is at most so much. The run fails if that is negative, or
    /// if there are no costs.
    ///
    /// ```
    /// let table = "source,target,km\na,b,2\nb,c,2\n";
    /// let graph = rpq::Graph::read(table.as_bytes(), "roads.csv", &rpq::Loader::new())?;
    /// let most = rpq::Decimal::parse("3.5").unwrap();
    /// assert_eq!(graph.paths("edge+")?.cost("km").max_cost(most).count()?, 2.into());
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn max_cost(mut self, cost: Decimal) -> Self {
        self.kind.weights.max_cost = Some(cost);
        self
    }

    /// Keeps the paths along which `property` of the edges, a number or a time, rises.
    ///
    /// ```
    /// let table = "source,target,time\nann,bob,1\nbob,eve,2\n";
    /// let graph = rpq::Graph::read(table.as_bytes(), "pays.csv", &rpq::Loader::new())?;
    /// assert_eq!(graph.paths("edge+")?.increasing("time").count()?, 3.into());
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn increasing(mut self, property: impl Into<String>) -> Self {
        self.kind.weights.order = Some((property.into(), true));
        self
    }

    /// Keeps the paths along which `property` of the edges, a number or a time, falls.
    ///
    /// ```
    /// let table = "source,target,time\nann,bob,1\nbob,eve,2\n";
    /// let graph = rpq::Graph::read(table.as_bytes(), "pays.csv", &rpq::Loader::new())?;
    /// assert_eq!(graph.paths("edge+")?.decreasing("time").count()?, 2.into());
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn decreasing(mut self, property: impl Into<String>) -> Self {
        self.kind.weights.order = Some((property.into(), false));
        self
    }

    /// Whether a property that must rise or fall may also stay the same.
    ///
    /// ```
    /// let table = "source,target,time\nann,bob,1\nbob,eve,1\n";
    /// let graph = rpq::Graph::read(table.as_bytes(), "pays.csv", &rpq::Loader::new())?;
    /// assert_eq!(graph.paths("edge+")?.increasing("time").ties(true).count()?, 3.into());
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn ties(mut self, ties: bool) -> Self {
        self.kind.weights.ties = ties;
        self
    }
}

impl PathWeights {
    pub(super) fn are_given(&self) -> bool {
        self.cost.is_some() || self.max_cost.is_some() || self.order.is_some()
    }

    /// Also gives the power of ten that costs were multiplied by, if there are costs.
    pub(super) fn apply<'v>(
        &self,
        paths: Plain<'v>,
        view: &'v View<'_>,
    ) -> Result<(WeightedPaths<'v, CompactGraph>, Option<u16>)> {
        let (mut paths, mut scale) = (paths.weighted(view.graph()), None);
        if let Some(name) = &self.cost {
            let (costs, places) = view.costs(name)?;
            (paths, scale) = (paths.cost(costs), Some(places));
        }
        if let Some(most) = self.max_cost {
            let refuse =
                |why| Error::new(ErrorKind::Usage, Message::new("").option("max_cost").then(why));
            let scale = scale.ok_or_else(|| refuse(Message::new(" needs ").option("cost")))?;
            if most.is_negative() {
                return Err(refuse(Message::new(" must not be negative")));
            }
            let units = most.to_units(scale).filter(|&units| units < u128::MAX).ok_or_else(|| {
                let message = format!("sums have 38 digits, and with the {scale} places of the finest cost, {most} has more");
                Error::new(ErrorKind::Limit, message).advise("lower the bound, or round the costs in the file")
            })?;
            paths = paths.max_cost(units);
        }
        if let Some((name, rises)) = &self.order {
            let order = if self.ties { Order::NonDecreasing } else { Order::Increasing };
            paths = paths.ordered(view.order(name)?, if *rises { order } else { order.reversed() });
        }
        Ok((paths, scale))
    }
}
