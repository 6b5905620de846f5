//! A column of numbers or times as the costs or the order of a view's edges.

#![allow(dead_code)]

use std::borrow::Cow;

use rpq_graph::internal::{GraphParts, PropertyParts};
use rpq_graph::{CompactGraph, Direction, LabelId, NodeId, Properties};
use rpq_product::{Edge, Weights};

use super::{View, property};
use crate::error::{Error, ErrorKind, Result};

/// A whole number for each edge of a view's graph.
#[derive(Clone, Debug)]
pub(crate) struct ColumnWeights<'v> {
    /// One for each row of the view's graph.
    codes: Cow<'v, [u32]>,
    values: Values<'v>,
    bound: u128,
}

/// What a code weighs.
#[derive(Clone, Copy, Debug)]
enum Values<'v> {
    One,
    Code,
    Ranks(&'v [u32]),
    Words(&'v [u64]),
    /// The low word comes first.
    DoubleWords(&'v [u64]),
}

impl Values<'_> {
    #[inline(always)]
    fn of(self, code: u32) -> u128 {
        let code = code as usize;
        match self {
            Self::One => 1,
            Self::Code => code as u128,
            Self::Ranks(ranks) => ranks[code].into(),
            Self::Words(words) => words[code].into(),
            Self::DoubleWords(words) => {
                u128::from(words[2 * code]) | u128::from(words[2 * code + 1]) << 64
            }
        }
    }
}

impl ColumnWeights<'_> {
    /// Every edge weighs 1.
    pub(crate) fn ones() -> Self {
        Self { codes: Cow::Borrowed(&[]), values: Values::One, bound: 1 }
    }

    /// The weight of the edge in a row of the view's graph.
    #[inline(always)]
    pub(crate) fn of_row(&self, row: usize) -> u128 {
        match self.values {
            Values::One => 1,
            values => values.of(self.codes[row]),
        }
    }
}

impl Weights<CompactGraph> for ColumnWeights<'_> {
    #[inline]
    fn weight(&self, graph: &CompactGraph, edge: Edge) -> u128 {
        let row = graph.edge_row(edge.source, edge.label, edge.target, edge.copy);
        row.map_or(0, |row| self.of_row(row))
    }

    fn bound(&self) -> u128 {
        self.bound
    }

    #[inline(always)]
    fn for_each(
        &self,
        graph: &CompactGraph,
        node: NodeId,
        label: LabelId,
        direction: Direction,
        mut visit: impl FnMut(NodeId, u32, u128),
    ) {
        let forward = direction == Direction::Forward;
        let (mut row, ends) = match forward {
            true => graph.edge_rows(node, label),
            false => (0, graph.neighbour_slice(node, label, direction)),
        };
        let looks_up = !forward && !matches!(self.values, Values::One);
        let (mut before, mut copy) = (None, 0);
        for &far in ends {
            copy = if before == Some(far) { copy + 1 } else { 0 };
            before = Some(far);
            if looks_up && copy == 0 {
                let (first, targets) = graph.edge_rows(far, label);
                row = first + targets.partition_point(|&target| target < node);
            }
            visit(far, copy, self.of_row(row));
            row += 1;
        }
    }
}

impl View<'_> {
    /// The property `name` as costs, and the power of ten that they were multiplied by.
    ///
    /// Fails if an edge that some step could follow has anything but a number from zero up.
    pub(crate) fn costs(&self, name: &str) -> Result<(ColumnWeights<'_>, u16)> {
        let column = property(self.call.compact(), name, true)?;
        let dictionary = column.dictionary();
        let Some((scale, words, units)) = dictionary.units() else {
            let message = format!("the values of `{name}` differ too much in size for exact sums");
            return Err(Error::new(ErrorKind::Limit, message));
        };
        let values = if words == 1 { Values::Words(units) } else { Values::DoubleWords(units) };
        let bound = values.of(dictionary.numbers().end - 1);
        Ok((ColumnWeights { codes: column.codes().into(), values, bound }, scale))
    }

    /// Numbers that are in the order of the property `name`, and equal where its values are.
    ///
    /// Fails unless the edges that some step could follow have all numbers, or all times.
    pub(crate) fn order(&self, name: &str) -> Result<ColumnWeights<'_>> {
        let column = property(self.call.compact(), name, true)?;
        let dictionary = column.dictionary();
        let values = dictionary.ranks().map_or(Values::Code, Values::Ranks);
        let bound = dictionary.times().end.into();
        Ok(ColumnWeights { codes: column.codes().into(), values, bound })
    }
}
