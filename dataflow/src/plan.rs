//! Turns a pattern into stages, each of which adds one atom to the rows found so far.
//!
//! The graph is unknown and will change, so the order rests on the pattern's shape alone. Atoms
//! with a constant come first, then their neighbours, whose searches start only from the nodes
//! already bound. A variable is dropped after its last use, and a search does not remember an
//! origin that nothing reads. One that does is first narrowed by the atoms after it. The plan
//! loses when rows multiply before a later atom removes most of them, as on a cyclic pattern.

mod automaton;
mod filters;

use hashbrown::HashMap;
use rpq_automata::{Expr, TooLarge};
use rpq_crpq::{Pattern, Term};

use crate::Id;
use automaton::Alphabet;
pub(crate) use automaton::{Automaton, Move};
pub(crate) use filters::Filter;
use filters::Filters;

/// What a dataflow needs to know of a pattern.
pub(crate) struct Plan {
    alphabet: Alphabet,
    filters: Vec<Filter>,
    stages: Vec<Stage>,
}

/// One atom: a search for pairs `(origin, end)`, and how they extend the rows.
pub(crate) struct Stage {
    pub(crate) automaton: Automaton,
    pub(crate) start: Start,
    /// If not, every origin is zero and the search is plain reachability.
    pub(crate) keeps_origin: bool,
    /// The places of the filters that an origin must pass.
    pub(crate) filters: Vec<usize>,
    pub(crate) finish: Finish,
    pub(crate) far_end: Option<FarEnd>,
    /// The values of a row and of a pair that must agree. `None` if the pairs replace the rows.
    pub(crate) join: Option<Vec<(usize, Value)>>,
    pub(crate) output: Vec<Value>,
    /// Whether the output leaves out a variable, so that rows may repeat.
    pub(crate) projects: bool,
}

/// What limits the ends of a closure, so that it may be cheaper to search from them.
pub(crate) struct FarEnd {
    pub(crate) column: Option<usize>,
    pub(crate) filters: Vec<usize>,
    pub(crate) reversed: Automaton,
}

/// Where a search starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Start {
    Anywhere,
    Node(Id),
    /// At the nodes in this column of the rows, and whether it is their only column.
    Column(usize, bool),
}

/// Where a search must end.
#[derive(Clone, Copy)]
pub(crate) enum Finish {
    Anywhere,
    Node(Id),
    Origin,
}

/// A value of a row or of the pair that is joined to it.
#[derive(Clone, Copy)]
pub(crate) enum Value {
    Column(usize),
    Origin,
    End,
}

impl Plan {
    /// The plan for `pattern`, whose constants get their ids from `id_of`.
    pub(crate) fn new(
        pattern: &Pattern,
        id_of: fn(&str) -> Id,
        max_automaton_size: usize,
    ) -> Result<Self, TooLarge> {
        let mut alphabet = Alphabet::new(pattern, max_automaton_size);
        let selected: Vec<&str> = pattern.selected().iter().map(String::as_str).collect();
        let mut left: Vec<_> = pattern.atoms().iter().enumerate().collect();
        let steps: Vec<_> = left.iter().map(|(_, atom)| most_steps(atom.expression())).collect();
        let mut bindings = Bindings::default();
        let terms = pattern.atoms().iter().flat_map(|atom| atom.terms());
        for name in terms.filter_map(Term::as_variable).chain(selected.iter().copied()) {
            *bindings.uses.entry(name).or_default() += 1;
        }
        let (mut stages, mut filters) = (Vec::new(), Filters::default());
        while let Some(next) =
            (0..left.len()).min_by_key(|&at| (bindings.cost(left[at].1.terms()), steps[left[at].0]))
        {
            let (place, atom) = left.remove(next);
            let [subject, object] = atom.terms();
            let turned = bindings.role(object) < bindings.role(subject);
            let [from, to] = if turned { [object, subject] } else { [subject, object] };
            let ends = [from.as_variable(), to.as_variable().filter(|_| from != to)];
            let column = ends[1].and_then(|name| bindings.column(name));

            let automaton = alphabet.automaton(atom.expression(), turned)?;
            let last = left.is_empty().then_some(&selected[..]);
            let mut stage = bindings.stage(automaton, [from, to], last, id_of);
            if steps[place] > 1 && stage.keeps_origin {
                let [near, far] = filters.on(ends, &left, &mut alphabet, id_of)?;
                stage.filters = near;
                if column.is_some() || !far.is_empty() {
                    let reversed = alphabet.automaton(atom.expression(), !turned)?;
                    stage.far_end = Some(FarEnd { column, filters: far, reversed });
                }
            }
            stages.push(stage);
        }
        alphabet.merge_classes();
        Ok(Self { alphabet, filters: filters.all, stages })
    }

    /// The class of a label, unless the pattern cannot use it. Labels that the pattern cannot tell
    /// apart share a class.
    pub(crate) fn classify(&self, label: &str) -> Option<u32> {
        self.alphabet.classify(label)
    }

    /// Whether the answer depends on which nodes exist, beyond the ends of usable edges.
    pub(crate) fn needs_nodes(&self) -> bool {
        let unbound = |stage: &Stage| !matches!(stage.start, Start::Column(..));
        self.stages.iter().any(|stage| stage.automaton.nullable && unbound(stage))
            || self
                .filters
                .iter()
                .any(|filter| filter.automaton.nullable && filter.after.is_empty())
    }

    /// Each filter comes after those that it needs.
    pub(crate) fn filters(&self) -> &[Filter] {
        &self.filters
    }

    pub(crate) fn stages(&self) -> &[Stage] {
        &self.stages
    }

    /// The classes, in order, whose edges a move may take.
    pub(crate) fn classes(&self, step: Move) -> &[u32] {
        self.alphabet.classes(step)
    }
}

/// What is known of an atom's end, from the best place to start a search to the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    Constant,
    /// A variable that occurs nowhere else and is not selected.
    Hidden,
    Bound,
    Free,
}

/// The variables between two stages.
#[derive(Default)]
struct Bindings<'a> {
    /// `None` before the first stage.
    columns: Option<Vec<&'a str>>,
    /// The occurrences in the selection and in the atoms that have no stage yet.
    uses: HashMap<&'a str, usize>,
}

impl<'a> Bindings<'a> {
    fn column(&self, name: &str) -> Option<usize> {
        self.columns.as_ref()?.iter().position(|&column| column == name)
    }

    fn role(&self, term: &Term) -> Role {
        match term.as_variable() {
            None => Role::Constant,
            Some(name) if self.column(name).is_some() => Role::Bound,
            Some(name) if self.uses[name] == 1 => Role::Hidden,
            Some(_) => Role::Free,
        }
    }

    /// Filters come first, then atoms that extend the rows, and last those that multiply them.
    fn cost(&self, terms: [&Term; 2]) -> u8 {
        let [one, other] = terms.map(|term| self.role(term));
        match (one.min(other), one.max(other)) {
            (_, Role::Constant | Role::Hidden | Role::Bound) => 0,
            (Role::Bound, Role::Free) => 1,
            (Role::Constant, Role::Free) => 2,
            (Role::Hidden, Role::Free) => 3,
            (Role::Free, Role::Free) => 4,
        }
    }

    /// The stage that searches from one term to the other. The `last` one has given columns.
    fn stage(
        &mut self,
        automaton: Automaton,
        [from, to]: [&'a Term; 2],
        last: Option<&[&'a str]>,
        id_of: fn(&str) -> Id,
    ) -> Stage {
        let (origin, end) = (from.as_variable(), to.as_variable());
        for name in origin.into_iter().chain(end) {
            self.uses.entry(name).and_modify(|uses| *uses -= 1);
        }
        let columns = self.columns.as_deref().unwrap_or_default();
        let start = match (from.as_node(), origin.and_then(|name| self.column(name))) {
            (Some(name), _) => Start::Node(id_of(name)),
            (None, Some(column)) => Start::Column(column, columns.len() == 1),
            (None, None) => Start::Anywhere,
        };
        let finish = match to.as_node() {
            Some(name) => Finish::Node(id_of(name)),
            None if origin == end => Finish::Origin,
            None => Finish::Anywhere,
        };
        // Rows that are nothing but the starts of the search are implied by its pairs.
        let joins = self.columns.is_some() && !matches!(start, Start::Column(_, true));
        let is_key = |name| joins && self.column(name).is_some();
        let origin = origin.filter(|&name| self.uses[name] > 0 || is_key(name) || end == origin);

        let mut values: Vec<(&str, Value)> = Vec::new();
        if joins {
            values.extend(columns.iter().enumerate().map(|(at, &name)| (name, Value::Column(at))));
        }
        let mut keys = Vec::new();
        for (name, value) in [(origin, Value::Origin), (end.filter(|_| end != origin), Value::End)]
        {
            let Some(name) = name else { continue };
            match self.column(name).filter(|_| joins) {
                Some(column) => keys.push((column, value)),
                None => values.push((name, value)),
            }
        }
        let known = values.len();
        values.retain(|(name, _)| self.uses[name] > 0);
        let projects = values.len() < known;
        if let Some(selected) = last {
            let find = |name: &&str| values.iter().find(|value| value.0 == *name).copied();
            values = selected.iter().filter_map(find).collect();
        }
        let (columns, output) = values.into_iter().unzip();
        self.columns = Some(columns);
        let (keeps_origin, join) = (origin.is_some(), joins.then_some(keys));
        let (filters, far_end) = (Vec::new(), None);
        Stage { automaton, start, keeps_origin, filters, finish, far_end, join, output, projects }
    }
}

/// A bound on the steps of a match, which is the largest number if there is none. With more than
/// one step, the pairs may far outnumber the edges.
fn most_steps(expression: &Expr) -> u64 {
    match expression {
        Expr::Step(_) => 1,
        Expr::Sequence(parts) => parts.iter().map(most_steps).fold(0, u64::saturating_add),
        Expr::Alternative(parts) => parts.iter().map(most_steps).max().unwrap_or(0),
        Expr::Repeat { inner, max, .. } => {
            most_steps(inner).saturating_mul(max.map_or(u64::MAX, u64::from))
        }
    }
}
