//! A query's plan, in words.
//!
//! Apart from stopping early at an empty answer, the plan follows from the pattern's shape. So it is
//! told by taking the evaluation's steps on the variables alone.

use std::collections::BTreeSet;

use rpq_enumeration::{Bound, Explanation, Fact, Goal, Pairs};
use rpq_graph::Graph;
use rpq_product::Exhausted;

use crate::forest::{self, Var};
use crate::{Method, Query, planned};

const CHOSEN: &str = "It was chosen in place of the planner's pick.";
const FIXED_PATTERN: &str =
    "The pattern's size is taken as fixed, and logarithmic factors are left out.";

impl<G: Graph> Query<'_, G> {
    /// What would run for `goal`, why, and its bound. It takes linear time at most, and finds no rows.
    ///
    /// The facts are `acyclic`, `free_connex`, `contraction_width` and `bags`,
    /// the last two undefined for a cyclic pattern. They describe the pattern's
    /// [`Structure`](crate::Structure), whatever the goal.
    pub fn explain(&self, goal: Goal) -> Result<Explanation, Exhausted> {
        self.network.budget.check()?;
        let columns = if goal == Goal::Exists { &[][..] } else { &self.columns };
        let links = self.pattern.atoms().iter().zip(self.network.edges());
        let plan = Plan {
            query: self,
            goal,
            free: self.network.flags(columns),
            links: links.map(|(atom, ends)| (ends, format!("`{atom}`"))).collect(),
            steps: Vec::new(),
        };
        let explanation = match (self.method(), self.direct(), &self.network.links[..]) {
            (Method::OutputSensitive, ..) => plan.output_sensitive(),
            (Method::Materialize, ..) => plan.materialize(),
            (.., [link]) if goal == Goal::Exists && link.ends[0] != link.ends[1] => {
                plan.direct(&self.network.pairs(link, 0))?
            }
            (_, Some(pairs), _) => plan.direct(&pairs)?,
            _ => plan.planned(),
        };

        let structure = &self.structure;
        let names =
            |bag: &Vec<Var>| bag.iter().map(|&v| &*self.pattern.variables()[v]).collect::<Fact>();
        let decomposition = structure.decomposition();
        Ok(explanation
            .with_fact("acyclic", structure.is_acyclic())
            .with_fact("free_connex", structure.is_free_connex())
            .with_fact("contraction_width", structure.contraction_width())
            .with_fact(
                "bags",
                decomposition.map(|tree| tree.bags().iter().map(names).collect::<Fact>()),
            ))
    }
}

/// A plan while it is being told.
struct Plan<'a, 'g, G> {
    query: &'a Query<'g, G>,
    goal: Goal,
    /// For each variable, whether the goal needs its value.
    free: Vec<bool>,
    /// The links that the steps so far have left, each with what to call it.
    links: Vec<([Var; 2], String)>,
    steps: Vec<String>,
}

impl<G: Graph> Plan<'_, '_, G> {
    fn direct(mut self, pairs: &Pairs<'_, G>) -> Result<Explanation, Exhausted> {
        let (ends, atom) = self.links.swap_remove(0);
        if self.goal != Goal::Exists && self.query.columns.len() == 1 {
            self.step(format!("Find the nodes that match {atom} by one search of the graph."));
            self.finish();
            let reason = "The pattern is one atom with a constant, so there is nothing to join.";
            return Ok(self.told(reason, Bound::new("O(|D|)")));
        }
        let turned = self.goal != Goal::Exists && self.query.columns.first() == Some(&ends[1]);
        let (source, target) = if turned { ("object", "subject") } else { ("subject", "object") };
        let inner = pairs.explain(self.goal)?;
        self.step(format!(
            "Find the pairs of {atom} by `{}`, with its {source} as the source and its {target} as the target.",
            inner.algorithm()
        ));
        self.steps.extend_from_slice(inner.steps());
        let reason =
            format!("The pattern is one atom, so there is nothing to join. {}", inner.reason());
        Ok(Explanation::new(self.query.method().name(), reason, self.steps, inner.bound().clone()))
    }

    fn planned(mut self) -> Explanation {
        self.filter_cheapest_first();
        let loops: Vec<_> = self.links.extract_if(.., |(ends, _)| ends[0] == ends[1]).collect();
        for (ends, atom) in &loops {
            self.step(format!(
                "Keep the nodes of {} that {atom} leads back to themselves.",
                self.name(ends[0])
            ));
        }
        self.contract();

        let on_cycle = forest::core(self.free.len(), &self.edges());
        let hidden = self.hidden();
        let bound = if !self.links.is_empty() {
            self.join(&hidden, &on_cycle)
        } else {
            self.finish();
            let base = if loops.is_empty() { "|D|" } else { "|V|·|D|" };
            let multiplies = self.lists() && self.query.columns.len() > 1;
            Bound::new(format!("O({base}{})", if multiplies { " + OUT" } else { "" }))
        };
        let reason = if self.query.structure.is_acyclic() {
            "The pattern has no cycle, so searches in linear time can remove every node that is in no match before any pair is computed."
        } else if on_cycle.contains(&true) {
            "The atoms form a cycle. Filters shrink them cheaply, but only a join can tell which nodes close the cycle."
        } else {
            "The only cycles are atoms from a variable to itself, and each of those can become a filter."
        };
        self.told(reason, bound)
    }

    fn filter_cheapest_first(&mut self) {
        let network = &self.query.network;
        let links =
            network.links.iter().zip(&self.links).filter(|(link, _)| link.ends[0] != link.ends[1]);
        let priced = links.map(|(link, (_, atom))| {
            let [forward, backward] = network.pairs(link, 0).estimated_start_costs();
            (forward.min(backward), atom)
        });
        if let Some((edges, atom)) = priced.min_by_key(|entry| entry.0) {
            self.step(format!(
                "Narrow the possible nodes of the variables by one search for each atom, cheapest first. None looks cheaper than {atom} (first edges to follow: about {edges})."
            ));
        }
    }

    /// The counterpart of `Network::contract`.
    fn contract(&mut self) {
        let on_cycle = forest::core(self.free.len(), &self.edges());
        let (mut filters, mut merged) = (Vec::new(), Vec::new());
        loop {
            let mut degrees = vec![0; self.free.len()];
            self.links.iter().flat_map(|link| link.0).for_each(|end| degrees[end] += 1);
            let Some(variable) = (0..degrees.len())
                .filter(|&v| !self.free[v] && !on_cycle[v] && matches!(degrees[v], 1 | 2))
                .min_by_key(|&v| degrees[v])
            else {
                break;
            };
            let touching: Vec<_> =
                self.links.extract_if(.., |link| link.0.contains(&variable)).collect();
            let far = |ends: &[Var; 2]| ends[usize::from(ends[0] == variable)];
            if let [(first, _), (second, _)] = &touching[..] {
                let ends = [far(first), far(second)];
                self.links.push((
                    ends,
                    format!(
                        "the merged path from {} to {}",
                        self.name(ends[0]),
                        self.name(ends[1])
                    ),
                ));
                merged.push(variable);
            } else {
                filters.extend(touching.into_iter().map(|link| link.1));
            }
        }
        if !filters.is_empty() {
            self.step(format!("Use {} only to filter, and compute no pairs there.", list(filters)));
        }
        if !merged.is_empty() {
            self.step(format!(
                "Eliminate {}: an unselected variable between two atoms merges them into one path, which may pass only through the nodes left for it.",
                self.names(merged)
            ));
        }
    }

    /// Tells what becomes of the links that contraction has left.
    fn join(&mut self, hidden: &[Var], on_cycle: &[bool]) -> Bound {
        const KERNEL: &str = "between the nodes left, by the algorithm for pairs that suits them";
        let links = list(self.links.iter().map(|link| link.1.clone()).collect());
        if self.links.len() == 1 && self.query.columns.len() == 2 {
            self.step(format!("Find the pairs of {links} {KERNEL}. They are the rows."));
            self.finish();
            return Bound::new("O(|D| + |D|·√OUT)")
                .with_note("If memory is short, it takes one search for each start node instead.");
        }
        let is_cyclic = on_cycle.contains(&true);
        self.step(if is_cyclic {
            "Filter up and down a spanning tree of the atoms."
        } else {
            "Filter up and down the tree of atoms. Every node left is then part of a match."
        });
        let lazy = self.goal == Goal::Exists
            || self.query.limit.is_some_and(|limit| limit < planned::FEW_ROWS);
        let folds = self.goal == Goal::Count && !lazy;
        if folds && !is_cyclic && hidden.is_empty() {
            self.step(format!("From the leaves inwards, sum along {links} how many rows each node stands for. No pair and no row is listed."));
            return Bound::new("O(|V|·|D|)");
        }
        let is_leaf =
            |end: &Var| self.links.iter().filter(|link| link.0.contains(end)).count() == 1;
        if folds
            && self
                .links
                .iter()
                .any(|(ends, _)| ends.iter().all(|&end| self.free[end]) && ends.iter().any(is_leaf))
        {
            self.step("Where a selected variable hangs on another by one atom, replace that atom by a count for each node.");
            self.step(format!("Compute the other atoms {KERNEL}."));
        } else if lazy {
            self.step(format!("Compute {links} between the nodes left, one node's partners at a time as the join asks for them."));
        } else {
            self.step(format!("Compute {links} {KERNEL}."));
        }

        let mut inner = self.edges();
        inner.retain(|ends| ends.iter().all(|&end| !self.free[end]));
        let block = forest::components(self.free.len(), &inner);
        let is_grouped =
            |&v: &Var| !hidden.iter().any(|&other| block[other] == block[v] && on_cycle[other]);
        let grouped: Vec<_> = hidden.iter().copied().filter(is_grouped).collect();
        if !grouped.is_empty() {
            self.step(format!(
                "Group the values of {} by the selected nodes that they lead to, so that no row is made twice. Under a small limit, or if the groups are huge, repeated rows are dropped instead.",
                self.names(grouped)
            ));
        }
        self.step(JOIN);
        self.finish();
        let bound = match (is_cyclic, hidden) {
            (true, _) => Bound::new("O(|V|·|D| + AGM)").with_note(AGM),
            (false, []) => Bound::new("O(|V|·|D| + OUT)"),
            (false, _) => Bound::new("O(|V|·|D| + M)").with_note(format!(
                "M is the number of rows if {} were selected too.",
                self.names(hidden.to_vec())
            )),
        };
        bound.with_note("An atom that is too large to store, or under a small limit, may cost a search each time the join reads a node's partners.")
    }

    fn output_sensitive(mut self) -> Explanation {
        const FILTER: &str =
            "Filter from the leaves of the tree of atoms to its root, by one search for each atom.";
        const COMPUTE: &str = "From the root down, compute each atom between selected variables by the output-sensitive algorithm for pairs, from the nodes that the atom above it reached. Every pair found is in some row.";
        let structure = &self.query.structure;
        let selects = self.free.contains(&true);
        let bound = match structure
            .decomposition()
            .filter(|_| selects && !structure.is_free_connex())
        {
            None if !selects => {
                self.step(FILTER);
                Bound::new("O(|D|)")
            }
            None => {
                self.steps.extend([FILTER, COMPUTE, JOIN].map(String::from));
                Bound::new("O(|D| + |D|·√P + OUT)").with_note(
                    "P is the most pairs of one atom that appear in the answer, so at most OUT.",
                )
            }
            Some(tree) => {
                self.step("Split the selected variables by the bags of the decomposition, and take the next three steps for each part that no other contains.");
                self.step("Eliminate each other variable that is in one or two atoms, by turning its atom into a filter or merging the two. Treat the variables that remain as selected.");
                self.steps.extend([FILTER, COMPUTE].map(String::from));
                self.step("Project each part to its own variables, and join the parts.");
                match tree.width() {
                    0 => Bound::new("O(|D| + |D|·√OUT + OUT)"),
                    1 => Bound::new("O(|D| + |D|·√(OUT·|V|) + OUT·|V|)"),
                    w => Bound::new(format!("O(|D| + |D|·√(OUT·|V|^{w}) + OUT·|V|^{w})")),
                }
            }
        };
        self.finish();
        self.told(CHOSEN, bound)
    }

    fn materialize(mut self) -> Explanation {
        self.step("Compute and store all pairs of every atom, whatever the other atoms allow.");
        self.step("Drop the pairs that have no partner in a neighbouring atom, up and down a spanning tree of the atoms.");
        if !self.hidden().is_empty() {
            self.step("From the leaves up, join the atoms at each unselected variable that is off the cycles, and project it away.");
        }
        self.step(JOIN);
        self.finish();
        let structure = &self.query.structure;
        let bound = if !structure.is_acyclic() {
            Bound::new("O(|V|·|D| + AGM)").with_note(AGM)
        } else if self.goal == Goal::Exists || structure.is_free_connex() {
            Bound::new(if self.lists() { "O(|V|·|D| + OUT)" } else { "O(|V|·|D|)" })
        } else {
            Bound::new("O(|V|·|D| + A·OUT)")
                .with_note("A is the most pairs of one atom, up to |V|² however small the answer.")
        };
        self.told(CHOSEN, bound)
    }

    /// The last step.
    fn finish(&mut self) {
        let limit = self.query.limit.map(|limit| format!(", up to {limit}")).unwrap_or_default();
        let verb = match self.goal {
            Goal::Exists => return self.step("Report whether a match is left."),
            Goal::Count => "Count the rows",
            Goal::ListSorted => "List the rows in order",
            _ => "List the rows",
        };
        self.step(format!("{verb}{limit}."));
    }

    fn told(self, reason: &str, bound: Bound) -> Explanation {
        Explanation::new(
            self.query.method().name(),
            reason,
            self.steps,
            bound.with_note(FIXED_PATTERN),
        )
    }

    fn step(&mut self, step: impl Into<String>) {
        self.steps.push(step.into());
    }

    fn lists(&self) -> bool {
        matches!(self.goal, Goal::List | Goal::ListSorted)
    }

    fn edges(&self) -> Vec<[Var; 2]> {
        self.links.iter().map(|link| link.0).collect()
    }

    /// The pattern's unselected variables that are still in a link.
    fn hidden(&self) -> Vec<Var> {
        let ends: BTreeSet<Var> = self.links.iter().flat_map(|link| link.0).collect();
        ends.range(..self.query.pattern.variables().len())
            .copied()
            .filter(|&v| !self.free[v])
            .collect()
    }

    /// Constants are leaves, so they are gone before any step needs a name.
    fn name(&self, variable: Var) -> String {
        let name = self.query.pattern.variables().get(variable);
        name.map_or_else(|| "a constant".into(), |name| format!("?{name}"))
    }

    fn names(&self, variables: Vec<Var>) -> String {
        list(variables.into_iter().map(|variable| self.name(variable)).collect())
    }
}

const JOIN: &str =
    "Join one variable at a time, giving each only the nodes that all of its atoms allow.";
const AGM: &str = "AGM is the most matches that atoms of these sizes can have on any graph: N^1.5 for a triangle with N pairs in each atom.";

/// `a, b and c`. The end of a long list is only counted.
fn list(mut items: Vec<String>) -> String {
    const MOST: usize = 8;
    if items.len() > MOST {
        let more = items.drain(MOST - 1..).len();
        items.push(format!("{more} more"));
    }
    let last = items.pop().unwrap_or_default();
    if items.is_empty() { last } else { format!("{} and {last}", items.join(", ")) }
}
