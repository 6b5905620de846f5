//! A plan in words.

use rpq_enumeration::internal::{BoundParts, ExplanationParts};
use rpq_enumeration::{Bound, Explanation, Fact, Goal, Pairs};
use rpq_graph::Graph;
use rpq_product::Exhausted;

use super::{End, Finish, JoinPlan, Plan, Step};
use crate::forest::Var;
use crate::{Method, PatternAlgorithm, Query};

const CHOSEN: &str = "It was chosen in place of the planner's pick.";
const FIXED_PATTERN: &str =
    "The pattern's size is taken as fixed, and logarithmic factors are left out.";
const KERNEL: &str = "between the nodes left, by the algorithm for pairs that suits them";

impl Plan {
    pub(crate) fn render<G: Graph>(&self, query: &Query<'_, G>) -> Result<Explanation, Exhausted> {
        let links = query.pattern.atoms().iter().map(|atom| format!("`{atom}`")).collect();
        let mut text = Text { query, plan: self, links, steps: Vec::new() };
        let is_same_kind =
            |a: &Step, b: &Step| std::mem::discriminant(a) == std::mem::discriminant(b);
        self.steps.chunk_by(is_same_kind).for_each(|steps| text.tell(steps));
        let explanation = match self.finish {
            Finish::Named(PatternAlgorithm::OutputSensitive) => text.output_sensitive(),
            Finish::Named(PatternAlgorithm::Materialize) => text.materialize(),
            Finish::Join(ref join) => text.join(join),
            Finish::Pairs { from, output_sensitive } => match self.merged(&query.network) {
                Some(network) => {
                    text.direct(from, &self.pairs(&network, from, output_sensitive))?
                }
                None => text.filtered_pairs(from),
            },
        };

        let structure = &query.structure;
        let names =
            |bag: &Vec<Var>| bag.iter().map(|&v| &*query.pattern.variables()[v]).collect::<Fact>();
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

/// The sentences so far.
struct Text<'a, 'g, G> {
    query: &'a Query<'g, G>,
    plan: &'a Plan,
    /// What to call each link, by its id.
    links: Vec<String>,
    steps: Vec<String>,
}

impl<G: Graph> Text<'_, '_, G> {
    /// Tells some steps of one kind in one sentence.
    fn tell(&mut self, steps: &[Step]) {
        let mut subjects = Vec::new();
        for step in steps {
            subjects.push(match *step {
                Step::Implied(link) | Step::Guard(link) => self.links[link].clone(),
                Step::Merge { middle, links, ends } => {
                    let [from, to] = ends.map(|end| self.name(end));
                    self.links[links[0].0] = format!("the merged path from {from} to {to}");
                    self.name(middle)
                }
                Step::Loop { link, variable } => {
                    format!(
                        "of {} that {} leads back to themselves",
                        self.name(variable),
                        self.links[link]
                    )
                }
                Step::Narrow { cheapest: link, .. }
                | Step::Absorb((link, _))
                | Step::Sum((link, _)) => self.links.get(link).cloned().unwrap_or_default(),
                Step::Confine(ref cycle) => {
                    format!(
                        "of {}",
                        list(cycle.iter().map(|way| self.links[way.0].clone()).collect())
                    )
                }
                Step::FirstRows { .. } | Step::Calibrate => continue,
            });
        }
        let subjects = list(subjects);
        self.step(match steps[0] {
            Step::Implied(_) => format!("Leave out {subjects}: another atom between the same variables says as much."),
            Step::Guard(_) => format!("Find one match of {subjects}, whose nodes matter nowhere else."),
            Step::Merge { .. } => format!("Eliminate {subjects}: an unselected variable between two atoms merges them into one path."),
            Step::FirstRows { rows, filtered: false } => format!("Seek the first rows, up to {rows}: bind one variable at a time, and search only as far as its next node. If that stalls, go on as `{}`.", self.plan.complete_method()),
            Step::FirstRows { filtered: true, .. } => "Seek the first rows again among the nodes left, for a few times as long as the filters took.".into(),
            Step::Narrow { edges, .. } => format!("Narrow the possible nodes of the variables by one search for each atom, cheapest first. None looks cheaper than {subjects} (first edges to follow: about {edges})."),
            Step::Loop { .. } => format!("Keep the nodes {subjects}."),
            Step::Absorb(_) => format!("Use {subjects} only to filter, and compute no pairs there."),
            Step::Confine(_) => format!("Keep the variables {subjects} to one strongly connected component, since a match goes round a cycle of the graph."),
            Step::Calibrate => "Filter up and down a spanning tree of the atoms. Without a cycle, every node left is then part of a match.".into(),
            Step::Sum(_) => format!("From the leaves inwards, sum along {subjects} how many rows each node stands for. No row is listed."),
        });
    }

    /// The plan is that for the pairs of one link, and no step searches the graph.
    fn direct(mut self, from: End, pairs: &Pairs<'_, G>) -> Result<Explanation, Exhausted> {
        let plan = self.plan;
        let goal = if plan.columns.is_empty() { Goal::Exists } else { plan.goal };
        let inner = pairs.explain(goal)?;
        let (link, source) = (&self.links[from.0], ["start", "end"][from.1]);
        self.step(format!(
            "Find the pairs of {link} by `{}`, with its {source} as the source.",
            inner.algorithm()
        ));
        self.steps.extend_from_slice(inner.steps());
        let reason =
            format!("The pattern is one path, so there is nothing to join. {}", inner.reason());
        Ok(Explanation::new(plan.method().name(), reason, self.steps, inner.bound().clone()))
    }

    fn filtered_pairs(mut self, (link, _): End) -> Explanation {
        self.step(format!("Find the pairs of {} {KERNEL}. They are the rows.", self.links[link]));
        let bound = Bound::new(format!("O({} + |D|·√OUT)", self.filtering()))
            .with_note("If memory is short, it takes one search for each start node instead.");
        self.planned(bound)
    }

    fn join(mut self, join: &JoinPlan) -> Explanation {
        let sums = self.plan.steps.iter().any(|step| matches!(step, Step::Sum(_)));
        let (filtering, output) = (self.filtering(), self.lists() && self.plan.columns.len() > 1);
        if join.links.is_empty() && !sums {
            let output = if output { " + OUT" } else { "" };
            return self.planned(Bound::new(format!("O({filtering}{output})")));
        }
        if !join.links.is_empty() {
            let links = list(join.links.iter().map(|&link| self.links[link].clone()).collect());
            if join.cyclic {
                self.step(format!("Estimate the sizes of {links} from a few searches."));
                self.steps.extend(join.counts_cycle.then(|| CYCLE_COUNT.into()));
                self.step(ON_DEMAND);
            } else {
                self.step(format!("Compute {links} {KERNEL}."));
            }
            if !join.groups.is_empty() {
                self.step(format!(
                    "Group the values of {} by the selected nodes that they lead to, so that no row is made twice. If the groups are huge, repeated rows are dropped instead.",
                    self.names(join.groups.concat())
                ));
            }
            self.step(JOIN);
        }
        let bound = match (join.cyclic, &join.hidden[..]) {
            (true, _) => Bound::new("O(|V|·|D| + AGM)").with_note(AGM),
            (false, []) => Bound::new(format!("O({filtering} + |D|·√OUT + OUT)")),
            (false, hidden) => {
                Bound::new(format!("O({filtering} + |D|·√M + M)")).with_note(format!(
                    "M is the number of rows if {} were selected too.",
                    self.names(hidden.to_vec())
                ))
            }
        };
        self.planned(bound.with_note("An atom that is too large to store may cost a search each time a node's partners are read."))
    }

    /// The time that the filters take.
    fn filtering(&self) -> &'static str {
        let has_loop = self.plan.steps.iter().any(|step| matches!(step, Step::Loop { .. }));
        if has_loop { "|V|·|D|" } else { "|D|" }
    }

    fn planned(mut self, bound: Bound) -> Explanation {
        self.finish();
        let reason = match (self.plan.method(), &self.plan.finish) {
            (Method::FirstRows, _) => {
                "Few rows are wanted, and they may be found long before the atoms could be filtered."
            }
            (_, Finish::Join(JoinPlan { cyclic: true, .. })) => {
                "The atoms form a cycle. No filter can tell which nodes close it, and an atom may have far more pairs than there are rows."
            }
            (Method::FilterAndJoin, _) => {
                "Each cycle is one path from a variable to itself, and can become a filter."
            }
            _ => {
                "The pattern has no cycle, so searches in linear time can remove every node that is in no match before any pair is computed."
            }
        };
        self.told(reason, bound)
    }

    fn output_sensitive(mut self) -> Explanation {
        const FILTER: &str =
            "Filter from the leaves of the tree of atoms to its root, by one search for each atom.";
        const COMPUTE: &str = "From the root down, compute each atom between selected variables by the output-sensitive algorithm for pairs, from the nodes that the atom above it reached. Every pair found is in some row.";
        let structure = &self.query.structure;
        let selects = !self.plan.columns.is_empty();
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
        if self.plan.columns.len() < self.query.pattern.variables().len() {
            self.step("From the leaves up, join the atoms at each unselected variable that is off the cycles, and project it away.");
        }
        self.step(JOIN);
        self.finish();
        let structure = &self.query.structure;
        let bound = if !structure.is_acyclic() {
            Bound::new("O(|V|·|D| + AGM)").with_note(AGM)
        } else if self.plan.goal == Goal::Exists || structure.is_free_connex() {
            Bound::new(if self.lists() { "O(|V|·|D| + OUT)" } else { "O(|V|·|D|)" })
        } else {
            Bound::new("O(|V|·|D| + A·OUT)")
                .with_note("A is the most pairs of one atom, up to |V|² however small the answer.")
        };
        self.told(CHOSEN, bound)
    }

    /// The last step.
    fn finish(&mut self) {
        let limit = self.plan.limit.map(|limit| format!(", up to {limit}")).unwrap_or_default();
        let verb = match self.plan.goal {
            Goal::Exists => return self.step("Report whether a match is left."),
            Goal::Count => "Count the rows",
            Goal::ListSorted => "List the rows in order",
            _ => "List the rows",
        };
        self.step(format!("{verb}{limit}."));
    }

    fn told(self, reason: &str, bound: Bound) -> Explanation {
        Explanation::new(
            self.plan.method().name(),
            reason,
            self.steps,
            bound.with_note(FIXED_PATTERN),
        )
    }

    fn step(&mut self, step: impl Into<String>) {
        self.steps.push(step.into());
    }

    fn lists(&self) -> bool {
        matches!(self.plan.goal, Goal::List | Goal::ListSorted)
    }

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
const CYCLE_COUNT: &str = "If the atoms are one cycle and the estimates favour it, count without a join and stop: by sweeps of 512 nodes where atoms are large, or else by walks that meet halfway round, with nodes of high degree apart.";
const ON_DEMAND: &str = "On a cycle, take a variable's nodes from its smallest atom, and only test the others: from both ends at first, then by topological order. Compute an atom's pairs once that has cost as much.";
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
