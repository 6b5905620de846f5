//! Builds and runs the queries of `crpq`.

use std::ops::ControlFlow;

use hashbrown::HashMap;
use rpq_crpq::internal::{QueryParts, query_with_products, with_inequalities};
use rpq_crpq::{Atom, Pattern, Query, Term};
use rpq_enumeration::{Count, Exhausted, Explanation, Goal};
use rpq_graph::{CompactGraph, Graph, NodeId};
use rpq_product::Product;

use super::Patterns;
use super::conjunction::{Conjunction, Link, Route, Slot};
use super::plan::Plan;
use crate::Error;
use crate::algebra::Var;
use crate::request::Flow;

/// So many rows are sought by themselves when it is not known how many will be needed.
const FIRST_ROWS: u64 = 1 << 10;
/// Under a higher limit, it is cheaper to count the duplicates than to list them.
const MOST_LISTED: u64 = 1 << 16;

/// How many of a query's first columns are reported, and how many it has.
pub(super) type Widths = [usize; 2];
type Visit<'v> = &'v mut dyn FnMut(&[NodeId], &Count) -> ControlFlow<()>;
type GroupSink<'s> = &'s mut dyn FnMut(&[NodeId], &Count) -> Flow;

/// The only way to the algorithms of `crpq`. They take minutes to optimise, and through these pointers their code is
/// generated only in the crate that makes an `Engine`.
pub(super) struct Engine {
    groups: fn(&Query<'_, CompactGraph>, Widths, Visit<'_>) -> Result<(), Exhausted>,
    pub(super) explain: fn(&Query<'_, CompactGraph>, Widths) -> Result<Explanation, Exhausted>,
}

impl Engine {
    #[inline]
    pub(super) fn new() -> Self {
        Self { groups: groups::<CompactGraph>, explain: explain::<CompactGraph> }
    }
}

fn groups<G: Graph>(
    query: &Query<'_, G>,
    widths: Widths,
    visit: Visit<'_>,
) -> Result<(), Exhausted> {
    let count = match widths {
        [_, 0] => u64::from(query.exists()?).into(),
        [0, _] => query.count()?,
        [keys, all] if keys == all => return query.for_each(|row| visit(row, &Count::ONE)),
        [keys, _] => return query.count_by(&Vec::from_iter(0..keys), visit),
    };
    _ = (!count.is_zero()).then(|| visit(&[], &count));
    Ok(())
}

fn explain<G: Graph>(query: &Query<'_, G>, widths: Widths) -> Result<Explanation, Exhausted> {
    match widths {
        [_, 0] => query.explain(Goal::Exists),
        [0, _] => query.explain(Goal::Count),
        [keys, all] if keys == all => query.explain(Goal::List),
        [keys, _] => query.explain_count_by(&Vec::from_iter(0..keys)),
    }
}

/// How the rows of a plan's query are found.
pub(super) enum Pace {
    /// All groups at once.
    Whole,
    /// So many rows, which are all that matter.
    Limited(u64),
    /// So many rows, and then the rest of each group.
    Early(u64),
}

impl Plan {
    pub(super) fn selected(&self) -> Vec<Var> {
        [&self.keys[..], &self.summed].concat()
    }

    pub(super) fn pace(&self, limit: Option<u64>, is_lazy: bool) -> Pace {
        let keeps_rows = self.stages.is_empty() && !self.has_repeats;
        let lists_duplicates = !self.keys.is_empty() && !self.summed.is_empty();
        match limit {
            _ if self.keys.is_empty() && self.summed.is_empty() => Pace::Whole,
            Some(rows) if keeps_rows && (rows <= MOST_LISTED || !lists_duplicates) => {
                Pace::Limited(rows)
            }
            Some(rows) => Pace::Early(rows.clamp(FIRST_ROWS, MOST_LISTED)),
            None if is_lazy => Pace::Early(FIRST_ROWS),
            None => Pace::Whole,
        }
    }

    /// The widths for a query under a limit, which is on rows only if they are listed or all counted together.
    pub(super) fn widths(&self, is_limited: bool) -> Widths {
        let all = self.keys.len() + self.summed.len();
        [if is_limited && !self.keys.is_empty() { all } else { self.keys.len() }, all]
    }
}

impl<'a> Patterns<'a> {
    /// The query of some links of `whole`, with its guards, inequalities and domains.
    pub(super) fn query(
        &self,
        whole: &Conjunction,
        links: &[Link],
        selected: &[Var],
        names: &[String],
    ) -> Result<Query<'a, CompactGraph>, Error> {
        let graph = self.graph;
        let mut variables = HashMap::new();
        let mut term = |end: Slot| match end {
            Slot::Variable(variable) => {
                variables.insert(name(variable, names), variable);
                Term::Variable(name(variable, names))
            }
            Slot::Constant(id) => Term::Node(graph.node_name(NodeId::new(id)).to_owned()),
        };
        let pattern = Pattern::new(links.iter().chain(&whole.guards).map(|link| {
            let path = match &link.route {
                Route::Edge(labels) => labels.to_expr(graph),
                Route::Path(path) => path.clone(),
            };
            let path = if self.undirected { path.undirected() } else { path };
            Atom::new(term(link.ends[0]), path, term(link.ends[1]))
        }));
        let unequal = whole.unequal.iter().map(|pair| pair.map(|variable| name(variable, names)));
        let pattern = with_inequalities(pattern, unequal)
            .select(selected.iter().map(|&variable| name(variable, names)))?;
        let domain = |name: &String| {
            let ids = whole.domains.get(&variables[name])?.iter().copied();
            Some(ids.take_while(|&id| self.is_node(id)).map(NodeId::new).collect())
        };
        let domains: Vec<_> = pattern.variables().iter().map(domain).collect();
        let product = |atom: usize| {
            let path = pattern.atoms()[atom].expression();
            Product::with_max_automaton_size(graph, path, self.max_automaton_size)
        };
        let query =
            query_with_products(graph, &pattern, |name| graph.node(name), product, &domains)?;
        Ok(query.budget(&self.budget))
    }

    /// Gives `sink` each value of the reported columns, with its number of rows.
    pub(super) fn groups(
        &self,
        query: &Query<'_, CompactGraph>,
        widths: Widths,
        sink: GroupSink<'_>,
    ) -> Flow {
        let mut flow = Ok(());
        let status =
            (self.engine.groups)(query, widths, &mut |key, count| match sink(key, count) {
                Ok(()) => ControlFlow::Continue(()),
                stop => {
                    flow = stop;
                    ControlFlow::Break(())
                }
            });
        self.last_method.set(query.last_method().or(self.last_method()));
        flow.and(status.map_err(Into::into))
    }

    /// Gives `sink` the values of the plan's keys, with counts that add up to their numbers of rows.
    pub(super) fn search(
        &self,
        plan: &Plan,
        limit: Option<u64>,
        is_lazy: bool,
        sink: GroupSink<'_>,
    ) -> Flow {
        let query = || self.query(&plan.whole, &plan.searched, &plan.selected(), &[]);
        let first = |rows, sink: GroupSink<'_>| {
            let sink = &mut |row: &[NodeId], count: &Count| sink(&row[..plan.keys.len()], count);
            self.groups(&query()?.limit(rows), plan.widths(true), sink)
        };
        let rows = match plan.pace(limit, is_lazy) {
            Pace::Whole => return self.groups(&query()?, plan.widths(false), sink),
            Pace::Limited(rows) => return first(rows, sink),
            Pace::Early(rows) => rows,
        };
        let (mut given, mut total) = (HashMap::<Box<[NodeId]>, Count>::new(), Count::default());
        first(rows, &mut |key, count| {
            *given.entry(key.into()).or_default() += count;
            total += count;
            sink(key, count)
        })?;
        if total < rows.into() {
            return Ok(());
        }
        self.groups(&query()?, plan.widths(false), &mut |key, count| {
            let Some(early) = given.get(key) else { return sink(key, count) };
            let mut rest = count.clone();
            rest -= early;
            if rest.is_zero() { Ok(()) } else { sink(key, &rest) }
        })
    }
}

/// A name that no other variable has, without a `?`. That of a subquery's variable may be in `names` twice.
pub(super) fn name(variable: Var, names: &[String]) -> String {
    match names.get(variable).map(|name| (name.trim_start_matches('?'), name)) {
        Some((bare, name)) if !bare.is_empty() && !names[..variable].contains(name) => bare.into(),
        Some((bare, _)) => format!("{bare}#{variable}"),
        None => format!("#{variable}"),
    }
}
