//! Orders the operands of joins, and lets a closure know the pairs that it is asked about.

use std::collections::BTreeMap;

use super::{Planner, is_open_closure, joins_variables_by_closure};
use crate::algebra::{Basic, End, Node, Op, Triple, Vars, Verb};

/// How many rows an operand is likely to have, from few to many.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Breadth {
    /// They are written out, or cut to a limit.
    Listed,
    /// Some end is a constant.
    Anchored,
    Edges,
    Closure,
}

fn breadth(node: &Node) -> Breadth {
    let operands = || node.op.operands().iter().map(breadth);
    match &node.op {
        Op::Values { .. } | Op::Seed(_) | Op::Slice { limit: Some(_), .. } => Breadth::Listed,
        Op::Group { keys, .. } if keys.is_empty() => Breadth::Listed,
        Op::Basic(basic) if basic.triples.is_empty() => Breadth::Listed,
        Op::Basic(basic)
            if basic
                .triples
                .iter()
                .any(|triple| triple.ends.iter().any(|end| end.as_variable().is_none())) =>
        {
            Breadth::Anchored
        }
        Op::Basic(basic) if joins_variables_by_closure(basic) => Breadth::Closure,
        Op::Basic(_) => Breadth::Edges,
        Op::Union(_) => operands().max().unwrap_or(Breadth::Listed),
        _ => operands().next().unwrap_or(Breadth::Listed),
    }
}

fn add(all: &mut Basic, more: Basic) {
    all.triples.extend(more.triples);
    all.guards.extend(more.guards);
    all.unequal.extend(more.unequal);
    all.tests.extend(more.tests);
}

/// The parts of `basic` that share no variable. Their product would be listed before other operands connect them.
fn components(basic: Basic) -> Vec<Basic> {
    if !basic.guards.is_empty() || !basic.unequal.is_empty() {
        return vec![basic];
    }
    let mut parts: Vec<(Vars, Basic)> = Vec::new();
    for triple in basic.triples {
        let (own, mut part): (Vars, _) = (triple.variables().collect(), Basic::default());
        let mut variables = own.clone();
        for (more, other) in parts.extract_if(.., |other| !other.0.is_disjoint(&own)) {
            variables.extend(more);
            add(&mut part, other);
        }
        part.triples.push(triple);
        parts.push((variables, part));
    }
    for (variables, part) in &mut parts {
        part.tests.extend(
            basic.tests.iter().filter(|test| variables.contains(&test.variables[0])).cloned(),
        );
    }
    parts.into_iter().map(|part| part.1).collect()
}

/// A pattern that each row of `node` matches, with the most of the `wanted` variables.
fn source<'n>(node: &'n Node, wanted: &Vars) -> Option<&'n Node> {
    match &node.op {
        Op::Basic(_) => Some(node),
        Op::Join(both) => both
            .iter()
            .filter_map(|side| source(side, wanted))
            .max_by_key(|found| found.certain.intersection(wanted).count()),
        Op::Optional([inner, _], _)
        | Op::Minus([inner, _])
        | Op::Filter(inner, _)
        | Op::Bind(inner, ..) => source(inner, wanted),
        _ => None,
    }
}

impl Planner {
    pub(super) fn join(&mut self, both: &[Node; 2]) -> Node {
        let (mut pending, mut basic, mut others) =
            (vec![&both[1], &both[0]], Basic::default(), Vec::new());
        while let Some(node) = pending.pop() {
            match &node.op {
                Op::Join([left, right]) => pending.extend([right, left]),
                // Its guards were those of the order that is now made anew.
                Op::Basic(more) => add(&mut basic, Basic { guards: Vec::new(), ..more.clone() }),
                _ => others.push(node.clone()),
            }
        }
        if others.is_empty() {
            return basic.into();
        }
        others.extend(components(basic).into_iter().map(Node::from));
        let mut waiting: Vec<_> = others.into_iter().map(|node| (breadth(&node), node)).collect();
        waiting.sort_by_key(|operand| operand.0);
        let mut joined = waiting.remove(0).1;
        while !waiting.is_empty() {
            let connected =
                waiting.iter().position(|next| !next.1.possible.is_disjoint(&joined.possible));
            let next = waiting.remove(connected.unwrap_or(0)).1;
            let next = self.guarded(&next, &joined);
            joined = Op::Join([joined, next]).into();
        }
        joined
    }

    /// The rows of `node`, or at least those that agree with a row of `outer`.
    ///
    /// Domains narrow each end of a closure by itself, which leaves all pairs between them. With the triples that
    /// bind both ends as guards, the closure lies on a cycle of atoms, where it is only tested.
    pub(super) fn guarded(&mut self, node: &Node, outer: &Node) -> Node {
        match &node.op {
            Op::Basic(basic) if basic.triples.iter().any(is_open_closure) => {
                let Some(source) = source(outer, &node.certain) else { return node.clone() };
                let Op::Basic(known) = &source.op else { return node.clone() };
                let paths =
                    known.triples.iter().filter(|triple| matches!(triple.verb, Verb::Path(_)));
                let shared =
                    &paths.clone().flat_map(Triple::variables).collect::<Vars>() & &node.certain;
                if shared.len() < 2 {
                    return node.clone();
                }
                let mut renamed = BTreeMap::new();
                let guards = paths.map(|triple| {
                    let ends = triple.ends.clone().map(|end| match end {
                        End::Variable(own) if !shared.contains(&own) => End::Variable(
                            *renamed.entry(own).or_insert_with(|| self.fresh_variable()),
                        ),
                        end => end,
                    });
                    Triple { ends, verb: triple.verb.clone() }
                });
                Basic {
                    guards: basic.guards.iter().cloned().chain(guards).collect(),
                    ..basic.clone()
                }
                .into()
            }
            Op::Union(_)
            | Op::Filter(..)
            | Op::Bind(..)
            | Op::Optional(..)
            | Op::Minus(_)
            | Op::Join(_) => {
                let is_narrowed =
                    |place| place == 0 || matches!(node.op, Op::Union(_) | Op::Join(_));
                node.op
                    .map(|place, operand| {
                        if is_narrowed(place) {
                            self.guarded(operand, outer)
                        } else {
                            operand.clone()
                        }
                    })
                    .into()
            }
            _ => node.clone(),
        }
    }
}
