//! Patterns: atoms that share variables, and the variables to report.

use std::fmt;

use rpq_automata::Expr;

use crate::Error;

/// One end of an atom.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Term {
    /// A variable, named without its `?`.
    Variable(String),
    /// The node of this name.
    Node(String),
}

impl Term {
    /// The variable's name, if this is a variable.
    pub fn as_variable(&self) -> Option<&str> {
        match self {
            Self::Variable(name) => Some(name),
            Self::Node(_) => None,
        }
    }

    /// The node's name, if this is a node.
    pub fn as_node(&self) -> Option<&str> {
        match self {
            Self::Node(name) => Some(name),
            Self::Variable(_) => None,
        }
    }
}

/// The condition that a path from the subject to the object matches an expression.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Atom {
    subject: Term,
    expression: Expr,
    object: Term,
}

impl Atom {
    /// The atom `subject expression object`.
    pub fn new(subject: Term, expression: Expr, object: Term) -> Self {
        Self { subject, expression, object }
    }

    /// Where the path starts.
    pub fn subject(&self) -> &Term {
        &self.subject
    }

    /// What the path matches.
    pub fn expression(&self) -> &Expr {
        &self.expression
    }

    /// Where the path ends.
    pub fn object(&self) -> &Term {
        &self.object
    }

    /// The subject and the object.
    pub fn terms(&self) -> [&Term; 2] {
        [&self.subject, &self.object]
    }
}

/// A conjunction of atoms, with the variables that make up a row of its answer.
///
/// The answer is the set of rows that extend to a binding of all variables under which every atom
/// holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern {
    atoms: Vec<Atom>,
    variables: Vec<String>,
    selected: Vec<String>,
    /// Terms that must differ. The first is a variable. Only a syntax with conditions reads these.
    pub(crate) unequal: Vec<[Term; 2]>,
}

impl Pattern {
    /// The conjunction of `atoms`, with all their variables selected.
    pub fn new(atoms: impl IntoIterator<Item = Atom>) -> Self {
        let atoms: Vec<Atom> = atoms.into_iter().collect();
        let mut seen = std::collections::HashSet::new();
        let variables: Vec<String> = (atoms.iter().flat_map(Atom::terms))
            .filter_map(Term::as_variable)
            .filter(|&name| seen.insert(name))
            .map(str::to_owned)
            .collect();
        Self { selected: variables.clone(), variables, atoms, unequal: Vec::new() }
    }

    /// Makes these variables the columns of the answer, in this order. A name may carry its `?`.
    ///
    /// With no variable, the answer is one empty row if the pattern matches and no row otherwise.
    pub fn select(
        mut self,
        names: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self, Error> {
        self.selected.clear();
        for name in names {
            let name = name.as_ref();
            let name = name.strip_prefix('?').unwrap_or(name);
            if !self.variables.iter().any(|known| known == name) {
                let distance = |known: &&String| strsim::osa_distance(known, name);
                let nearest = self.variables.iter().min_by_key(distance).cloned();
                return Err(Error::UnknownVariable { name: name.to_owned(), nearest });
            }
            self.selected.push(name.to_owned());
        }
        Ok(self)
    }

    /// The pattern in which every step may follow its edge [either way](Expr::undirected).
    #[must_use]
    pub fn undirected(mut self) -> Self {
        self.atoms.iter_mut().for_each(|atom| atom.expression = atom.expression.undirected());
        self
    }

    /// The atoms, in the order given.
    pub fn atoms(&self) -> &[Atom] {
        &self.atoms
    }

    /// Every variable once, in order of appearance.
    pub fn variables(&self) -> &[String] {
        &self.variables
    }

    /// The place of one of the pattern's variables in [`variables`](Self::variables).
    pub(crate) fn number_of(&self, variable: &str) -> usize {
        self.variables.iter().take_while(|name| *name != variable).count()
    }

    /// The places of two terms in [`variables`](Self::variables), if both are variables.
    pub(crate) fn numbers_of(&self, [first, second]: &[Term; 2]) -> Option<[usize; 2]> {
        Some([first.as_variable()?, second.as_variable()?].map(|name| self.number_of(name)))
    }

    /// The pairs of variables that must differ.
    pub(crate) fn unequal_variables(&self) -> Vec<[usize; 2]> {
        self.unequal.iter().filter_map(|terms| self.numbers_of(terms)).collect()
    }

    /// The pattern with the variable `new` in place of `old`, and with each column once.
    pub(crate) fn renamed(&self, old: &str, new: &str) -> Self {
        let name = |name: &str| if name == old { new } else { name }.to_owned();
        let term =
            |term: &Term| term.as_variable().map_or(term.clone(), |v| Term::Variable(name(v)));
        let atom = |atom: &Atom| {
            Atom::new(term(&atom.subject), atom.expression.clone(), term(&atom.object))
        };
        let mut seen = std::collections::HashSet::new();
        Self {
            selected: self
                .selected
                .iter()
                .map(|v| name(v))
                .filter(|v| seen.insert(v.clone()))
                .collect(),
            unequal: self.unequal.iter().map(|terms| terms.each_ref().map(term)).collect(),
            ..Self::new(self.atoms.iter().map(atom))
        }
    }

    /// The columns of the answer.
    pub fn selected(&self) -> &[String] {
        &self.selected
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_bare = |c: char| c.is_alphanumeric() || c == '_' || c == '-';
        match self {
            Self::Variable(name) => write!(f, "?{name}"),
            Self::Node(name) if !matches!(&**name, "" | "_") && name.chars().all(is_bare) => {
                f.write_str(name)
            }
            Self::Node(name) => rpq_automata::internal::write_quoted(f, name),
        }
    }
}

impl fmt::Display for Atom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {} {}", self.subject, self.expression, self.object)
    }
}

/// Writes the atoms in the syntax that [`Pattern::parse`] reads. The selection is not part of it.
impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (position, atom) in self.atoms.iter().enumerate() {
            write!(f, "{}{atom}", if position == 0 { "" } else { " . " })?;
        }
        self.unequal.iter().try_for_each(|[first, second]| write!(f, " . {first} != {second}"))
    }
}
