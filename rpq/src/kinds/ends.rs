//! The nodes at which pairs and paths may start and end.

use rpq_graph::NodeId;

use crate::error::Result;
use crate::names;
use crate::owned::Graph;

/// Some nodes by name, or all.
#[derive(Clone, Debug, Default)]
pub(super) struct End(Option<Vec<String>>);

impl End {
    pub(super) fn only(names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self(Some(names.into_iter().map(|name| name.as_ref().to_owned()).collect()))
    }

    pub(super) fn nodes(&self, graph: &Graph) -> Result<Option<Vec<NodeId>>> {
        self.0.as_deref().map(|names| names::nodes(graph, names)).transpose()
    }
}
