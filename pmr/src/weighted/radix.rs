//! The first path in radix order to each end, among the paths of a net with one first node.
//!
//! It searches breadth first, and ranks the paths of each length. Equal paths share a rank, so that
//! the hops after them are compared together.

use hashbrown::HashSet;
use rpq_product::{Exhausted, Meter};

use super::net::{Builder, Link, Net};

pub(crate) fn first_to_each_end(net: &Net, meter: &mut Meter) -> Result<Net, Exhausted> {
    let (mut builder, mut ends) = (Builder::default(), HashSet::new());
    let (mut seen, mut stack) = (vec![false; net.len()], Vec::new());
    // Each arc of the next length, after the rank of the path before it and that path's new vertex.
    let mut level: Vec<_> = net.sources.iter().map(|&at| (0, None, Link::silent(at))).collect();
    while !level.is_empty() {
        let (mut next, key) = (Vec::new(), |arc: &(usize, _, Link)| (arc.0, arc.2.hop));
        level.sort_by_key(key);
        for (rank, same) in level.chunk_by(|one, other| key(one) == key(other)).enumerate() {
            stack.extend(same.iter().map(|&(_, from, link)| (from, link)));
            while let Some((from, link)) = stack.pop() {
                if std::mem::replace(&mut seen[link.to as usize], true) {
                    continue;
                }
                let node = net.node(link.to);
                let is_first = net.is_target[link.to as usize] && ends.insert(node);
                let to = builder.vertex(node, is_first, meter)?;
                match from {
                    Some(from) => builder.link(from, Link { to, ..link }),
                    None => builder.source(to),
                }
                meter.tick(net.links(link.to).len())?;
                for &link in net.links(link.to) {
                    match link.hop {
                        Some(_) => next.push((rank, Some(to), link)),
                        None => stack.push((Some(to), link)),
                    }
                }
            }
        }
        level = next;
    }
    builder.finish(meter)
}
