//! A query's plan: the one place that picks how a pattern is evaluated.
//!
//! [`Plan::new`] makes it from the pattern's shape and the graph's statistics, without a search.
//! [`run`] carries it out and [`render`] puts it in words. Neither decides anything that is not a
//! [`Step`].
//!
//! The default plan follows the output-sensitive method of Abo Khamis et al., *Output-Sensitive
//! Evaluation of Acyclic Conjunctive Regular Path Queries*, with three changes. Filtering starts at
//! the cheapest atom, so a constant keeps every later search small. An atom is computed by sweeps
//! where those are sure to keep the bound. And hidden variables that join three selected ones or
//! more are grouped away as rows are made, not projected away afterwards, which is where that method
//! loses (Example 21).

mod factors;
mod render;
mod run;
mod shape;

use rpq_enumeration::Goal;
use rpq_graph::Graph;
pub(crate) use shape::Shape;

use crate::cyclic::Cycle;
use crate::forest::Var;
use crate::network::LinkId;
use crate::{Method, PatternAlgorithm, Query, first_rows};

/// So few rows are worth a search of their own, however cheap the filters look.
const FEW_ROWS: u64 = 1 << 16;

/// How one goal of a query is reached: some steps that shrink the network, and a last one that
/// turns what is left into rows.
pub(crate) struct Plan {
    goal: Goal,
    /// The distinct variables of a row. [`Goal::Exists`] has none.
    columns: Vec<Var>,
    /// For a count by groups, how many of the first columns are its keys. Otherwise 0.
    keys: usize,
    limit: Option<u64>,
    steps: Vec<Step>,
    finish: Finish,
}

/// One end of a link, by the link and the number of the end.
pub(crate) type End = (LinkId, usize);

/// A change to the network that keeps its rows, or an attempt to answer at once.
pub(crate) enum Step {
    /// Drops a link that has every pair of another between the same variables.
    Implied(LinkId),
    /// Joins the two links at a hidden variable into one, which takes over the id of the first.
    Merge { middle: Var, links: [End; 2], ends: [Var; 2] },
    /// Seeks the first `rows` rows depth first, and ends the run unless that stalls.
    FirstRows { rows: u64, filtered: bool },
    /// Drops a link between two hidden variables that are in no other, once it has a match.
    Guard(LinkId),
    /// Applies each link once as a filter, always the one that is cheapest to search from by then.
    Narrow { cheapest: LinkId, edges: u64 },
    /// Turns a link from a variable to itself into a filter.
    Loop { link: LinkId, variable: Var },
    /// Turns the only link of a hidden variable into a filter on this, its other end.
    Absorb(End),
    /// Keeps the variables of a directed cycle of links to one strongly connected component.
    Confine(Cycle),
    /// Filters up and down a spanning forest.
    Calibrate,
    /// Turns the only link of a selected variable into a count for each node at this, its other end.
    Sum(End),
}

enum Finish {
    /// The rows are the pairs of one link from this end, or their sources if there is one column.
    Pairs {
        from: End,
        output_sensitive: bool,
    },
    Join(JoinPlan),
    Named(PatternAlgorithm),
}

/// The join of the links that are left.
struct JoinPlan {
    links: Vec<LinkId>,
    /// The hidden variables in those links.
    hidden: Vec<Var>,
    /// The connected sets of hidden variables off the cycles. Each is grouped away if that fits.
    groups: Vec<Vec<Var>>,
    /// Whether links form a cycle. Those are sampled, and then read or only tested.
    cyclic: bool,
    /// Whether a count without the join is tried first, for which the links must be one cycle.
    counts_cycle: bool,
}

impl Plan {
    pub(crate) fn new<G: Graph>(query: &Query<'_, G>, goal: Goal) -> Self {
        let (columns, limit) = match goal {
            Goal::Exists => (Vec::new(), Some(1)),
            _ => (query.columns.clone(), query.limit),
        };
        Self::of(query, goal, columns, 0, limit)
    }

    /// With `keys`, the plan counts the rows for each value of so many first `columns`, which must not be all.
    pub(crate) fn of<G: Graph>(
        query: &Query<'_, G>,
        goal: Goal,
        columns: Vec<Var>,
        keys: usize,
        limit: Option<u64>,
    ) -> Self {
        let mut shape = Shape::new(&query.network, &columns);
        let finish = match query.algorithm {
            None => {
                shape.drop_implied(&query.network);
                Self::by_default(&mut shape, goal, &columns, keys, limit)
            }
            Some(algorithm) => match shape.only_link(&columns) {
                // On one atom, the output-sensitive method is its algorithm for pairs.
                Some(from)
                    if algorithm == PatternAlgorithm::OutputSensitive && !columns.is_empty() =>
                {
                    Finish::Pairs { from, output_sensitive: true }
                }
                _ => Finish::Named(algorithm),
            },
        };
        Self { goal, columns, keys, limit, steps: shape.steps, finish }
    }

    fn by_default(
        shape: &mut Shape,
        goal: Goal,
        columns: &[Var],
        keys: usize,
        limit: Option<u64>,
    ) -> Finish {
        shape.merge_unfiltered();
        if let Some(from) = shape.only_link(columns) {
            return Finish::Pairs { from, output_sensitive: false };
        }
        let cheapest = shape.cheapest();
        let few = FEW_ROWS.max(cheapest.map_or(0, |(_, edges)| edges)).min(first_rows::MAX_ROWS);
        let early =
            limit.filter(|&rows| rows < few && shape.variables() <= first_rows::MAX_VARIABLES);
        shape.steps.extend(early.map(|rows| Step::FirstRows { rows, filtered: false }));
        shape.drop_guards();
        let (link, edges) = shape.cheapest().or(cheapest).unwrap_or_default();
        let filters_pay = !shape.is_led_by_cycles();
        // A full list meets every dead end that one pass of filters would remove.
        let narrows = filters_pay || goal != Goal::Count && early.is_none();
        shape.steps.extend(narrows.then_some(Step::Narrow { cheapest: link, edges }));
        shape.contract();
        if let Some(from) = shape.only_link(columns).filter(|_| columns.len() == 2) {
            return Finish::Pairs { from, output_sensitive: false };
        }
        shape.confine();
        let counts = goal == Goal::Count;
        if shape.variables() > 0 && (filters_pay || !shape.leaves_only_cycles(counts)) {
            shape.steps.push(Step::Calibrate);
            shape.steps.extend(early.map(|rows| Step::FirstRows { rows, filtered: true }));
        }
        if counts {
            shape.sum_leaves(&columns[..keys]);
        }
        let mut join = shape.join();
        join.counts_cycle &= counts && keys == 0 && join.hidden.is_empty()
            || goal == Goal::Exists && early.is_some();
        Finish::Join(join)
    }

    /// The method that is tried first.
    pub(crate) fn method(&self) -> Method {
        if self.steps.iter().any(|step| matches!(step, Step::FirstRows { .. })) {
            Method::FirstRows
        } else {
            self.complete_method()
        }
    }

    /// The method that runs if no search for first rows ends the run.
    fn complete_method(&self) -> Method {
        let has = |wanted: fn(&Step) -> bool| self.steps.iter().any(wanted);
        match &self.finish {
            Finish::Named(algorithm) => algorithm.method(),
            Finish::Pairs { output_sensitive: true, .. } => Method::OutputSensitive,
            Finish::Join(JoinPlan { cyclic: true, .. }) => Method::FilterAndJoin,
            _ if has(|step| matches!(step, Step::Loop { .. })) => Method::FilterAndJoin,
            _ if has(|step| matches!(step, Step::Narrow { .. })) => Method::FilterFirst,
            _ => Method::Direct,
        }
    }
}
