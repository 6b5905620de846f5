//! The edges that lie on some path.

use rpq_enumeration::Goal;
use rpq_pmr::Edge;

use super::bound_paths::Purpose;
use super::paths::Paths;
use crate::call::Call;
use crate::engine::{Engine, Sink};
use crate::error::Result;
use crate::output::{Format, Out, picture_of_edges, write_each, write_line};
use crate::plan::Plan;
use crate::question::Question;
use crate::row::Row;

/// The kind of [`crate::Projection`].
#[derive(Clone, Debug)]
pub struct Projection(Paths);

impl<'g> Question<'g, Paths> {
    /// Asks for the edges that lie on some kept path, in order of names. [`Format::Dot`] and
    /// [`Format::Svg`] draw them.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob"), ("bob", "pays", "eve")])?;
    /// let edges = graph.paths("pays+")?.sources(["bob"]).projection();
    /// assert_eq!(*edges.iter().next().unwrap()?, ["bob", "pays", "eve"]);
    /// edges.write(rpq::Format::Dot, std::io::stdout())?;
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn projection(self) -> Question<'g, Projection> {
        self.map(Projection)
    }
}

impl Projection {
    fn edges(&self, call: &Call<'_>) -> Result<Vec<Edge>> {
        let mut edges = self.0.run(call, |paths| paths.projection())?;
        edges.truncate(call.room());
        Ok(edges)
    }
}

fn give<'g>(edges: &[Edge], call: &Call<'g>, sink: Sink<'_, Row<'g>>) -> Result<()> {
    _ = edges.iter().try_for_each(|&edge| sink(Row::of_edge(call.compact(), edge)));
    Ok(())
}

impl Engine for Projection {
    type Row<'g> = Row<'g>;

    fn columns(&self, _: Format) -> Vec<String> {
        ["source", "label", "target"].map(Into::into).into()
    }

    fn check(&self, call: &Call<'_>) -> Result<()> {
        self.0.check(call)
    }

    fn list<'g>(&self, call: &Call<'g>, sink: Sink<'_, Row<'g>>) -> Result<()> {
        give(&self.edges(call)?, call, sink)
    }

    fn explain(&self, call: &Call<'_>, _: Goal) -> Result<Plan> {
        self.0.plan(call, Purpose::Projection)
    }

    fn exists(&self, call: &Call<'_>) -> Result<bool> {
        Ok(!self.edges(&call.without_limit())?.is_empty())
    }

    fn write(&self, call: &Call<'_>, format: Format, out: Out<'_>) -> Result<u64> {
        let edges = self.edges(call)?;
        if !format.is_picture() {
            return write_each(call, format, &self.columns(format), out, &|sink| {
                give(&edges, call, sink)
            });
        }
        write_line(&picture_of_edges(call, &edges, format)?, out)?;
        Ok(edges.len() as u64)
    }
}
