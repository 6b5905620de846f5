//! The paths of a net in any order, in space for one of them.
//!
//! Walks meet no dead end, and must be finitely many. In another mode this is backtracking, which can
//! take exponential time between two paths; `ranked` wins where few are wanted.

use std::ops::ControlFlow::{Break, Continue};

use rpq_enumeration::Mode;
use rpq_product::Meter;

use super::net::{Link, Net};
use super::trace::Trace;
use super::{Flow, Sink, UNBOUNDED, add};

/// Gives `sink` each path that keeps to `mode` and costs at most `bound`.
pub(crate) fn list(net: &Net, mode: Mode, bound: u128, sink: Sink<'_>, meter: &mut Meter) -> Flow {
    let ahead = (bound != UNBOUNDED).then(|| net.distances(meter)).transpose()?;
    let mut trace = Trace::new(net, mode);
    for &source in &net.sources {
        trace.truncate(0);
        trace.path.start = net.node(source);
        let entry = [Link::silent(source)];
        // The arcs that are left at each vertex on the way, with the cost and length up to there.
        let mut stack = vec![(&entry[..], 0u128, 0)];
        while let Some((links, cost, length)) = stack.pop() {
            let Some((&Link { hop, to, cost: more }, others)) = links.split_first() else {
                continue;
            };
            meter.tick(1)?;
            stack.extend((!others.is_empty()).then_some((others, cost, length)));
            trace.truncate(length);
            let rest = ahead.as_ref().map_or(0, |ahead| ahead[to as usize].0);
            if cost.saturating_add(more).saturating_add(rest) > bound
                || hop.is_some_and(|hop| !trace.push(hop))
            {
                continue;
            }
            let cost = add(cost, more)?;
            if net.is_target[to as usize] && sink(&trace.path, cost)?.is_break() {
                return Ok(Break(()));
            }
            stack.push((net.links(to), cost, trace.path.hops.len()));
        }
    }
    Ok(Continue(()))
}
