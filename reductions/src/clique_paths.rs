//! k-Clique as two disjoint paths, and as one path that repeats no node.
//!
//! These are Theorems 10 and 11 of Martens and Trautner, *Evaluation and Enumeration Problems for
//! Regular Path Queries*. A grid has a row for each member of the clique and a column for each node.
//! Each cell is a ladder with two rails of `b` edges, `u` and `v`, and k + 1 rungs of `a` edges. A
//! `b` path crosses each row, on the `u` rails and then on the `v` rails, and leaves out the one cell
//! where it changes over. An `a` path must pass through the free cells of every two rows, and can
//! do so only if their columns are adjacent. The edges are made in time linear in their number.

use crate::{Answer, Clique, Edge, Error, Instance, Name, Output, Question, Undirected};

/// A graph with the question whether it has two paths that share no node and repeat none.
///
/// The first path has a given length, and the second any length. No single path query asks this;
/// `DisjointPaths` of `rpq-enumeration` does.
#[derive(Clone, Debug)]
pub struct TwoPaths {
    problem: Clique,
    grid: Grid,
    coloured: bool,
}

impl TwoPaths {
    /// The graph's edges, made one at a time, and the same on every call.
    pub fn edges(&self) -> impl Iterator<Item = Edge> + use<> {
        let (grid, coloured) = (self.grid, self.coloured);
        let pieces = if coloured { 1 } else { grid.length() };
        let selectors = grid.selectors().enumerate().flat_map(move |(number, (from, to))| {
            let stop = move |i| match i {
                0 => from.clone(),
                _ if i == pieces => to.clone(),
                _ => format!("p{number}_{i}").into(),
            };
            (0..pieces)
                .map(move |i| (stop(i), if coloured { "b" } else { "a" }.into(), stop(i + 1)))
        });
        grid.verifiers(self.problem.graph())
            .map(|(from, to)| (from, "a".into(), to))
            .chain(selectors)
    }

    /// The source and the target of the first path.
    pub fn first(&self) -> [Name; 2] {
        [control(0), control(self.grid.rows)]
    }

    /// The source and the target of the second path.
    pub fn second(&self) -> [Name; 2] {
        [joint(0), joint(self.grid.rows)]
    }

    /// The number of edges of the first path, k′ = 5k(k − 1)/2 + 3k.
    pub fn length(&self) -> u64 {
        self.grid.length()
    }

    /// The labels to which the first and the second path must keep, if the graph has two colours.
    pub fn labels(&self) -> Option<[&'static str; 2]> {
        self.coloured.then_some(["a", "b"])
    }

    /// Whether there are such paths, from the planted answer or the direct solver.
    pub fn expected(&self) -> Answer {
        Answer::Exists(self.problem.known_answer())
    }
}

impl Clique {
    /// Asks for an `a` path of length k′ and a `b` path (Theorem 10).
    ///
    /// For n nodes and m edges, the graph has (2kn + 2)(k + 1) + k(k − 1)/2 nodes and
    /// kn(4k + 5) + k(k − 1)m edges. Fails if that passes [`MAX_SIZE`](crate::MAX_SIZE).
    pub fn to_coloured_disjoint_paths(&self) -> Result<TwoPaths, Error> {
        self.to_two_paths(true, 0)
    }

    /// Asks for two paths in a graph with one label, the first of length k′ (Theorem 11).
    ///
    /// Each of the kn(2k + 3) `b` edges of the coloured graph becomes a chain of k′ edges, too long
    /// for the first path. Fails if the graph passes [`MAX_SIZE`](crate::MAX_SIZE).
    pub fn to_disjoint_paths(&self) -> Result<TwoPaths, Error> {
        self.to_two_paths(false, 0)
    }

    /// Asks whether a path that repeats no node matches `b*/a{k′}` between two given nodes.
    ///
    /// The graph is the coloured one, with one more `b` edge from the end of the `b` path to the
    /// start of the `a` path. The `b` path comes first because it has only nᵏ choices, each of which
    /// leaves the `a` path one way. Fails if the graph passes [`MAX_SIZE`](crate::MAX_SIZE).
    pub fn to_acyclic_path(&self) -> Result<Instance, Error> {
        let paths = self.to_two_paths(true, 1)?;
        let ([source, before], [after, target]) = (paths.second(), paths.first());
        let expression = format!("b*/a{{{}}}", paths.length());
        let question = Question::Paths { expression, ends: [source, target], acyclic: true };
        let (bridge, problem) = ((before, "b".into(), after), self.clone());
        let edges = move || paths.edges().chain([bridge.clone()]);
        let expected = move || Answer::Exists(problem.known_answer());
        Ok(Instance::new(question, Output::Exists, edges, expected))
    }

    /// Whether there is a clique, given the answer to any of the three reductions.
    pub fn decode(&self, answer: &Answer) -> Result<bool, Error> {
        match answer {
            Answer::Exists(found) => Ok(*found),
            _ => Err(Error::Invalid("the answer must say whether a path exists".into())),
        }
    }

    /// The clique, ascending, given the nodes of the one path or of the first of the two paths.
    ///
    /// Fails if the path does not pick k nodes that are all adjacent.
    pub fn decode_path(&self, nodes: &[impl AsRef<str>]) -> Result<Vec<u32>, Error> {
        // The step out of a row's control node enters that row's free cell.
        let mut clique: Vec<u32> = Vec::new();
        for step in nodes.windows(2) {
            let row = clique.len() as u32;
            if row < self.k() && step[0].as_ref() == control(row) {
                let cell = step[1].as_ref().strip_prefix(&format!("u{row}_"));
                let column = cell.and_then(|cell| cell.split_once('_')?.0.parse::<u32>().ok());
                clique.extend(column.filter(|&column| column < self.graph().node_count()));
            }
        }
        let is_joined = |i: usize| clique[..i].iter().all(|&u| self.graph().has_edge(u, clique[i]));
        if clique.len() != self.k() as usize || !(0..clique.len()).all(is_joined) {
            return Err(Error::Invalid(format!("the path picks no clique of {} nodes", self.k())));
        }
        clique.sort_unstable();
        Ok(clique)
    }

    fn to_two_paths(&self, coloured: bool, extra_edges: u128) -> Result<TwoPaths, Error> {
        let grid = Grid::new(self.graph().node_count(), self.k())?;
        let pieces = if coloured { 1 } else { grid.length() };
        let edges = grid.edge_count(self.graph().edges().len() as u64, pieces);
        Error::check_size("edges", edges + extra_edges)?;
        Ok(TwoPaths { problem: self.clone(), grid, coloured })
    }
}

/// The shape of the construction. Rows, columns and rungs are numbered from 0.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Grid {
    rows: u32,
    columns: u32,
}

impl Grid {
    /// Fails if the cells alone are too many, so that no later count overflows.
    pub(crate) fn new(n: u32, k: u32) -> Result<Self, Error> {
        let grid = Self { rows: k, columns: n };
        Error::check_size("edges", grid.edge_count(0, 1)).map(|()| grid)
    }

    /// The number of edges, if the source graph has `edges` and each `b` edge is cut into `pieces`.
    pub(crate) fn edge_count(self, edges: u64, pieces: u64) -> u128 {
        let (k, n) = (u128::from(self.rows), u128::from(self.columns));
        k * n * (2 * k + 2 + (2 * k + 3) * u128::from(pieces)) + k * (k - 1) * u128::from(edges)
    }

    fn length(self) -> u64 {
        let k = u64::from(self.rows);
        5 * k * (k - 1) / 2 + 3 * k
    }

    fn cells(self) -> impl Iterator<Item = (u32, u32)> {
        (0..self.rows).flat_map(move |row| (0..self.columns).map(move |column| (row, column)))
    }

    /// The `b` edges: the rails, and the ways into, out of and past each cell.
    fn selectors(self) -> impl Iterator<Item = (Name, Name)> {
        let k = self.rows;
        self.cells().flat_map(move |(row, column)| {
            let before = if column == 0 { joint(row) } else { rail('u', row, column - 1, k) };
            let is_last = column + 1 == self.columns;
            let after = if is_last { joint(row + 1) } else { rail('v', row, column + 1, 0) };
            let at = move |side, rung| rail(side, row, column, rung);
            let rails = (0..k).flat_map(move |i| ['u', 'v'].map(|s| (at(s, i), at(s, i + 1))));
            rails.chain([
                (before.clone(), at('u', 0)),
                (at('v', k), after.clone()),
                (before, after),
            ])
        })
    }

    /// The `a` edges. From rung j of row i < j they lead to rung i of row j, and from there along an
    /// edge of the source graph back to rung j + 1 of row i.
    fn verifiers(self, graph: &Undirected) -> impl Iterator<Item = (Name, Name)> + use<> {
        let k = self.rows;
        let fixed = self.cells().flat_map(move |(row, column)| {
            let at = move |side, rung| rail(side, row, column, rung);
            let rungs = (0..=k).map(move |i| (at('u', i), at('v', i)));
            let arrivals = (0..row).map(move |i| (crossing(i, row), at('u', i)));
            let departures = (row + 1..k).map(move |j| (at('v', j), crossing(row, j)));
            let ends = [(control(row), at('u', row + 1)), (at('v', k), control(row + 1))];
            ends.into_iter().chain(rungs).chain(arrivals).chain(departures)
        });
        fixed.chain(graph.arcs().flat_map(move |(x, y)| {
            let pairs = (0..k).flat_map(|j| (0..j).map(move |i| (i, j)));
            pairs.map(move |(i, j)| (rail('v', j, x, i), rail('u', i, y, j + 1)))
        }))
    }
}

fn rail(side: char, row: u32, column: u32, rung: u32) -> Name {
    format!("{side}{row}_{column}_{rung}").into()
}

/// Where the `b` path enters `row`.
fn joint(row: u32) -> Name {
    format!("r{row}").into()
}

/// Where the `a` path starts to check `row` against the later rows.
fn control(row: u32) -> Name {
    format!("c{row}").into()
}

/// The only way for the `a` path from one row to a later one that it is checked against.
fn crossing(from: u32, to: u32) -> Name {
    format!("c{from}_{to}").into()
}
