//! The result of a comparison.

use rpq_graph::NodeId;
use rpq_product::{Hop, Path};

/// Whether two representations agree.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Same,
    DifferOn(Path),
}

/// How a search came to one of its entries.
#[derive(Clone, Copy)]
pub(super) enum Origin {
    Start(NodeId),
    After(usize, Hop),
}

impl Origin {
    /// The path that leads here, given the origins of the earlier entries.
    pub(super) fn path(mut self, earlier: &[Origin]) -> Path {
        let mut hops = Vec::new();
        loop {
            match self {
                Self::After(entry, hop) => {
                    hops.push(hop);
                    self = earlier[entry];
                }
                Self::Start(start) => {
                    hops.reverse();
                    return Path { start, hops };
                }
            }
        }
    }
}
