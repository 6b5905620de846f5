//! Walks on random graphs, against brute force.

use std::ops::ControlFlow;

use rpq_oracle::{EdgeList, Random};
use rpq_pmr::{Budget, Lengths, Path, Paths, Selector, Total};

use crate::{SELECTORS, ask, check, chosen, is_between, plain, restrict, some_nodes};

const LONGEST: usize = 4;

/// A ring, so that every node has an edge, and some more edges.
pub(crate) fn small_graph(random: &mut Random, nodes: u32, more: u32) -> EdgeList {
    let ring = (0..nodes).map(|node| (node, (node + 1) % nodes));
    let ends: Vec<_> =
        ring.chain((0..more).map(|_| (random.below(nodes), random.below(nodes)))).collect();
    EdgeList::new(
        ends.into_iter().map(|(s, t)| (s, random.pick(&["a", "a", "a", "b", "b", "c"]), t)),
    )
}

#[test]
fn every_output_agrees_with_brute_force() {
    for seed in 0..400 {
        let random = &mut Random::new(seed);
        let (nodes, size) = (2 + random.below(4), 1 + random.below(4));
        let (edges, text) = (small_graph(random, nodes, 3), random.expression_text(size));
        let (graph, allowed) =
            (edges.to_compact(), [(); 2].map(|()| some_nodes(random, nodes as usize)));
        let mut pool = rpq_oracle::paths(&edges, &text.parse().unwrap(), "walk", LONGEST);
        pool.retain(|path| is_between(path, &allowed));
        let (selector, length) = (random.pick(&SELECTORS), random.below(LONGEST as u32 + 1).into());
        let case = format!("seed {seed}: {text}, {selector}");

        // Without a bound, the first paths are those that a bound would leave.
        let unbounded = restrict(ask(&graph, &text), &allowed).keep(selector);
        let mut first = Vec::new();
        let sink = |path: &Path| {
            first.extend((path.hops.len() <= LONGEST).then(|| plain(path)));
            if path.hops.len() <= LONGEST {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        };
        unbounded.for_each_sorted(sink).unwrap();
        assert_eq!(first.len(), chosen(&pool, selector).len(), "{case}");
        let total = unbounded.count().unwrap();
        assert_eq!(total == Total::Infinite, unbounded.is_infinite().unwrap(), "{case}");
        let stored = unbounded.representation().unwrap();
        assert_eq!(stored.count(&Budget::default()).unwrap(), total, "{case}");

        let lengths = random.pick(&[
            Lengths::exactly(length),
            Lengths::ANY.at_most(length),
            Lengths::ANY.at_most(4),
        ]);
        pool.retain(|path| lengths.contains(path.0 as u64));
        check(|| restrict(ask(&graph, &text), &allowed).lengths(lengths), &pool, selector, &case);

        let once = ask(&graph, &text).keep(Selector::All).representation().unwrap();
        let twice = once.union(&once, &Budget::default()).unwrap();
        let pool: Vec<_> = pool.into_iter().flat_map(|path| [path.clone(), path]).collect();
        let make = || restrict(Paths::stored(&graph, &twice), &allowed).lengths(lengths);
        check(make, &pool, selector, &format!("{case}, stored twice"));
    }
}
