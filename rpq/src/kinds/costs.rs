//! Pairs with the least cost or length of their paths.

use std::ops::ControlFlow;

use rpq_enumeration::{Goal, WeightedPair, WeightedPairs};
use rpq_graph::internal::NamesParts;
use rpq_graph::{CompactGraph, Decimal};
use rpq_pmr::Total;

use super::pair_engines::{Bound, Measure};
use super::pairs::Pairs;
use crate::call::Call;
use crate::engine::{Engine, Run, Sink};
use crate::error::Result;
use crate::output::{Cell, Format, Out, write_rows};
use crate::plan::Plan;
use crate::question::Question;

/// The kind of [`crate::Costs`].
#[derive(Clone, Debug)]
pub struct Costs(pub(super) Pairs);

impl<'g> Question<'g, Pairs> {
    /// Adds to each pair the least cost of its paths: the exact sum of `property` over a path's edges.
    ///
    /// The run fails if an edge that some step could follow has a negative cost, or none.
    ///
    /// ```
    /// let table = "source,target,km\na,b,0.1\nb,c,0.2\na,c,5\n";
    /// let graph = rpq::Graph::read(table.as_bytes(), "roads.csv", &rpq::Loader::new())?;
    /// let (.., km) = graph.pairs("edge+")?.sources(["a"]).targets(["c"]).cost("km").iter().next().unwrap()?;
    /// assert_eq!(km.to_string(), "0.3");
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn cost(self, property: impl Into<String>) -> Question<'g, Costs> {
        self.measured(Measure::Sum(property.into()))
    }

    /// Adds to each pair the least number of edges of its paths.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob"), ("bob", "pays", "eve")])?;
    /// let row = graph.pairs("pays/pays")?.distance().iter().next().unwrap()?;
    /// assert_eq!(row, ("ann", "eve", 2.into()));
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn distance(self) -> Question<'g, Costs> {
        self.measured(Measure::Length)
    }

    fn measured(mut self, measure: Measure) -> Question<'g, Costs> {
        self.kind.weighting.measure = Some(measure);
        self.map(Costs)
    }
}

impl Question<'_, Costs> {
    /// Keeps the pairs whose cost or distance is at most `cost`. A negative one fails the run.
    ///
    /// ```
    /// let graph = rpq::Graph::from_edges([("ann", "pays", "bob"), ("bob", "pays", "eve")])?;
    /// assert_eq!(graph.pairs("pays+")?.distance().max_cost(1.into()).count()?, 2.into());
    /// # Ok::<(), rpq::Error>(())
    /// ```
    pub fn max_cost(mut self, cost: Decimal) -> Self {
        self.kind.0.weighting.max_cost = Some(cost);
        self
    }
}

impl Costs {
    fn run<T>(
        &self,
        call: &Call<'_>,
        run: impl FnOnce(&WeightedPairs<'_, CompactGraph>, u16) -> Result<T>,
    ) -> Result<T> {
        self.0.run(call, |bound| match bound {
            Bound::Weighted(pairs, scale) => run(pairs, scale),
            Bound::Plain(..) => unreachable!("this kind is only made with a measure"),
        })
    }
}

impl Engine for Costs {
    type Row<'g> = (&'g str, &'g str, Decimal);

    fn columns(&self, _: Format) -> Vec<String> {
        let is_length = matches!(self.0.weighting.measure, Some(Measure::Length));
        ["source", "target", if is_length { "distance" } else { "cost" }].map(Into::into).into()
    }

    fn check(&self, call: &Call<'_>) -> Result<()> {
        self.0.check(call)
    }

    fn list<'g>(&self, call: &Call<'g>, sink: Sink<'_, Self::Row<'g>>) -> Result<()> {
        self.list_runs(call, |run| match run {
            Run::One(row) => sink(row),
            Run::Many(rows) => rows.into_iter().try_for_each(&mut *sink),
        })
    }

    fn list_runs<'g>(
        &self,
        call: &Call<'g>,
        mut sink: impl FnMut(Run<Self::Row<'g>>) -> ControlFlow<()>,
    ) -> Result<()> {
        let name = |node| call.compact().node_name(node);
        self.run(call, |pairs, scale| {
            let named =
                |row: &WeightedPair| (name(row.0), name(row.1), Decimal::from_units(row.2, scale));
            list_weighted(pairs, call, &mut |rows| {
                sink(Run::Many(rows.iter().map(named).collect()))
            })
        })
    }

    fn explain(&self, call: &Call<'_>, goal: Goal) -> Result<Plan> {
        self.0.explain(call, goal)
    }

    fn exists(&self, call: &Call<'_>) -> Result<bool> {
        self.0.exists(call)
    }

    fn count(&self, call: &Call<'_>) -> Result<Total> {
        self.0.count(call)
    }

    fn write(&self, call: &Call<'_>, format: Format, out: Out<'_>) -> Result<u64> {
        let columns = &self.columns(format);
        self.run(call, |pairs, scale| {
            write_weighted(pairs, Some(scale), call, format, columns, out)
        })
    }
}

/// Gives `sink` the rows in ids, on this thread.
#[inline(never)]
pub(super) fn list_weighted(
    pairs: &WeightedPairs<'_, CompactGraph>,
    call: &Call<'_>,
    sink: &mut dyn FnMut(&[WeightedPair]) -> ControlFlow<()>,
) -> Result<()> {
    // A compact graph numbers its nodes in the order of their names.
    Ok(if call.sorted { pairs.for_each_sorted(sink) } else { pairs.for_each(sink) }?)
}

/// Writes `pairs`, on all threads unless they are to be sorted. With a `scale`, their costs are written too.
pub(super) fn write_weighted(
    pairs: &WeightedPairs<'_, CompactGraph>,
    scale: Option<u16>,
    call: &Call<'_>,
    format: Format,
    columns: &[String],
    out: Out<'_>,
) -> Result<u64> {
    let names = call.compact().node_names();
    write_rows(call, format, columns, out, &|listing| {
        let sink = || {
            let (mut buffer, mut line) = (listing.buffer(), Vec::new());
            move |rows: &[WeightedPair]| match scale {
                None => rows.iter().try_for_each(|row| buffer.nodes(names, &[row.0, row.1])),
                Some(scale) if buffer.is_verbatim(names) => rows.iter().try_for_each(|row| {
                    line.clear();
                    for node in [row.0, row.1] {
                        let (text, len) = names.padded(node.get());
                        append(text, len, &mut line);
                        line.push(b'\t');
                    }
                    append_cost(row.2, scale, &mut line);
                    buffer.line(&line)
                }),
                Some(scale) => rows.iter().try_for_each(|&(source, target, cost)| {
                    let [source, target] =
                        [source, target].map(|node| Cell::Text(names.get(node.get())));
                    buffer.row([source, target, Cell::Decimal(Decimal::from_units(cost, scale))])
                }),
            }
        };
        if call.sorted {
            list_weighted(pairs, call, &mut sink())
        } else {
            Ok(pairs.par_for_each(sink)?)
        }
    })
}

/// Appends the first `len` bytes of `text`. A copy of a fixed length that is then cut spares a call.
#[inline]
fn append(text: &[u8], len: usize, out: &mut Vec<u8>) {
    let end = out.len() + len;
    match text.first_chunk::<32>() {
        Some(chunk) if len <= chunk.len() => out.extend_from_slice(chunk),
        _ => out.extend_from_slice(&text[..len]),
    }
    out.truncate(end);
}

/// Appends `units` / 10^`scale` as a [`Decimal`] displays, without going through a formatter.
#[inline]
fn append_cost(units: u128, scale: u16, out: &mut Vec<u8>) {
    let mut buffer = itoa::Buffer::new();
    let digits = match u64::try_from(units) {
        Ok(word) => buffer.format(word),
        Err(_) => buffer.format(units),
    };
    if scale == 0 {
        return out.extend_from_slice(digits.as_bytes());
    }
    let (whole, fraction) = digits.split_at(digits.len().saturating_sub(scale.into()));
    out.extend_from_slice(if whole.is_empty() { b"0" } else { whole.as_bytes() });
    let significant = fraction.trim_end_matches('0');
    if !significant.is_empty() {
        out.push(b'.');
        out.resize(out.len() + usize::from(scale) - fraction.len(), b'0');
        out.extend_from_slice(significant.as_bytes());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cost_is_written_as_its_decimal_displays() {
        for units in [0, 1, 10, 105, 1500, 1 << 64, u128::MAX] {
            for scale in [0, 1, 2, 3, 4, 45] {
                let mut out = Vec::new();
                append_cost(units, scale, &mut out);
                assert_eq!(
                    str::from_utf8(&out),
                    Ok(&*Decimal::from_units(units, scale).to_string())
                );
            }
        }
    }
}
