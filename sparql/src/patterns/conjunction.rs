//! A basic pattern with its constants looked up in the graph.

use std::collections::BTreeMap;

use rpq_automata::{Expr, Labels, Step};
use rpq_enumeration::Count;
use rpq_graph::{CompactGraph, Graph, LabelId};

use super::Patterns;
use super::bags::empty_matches;
use crate::Error;
use crate::algebra::{Basic, End, Triple, Var, Vars, Verb};
use crate::request::{Domain, Repeats, Request};
use crate::table::Id;

/// The most triples in a pattern, as in `crpq`. A scan recurses once for each.
pub(super) const MAX_LINKS: usize = 1000;
/// Up to so many labels are followed one by one, where the other way is to read all edges of a node.
pub(super) const FEW_LABELS: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Slot {
    Variable(Var),
    Constant(Id),
}

/// Some labels of the graph. Each list ascends.
#[derive(Clone, Debug)]
pub(super) enum LabelSet {
    Only(Vec<LabelId>),
    Except(Vec<LabelId>),
}

/// What leads from the first end of a link to the second.
#[derive(Clone, Debug)]
pub(super) enum Route {
    /// One forward edge.
    Edge(LabelSet),
    /// Its labels are the graph's names.
    Path(Expr),
}

/// A triple, or a part of its path. Its constants are nodes.
#[derive(Clone, Debug)]
pub(super) struct Link {
    pub(super) ends: [Slot; 2],
    pub(super) route: Route,
    /// The variable for the label of an edge, if its value matters.
    pub(super) predicate: Option<Var>,
    /// Whether a row repeats for each way in which the path joins the ends.
    pub(super) is_weighted: bool,
}

/// Each value of `counted` that extends to a match of all links stands for `factor` rows.
#[derive(Clone, Debug)]
pub(super) struct Conjunction {
    pub(super) links: Vec<Link>,
    pub(super) guards: Vec<Link>,
    pub(super) unequal: Vec<[Var; 2]>,
    pub(super) domains: BTreeMap<Var, Domain>,
    /// The variables that an empty path ties to a constant outside the graph. They are in no link.
    pub(super) fixed: BTreeMap<Var, Id>,
    pub(super) counted: Vars,
    pub(super) factor: Count,
    /// Above every variable of the pattern and of the request's columns.
    pub(super) next_variable: Var,
}

impl Slot {
    pub(super) fn as_variable(self) -> Option<Var> {
        match self {
            Self::Variable(variable) => Some(variable),
            Self::Constant(_) => None,
        }
    }

    #[inline]
    pub(super) fn value(self, values: &[Id]) -> Id {
        match self {
            Self::Variable(variable) => values[variable],
            Self::Constant(id) => id,
        }
    }
}

impl LabelSet {
    #[inline]
    pub(super) fn contains(&self, label: LabelId) -> bool {
        match self {
            Self::Only(labels) => labels.binary_search(&label).is_ok(),
            Self::Except(labels) => labels.binary_search(&label).is_err(),
        }
    }

    pub(super) fn as_single(&self) -> Option<LabelId> {
        match self {
            Self::Only(labels) if labels.len() == 1 => Some(labels[0]),
            _ => None,
        }
    }

    pub(super) fn of(labels: &Labels, graph: &CompactGraph) -> Self {
        match labels {
            Labels::One(name) => Self::Only(graph.label(name).into_iter().collect()),
            Labels::Except(names) => {
                Self::Except(ascending(names.iter().filter_map(|name| graph.label(name))))
            }
        }
    }

    pub(super) fn to_expr(&self, graph: &CompactGraph) -> Expr {
        let name = |&label: &LabelId| graph.label_name(label).to_owned();
        let step = |labels| Expr::Step(Step::forward(labels));
        match self {
            Self::Only(labels) if labels.len() == 1 => step(Labels::One(name(&labels[0]))),
            // One step keeps the automaton small, however many labels there are.
            Self::Only(labels) if labels.len() > FEW_LABELS => {
                let all = (0..graph.label_count() as u32).map(LabelId::new);
                Self::Except(all.filter(|&label| !self.contains(label)).collect()).to_expr(graph)
            }
            Self::Only(labels) => {
                Expr::Alternative(labels.iter().map(|l| step(Labels::One(name(l)))).collect())
            }
            Self::Except(labels) => step(Labels::Except(labels.iter().map(name).collect())),
        }
    }
}

fn ascending(labels: impl Iterator<Item = LabelId>) -> Vec<LabelId> {
    let mut labels = Vec::from_iter(labels);
    labels.sort_unstable();
    labels.dedup();
    labels
}

impl Link {
    /// The link for a path whose labels are the graph's names.
    pub(super) fn new(mut ends: [Slot; 2], path: &Expr, graph: &CompactGraph) -> Self {
        let route = match path {
            // A label that the graph lacks stays a path, so that plans can name it.
            Expr::Step(step) if !matches!(step.labels(), Labels::One(name) if graph.label(name).is_none()) =>
            {
                if step.is_backward() {
                    ends.reverse();
                }
                Route::Edge(LabelSet::of(step.labels(), graph))
            }
            _ => Route::Path(path.clone()),
        };
        Self { ends, route, predicate: None, is_weighted: false }
    }

    pub(super) fn end_variables(&self) -> impl Iterator<Item = Var> + use<> {
        self.ends.into_iter().filter_map(Slot::as_variable)
    }

    pub(super) fn variables(&self) -> impl Iterator<Item = Var> + use<> {
        self.end_variables().chain(self.predicate)
    }
}

impl Conjunction {
    /// How often each variable is mentioned.
    pub(super) fn occurrences(&self) -> Vec<usize> {
        let mut occurrences = vec![0; self.next_variable];
        let in_links = self.links.iter().chain(&self.guards).flat_map(Link::variables);
        in_links.chain(self.unequal.iter().flatten().copied()).for_each(|v| occurrences[v] += 1);
        occurrences
    }

    /// A new variable whose values are counted.
    pub(super) fn fresh_variable(&mut self) -> Var {
        self.counted.insert(self.next_variable);
        self.next_variable += 1;
        self.next_variable - 1
    }
}

impl Patterns<'_> {
    /// `basic` with each path as one link, or `None` if its constants rule out a match. New variables will have no
    /// number below `reserved`.
    pub(super) fn conjunction(
        &self,
        basic: &Basic,
        request: &Request,
        reserved: Var,
    ) -> Result<Option<Conjunction>, Error> {
        if basic.triples.len() > MAX_LINKS {
            let atoms = basic.triples.len();
            return Err(rpq_crpq::Error::TooManyAtoms { atoms, limit: MAX_LINKS }.into());
        }
        let ends = basic.triples.iter().map(|triple| self.slots(triple));
        let ends = ends.collect::<Result<Vec<_>, _>>()?;
        let mut fixed = BTreeMap::new();
        for &[subject, object] in &ends {
            for pair in [(subject, object), (object, subject)] {
                if let (Slot::Variable(variable), Slot::Constant(id)) = pair
                    && !self.is_node(id)
                {
                    fixed.insert(variable, id);
                }
            }
        }
        let own: Vars = basic.triples.iter().flat_map(Triple::variables).collect();
        let mut domains = request.domains.clone();
        domains.retain(|variable, _| own.contains(variable));
        let excludes = |(v, id)| domains.get(v).is_some_and(|ids| ids.binary_search(id).is_err());
        let are_equal =
            |[a, b]: &[Var; 2]| a == b || fixed.get(a).is_some_and(|id| fixed.get(b) == Some(id));
        if fixed.iter().any(excludes) || basic.unequal.iter().any(are_equal) {
            return Ok(None);
        }
        let wanted = match &request.repeats {
            Repeats::Ignored => request.columns.iter().copied().collect(),
            Repeats::Counted => own.clone(),
            Repeats::CountedOver(variables) => variables.iter().copied().collect(),
        };
        let is_free = |variable: &Var| !fixed.contains_key(variable);
        let in_guards = basic.guards.iter().flat_map(Triple::variables);
        let highest = own.iter().chain(&request.columns).copied().chain(in_guards).max();
        let mut whole = Conjunction {
            links: Vec::new(),
            guards: Vec::new(),
            // A variable that is not fixed is a node, and so differs from one that is.
            unequal: basic.unequal.iter().copied().filter(|two| two.iter().all(is_free)).collect(),
            counted: own.intersection(&wanted).copied().filter(is_free).collect(),
            factor: Count::ONE,
            next_variable: highest.map_or(0, |variable| variable + 1).max(reserved),
            domains,
            fixed,
        };
        for (triple, ends) in basic.triples.iter().zip(ends) {
            let known = ends.map(|end| match end {
                Slot::Variable(variable) => whole.fixed.get(&variable).copied(),
                Slot::Constant(id) => Some(id),
            });
            if known.iter().flatten().all(|&id| self.is_node(id)) {
                whole.links.push(self.link(triple, ends, &whole));
                continue;
            }
            // Between two variables, the empty path matches only the graph's own nodes.
            let constants = ends.iter().filter(|end| end.as_variable().is_none()).count();
            let ways = match &triple.verb {
                Verb::Path(path) if constants > 0 && known[0] == known[1] => {
                    empty_matches(path, constants == 2)
                }
                _ => 0,
            };
            if ways == 0 {
                return Ok(None);
            } else if request.repeats == Repeats::Counted {
                whole.factor *= &ways.into();
            }
        }
        let occurrences = whole.occurrences();
        for link in &mut whole.links {
            link.predicate.take_if(|v| occurrences[*v] == 1 && !whole.counted.contains(v));
        }
        whole.guards = self.guards(basic, &whole)?;
        Ok(Some(whole))
    }

    /// The guards as links, or none where they could not help or are not plain paths between nodes.
    fn guards(&self, basic: &Basic, whole: &Conjunction) -> Result<Vec<Link>, Error> {
        let is_open = |end: &Slot| {
            end.as_variable().is_some_and(|v| whole.domains.get(&v).is_none_or(|ids| ids.len() > 1))
        };
        let helps =
            |link: &Link| matches!(link.route, Route::Path(_)) && link.ends.iter().all(is_open);
        let mut guards = Vec::new();
        if !whole.fixed.is_empty()
            || !whole.links.iter().any(helps)
            || whole.links.len() + basic.guards.len() > MAX_LINKS / 2
        {
            return Ok(guards);
        }
        for guard in &basic.guards {
            let ends = self.slots(guard)?;
            let is_absent = |end: &Slot| matches!(*end, Slot::Constant(id) if !self.is_node(id));
            // A predicate need not be a node, which an end of a guard would make it.
            let is_predicate = |v| whole.links.iter().any(|link| link.predicate == Some(v));
            if ends.iter().any(is_absent)
                || guard.variables().any(is_predicate)
                || matches!(guard.verb, Verb::Variable(_))
            {
                return Ok(Vec::new());
            }
            guards.push(self.link(guard, ends, whole));
        }
        Ok(guards)
    }

    pub(super) fn is_node(&self, id: Id) -> bool {
        (id as usize) < self.graph.node_count()
    }

    fn slots(&self, triple: &Triple) -> Result<[Slot; 2], Error> {
        let [subject, object] = triple.ends.each_ref().map(|end| match end {
            End::Variable(variable) => Ok(Slot::Variable(*variable)),
            End::Constant(term) => self.terms.constant(term).map(Slot::Constant),
        });
        Ok([subject?, object?])
    }

    fn link(&self, triple: &Triple, ends: [Slot; 2], whole: &Conjunction) -> Link {
        let variable = match &triple.verb {
            Verb::Path(path) => return Link::new(ends, &self.relabelled(path), self.graph),
            Verb::Variable(variable) => variable,
        };
        let fixed = whole.fixed.get(variable).map(std::slice::from_ref);
        let labels = match fixed.or(whole.domains.get(variable).map(|ids| &ids[..])) {
            Some(ids) => {
                LabelSet::Only(ascending(ids.iter().filter_map(|&id| self.terms.label_of(id))))
            }
            None => LabelSet::Except(Vec::new()),
        };
        let predicate = fixed.is_none().then_some(*variable);
        Link { ends, route: Route::Edge(labels), predicate, is_weighted: false }
    }

    fn relabelled(&self, path: &Expr) -> Expr {
        let name = |iri: &String| {
            self.terms.label(iri).map_or(&iri[..], |label| self.graph.label_name(label)).to_owned()
        };
        let all = |parts: &[Expr]| parts.iter().map(|part| self.relabelled(part)).collect();
        match path {
            Expr::Step(step) => {
                let labels = match step.labels() {
                    Labels::One(iri) => Labels::One(name(iri)),
                    Labels::Except(iris) => Labels::Except(iris.iter().map(name).collect()),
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
}
