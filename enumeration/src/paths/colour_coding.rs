//! A path of exactly k edges that repeats no node, by colour coding.
//!
//! A trial gives each node one of k − 1 colours at random and looks for a path whose inner nodes
//! all differ in colour, in O(2ᵏ·|D|) steps. A given path passes with probability above e⁻ᵏ, so
//! O((2e)ᵏ·|D|·log(1/ε)) steps miss it with probability at most ε (Alon, Yuster and Zwick,
//! *Color-Coding*; Theorem 7 of Martens and Trautner, *Evaluation and Enumeration Problems for
//! Regular Path Queries*). It loses to backtracking on sparse graphs, where few paths have k edges
//! but a negative answer may still take every trial.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rpq_graph::{Graph, NodeId};
use rpq_product::internal::{Bits, RawBits, WORD, no_bits};
use rpq_product::{Budget, Exhausted, Hop, Meter, Path};

use super::by_length_corridor::{Corridor, has_nodes};

/// The table has a bit for each node and each set of colours, and takes at most 1 GiB.
const MAX_TABLE_BITS: u64 = 1 << 33;

/// An error probability that is not strictly between 0 and 1.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error("the error probability must be above 0 and below 1, but is {0}")]
pub struct InvalidProbability(f64);

/// A randomised search for a path of a given length that repeats no node.
///
/// The error is one-sided. A path that is returned is always right. If there is a path, the answer
/// is `None` with at most the error probability, taken over the choice of the seed.
///
/// For length k and error probability ε it takes O((2e)ᵏ·|D|·log(1/ε)) steps in a graph of size |D|
/// (Alon, Yuster and Zwick, *Color-Coding*; Martens and Trautner, *Evaluation and Enumeration
/// Problems for Regular Path Queries*, Theorem 7).
///
/// ```
/// use rpq_enumeration::{Budget, ColourCoding};
/// use rpq_enumeration::graph::CompactGraph;
///
/// let graph = CompactGraph::from_edges([("s", "a", "t"), ("s", "a", "u"), ("u", "a", "t")])?;
/// let (s, t) = (graph.node("s").unwrap(), graph.node("t").unwrap());
/// let path = ColourCoding::new(1e-9, 7)?.path(&graph, s, t, 2, &Budget::default())?;
/// assert_eq!(path.unwrap().hops.len(), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ColourCoding {
    error_probability: f64,
    seed: u64,
}

impl ColourCoding {
    /// The greatest length that is searched for.
    pub const MAX_LENGTH: usize = 24;

    /// A search that misses with at most `error_probability`. The same seed gives the same answers.
    pub fn new(error_probability: f64, seed: u64) -> Result<Self, InvalidProbability> {
        let is_valid = error_probability > 0.0 && error_probability < 1.0;
        is_valid
            .then_some(Self { error_probability, seed })
            .ok_or(InvalidProbability(error_probability))
    }

    /// The most colourings that are tried for a path of `length` edges, or `None` above
    /// [`MAX_LENGTH`](Self::MAX_LENGTH).
    pub fn trials(&self, length: usize) -> Option<u64> {
        (length <= Self::MAX_LENGTH).then(|| {
            let colours = length.saturating_sub(1);
            let success: f64 = (1..=colours).map(|i| i as f64 / colours as f64).product();
            ((self.error_probability.ln() / (-success).ln_1p()).ceil() as u64).max(1)
        })
    }

    /// A path of exactly `length` forward edges from `source` to `target` that repeats no node.
    ///
    /// A node that is not in the graph has no paths.
    ///
    /// # Errors
    ///
    /// Besides the budget's errors, [`Exhausted::Size`] if `length` is above
    /// [`MAX_LENGTH`](Self::MAX_LENGTH), or if the table would pass 1 GiB. It has 2^(`length` − 1)
    /// bits for each node that is near enough to both ends.
    pub fn path<G: Graph>(
        &self,
        graph: &G,
        source: NodeId,
        target: NodeId,
        length: usize,
        budget: &Budget,
    ) -> Result<Option<Path>, Exhausted> {
        budget.check()?;
        let what = "edges in a path found by colour coding";
        let trials =
            self.trials(length).ok_or(Exhausted::Size { what, limit: Self::MAX_LENGTH })?;
        if !has_nodes(graph, &[source, target]) {
            return Ok(None);
        }
        if source == target || length == 0 {
            return Ok((source == target && length == 0).then(|| Path::at(source)));
        }
        let meter = &mut budget.meter();
        let corridor = Corridor::new(graph, (source, target), None, length, &[], meter)?;
        if corridor.node_count() <= length {
            return Ok(None);
        }
        let mut table = ColourSetsSeen::new(corridor.node_count(), length - 1, budget)?;
        let mut colours = vec![0; corridor.node_count()];
        let mut random = ChaCha8Rng::seed_from_u64(self.seed);
        for _ in 0..trials {
            meter.tick(colours.len())?;
            colours.fill_with(|| random.random_range(0..(length as u8 - 1).max(1)));
            match trial(&corridor, &colours, length, &mut table, meter)? {
                Trial::Found(hops) => return Ok(Some(Path { start: source, hops })),
                Trial::NoWalk => break,
                Trial::Missed => table.clear(),
            }
        }
        Ok(None)
    }
}

enum Trial {
    Found(Vec<Hop>),
    Missed,
    /// The colours barred no step, so no other colouring can do better.
    NoWalk,
}

/// Searches the pairs of a node and the colours used on the way to it, each pair once.
fn trial(
    corridor: &Corridor,
    colours: &[u8],
    length: usize,
    table: &mut ColourSetsSeen,
    meter: &mut Meter,
) -> Result<Trial, Exhausted> {
    let mut stack = vec![(corridor.steps(0, length), 0_u32)];
    let mut hops = Vec::with_capacity(length);
    let mut outcome = Trial::NoWalk;
    while let Some((steps, used)) = stack.last_mut() {
        meter.tick(1)?;
        let Some(step) = steps.next() else {
            stack.pop();
            hops.pop();
            continue;
        };
        let room = length - hops.len() - 1;
        let with = *used | 1 << colours[step.place];
        if step.distance == 0 {
            if room == 0 {
                hops.push(step.hop);
                return Ok(Trial::Found(hops));
            }
        } else if with == *used {
            outcome = Trial::Missed;
        } else if table.insert(step.place, with) {
            hops.push(step.hop);
            stack.push((corridor.steps(step.place, room), with));
        }
    }
    Ok(outcome)
}

/// A set of pairs of a node and a set of colours.
struct ColourSetsSeen {
    colours: usize,
    bits: Bits,
    /// The words that are not zero.
    touched: Vec<u32>,
}

impl ColourSetsSeen {
    fn new(nodes: usize, colours: usize, budget: &Budget) -> Result<Self, Exhausted> {
        let limit = (MAX_TABLE_BITS >> colours).try_into().unwrap_or(usize::MAX);
        if nodes > limit {
            let what = "nodes in the colour coding table for this length";
            return Err(Exhausted::Size { what, limit });
        }
        let pairs = nodes << colours;
        budget.reserve(pairs.div_ceil(8))?;
        Ok(Self { colours, bits: no_bits(pairs), touched: Vec::new() })
    }

    /// Adds the pair, and says whether it is new.
    fn insert(&mut self, place: usize, set: u32) -> bool {
        let (bit, words) = (place << self.colours | set as usize, self.bits.as_raw_mut_slice());
        if words[bit / WORD] == 0 {
            self.touched.push((bit / WORD) as u32);
        }
        words.set_bit(bit)
    }

    fn clear(&mut self) {
        for word in self.touched.drain(..) {
            self.bits.as_raw_mut_slice()[word as usize] = 0;
        }
    }
}
