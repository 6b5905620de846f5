//! The shape of a set of constraints on variables: its spanning forest and its cycles.

/// A variable of the pattern, or one that stands for a constant.
pub(crate) type Var = usize;

/// An edge of a spanning forest, seen from the root.
#[derive(Clone, Copy)]
pub(crate) struct Branch {
    /// Its place among the edges.
    pub(crate) edge: usize,
    /// Which of its two ends is nearer to the root.
    pub(crate) parent: usize,
}

/// The edges of a breadth-first spanning forest, parents first. Each tree's root is the first of
/// `roots` in it.
pub(crate) fn spanning(
    variables: usize,
    edges: &[[Var; 2]],
    roots: impl IntoIterator<Item = Var>,
) -> Vec<Branch> {
    let mut touching = vec![Vec::new(); variables];
    for (edge, ends) in edges.iter().enumerate() {
        (0..2).for_each(|parent| touching[ends[parent]].push(Branch { edge, parent }));
    }
    let (mut seen, mut branches) = (vec![false; variables], Vec::new());
    for root in roots.into_iter().chain(0..variables) {
        if std::mem::replace(&mut seen[root], true) {
            continue;
        }
        let mut queue = std::collections::VecDeque::from([root]);
        while let Some(variable) = queue.pop_front() {
            for &branch in &touching[variable] {
                let child = edges[branch.edge][1 - branch.parent];
                if !std::mem::replace(&mut seen[child], true) {
                    branches.push(branch);
                    queue.push_back(child);
                }
            }
        }
    }
    branches
}

/// For each variable, whether it is on a cycle or between two.
pub(crate) fn core(variables: usize, edges: &[[Var; 2]]) -> Vec<bool> {
    let mut neighbours = vec![Vec::new(); variables];
    for &[a, b] in edges {
        neighbours[a].push(b);
        neighbours[b].push(a);
    }
    let mut degrees: Vec<usize> = neighbours.iter().map(Vec::len).collect();
    let mut core: Vec<bool> = degrees.iter().map(|&degree| degree > 1).collect();
    let mut leaves: Vec<Var> = (0..variables).filter(|&variable| !core[variable]).collect();
    while let Some(leaf) = leaves.pop() {
        for &next in &neighbours[leaf] {
            degrees[next] -= 1;
            if degrees[next] <= 1 && std::mem::take(&mut core[next]) {
                leaves.push(next);
            }
        }
    }
    core
}

/// For each variable, the root of its tree in a spanning forest.
pub(crate) fn components(variables: usize, edges: &[[Var; 2]]) -> Vec<Var> {
    let mut roots: Vec<Var> = (0..variables).collect();
    for Branch { edge, parent } in spanning(variables, edges, []) {
        roots[edges[edge][1 - parent]] = roots[edges[edge][parent]];
    }
    roots
}
