//! The shape of a pattern, which decides how fast it can be evaluated.
//!
//! The notions are those of Abo Khamis, Hurjui, Kara, Olteanu and Suciu, *Output-Sensitive
//! Evaluation of Acyclic Conjunctive Regular Path Queries*, whose free variables are the selected
//! ones here. Everything takes time linear in the pattern, apart from sorting.

mod contraction;
mod decomposition;

use std::collections::HashMap;

pub use contraction::ContractedGraph;
pub use decomposition::Decomposition;

use crate::Pattern;
use crate::forest::{self, Var};

/// What the query graph of a pattern looks like.
///
/// Its vertices are the variables, numbered as in [`Pattern::variables`], and its edges are the
/// atoms between two variables. An atom with a constant only filters, so it is no edge.
///
/// ```
/// use rpq_crpq::{Pattern, Structure};
///
/// let star = Pattern::parse("?hub a ?x . ?hub b ?y . ?hub c ?z")?.select(["x", "y", "z"])?;
/// let structure = Structure::of(&star);
/// assert!(structure.is_acyclic() && !structure.is_free_connex());
/// assert_eq!(structure.contraction_width(), Some(1));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Structure {
    edges: Vec<[Var; 2]>,
    selected: Vec<bool>,
    /// `None` if the pattern is cyclic.
    decomposition: Option<Decomposition>,
    free_connex: bool,
}

impl Structure {
    /// Analyses `pattern` with its selection.
    pub fn of(pattern: &Pattern) -> Self {
        let numbers: HashMap<&str, Var> =
            pattern.variables().iter().map(String::as_str).zip(0..).collect();
        let edges: Vec<[Var; 2]> = (pattern.atoms().iter())
            .filter_map(|atom| {
                let [subject, object] = atom.terms().map(|term| term.as_variable());
                Some([numbers[subject?], numbers[object?]])
            })
            .collect();
        let mut selected = vec![false; numbers.len()];
        pattern.selected().iter().for_each(|name| selected[numbers[name.as_str()]] = true);

        let arcs = arcs_from_free_roots(&edges, &selected);
        let acyclic = arcs.len() == edges.len();
        // A tree with a selected variable has one as its root, so they are connected exactly when
        // none of them hangs below an unselected one.
        let free_connex =
            acyclic && arcs.iter().all(|&[parent, child]| selected[parent] || !selected[child]);
        let decomposition = acyclic.then(|| Decomposition::narrowest(&arcs, &selected));
        Self { edges, selected, decomposition, free_connex }
    }

    /// Whether the query graph is a forest. An atom with one variable at both ends is a cycle, and
    /// so are two atoms between the same two variables.
    pub fn is_acyclic(&self) -> bool {
        self.decomposition.is_some()
    }

    /// Whether the query graph is a forest whose selected variables are connected in each tree.
    pub fn is_free_connex(&self) -> bool {
        self.free_connex
    }

    /// The smallest contraction width of any free-connex tree decomposition, or `None` if the
    /// pattern is cyclic.
    pub fn contraction_width(&self) -> Option<usize> {
        self.decomposition().map(Decomposition::width)
    }

    /// A free-connex tree decomposition of the smallest contraction width, or `None` if the pattern
    /// is cyclic.
    pub fn decomposition(&self) -> Option<&Decomposition> {
        self.decomposition.as_ref()
    }

    /// The contracted query graph for the selected variables, or `None` if the pattern is cyclic.
    pub fn contracted(&self) -> Option<ContractedGraph> {
        self.contract(&self.selected)
    }

    /// The contracted query graph if the variables in `free` were the selected ones. `None` if the
    /// pattern is cyclic, or if one of the numbers is no variable's.
    pub fn contracted_for(&self, free: &[usize]) -> Option<ContractedGraph> {
        let mut flags = vec![false; self.selected.len()];
        for &variable in free {
            *flags.get_mut(variable)? = true;
        }
        self.contract(&flags)
    }

    fn contract(&self, free: &[bool]) -> Option<ContractedGraph> {
        self.is_acyclic()
            .then(|| ContractedGraph::of(&arcs_from_free_roots(&self.edges, free), free))
    }
}

/// A spanning forest as `[parent, child]` arcs, parents first. Every tree that has a free variable
/// has one as its root.
fn arcs_from_free_roots(edges: &[[Var; 2]], free: &[bool]) -> Vec<[Var; 2]> {
    let roots = (0..free.len()).filter(|&variable| free[variable]);
    (forest::spanning(free.len(), edges, roots).into_iter())
        .map(|branch| [branch.parent, 1 - branch.parent].map(|end| edges[branch.edge][end]))
        .collect()
}
