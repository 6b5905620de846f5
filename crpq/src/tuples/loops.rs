//! The number of chosen paths from each node to itself, for an atom with one variable at both ends.
//!
//! Most such atoms are matched by a self-loop or a short cycle, and a question about paths for each
//! node would cost far more than those. So a node's first few walks are tried one by one, shortest
//! first, and only a node that they do not settle gets a question.

use rpq_enumeration::Mode;
use rpq_enumeration::internal::Quota;
use rpq_graph::{Graph, NodeId};
use rpq_pmr::{Selector, Total};
use rpq_product::{Exhausted, Meter, PathSpace, Vertex, Walks};

use super::atoms::Atoms;
use super::nearby::unless_too_large;

/// So many walks are tried from each node.
const FEW_WALKS: usize = 64;

/// The nodes of the domain that have a path of `atom` to themselves, each with the number of those.
pub(super) fn count<G: Graph>(
    atoms: &mut Atoms<'_, G>,
    atom: usize,
    meter: &mut Meter,
) -> Result<Vec<(NodeId, Total)>, Exhausted> {
    let Some(nodes) = atoms.network.domains[atoms.ends[atom][0]].clone() else {
        unreachable!("narrowing gives the variable of a loop a domain")
    };
    let mut walks = unless_too_large(Walks::new(&atoms.products[atom], atoms.max_states, meter))?;
    let (mut counts, mut tried) = (Vec::with_capacity(nodes.len()), Vec::new());
    for node in nodes.iter() {
        let few = match &mut walks {
            Some(space) => {
                let counted = count_few(space, node, atoms.selector, atoms.mode, &mut tried);
                meter.tick(tried.len())?;
                unless_too_large(counted)?
            }
            None => None,
        };
        walks.take_if(|_| few.is_none());
        let total = match few.flatten() {
            Some(count) => count.into(),
            None => atoms.between(atom, [Some(node); 2], meter, |paths| paths.count())?,
        };
        counts.extend((!total.is_zero()).then_some((node, total)));
    }
    Ok(counts)
}

/// The number of chosen paths from `node` to itself, if its first few walks tell. `tried` gets the
/// last vertex of each walk.
fn count_few<G: Graph>(
    walks: &mut Walks<'_, G>,
    node: NodeId,
    selector: Selector,
    mode: Mode,
    tried: &mut Vec<Vertex>,
) -> Result<Option<u64>, Exhausted> {
    // Up to this length, a closed walk repeats nothing that the mode forbids.
    let safe_length = match mode {
        Mode::Walk => u64::MAX,
        Mode::Trail | Mode::Simple => 1,
        _ => 0,
    };
    tried.clear();
    walks.starts(node, tried);
    let (mut quota, mut count, mut layer, mut length) =
        (Quota::new(selector), 0, 0..tried.len(), 0);
    while !layer.is_empty() {
        for &last in &tried[layer.clone()] {
            if walks.node(last) == node && walks.accepts(last) {
                if length > safe_length {
                    return Ok(None);
                }
                count += u64::from(quota.take(length));
            }
        }
        length += 1;
        if !quota.wants(length) {
            break;
        }
        for at in layer.clone() {
            walks.successors(tried[at], |next| tried.push(next))?;
            if tried.len() > FEW_WALKS {
                return Ok(None);
            }
        }
        layer = layer.end..tried.len();
    }
    Ok(Some(count))
}
