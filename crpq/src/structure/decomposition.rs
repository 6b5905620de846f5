//! A free-connex tree decomposition of the smallest contraction width (Definition 8), without search.
//!
//! A bag costs the number of bound variables left when the whole query graph is contracted with
//! only that bag's selected variables free. The width is the highest cost of a bag.
//!
//! Call a maximal connected set C of unselected variables a *region*, and its selected neighbours F
//! its *border*. Let b(C) be the number of variables at which the smallest subtree that connects F
//! branches. That subtree lies in F ∪ C and has F as its leaves, so all of them are in C. The
//! contraction width is the largest b(C), or 0 if there is no region:
//!
//! - *No decomposition is narrower.* The bags that meet C form a subtree, since C is connected. It
//!   shares no bag with the subtree S whose bags make up the selected variables. Each variable of F
//!   is in both subtrees, hence in the bag of S nearest to the other, which thus holds all of F.
//!   The b(C) branching variables are bound for that bag and see its variables in three directions,
//!   so they survive contraction.
//! - *This one is as narrow.* Take the bags F and F ∪ C for each region, which cost b(C), and a bag
//!   for each atom between selected variables and each selected variable still without one, which
//!   cost nothing. The query graph is a forest, so from the roots down each bag of selected
//!   variables shares at most one variable with the earlier ones and can hang on a bag that has it.
//!   These bags are S, and each F ∪ C hangs on a bag that holds F.

use super::ContractedGraph;
use crate::forest::Var;

/// A free-connex tree decomposition: a tree of sets of variables, called bags.
///
/// Each atom's variables share a bag, and the bags that hold any one variable are connected. The
/// bags with only selected variables come first, are connected, and hold every selected variable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decomposition {
    bags: Vec<Vec<Var>>,
    edges: Vec<(usize, usize)>,
    width: usize,
}

/// A maximal connected set of unselected variables.
#[derive(Clone, Default)]
struct Region {
    members: Vec<Var>,
    /// Its selected neighbours, the one nearest to the root first.
    border: Vec<Var>,
    /// How many members survive contraction.
    branching: usize,
}

impl Decomposition {
    /// Decomposes a forest given as by [`arcs_from_free_roots`](super::arcs_from_free_roots).
    pub(super) fn narrowest(arcs: &[[Var; 2]], selected: &[bool]) -> Self {
        let regions = regions(arcs, selected);
        let width = regions.iter().map(|region| region.branching).max().unwrap_or(0);
        let mut tree = Self { bags: Vec::new(), edges: Vec::new(), width };

        // For each selected variable, the first bag that holds it.
        let mut homes = vec![None; selected.len()];
        // For each region with a border of two or more, the bag that is its border.
        let mut border_bags = vec![None; selected.len()];
        for &[parent, child] in arcs.iter().filter(|&&[parent, _]| selected[parent]) {
            if selected[child] {
                tree.add_selected(&[parent, child], &mut homes);
            } else if regions[child].border.len() > 1 {
                border_bags[child] = Some(tree.add_selected(&regions[child].border, &mut homes));
            }
        }
        for variable in (0..selected.len()).filter(|&variable| selected[variable]) {
            if homes[variable].is_none() {
                tree.add_selected(&[variable], &mut homes);
            }
        }
        if tree.bags.is_empty() {
            tree.add(Vec::new(), None);
        }
        for (Region { mut members, border, .. }, border_bag) in regions.into_iter().zip(border_bags)
        {
            if !members.is_empty() {
                let parent = border_bag.or_else(|| homes[*border.first()?]);
                members.extend(border);
                tree.add(members, parent);
            }
        }
        tree
    }

    /// Adds a bag of selected variables, of which only the first may be in a bag already.
    fn add_selected(&mut self, variables: &[Var], homes: &mut [Option<usize>]) -> usize {
        let bag = self.add(variables.to_vec(), homes[variables[0]]);
        for &variable in variables {
            homes[variable].get_or_insert(bag);
        }
        bag
    }

    /// Hangs a bag on `parent`, or on the first bag if it shares no variable with any.
    fn add(&mut self, mut variables: Vec<Var>, parent: Option<usize>) -> usize {
        let bag = self.bags.len();
        variables.sort_unstable();
        self.bags.push(variables);
        if bag > 0 {
            self.edges.push((parent.unwrap_or(0), bag));
        }
        bag
    }

    /// The bags, each with its variables ascending. The first is empty if nothing is selected.
    pub fn bags(&self) -> &[Vec<usize>] {
        &self.bags
    }

    /// The edges of the tree, as positions in [`bags`](Self::bags): a parent and its later child.
    pub fn edges(&self) -> &[(usize, usize)] {
        &self.edges
    }

    /// The contraction width: the most bound variables that survive contraction when only one bag's
    /// selected variables are free.
    pub fn width(&self) -> usize {
        self.width
    }
}

/// Each region at the position of its member nearest to the root. The other positions are empty.
fn regions(arcs: &[[Var; 2]], selected: &[bool]) -> Vec<Region> {
    let mut regions = vec![Region::default(); selected.len()];
    let mut tops: Vec<Var> = (0..selected.len()).collect();
    for &[parent, child] in arcs {
        match (selected[parent], selected[child]) {
            (false, false) => tops[child] = tops[parent],
            (false, true) => regions[tops[parent]].border.push(child),
            (true, false) => regions[child].border.push(parent),
            (true, true) => {}
        }
    }
    for variable in (0..selected.len()).filter(|&variable| !selected[variable]) {
        regions[tops[variable]].members.push(variable);
    }
    // From inside a region, every way to a selected variable crosses its border, so one contraction
    // for the whole selection serves all regions.
    for &variable in ContractedGraph::of(arcs, selected).bound() {
        regions[tops[variable]].branching += 1;
    }
    regions
}
