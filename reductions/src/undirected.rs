//! The undirected graphs in which triangles and cliques are sought.

use std::sync::Arc;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize, Serializer};

use crate::Error;

/// An undirected graph without loops or parallel edges, on nodes numbered from 0.
///
/// Its JSON form is `{"nodes": 3, "edges": [[0, 1], [1, 2]]}`. Clones share their edges.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct Undirected {
    nodes: u32,
    #[serde(serialize_with = "serialize_edges")]
    edges: Arc<[(u32, u32)]>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Unchecked {
    nodes: u32,
    edges: Vec<(u32, u32)>,
}

impl TryFrom<Unchecked> for Undirected {
    type Error = Error;

    fn try_from(graph: Unchecked) -> Result<Self, Error> {
        Self::new(graph.nodes, graph.edges)
    }
}

fn serialize_edges<S: Serializer>(edges: &[(u32, u32)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(edges)
}

impl Undirected {
    /// The graph on `0..nodes` with these edges, given either way round. Repeats count once.
    ///
    /// Fails on a loop, an end that is not a node, or a size past [`MAX_SIZE`](crate::MAX_SIZE).
    pub fn new(nodes: u32, edges: impl IntoIterator<Item = (u32, u32)>) -> Result<Self, Error> {
        Error::check_size("nodes", nodes.into())?;
        let check = |(u, v): (u32, u32)| {
            let fault = if u.max(v) >= nodes {
                format!("leaves the graph, whose {nodes} nodes are numbered from 0")
            } else if u == v {
                "is a loop; an edge must join two different nodes".into()
            } else {
                return Ok((u.min(v), u.max(v)));
            };
            Err(Error::Invalid(format!("the edge [{u}, {v}] {fault}")))
        };
        let mut edges = edges.into_iter().map(check).collect::<Result<Vec<_>, _>>()?;
        edges.sort_unstable();
        edges.dedup();
        Error::check_size("edges", edges.len() as u128)?;
        Ok(Self { nodes, edges: edges.into() })
    }

    /// The number of nodes.
    pub fn node_count(&self) -> u32 {
        self.nodes
    }

    /// The edges in ascending order, each once, with its smaller end first.
    pub fn edges(&self) -> &[(u32, u32)] {
        &self.edges
    }

    /// Whether an edge joins `u` and `v`, in logarithmic time.
    pub fn has_edge(&self, u: u32, v: u32) -> bool {
        self.edges.binary_search(&(u.min(v), u.max(v))).is_ok()
    }

    /// Every edge in both directions.
    pub(crate) fn arcs(&self) -> impl Iterator<Item = (u32, u32)> + use<> {
        let edges = Arc::clone(&self.edges);
        (0..edges.len()).map(move |i| edges[i]).flat_map(|(u, v)| [(u, v), (v, u)])
    }
}

/// The share `density` of `total`, rounded. Fails unless the density is from 0 to 1.
pub(crate) fn share(total: u64, density: f64) -> Result<u64, Error> {
    if !(0.0..=1.0).contains(&density) {
        return Err(Error::Invalid(format!("the density is {density}; it must be from 0 to 1")));
    }
    // IEEE 754 fixes the result of each of these operations, so all machines agree.
    Ok(((total as f64 * density).round() as u64).min(total))
}

/// A uniform choice of `count` of the numbers below `total`, ascending, in time near `count`.
pub(crate) fn choose(total: u64, count: u64, rng: &mut ChaCha8Rng) -> Vec<u64> {
    let mut chosen = Vec::with_capacity(count as usize);
    if count > total / 8 {
        for i in 0..total {
            if rng.random_range(0..total - i) < count - chosen.len() as u64 {
                chosen.push(i);
            }
        }
    }
    // At most one draw in eight is a repeat, so the shortfall shrinks geometrically.
    while (chosen.len() as u64) < count {
        chosen.extend((chosen.len() as u64..count).map(|_| rng.random_range(0..total)));
        chosen.sort();
        chosen.dedup();
    }
    chosen
}

/// The numbers below `n` in a uniformly random order.
pub(crate) fn permutation(n: u32, rng: &mut ChaCha8Rng) -> Vec<u32> {
    let mut order: Vec<u32> = (0..n).collect();
    for i in 1..n {
        order.swap(i as usize, rng.random_range(0..=i) as usize);
    }
    order
}
