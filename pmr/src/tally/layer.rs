//! From the numbers of paths of one length to those of the next, in one addition an arc.

use rpq_enumeration::Count;
use rpq_enumeration::internal::CountParts;
use rpq_product::internal::VertexIndex;
use rpq_product::{Exhausted, Meter, PathSpace, Vertex};

use super::word_map::WordMap;

/// Distinct vertices, each with the number of paths of one length that arrive there. None is 0.
pub(super) type Layer = Vec<(Vertex, Count)>;

/// A direction in which a space is explored.
pub(super) trait Way {
    /// Calls `visit` with the far end of each arc at `vertex`.
    fn follow(&mut self, vertex: Vertex, visit: impl FnMut(Vertex)) -> Result<(), Exhausted>;
}

/// Along the arcs.
pub(super) struct Forward<'a, S>(pub(super) &'a mut S);

impl<S: PathSpace> Way for Forward<'_, S> {
    #[inline(always)]
    fn follow(&mut self, vertex: Vertex, visit: impl FnMut(Vertex)) -> Result<(), Exhausted> {
        self.0.successors(vertex, visit)
    }
}

/// Scratch space in which the next layer is added up.
#[derive(Debug, Default)]
pub(super) struct Adder {
    words: WordMap,
    /// Successors of one vertex that have no place in the array of `words`.
    beyond: Vec<Vertex>,
    index: VertexIndex,
    counts: Vec<Count>,
}

impl Adder {
    /// Replaces `layer` by the next. `admit` gets each of its vertices with its count, and returns
    /// the count to keep, if any. Unless `exact` is set, counts stop at `u64::MAX`.
    pub(super) fn advance(
        &mut self,
        way: &mut impl Way,
        layer: &mut Layer,
        exact: bool,
        mut admit: impl FnMut(Vertex, Count) -> Option<Count>,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        if self.add_words(way, layer, exact, meter)? {
            layer.clear();
            layer.reserve(self.words.len());
            self.words.drain(|vertex, word| {
                if let Some(count) = admit(vertex, word.into()) {
                    layer.push((vertex, count));
                }
            });
        } else {
            self.add_counts(way, layer, meter)?;
            let sums = self.index.vertices().iter().zip(self.counts.drain(..));
            layer.extend(sums.filter_map(|(&vertex, sum)| Some((vertex, admit(vertex, sum)?))));
        }
        Ok(())
    }

    /// Adds in machine words. Gives up, and returns false, if the sums must be exact and may not be.
    fn add_words(
        &mut self,
        way: &mut impl Way,
        layer: &Layer,
        exact: bool,
        meter: &mut Meter,
    ) -> Result<bool, Exhausted> {
        self.words.clear();
        self.beyond.clear();
        // No sum exceeds the sum of them all, so one test a vertex finds every overflow.
        let mut all = 0u64;
        for (vertex, count) in layer {
            let Some(word) = count.to_u64() else { return Ok(false) };
            let (sums, reached) = self.words.dense_mut();
            let (beyond, mut degree) = (&mut self.beyond, 0);
            let seen = &mut degree;
            way.follow(
                *vertex,
                #[inline(always)]
                move |next| {
                    *seen += 1;
                    if next < sums.len() as u64 {
                        let sum = sums[next as usize];
                        sums[next as usize] = sum.saturating_add(word);
                        if sum == 0 {
                            reached.push(next);
                        }
                    } else {
                        beyond.push(next);
                    }
                },
            )?;
            for next in self.beyond.drain(..) {
                self.words.update(next, |sum| sum.saturating_add(word));
            }
            meter.tick(1 + degree)?;
            all = all.saturating_add(word.saturating_mul(degree as u64));
            if exact && all == u64::MAX {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Adds in numbers of any size, and frees those of `layer` as it goes.
    fn add_counts(
        &mut self,
        way: &mut impl Way,
        layer: &mut Layer,
        meter: &mut Meter,
    ) -> Result<(), Exhausted> {
        self.index.clear();
        self.counts.clear();
        for (vertex, count) in layer.drain(..) {
            let mut degree = 0;
            way.follow(vertex, |next| {
                degree += 1;
                match self.index.insert(next) {
                    (_, true) => self.counts.push(count.clone()),
                    (number, false) => self.counts[number as usize] += &count,
                }
            })?;
            meter.tick(1 + degree * count.words())?;
        }
        Ok(())
    }
}
