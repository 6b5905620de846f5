//! Representative families of node sets.
//!
//! A set is kept only if at most q nodes outside it hit every set kept before. So whenever q nodes miss
//! a dropped set, they miss a kept one. Of sets with p nodes, at most (p+q choose p) are kept (Frankl,
//! "An Extremal Problem for Two Families of Sets"). A test takes at most p^q branches.

use rpq_product::{Exhausted, Meter};

/// The sets kept so far, all of one size.
#[derive(Default)]
pub(super) struct Family {
    nodes: Vec<u32>,
    count: usize,
}

impl Family {
    /// Keeps `set` unless the family represents it against `obstacles` nodes. Tells whether it did.
    pub(super) fn offer(
        &mut self,
        set: &[u32],
        obstacles: usize,
        meter: &mut Meter,
    ) -> Result<bool, Exhausted> {
        let keep = self.count == 0 || {
            let sets: Vec<_> = self.nodes.chunks_exact(set.len().max(1)).collect();
            !set.is_empty() && can_hit(&sets, &mut set.to_vec(), obstacles, meter)?
        };
        if keep {
            self.nodes.extend(set);
            self.count += 1;
        }
        Ok(keep)
    }
}

/// Whether at most `allowed` nodes, none of them barred, hit all `sets`. Recurses `allowed` deep.
fn can_hit(
    sets: &[&[u32]],
    barred: &mut Vec<u32>,
    allowed: usize,
    meter: &mut Meter,
) -> Result<bool, Exhausted> {
    let Some(&(mut tightest)) = sets.first() else { return Ok(true) };
    meter.tick(sets.len() * tightest.len())?;
    // Sets that share no usable node need a node each.
    let (mut fewest, mut packed, mut disjoint) = (usize::MAX, Vec::new(), 0);
    for &set in sets {
        let usable = set.iter().filter(|node| !barred.contains(node));
        let count = usable.clone().count();
        if !set.iter().any(|node| packed.contains(node)) {
            packed.extend(usable);
            disjoint += 1;
        }
        if count == 0 || disjoint > allowed {
            return Ok(false);
        }
        if count < fewest {
            (fewest, tightest) = (count, set);
        }
    }
    if sets.len() <= allowed {
        return Ok(true);
    }
    let before = barred.len();
    for node in tightest {
        if !barred.contains(node) {
            let missed: Vec<_> = sets.iter().copied().filter(|set| !set.contains(node)).collect();
            if can_hit(&missed, barred, allowed - 1, meter)? {
                return Ok(true);
            }
            barred.push(*node);
        }
    }
    barred.truncate(before);
    Ok(false)
}
