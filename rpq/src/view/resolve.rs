//! Resolves the conditions of some atoms to one derived graph, sets of nodes, and expressions over those.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use rpq_automata::internal::ExprParts;
use rpq_automata::{Expr, Labels, Nfa, Step, TooLarge};
use rpq_enumeration::internal::ExplanationParts;
use rpq_enumeration::{Explanation, Product};
use rpq_graph::internal::{Derived, GraphParts, Selection};
use rpq_graph::{CompactGraph, Graph, NodeId, Properties};
use rpq_pmr::{Edge, Path, Pmr};
use rpq_product::internal::product_with_filters;
use rpq_product::{Hop, NodeSet, PathGraphBuilder};

use super::Scope;
use super::classes::Tests;
use super::codes::Mask;
use super::compile::compile;
use super::faults::{check_edges, check_nodes};
use super::fold::{Alphabet, Symbol, directed, substitute};
use super::region::Region;
use crate::call::Call;
use crate::error::Result;

/// A step of a search for the region costs as much as so many rows of a whole column.
const ROWS_PER_STEP: usize = 48;
/// So many steps cost next to nothing.
const FREE_STEPS: usize = 256;

/// The nodes that a variable may take, in ascending order. `None` is all.
pub(super) type Domain = Option<Vec<NodeId>>;

/// What the engines run in place of some atoms with conditions.
pub(crate) struct Resolved<'g> {
    pub(super) call: Call<'g>,
    /// Absent if no step has a condition.
    pub(super) derived: Option<Derived>,
    /// One for each atom, over the labels of the derived graph. Empty if there is no condition at all.
    exprs: Vec<Expr>,
    filters: Vec<Arc<NodeSet>>,
    /// The steps of `exprs` that stand for `filters`.
    filter_steps: BTreeMap<Labels, u32>,
    /// One for each variable.
    pub(super) domains: Vec<Domain>,
    /// The conditions, if there are any, and whether they were evaluated on a region only.
    evaluated: Option<(Vec<String>, bool)>,
}

/// A folded expression between two variables.
struct Atom {
    expr: Expr,
    ends: [usize; 2],
}

impl<'g> Resolved<'g> {
    /// For atoms without conditions.
    pub(super) fn plain(call: &Call<'g>, domains: Vec<Domain>) -> Self {
        let (derived, exprs, filters, filter_steps, evaluated) = Default::default();
        Self { call: call.clone(), derived, exprs, filters, filter_steps, domains, evaluated }
    }

    /// Each atom has an expression and the variables at its ends, whose `domains` may be given.
    pub(super) fn new(
        call: &Call<'g>,
        atoms: &[(&Expr, [usize; 2])],
        mut domains: Vec<Domain>,
        scope: Scope,
    ) -> Result<Self> {
        if !atoms.iter().any(|atom| atom.0.has_conditions()) {
            return Ok(Self::plain(call, domains));
        }
        let (mut alphabet, mut asked) = (Alphabet::default(), vec![Vec::new(); domains.len()]);
        let fold = |&(expr, ends): &(_, [usize; 2])| {
            let (expr, tests) = alphabet.fold(expr);
            ends.iter().zip(tests).for_each(|(&end, tests)| asked[end].extend(tests));
            Atom { expr, ends }
        };
        let folded: Vec<_> = atoms.iter().map(fold).collect();
        let tests = bind(call, &alphabet, &Vec::from_iter(atoms.iter().map(|atom| atom.0)))?;

        for (nodes, asked) in domains.iter_mut().zip(&asked) {
            let Some(nodes) = nodes else { continue };
            nodes.sort_unstable();
            nodes.dedup();
            nodes.retain(|&node| tests.node_passes(asked, node));
        }
        let mut region = explore(call, &tests, &folded, &mut domains, &asked, scope)?;
        let is_open =
            |variable: &usize| domains[*variable].is_none() && !asked[*variable].is_empty();
        let open: Vec<_> = (0..domains.len()).filter(is_open).collect();
        for &variable in &open {
            let masks = asked[variable].iter().map(|&test| tests.passing(test).clone());
            domains[variable] = masks.reduce(Mask::and).map(|mask| nodes_of(&mask));
        }
        if !open.is_empty() {
            region = explore(call, &tests, &folded, &mut domains, &asked, scope)?;
        }

        let graph = call.compact();
        let classes = match &mut region {
            _ if tests.letters.iter().all(|letter| letter.is_plain()) => None,
            Some(region) => Some(tests.classify(region.edges(), &call.budget)?),
            None => {
                let edges =
                    tests.by_label.keys().map(|&label| (label, Selection::whole(graph, label)));
                Some(tests.classify(edges, &call.budget)?)
            }
        };
        let mut resolved = Self::plain(call, domains);
        // A prefix that no label of the query has tells a filter's step from the others.
        let names = atoms.iter().flat_map(|atom| atom.0.labels());
        let prefix = "?".repeat(
            1 + names
                .map(|name| name.len() - name.trim_start_matches('?').len())
                .max()
                .unwrap_or(0),
        );
        let mut replace = |step: &Step| match (Symbol::of(step), &classes) {
            (Symbol::Letter { number, backward }, Some(classes)) => {
                classes.step(number, tests.letters[number].labels, backward)
            }
            (Symbol::Letter { number, backward }, None) => {
                Expr::Step(directed(tests.letters[number].labels.clone(), backward))
            }
            (Symbol::Test(test), _) => {
                let labels = Labels::One(format!("{prefix}{test}"));
                resolved.filter_steps.entry(labels.clone()).or_insert_with(|| {
                    let nodes = match &region {
                        Some(region) => region.passed[test].clone(),
                        None => nodes_of(tests.passing(test)),
                    };
                    resolved.filters.push(NodeSet::from_nodes(graph.node_count(), nodes).into());
                    resolved.filters.len() as u32 - 1
                });
                Expr::Step(Step::forward(labels))
            }
        };
        let exprs = folded.iter().map(|atom| substitute(&atom.expr, &mut replace)).collect();
        let conditions = alphabet.on_edges.items.iter().chain(&alphabet.on_nodes.items);
        let evaluated = Some((
            conditions.map(|condition| format!("[{condition}]")).collect(),
            region.is_some(),
        ));
        Ok(Self { derived: classes.map(|classes| classes.derived), exprs, evaluated, ..resolved })
    }

    /// The graph for the engines.
    pub(crate) fn graph(&self) -> &CompactGraph {
        self.derived.as_ref().map_or(self.call.compact(), Derived::graph)
    }

    /// The product for the atom at this place, whose expression was `expr`.
    pub(super) fn product(
        &self,
        atom: usize,
        expr: &Expr,
    ) -> std::result::Result<Product<'_, CompactGraph>, TooLarge> {
        let (graph, max_size) = (self.graph(), self.call.max_automaton_size());
        let filter_of = |step: &Step| self.filter_steps.get(step.labels()).copied();
        match self.exprs.get(atom) {
            // All atoms number the filters alike, so their automata can be compared.
            Some(expr) if expr.steps(false).into_iter().any(|step| filter_of(step).is_some()) => {
                product_with_filters(graph, expr, max_size, &self.filters, &filter_of)
            }
            own => Product::with_max_automaton_size(graph, own.unwrap_or(expr), max_size),
        }
    }

    /// What an edge of the engines' graph is in the original.
    #[inline]
    pub(crate) fn original_edge(&self, edge: Edge) -> Edge {
        let Some(derived) = &self.derived else { return edge };
        let Edge { source, target, .. } = edge;
        let label = derived.labels()[edge.label.index()];
        let (first, targets) = self.call.compact().edge_rows(source, label);
        let place = targets.partition_point(|&other| other < target);
        if targets.get(place + 1) != Some(&target) {
            return Edge { label, ..edge };
        }
        let row = derived.graph().edge_row(source, edge.label, target, edge.copy);
        let row = row.and_then(|row| derived.original_row(row));
        Edge { label, copy: row.map_or(edge.copy, |row| (row - first - place) as u32), ..edge }
    }

    fn original_hop(&self, from: NodeId, hop: Hop) -> Hop {
        let Edge { label, copy, .. } = self.original_edge(hop.edge(from));
        Hop { label, copy, ..hop }
    }

    /// What a path of the engines' graph is in the original. `scratch` holds it, if it differs.
    #[inline]
    pub(crate) fn original_path<'p>(&self, path: &'p Path, scratch: &'p mut Path) -> &'p Path {
        if self.derived.is_none() {
            return path;
        }
        scratch.start = path.start;
        scratch.hops.clear();
        scratch
            .hops
            .extend(path.nodes().zip(&path.hops).map(|(from, &hop)| self.original_hop(from, hop)));
        scratch
    }

    /// What a representation over the engines' graph is in the original.
    pub(crate) fn original_paths(&self, paths: Pmr) -> Result<Pmr> {
        if self.derived.is_none() {
            return Ok(paths);
        }
        let (paths, meter) = (paths.graph(), &mut self.call.budget.meter());
        let mut builder = PathGraphBuilder::new(self.call.compact().node_count());
        for vertex in 0..paths.vertex_count() as u32 {
            let (node, arcs) = (paths.node(vertex), paths.arcs(vertex));
            meter.tick(1 + arcs.len())?;
            builder.add_vertex(node, paths.is_target(vertex))?;
            arcs.iter()
                .for_each(|&(hop, to)| builder.add_arc(vertex, self.original_hop(node, hop), to));
        }
        paths.sources().iter().for_each(|&source| builder.add_source(source));
        Ok(builder.finish(meter)?.into())
    }

    /// Whether the paths and edges of the engines' graph are in the same order as their originals: no label has
    /// two classes.
    pub(crate) fn keeps_radix_order(&self) -> bool {
        self.derived.as_ref().is_none_or(|derived| derived.labels().is_sorted_by(|a, b| a < b))
    }

    /// The plan of an engine, after the steps that resolve the conditions.
    pub(crate) fn explain(&self, plan: Explanation) -> Explanation {
        let Some((conditions, in_region)) = &self.evaluated else { return plan };
        let place = if *in_region {
            "only where a search from the known ends gets"
        } else {
            "column by column"
        };
        let mut steps = vec![format!("Evaluate {}, {place}.", conditions.join(", "))];
        if let Some(derived) = &self.derived {
            let (kept, all) = (derived.graph().edge_count(), self.call.compact().edge_count());
            steps.push(format!("Keep the edges that some step can follow: {kept} of {all}."));
        }
        steps.extend_from_slice(plan.steps());
        let whole = Explanation::new(plan.algorithm(), plan.reason(), steps, plan.bound().clone());
        let whole = plan
            .facts()
            .iter()
            .fold(whole, |whole, (name, fact)| whole.with_fact(name, fact.clone()));
        whole
            .with_fact("conditions", conditions.len())
            .with_fact("edges_kept", self.graph().edge_count())
    }
}

fn nodes_of(mask: &Mask) -> Vec<NodeId> {
    mask.places().into_iter().map(NodeId::new).collect()
}

/// Compiles the conditions of `exprs`, and checks that they can read what they could meet.
fn bind<'a>(call: &Call<'a>, alphabet: &'a Alphabet<'a>, exprs: &[&Expr]) -> Result<Tests<'a>> {
    let all = |conditions: &[&'a _], on_edges| -> Result<Vec<_>> {
        conditions.iter().map(|condition| compile(call, condition, on_edges)).collect()
    };
    let (on_edges, on_nodes) =
        (all(&alphabet.on_edges.items, true)?, all(&alphabet.on_nodes.items, false)?);
    let mut checked = HashSet::new();
    for letter in &alphabet.letters.items {
        if let Some(test) = letter.edge.filter(|&test| checked.insert((letter.labels, test))) {
            check_edges(call, letter.labels, &on_edges[test])?;
        }
    }
    for (condition, test) in alphabet.on_nodes.items.iter().zip(&on_nodes) {
        check_nodes(call, exprs, condition, test)?;
    }
    Ok(Tests::new(call.compact(), &alphabet.letters.items, on_edges, on_nodes))
}

/// The region that holds all matches, if searches from the known `domains` cover every atom soon enough. Each
/// variable that is `asked` a test then has a domain.
fn explore<'t>(
    call: &Call<'_>,
    tests: &'t Tests<'t>,
    atoms: &[Atom],
    domains: &mut [Domain],
    asked: &[Vec<usize>],
    scope: Scope,
) -> Result<Option<Region<'t>>> {
    let graph = tests.graph;
    let guarded =
        tests.by_label.iter().filter(|label| label.1.iter().any(|&l| !tests.letters[l].is_plain()));
    let edges: usize =
        guarded.filter_map(|(&label, _)| Some(graph.label_stats(label)?.edges())).sum();
    let allowance =
        FREE_STEPS + (edges + tests.on_nodes.len() * graph.node_count() / 4) / ROWS_PER_STEP;
    let size = |variable: usize| Some((domains[variable].as_ref()?.len(), variable));
    let mut roots: Vec<_> =
        (0..domains.len()).filter_map(size).filter(|root| root.0 <= allowance).collect();
    roots.sort_unstable();
    let meter = &mut call.budget.meter();
    // One end may reach much where the other reaches little.
    'roots: for &(_, root) in roots.iter().take(2) {
        let mut region = Region::new(tests, allowance);
        let small =
            |domain: &Domain| domain.as_ref().filter(|nodes| nodes.len() <= allowance).cloned();
        let mut reached: Vec<Domain> = domains.iter().map(small).collect();
        let mut waiting: Vec<_> = atoms.iter().collect();
        while !waiting.is_empty() {
            let ways = waiting
                .iter()
                .enumerate()
                .flat_map(|(at, atom)| [0, 1].map(|side| (at, side, atom.ends[side])));
            let ways = ways.filter_map(|(at, side, from)| {
                Some((from != root, reached[from].as_ref()?.len(), at, side))
            });
            let Some((.., at, side)) = ways.min() else { return Ok(None) };
            let Atom { expr, ends } = waiting.swap_remove(at);
            let (from, to) = (ends[side], ends[1 - side]);
            let expr = if side == 0 { expr } else { &expr.reversed() };
            let nfa = Nfa::with_max_size(expr, call.max_automaton_size())?
                .map(|step| Some(Symbol::of(step)));
            let known = reached[to].as_ref().or(domains[to].as_ref());
            let wanted = |node| match known {
                Some(nodes) => nodes.binary_search(&node).is_ok(),
                None => tests.node_passes(&asked[to], node),
            };
            let nearest =
                scope.nearest.map(|most| known.map_or(most, |nodes| most.min(nodes.len() as u64)));
            let starts = reached[from].as_deref().unwrap_or_default();
            let found = region.search(&nfa, starts, wanted, Scope { nearest, ..scope }, meter)?;
            let Some(found) = found else { continue 'roots };
            reached[to] = Some(found);
        }
        for ((domain, reached), asked) in domains.iter_mut().zip(reached).zip(asked) {
            if domain.is_none() && !asked.is_empty() {
                *domain = reached;
            }
        }
        return Ok(Some(region));
    }
    Ok(None)
}
