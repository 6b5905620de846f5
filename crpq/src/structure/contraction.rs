//! The contracted query graph (Proposition 6), in one pass up the forest and one down.
//!
//! Eliminating a bound variable of degree 1 or 2 does not change in how many directions another
//! variable sees a free one. When none can be eliminated every leaf is free, so that number is the
//! degree. Hence the bound variables that stay are those that see a free one in three directions or
//! more, whatever the order of elimination.

use crate::forest::Var;

/// What is left of an acyclic query graph once every bound (unselected) variable with fewer than
/// three neighbours is gone: a leaf is dropped, and one with two neighbours is bridged by an edge.
///
/// Every free variable stays, even if it loses all its edges.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ContractedGraph {
    variables: Vec<Var>,
    bound: Vec<Var>,
    edges: Vec<(Var, Var)>,
}

impl ContractedGraph {
    /// Contracts a forest given as by [`arcs_from_free_roots`](super::arcs_from_free_roots).
    pub(super) fn of(arcs: &[[Var; 2]], free: &[bool]) -> Self {
        let mut children_towards_free = vec![0usize; free.len()];
        for &[parent, child] in arcs.iter().rev() {
            if free[child] || children_towards_free[child] > 0 {
                children_towards_free[parent] += 1;
            }
        }
        // The third direction is the one towards the root.
        let stays = |variable: Var| free[variable] || children_towards_free[variable] >= 2;

        let mut nearest_staying: Vec<Var> = (0..free.len()).collect();
        let mut edges = Vec::new();
        for &[parent, child] in arcs {
            let above = nearest_staying[parent];
            if stays(child) {
                edges.push((above.min(child), above.max(child)));
            } else {
                nearest_staying[child] = above;
            }
        }
        edges.sort_unstable();
        let variables: Vec<Var> = (0..free.len()).filter(|&variable| stays(variable)).collect();
        let bound = variables.iter().copied().filter(|&variable| !free[variable]).collect();
        Self { variables, bound, edges }
    }

    /// The variables that stay, ascending.
    pub fn variables(&self) -> &[usize] {
        &self.variables
    }

    /// The bound variables that stay, ascending. Each has at least three neighbours.
    pub fn bound(&self) -> &[usize] {
        &self.bound
    }

    /// The edges, ascending and with the smaller variable first. Each stands for a chain of atoms.
    pub fn edges(&self) -> &[(usize, usize)] {
        &self.edges
    }
}
