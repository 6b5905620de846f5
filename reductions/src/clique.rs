//! k-Clique: the problem, its generator and its direct solver.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use crate::clique_paths::Grid;
use crate::undirected::{choose, permutation, share};
use crate::{Error, Undirected};

/// Does an undirected graph have k nodes that are all adjacent?
///
/// Its JSON form is `{"k": 2, "graph": {"nodes": 3, "edges": [[0, 1]]}}`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct Clique {
    k: u32,
    graph: Undirected,
    /// The answer, if the generator knows it.
    #[serde(skip)]
    planted: Option<bool>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Unchecked {
    k: u32,
    graph: Undirected,
}

impl TryFrom<Unchecked> for Clique {
    type Error = Error;

    fn try_from(problem: Unchecked) -> Result<Self, Error> {
        Self::new(problem.graph, problem.k)
    }
}

impl PartialEq for Clique {
    fn eq(&self, other: &Self) -> bool {
        self.k == other.k && self.graph == other.graph
    }
}

impl Eq for Clique {}

impl Clique {
    /// The question about `graph`. Fails unless `k` is from 1 to the number of nodes.
    pub fn new(graph: Undirected, k: u32) -> Result<Self, Error> {
        check_k(graph.node_count(), k)?;
        Ok(Self { k, graph, planted: None })
    }

    /// A graph of `n` nodes that has a clique of `k` if `answer` is true, and otherwise of `k` − 1.
    ///
    /// The nodes are dealt at random into a ring of five groups and `k` − 3 further groups. A group
    /// of the ring is joined to its two neighbours, and a further group to every other group.
    /// `density` is the share of those pairs of nodes that get an edge. One node of each group gets
    /// all its edges to the other such nodes, so from `k` + 2 nodes on the graph needs `k` colours
    /// and yet has no clique of `k`. For a yes, one chord of the ring is added. With `k` below 3, a
    /// yes is the ring alone, and a no has no edges.
    ///
    /// Fails unless `k` is from 1 to `n` and the density from 0 to 1, on a no for `k` = 1, and if
    /// [`to_acyclic_path`](Self::to_acyclic_path) would pass [`MAX_SIZE`](crate::MAX_SIZE).
    pub fn random(n: u32, k: u32, density: f64, answer: bool, seed: u64) -> Result<Self, Error> {
        check_k(n, k)?;
        if k == 1 && !answer {
            return Err(Error::Invalid("every node is a clique of 1, so the answer is yes".into()));
        }
        // This also bounds k, and with it the number of pairs of groups.
        let grid = Grid::new(n, k)?;

        // Until the shuffle, node i is in group i mod `groups`. The ring starts at group `ring`.
        let ring = k.saturating_sub(3);
        let groups = ring + 5;
        let size = |group: u32| u64::from((n + groups - 1 - group) / groups);
        let mut sides = Vec::new();
        for (low, high) in (0..groups).flat_map(|high| (0..high).map(move |low| (low, high))) {
            let count = share(size(low) * size(high), density)?;
            if high < n && (answer || k > 2) && (low < ring || matches!(high - low, 1 | 4)) {
                sides.push((low, high, count));
            }
        }
        let most = sides.iter().map(|side| side.2 + 1).sum::<u64>() + 1;
        Error::check_size("edges", grid.edge_count(most, 1) + 1)?;

        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let mut edges = Vec::with_capacity(most as usize);
        for (low, high, count) in sides {
            let width = size(high);
            let pair = |i| ((i / width) as u32 * groups + low, (i % width) as u32 * groups + high);
            edges.extend(choose(size(low) * width, count, &mut rng).into_iter().map(pair));
            edges.push((low, high));
        }
        if answer && k > 2 {
            edges.push((ring, ring + 2));
        }
        let name = permutation(n, &mut rng);
        let edges = edges.into_iter().map(|(u, v)| (name[u as usize], name[v as usize]));
        Ok(Self { k, graph: Undirected::new(n, edges)?, planted: Some(answer) })
    }

    /// The graph.
    pub fn graph(&self) -> &Undirected {
        &self.graph
    }

    /// The number of nodes in the clique that is sought.
    pub fn k(&self) -> u32 {
        self.k
    }

    /// Whether there is a clique, by direct search.
    ///
    /// Edges are directed towards the higher degree, which leaves each node d ≤ √(2m) successors
    /// for m edges. Growing cliques along them takes O(n + m·dᵏ⁻¹·log m) time at worst.
    pub fn solve(&self) -> bool {
        if self.k == 1 {
            return true;
        }
        let mut degree = vec![0u32; self.graph.node_count() as usize];
        self.graph.arcs().for_each(|(u, _)| degree[u as usize] += 1);
        let rank = |node: u32| (degree[node as usize], node);
        let mut arcs: Vec<_> = self.graph.arcs().filter(|&(u, v)| rank(u) < rank(v)).collect();
        arcs.sort_unstable();
        arcs.chunk_by(|a, b| a.0 == b.0).any(|fan| {
            self.has_clique_among(fan.iter().map(|arc| arc.1).collect(), self.k as usize - 1)
        })
    }

    /// Whether `size` of `nodes` are all adjacent, where `size` is at least 1.
    fn has_clique_among(&self, nodes: Vec<u32>, size: usize) -> bool {
        // Entry i holds the untried nodes that are adjacent to the i nodes chosen so far.
        let mut stack = vec![nodes];
        while let Some(mut rest) = stack.pop() {
            let missing = size - stack.len();
            let Some(node) = rest.pop().filter(|_| rest.len() + 1 >= missing) else { continue };
            if missing == 1 {
                return true;
            }
            let common = rest.iter().copied().filter(|&v| self.graph.has_edge(node, v)).collect();
            stack.extend([rest, common]);
        }
        false
    }

    pub(crate) fn known_answer(&self) -> bool {
        self.planted.unwrap_or_else(|| self.solve())
    }
}

fn check_k(n: u32, k: u32) -> Result<(), Error> {
    if k == 0 {
        Err(Error::Invalid("k is 0; a clique must have at least one node".into()))
    } else if k > n {
        Err(Error::Invalid(format!("a clique of {k} nodes is larger than its graph of {n}")))
    } else {
        Ok(())
    }
}
