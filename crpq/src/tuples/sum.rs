//! The number of path tuples behind each row, by summing hidden variables out.
//!
//! A hidden leaf becomes a weight on its neighbour's nodes, and a hidden variable between two others
//! becomes a matrix product. What is left is joined, and its bindings are added up.
//!
//! If all walks are kept, a leaf takes O(|D|·|q|) additions on an unambiguous automaton. So a chain
//! with one selected variable is linear (Martens et al., Proposition 6.1), and so is any tree. Other
//! selectors choose by pair of ends, and take a search from each node of an atom's smaller end. The
//! other modes count the paths of each pair too. The method loses when a matrix is far larger than the
//! answer.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;

use rpq_graph::{Graph, NodeId};
use rpq_pmr::{Grouping, Total};
use rpq_product::{Exhausted, Meter, NodeSet};

use super::atoms::Atoms;
use super::weights::{Matrix, Weights, carry, times};
use super::{Flow, loops, relay};
use crate::forest::{self, Var};
use crate::join::{Factor, Join};

type Sink<'s> = &'s mut dyn FnMut(&[NodeId], &Total) -> Flow;

/// The numbers of paths between the nodes of two variables.
enum Tie {
    /// Those of an atom, not yet counted.
    Atom(usize),
    Counted(Matrix),
}

/// The tuples behind a binding of the live variables are the product of `scale`, of its nodes'
/// weights and of its pairs' ties.
pub(super) struct Sum<'g, G> {
    atoms: Atoms<'g, G>,
    live: BTreeSet<Var>,
    /// A variable's weights are on exactly its domain. Without any, each node weighs 1.
    weights: Vec<Option<Weights>>,
    ties: Vec<([Var; 2], Tie)>,
    scale: Total,
    meter: Meter,
}

impl<'g, G: Graph> Sum<'g, G> {
    /// Gives `sink` each binding of `columns` that has tuples, with their number.
    pub(super) fn run(
        mut atoms: Atoms<'g, G>,
        columns: &[Var],
        sorted: bool,
        sink: Sink<'_>,
    ) -> Result<(), Exhausted> {
        atoms.narrow()?;
        let (variables, meter) = (atoms.network.domains.len(), atoms.network.budget.meter());
        let (live, weights) = ((0..variables).collect(), vec![None; variables]);
        let mut sum = Self { atoms, live, weights, ties: Vec::new(), scale: 1.into(), meter };
        for (atom, ends) in sum.atoms.ends.clone().into_iter().enumerate() {
            if ends[0] != ends[1] {
                sum.ties.push((ends, Tie::Atom(atom)));
            } else if !sum.is_zero() {
                let factors = loops::count(&mut sum.atoms, atom, &mut sum.meter)?;
                sum.weigh(ends[0], factors)?;
            }
        }
        while !sum.is_zero()
            && let Some((variable, neighbours)) = sum.next_hidden(columns)
        {
            sum.eliminate(variable, &neighbours)?;
        }
        sum.add_up_parts_without(columns)?;
        if sum.is_zero() { Ok(()) } else { sum.rows(columns, sorted, sink) }
    }

    /// The number of all tuples.
    pub(super) fn total(atoms: Atoms<'g, G>) -> Result<Total, Exhausted> {
        let mut total = Total::ZERO;
        Self::run(atoms, &[], false, &mut |_, tuples| {
            total += tuples;
            Flow::Continue(())
        })?;
        Ok(total)
    }

    fn is_zero(&self) -> bool {
        self.scale.is_zero() || self.atoms.network.is_empty()
    }

    /// Multiplies the weights of `variable` by `factors`, which are on nodes of its domain.
    fn weigh(
        &mut self,
        variable: Var,
        factors: impl IntoIterator<Item = (NodeId, Total)>,
    ) -> Result<(), Exhausted> {
        let mut factors: Vec<_> = factors.into_iter().collect();
        if let Some(old) = &self.weights[variable] {
            for (node, factor) in &mut factors {
                *factor = times(factor, &old[&*node], &mut self.meter)?;
            }
        }
        let network = &mut self.atoms.network;
        let nodes =
            NodeSet::from_nodes(network.graph.node_count(), factors.iter().map(|factor| factor.0));
        network.narrow(variable, nodes);
        let one = Total::from(1);
        let differ = factors.iter().any(|factor| factor.1 != one);
        self.weights[variable] = differ.then(|| factors.into_iter().collect());
        Ok(())
    }

    /// The hidden variable with the fewest neighbours, if those are at most two.
    fn next_hidden(&self, columns: &[Var]) -> Option<(Var, Vec<Var>)> {
        let mut neighbours = vec![BTreeSet::new(); self.weights.len()];
        for &([a, b], _) in &self.ties {
            neighbours[a].insert(b);
            neighbours[b].insert(a);
        }
        let free = self.atoms.network.flags(columns);
        let hidden = self.live.iter().copied().filter(|&v| !free[v] && neighbours[v].len() <= 2);
        let best = hidden.min_by_key(|&v| (neighbours[v].len(), self.atoms.domain_size(v)))?;
        Some((best, neighbours[best].iter().copied().collect()))
    }

    fn eliminate(&mut self, hidden: Var, neighbours: &[Var]) -> Result<(), Exhausted> {
        self.live.remove(&hidden);
        let weights = self.weights[hidden].take();
        let Some(&first) = neighbours.first() else {
            let unweighed = if weights.is_none() { self.atoms.domain_size(hidden) } else { 0 };
            let mut sum = Total::from(unweighed as u64);
            weights.iter().flat_map(Weights::values).for_each(|weight| sum += weight);
            self.scale *= &sum;
            return Ok(());
        };
        let ties = self.take_ties([first, hidden]);
        if let ([Tie::Atom(atom)], [_]) = (&ties[..], neighbours) {
            let factors = self.across(*atom, hidden, weights.as_ref())?;
            return self.weigh(first, factors);
        }
        let mut left = self.matrix([first, hidden], ties)?;
        if let Some(weights) = &weights {
            left.scale(|pair| weights.get(&pair[1]), &mut self.meter)?;
        }
        let Some(&last) = neighbours.get(1) else {
            let factors = left.row_sums(&mut self.meter)?;
            return self.weigh(first, factors);
        };
        let (ties, closing) = (self.take_ties([hidden, last]), self.take_ties([first, last]));
        let right = self.matrix([hidden, last], ties)?;
        let product = if closing.is_empty() {
            left.then(&right, |_| true, &mut self.meter)?
        } else {
            let closing = self.matrix([first, last], closing)?;
            let wanted = |pair| closing.get(pair).is_some();
            let mut product = left.then(&right, wanted, &mut self.meter)?;
            product.scale(|pair| closing.get(pair), &mut self.meter)?;
            product
        };
        self.ties.push((product.ends, Tie::Counted(product)));
        Ok(())
    }

    /// For each node at the other end of `atom`, its paths, each weighed by its node at `leaf`.
    fn across(
        &mut self,
        atom: usize,
        leaf: Var,
        weights: Option<&Weights>,
    ) -> Result<Weights, Exhausted> {
        let (paths, meter) = (self.atoms.paths(atom), &mut self.meter);
        let (side, mut sums) = (usize::from(self.atoms.ends[atom][1] == leaf), Weights::new());
        match weights {
            None => paths.count_by([Grouping::Target, Grouping::Source][side], |key, total| {
                sums.insert(key[0], total.clone());
                ControlFlow::Continue(())
            })?,
            Some(weights) if self.atoms.are_all_walks() => {
                let all = paths.representation()?;
                let reversed = (side == 1).then(|| all.graph().reversed(meter)).transpose()?;
                sums = carry(reversed.as_ref().unwrap_or(all.graph()), weights, meter)?;
            }
            Some(weights) => relay(|failure| {
                paths.count_by(Grouping::Pair, |pair, total| {
                    let term = failure.catch(times(total, &weights[&pair[side]], meter))?;
                    *sums.entry(pair[1 - side]).or_default() += &term;
                    ControlFlow::Continue(())
                })
            })?,
        }
        Ok(sums)
    }

    fn take_ties(&mut self, [a, b]: [Var; 2]) -> Vec<Tie> {
        let between = self.ties.extract_if(.., |tie| tie.0 == [a, b] || tie.0 == [b, a]);
        between.map(|tie| tie.1).collect()
    }

    /// The product, entry by entry, of `ties` between `ends`, within the domains.
    fn matrix(&mut self, ends: [Var; 2], ties: Vec<Tie>) -> Result<Matrix, Exhausted> {
        let mut product: Option<Matrix> = None;
        for tie in ties {
            let mut matrix = match tie {
                Tie::Counted(matrix) => matrix,
                Tie::Atom(atom) => {
                    let mut entries = Vec::new();
                    self.atoms.paths(atom).count_by(Grouping::Pair, |pair, total| {
                        entries.push(([pair[0], pair[1]], total.clone()));
                        ControlFlow::Continue(())
                    })?;
                    Matrix { ends: self.atoms.ends[atom], entries }
                }
            };
            let domains = matrix.ends.map(|end| self.atoms.network.domains[end].as_ref());
            let allows = |side: usize, node| domains[side].is_none_or(|d| d.contains(node));
            matrix.entries.retain(|(pair, _)| allows(0, pair[0]) && allows(1, pair[1]));
            matrix = matrix.led_by(ends[0], &mut self.meter)?;
            if let Some(other) = &product {
                matrix.scale(|pair| other.get(pair), &mut self.meter)?;
            }
            product = Some(matrix);
        }
        Ok(product.unwrap_or(Matrix { ends, entries: Vec::new() }))
    }

    /// Folds into the scale each connected part that has no column.
    fn add_up_parts_without(&mut self, columns: &[Var]) -> Result<(), Exhausted> {
        let edges: Vec<_> = self.ties.iter().map(|tie| tie.0).collect();
        let roots = forest::components(self.weights.len(), &edges);
        let mut parts = BTreeMap::<Var, Vec<Var>>::new();
        self.live.iter().for_each(|&v| parts.entry(roots[v]).or_default().push(v));
        columns.iter().for_each(|&column| _ = parts.remove(&roots[column]));
        for part in parts.values() {
            if self.is_zero() {
                break;
            }
            let mut sum = Total::ZERO;
            self.bindings(part, false, &mut |_, total| {
                sum += total;
                ControlFlow::Continue(())
            })?;
            self.scale = sum;
            self.live.retain(|variable| !part.contains(variable));
        }
        Ok(())
    }

    fn rows(mut self, columns: &[Var], sorted: bool, sink: Sink<'_>) -> Result<(), Exhausted> {
        let hidden = self.live.iter().filter(|variable| !columns.contains(variable));
        let variables: Vec<Var> = columns.iter().chain(hidden).copied().collect();
        if variables.is_empty() {
            _ = sink(&[], &self.scale);
            return Ok(());
        }
        if variables == columns {
            return self.bindings(columns, sorted, sink);
        }
        let mut rows = BTreeMap::<Vec<NodeId>, Total>::new();
        self.bindings(&variables, false, &mut |binding, total| {
            let row = &binding[..columns.len()];
            match rows.get_mut(row) {
                Some(sum) => *sum += total,
                None => _ = rows.insert(row.to_vec(), total.clone()),
            }
            ControlFlow::Continue(())
        })?;
        relay(|failure| {
            _ = rows.iter().try_for_each(|(row, total)| {
                failure.catch(self.meter.tick(1))?;
                sink(row, total)
            });
            Ok(())
        })
    }

    /// Lists the bindings of `variables`, which no tie leaves, and uses up their ties.
    fn bindings(
        &mut self,
        variables: &[Var],
        sorted: bool,
        sink: Sink<'_>,
    ) -> Result<(), Exhausted> {
        // A lone atom streams, with no matrix.
        let lone = match self.ties[..] {
            [(ends, Tie::Atom(atom))] if ends == variables => Some(atom),
            _ => None,
        };
        let place = |variable| variables.iter().position(|&v| v == variable);
        let (mut join, mut matrices) = (Join::new(&self.atoms.network, variables), Vec::new());
        while lone.is_none()
            && let Some((ends, places)) =
                self.ties.iter().find_map(|&([a, b], _)| Some(([a, b], [place(a)?, place(b)?])))
        {
            let ties = self.take_ties(ends);
            let matrix = self.matrix(ends, ties)?;
            if matrix.entries.is_empty() {
                return Ok(());
            }
            let pairs = matrix.entries.iter().map(|(pair, _)| (pair[0], pair[1])).collect();
            join.factors.push(Factor::of_pairs(ends, pairs, &self.atoms.network.budget));
            matrices.push((places, matrix));
        }
        relay(|failure| {
            let mut emit = |binding: &[NodeId], total: &Total| {
                let weighed = variables.iter().zip(binding);
                let weights = weighed.filter_map(|(&v, node)| self.weights[v].as_ref()?.get(node));
                let ties = matrices.iter().filter_map(|(at, m)| m.get(at.map(|at| binding[at])));
                let mut factors = weights.chain(ties).chain([total]);
                let multiply = |product, factor| times(&product, factor, &mut self.meter);
                sink(binding, &failure.catch(factors.try_fold(self.scale.clone(), multiply))?)
            };
            match lone {
                Some(atom) => self.atoms.paths(atom).count_by(Grouping::Pair, emit),
                None => join.for_each(sorted, u64::MAX, &mut |binding| emit(binding, &1.into())),
            }
        })
    }
}
