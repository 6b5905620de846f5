//! A SPARQL pattern as a union of queries, one for each row of `VALUES` and each value of a variable
//! predicate. A pattern with neither is one query.
//!
//! A one-column `VALUES` restricts its variable's nodes and costs no branching, and a predicate
//! variable that nothing else reads is a wildcard. Any other predicate is tried only with the labels
//! found at its triple's possible subjects. This loses when many branches each repeat a long search.

use std::ops::ControlFlow;
use std::sync::Arc;

use hashbrown::HashSet;
use rpq_automata::{Expr, Labels, Nfa, Step};
use rpq_graph::{CompactGraph, Direction, Graph};
use rpq_product::{Budget, Exhausted, NodeSet};

use super::{End, Sparql, Verb};
use crate::algorithm::Ran;
use crate::{Atom, Error, Pattern, Query, Term};

/// A term for each column, or `None` where it is unbound.
pub(super) type Row<'a> = Vec<Option<&'a str>>;

/// What is known of a variable.
#[derive(Clone)]
enum Binding<'a> {
    Free,
    Term(&'a str),
    Among(Arc<NodeSet>),
}

/// Bindings for some variables, of which one set is taken at a time.
type Choices<'a> = Vec<Vec<(usize, Binding<'a>)>>;

/// The pattern with its constants looked up in a graph.
pub(super) struct Union<'a> {
    sparql: &'a Sparql,
    pub(super) graph: &'a CompactGraph,
    pub(super) budget: Budget,
    pub(super) ran: Ran,
    /// For each triple, its path over the graph's labels. That of a variable is any edge.
    paths: Vec<Expr>,
    /// What constants outside the graph force, or `None` if they contradict each other.
    start: Option<Vec<Binding<'a>>>,
    tables: Vec<Choices<'a>>,
    /// The predicate variables to branch on, each with the ends of a triple that has it.
    predicates: Vec<(usize, &'a [End; 2])>,
    /// Whether two branches may give the same row of selected variables.
    pub(super) overlaps: bool,
}

/// One query of the union.
pub(super) struct Branch<'a> {
    /// `None` if no atom is left, so that there is exactly one row.
    pub(super) query: Option<Query<'a, CompactGraph>>,
    /// The columns that the branch fixes.
    pub(super) fixed: Row<'a>,
    /// For each column of the query, its place in the row.
    pub(super) places: Vec<usize>,
}

impl<'a> Union<'a> {
    #[inline]
    pub(super) fn new(sparql: &'a Sparql, graph: &'a CompactGraph) -> Result<Self, Error> {
        let mut union = Self {
            sparql,
            graph,
            budget: Budget::default(),
            ran: Ran::default(),
            paths: Vec::new(),
            start: None,
            tables: Vec::new(),
            predicates: Vec::new(),
            overlaps: false,
        };
        // How often each variable is an end, and how often it is given a term in another way.
        let (mut as_end, mut given) = (vec![0; sparql.names.len()], vec![0; sparql.names.len()]);
        let (mut start, mut possible) = (vec![Binding::Free; sparql.names.len()], true);
        for triple in &sparql.triples {
            let path = match &triple.verb {
                Verb::Path(path) => union.relabelled(path),
                Verb::Variable(variable) => {
                    given[*variable] += 1;
                    Expr::Step(Step::forward(Labels::Except(Vec::new())))
                }
            };
            union.paths.push(union.oriented(path));
            for side in 0..2 {
                let End::Variable(variable) = triple.ends[side] else { continue };
                as_end[variable] += 1;
                if let End::Constant(term) = &triple.ends[1 - side]
                    && let term = union.name(term)
                    && graph.node(term).is_none()
                {
                    given[variable] += 1;
                    possible &= bind(&mut start, variable, &Binding::Term(term));
                }
            }
        }
        sparql.tables.iter().flat_map(|table| &table.variables).for_each(|&v| given[v] += 1);

        for table in &sparql.tables {
            let (mut choices, mut nodes, mut seen) = (Choices::new(), Vec::new(), HashSet::new());
            let is_filter = matches!(table.variables[..], [v] if given[v] == 1 && as_end[v] > 0);
            for row in &table.rows {
                let row: Row<'a> = row.iter().map(|c| c.as_ref().map(|t| union.name(t))).collect();
                union.overlaps |= row.contains(&None);
                if is_filter && let Some(node) = row[0].and_then(|term| graph.node(term)) {
                    nodes.push(node);
                } else if seen.insert(row.clone()) {
                    let cells = table.variables.iter().zip(row);
                    choices
                        .push(cells.filter_map(|(&v, t)| Some((v, Binding::Term(t?)))).collect());
                }
            }
            if !nodes.is_empty() {
                let nodes = Arc::new(NodeSet::from_nodes(graph.node_count(), nodes));
                choices.push(vec![(table.variables[0], Binding::Among(nodes))]);
            }
            union.overlaps |=
                choices.len() > 1 && !table.variables.iter().all(|v| sparql.selected.contains(v));
            union.tables.push(choices);
        }
        for triple in &sparql.triples {
            let Verb::Variable(variable) = triple.verb else { continue };
            let is_selected = sparql.selected.contains(&variable);
            let is_key = sparql.order.iter().any(|key| key.0 == variable);
            if is_selected || is_key || given[variable] + as_end[variable] > 1 {
                union.overlaps |= !is_selected;
                union.predicates.push((variable, &triple.ends));
            }
        }
        // No branch is larger than this one, so the size limits are met here or nowhere.
        union.try_branch(&start, &[])?;
        union.start = possible.then_some(start);
        Ok(union)
    }

    /// The graph's name for a term, or the term if it has none.
    fn name(&self, term: &'a str) -> &'a str {
        let graph = self.graph;
        stored(graph, term, |name| graph.node(name).is_some() || graph.label(name).is_some())
    }

    fn oriented(&self, path: Expr) -> Expr {
        if self.sparql.undirected { path.undirected() } else { path }
    }

    fn relabelled(&self, path: &Expr) -> Expr {
        let label = |iri: &String| {
            stored(self.graph, iri, |name| self.graph.label(name).is_some()).to_owned()
        };
        let all = |parts: &[Expr]| parts.iter().map(|part| self.relabelled(part)).collect();
        match path {
            Expr::Step(step) => {
                let labels = match step.labels() {
                    Labels::One(iri) => Labels::One(label(iri)),
                    Labels::Except(iris) => Labels::Except(iris.iter().map(label).collect()),
                };
                let make = if step.is_backward() { Step::backward } else { Step::forward };
                Expr::Step(make(labels))
            }
            Expr::Sequence(parts) => Expr::Sequence(all(parts)),
            Expr::Alternative(parts) => Expr::Alternative(all(parts)),
            Expr::Repeat { inner, min, max } => {
                Expr::Repeat { inner: Box::new(self.relabelled(inner)), min: *min, max: *max }
            }
        }
    }

    /// Whether there is at most one branch.
    pub(super) fn is_single(&self) -> bool {
        self.predicates.is_empty() && self.tables.iter().all(|choices| choices.len() <= 1)
    }

    /// The query that all branches refine, or `None` if it cannot match. It is the only branch if
    /// the union [is single](Self::is_single).
    #[inline]
    pub(super) fn common(&self, columns: &[usize]) -> Option<Branch<'a>> {
        let mut bindings = self.start.clone()?;
        for choices in self.tables.iter().filter(|choices| choices.len() <= 1) {
            choices.first()?.iter().all(|(v, to)| bind(&mut bindings, *v, to)).then_some(())?;
        }
        self.try_branch(&bindings, columns).ok()?
    }

    /// Gives each branch that may match to `visit`, until it breaks.
    pub(super) fn for_each(
        &self,
        columns: &[usize],
        mut visit: impl FnMut(Branch<'a>) -> Result<ControlFlow<()>, Exhausted>,
    ) -> Result<(), Exhausted> {
        let mut pending: Vec<_> = self.start.iter().map(|start| (0, start.clone())).collect();
        while let Some((depth, bindings)) = pending.pop() {
            self.budget.check()?;
            let labels;
            let choices = if let Some(choices) = self.tables.get(depth) {
                choices
            } else if let Some(&(variable, ends)) = self.predicates.get(depth - self.tables.len()) {
                labels = self.labels_for(variable, ends, &bindings)?;
                &labels
            } else {
                if let Some(branch) = self.branch(&bindings, columns)?
                    && visit(branch)?.is_break()
                {
                    break;
                }
                continue;
            };
            for choice in choices.iter().rev() {
                let mut bindings = bindings.clone();
                if choice.iter().all(|(variable, to)| bind(&mut bindings, *variable, to)) {
                    pending.push((depth + 1, bindings));
                }
            }
        }
        Ok(())
    }

    /// The labels that a predicate variable may take between `ends`.
    #[inline]
    fn labels_for(
        &self,
        variable: usize,
        ends: &'a [End; 2],
        bindings: &[Binding<'a>],
    ) -> Result<Choices<'a>, Exhausted> {
        if let Binding::Term(_) = bindings[variable] {
            return Ok(vec![Vec::new()]);
        }
        let (mut labels, mut meter) = (HashSet::new(), self.budget.meter());
        let mut status = Ok(());
        let mut collect = |node, direction: Direction| {
            let ways = [Some(direction), self.sparql.undirected.then_some(direction.reversed())];
            let edges = ways.into_iter().flatten().flat_map(|way| self.graph.edges(node, way));
            let steps = edges.map(|(label, _)| labels.insert(label)).count();
            status = meter.tick(steps + 1);
            if status.is_err() || labels.len() == self.graph.label_count() {
                return ControlFlow::Break(());
            }
            ControlFlow::Continue(())
        };
        let mut sides = ends.iter().zip([Direction::Forward, Direction::Backward]);
        if let Some((term, direction)) = sides.find_map(|(e, d)| Some((self.term(e, bindings)?, d)))
        {
            let _ = self.graph.node(term).map(|node| collect(node, direction));
        } else if let End::Variable(subject) = ends[0]
            && let Some(Branch { query: Some(query), .. }) = self.branch(bindings, &[subject])?
        {
            query.for_each(|row| collect(row[0], Direction::Forward))?;
        }
        status?;
        let mut names: Vec<_> = labels.into_iter().map(|l| self.graph.label_name(l)).collect();
        names.sort_unstable();
        Ok(names.into_iter().map(|name| vec![(variable, Binding::Term(name))]).collect())
    }

    fn term(&self, end: &'a End, bindings: &[Binding<'a>]) -> Option<&'a str> {
        match end {
            End::Constant(term) => Some(self.name(term)),
            End::Variable(variable) => bindings[*variable].term(),
        }
    }

    #[inline]
    fn branch(
        &self,
        bindings: &[Binding<'a>],
        columns: &[usize],
    ) -> Result<Option<Branch<'a>>, Exhausted> {
        let too_large = Exhausted::Size { what: "triples", limit: self.sparql.triples.len() };
        self.try_branch(bindings, columns).map_err(|_| too_large)
    }

    /// The query under `bindings`, or `None` if it cannot match.
    #[inline]
    fn try_branch(
        &self,
        bindings: &[Binding<'a>],
        columns: &[usize],
    ) -> Result<Option<Branch<'a>>, Error> {
        let (graph, names) = (self.graph, &self.sparql.names);
        let (mut atoms, mut in_query) = (Vec::new(), vec![false; names.len()]);
        for (triple, path) in self.sparql.triples.iter().zip(&self.paths) {
            let terms = triple.ends.each_ref().map(|end| self.term(end, bindings));
            if terms.iter().flatten().any(|term| graph.node(term).is_none()) {
                // Between two variables, the empty path matches only the graph's own nodes.
                let has_constant = triple.ends.iter().any(|end| matches!(end, End::Constant(_)));
                if has_constant && terms[0] == terms[1] && path.is_nullable() {
                    continue;
                }
                return Ok(None);
            }
            let [subject, object] = [0, 1].map(|side| match (&triple.ends[side], terms[side]) {
                (&End::Variable(variable), None) => {
                    in_query[variable] = true;
                    Term::Variable(names[variable].clone())
                }
                (_, term) => Term::Node(term.unwrap_or_default().to_owned()),
            });
            let path = match triple.verb {
                Verb::Variable(variable) if let Some(label) = bindings[variable].term() => {
                    self.oriented(Expr::Step(Step::forward(Labels::One(label.to_owned()))))
                }
                _ => path.clone(),
            };
            atoms.push(Atom::new(subject, path, object));
        }
        let fixed = columns.iter().map(|&variable| bindings[variable].term()).collect();
        let places: Vec<_> = (0..columns.len()).filter(|&at| in_query[columns[at]]).collect();
        if atoms.is_empty() {
            return Ok(Some(Branch { query: None, fixed, places }));
        }
        let pattern = Pattern::new(atoms).select(places.iter().map(|&at| &names[columns[at]]))?;
        let max_size = self.sparql.max_automaton_size.unwrap_or(Nfa::DEFAULT_MAX_SIZE);
        let mut query =
            Query::with_max_automaton_size(graph, &pattern, |name| graph.node(name), max_size)?
                .budget(&self.budget);
        query.network.ran = self.ran.clone();
        for (variable, binding) in bindings.iter().enumerate() {
            if let (Binding::Among(nodes), true) = (binding, in_query[variable]) {
                query.network.domains[pattern.number_of(&names[variable])] = Some(nodes.clone());
            }
        }
        Ok(Some(Branch { query: Some(query), fixed, places }))
    }
}

impl<'a> Binding<'a> {
    fn term(&self) -> Option<&'a str> {
        match self {
            Self::Term(term) => Some(term),
            _ => None,
        }
    }
}

/// Binds a variable unless it has another term. A variable with a set of nodes is bound only once.
fn bind<'a>(bindings: &mut [Binding<'a>], variable: usize, to: &Binding<'a>) -> bool {
    let before = std::mem::replace(&mut bindings[variable], to.clone());
    before.term().is_none_or(|term| to.term() == Some(term))
}

/// `term`, or what is between its brackets or quotes if only that is a name in an edge list.
fn stored<'t>(graph: &CompactGraph, term: &'t str, is_known: impl Fn(&str) -> bool) -> &'t str {
    if graph.is_rdf() || is_known(term) {
        return term;
    }
    let between = |open, close| term.strip_prefix(open)?.strip_suffix(close);
    let text = between('"', '"').filter(|text| !text.contains('\\'));
    between('<', '>').or(text).filter(|name| is_known(name)).unwrap_or(term)
}
