//! The paths of an acyclic path graph, by depth-first search.
//!
//! No preprocessing, and a delay linear in the length of the next path (Martens, Niewerth, Popp,
//! Vansummeren and Vrgoč, *Representing Paths in Graph Database Pattern Matching*, 5.11). It cannot
//! sort, merge equal paths or follow cycles: `radix` does those.

use rpq_product::{Exhausted, Hop, Meter, Path, PathGraph};

/// Lists the paths of an acyclic [`PathGraph`] in no set order, each as often as the graph holds it.
///
/// The time for a path is linear in its length.
///
/// See Martens, Niewerth, Popp, Vansummeren and Vrgoč, *Representing Paths in Graph Database
/// Pattern Matching*, 5.11.
#[derive(Clone, Debug)]
pub struct Walker<'a> {
    graph: &'a PathGraph,
    sources: &'a [u32],
    /// Arcs not yet followed, never none, with the number of hops before them. As vertices with no
    /// arc left are not here, going back takes constant time however long the last path was.
    branches: Vec<(usize, &'a [(Hop, u32)])>,
    path: Path,
}

impl<'a> Walker<'a> {
    /// Starts before the first path of `graph`, which must have no cycle.
    pub fn new(graph: &'a PathGraph) -> Self {
        Self { graph, sources: graph.sources(), branches: Vec::new(), path: Path::default() }
    }

    /// The next path, or `None` after the last.
    ///
    /// # Errors
    /// If the budget is used up, or a cycle leads to a path with as many edges as the graph has
    /// vertices.
    pub fn next(&mut self, meter: &mut Meter) -> Result<Option<&Path>, Exhausted> {
        loop {
            meter.tick(1)?;
            let vertex = if let Some((depth, arcs)) = self.branches.pop() {
                if depth + 1 == self.graph.vertex_count() {
                    let what = "edges in a path of an acyclic representation";
                    return Err(Exhausted::Size { what, limit: depth });
                }
                if arcs.len() > 1 {
                    self.branches.push((depth, &arcs[1..]));
                }
                self.path.hops.truncate(depth);
                self.path.hops.push(arcs[0].0);
                arcs[0].1
            } else if let Some((&source, rest)) = self.sources.split_first() {
                self.sources = rest;
                self.path.start = self.graph.node(source);
                self.path.hops.clear();
                source
            } else {
                return Ok(None);
            };
            let arcs = self.graph.arcs(vertex);
            if !arcs.is_empty() {
                self.branches.push((self.path.hops.len(), arcs));
            }
            if self.graph.is_target(vertex) {
                return Ok(Some(&self.path));
            }
        }
    }
}
