//! The plan for path tuples, in words.

use rpq_enumeration::{Bound, Explanation, Goal, Mode};
use rpq_graph::Graph;
use rpq_pmr::Selector;
use rpq_product::Exhausted;

use super::Tuples;
use super::atoms::Atoms;

const REASON: &str = "Each atom binds a path. Representations hold those without listing them.";
const NARROW: &str = "Narrow each variable to the nodes that its atoms can match.";
const LEAVES: &str =
    "Turn each hidden variable with one neighbour into a weight on that neighbour.";
const MIDDLES: &str = "Turn each hidden variable with two neighbours into a product of matrices.";
const JOIN: &str = "Join the counts that are left, and add them up by row.";
const BIND: &str = "List the bindings of all variables.";
const EXPAND: &str = "For each, represent every atom's paths, and list their combinations.";
const MODE_REASON: &str = "Each atom binds a path of the mode. Nodes that a walk joins may have none, so each atom is searched.";
const TRY: &str =
    "List the bindings that walks match, and drop those that leave an atom without a path.";
const COMBINE: &str =
    "List the combinations of the atoms' paths, and find those as they are needed.";
const TERMS: &str =
    "The pattern and the selector are taken as fixed, and an operation on counts as one step.";

impl<G: Graph> Tuples<'_, G> {
    /// What would run for `goal`, why, and its bound. A list is that of [`for_each`](Self::for_each).
    pub fn explain(&self, goal: Goal) -> Result<Explanation, Exhausted> {
        self.plan(goal, true)
    }

    /// Like [`explain`](Self::explain), but a list is that of [`for_each_row`](Self::for_each_row).
    pub fn explain_rows(&self, goal: Goal) -> Result<Explanation, Exhausted> {
        self.plan(goal, false)
    }

    fn plan(&self, goal: Goal, expand: bool) -> Result<Explanation, Exhausted> {
        let (query, structure) = (&self.query, &self.query.structure);
        if self.mode != Mode::Walk {
            return self.explain_mode(goal, expand);
        }
        if goal == Goal::Exists {
            return query.explain(goal);
        }
        let one_column = goal == Goal::Count || query.columns.len() <= 1;
        let by_leaves = structure.is_acyclic() && one_column && query.algorithm.is_none();
        let (steps, bound) = if expand && goal != Goal::Count {
            let note = "B is the time to list the bindings, and T the number of tuples.";
            let bound = Bound::new("O(B + T·poly(|D|))").with_note(note);
            (vec![NARROW, BIND, EXPAND], bound.with_note("Long paths add their lengths."))
        } else if by_leaves {
            let linear = self.selector == Selector::All;
            (vec![NARROW, LEAVES], Bound::new(if linear { "O(|D|)" } else { "O(|V|·|D|)" }))
        } else {
            let note = "J is the work of the matrix products and of the join.";
            (vec![NARROW, LEAVES, MIDDLES, JOIN], Bound::new("O(|V|·|D| + J)").with_note(note))
        };
        let steps = steps.into_iter().map(String::from).collect();
        Ok(self.with_facts(Explanation::new(
            self.method().name(),
            REASON,
            steps,
            bound.with_note(TERMS),
        )))
    }

    fn explain_mode(&self, goal: Goal, expand: bool) -> Result<Explanation, Exhausted> {
        let (outline, of_atoms): (&[&str], _) = match goal {
            Goal::Exists => (&[NARROW, TRY], goal),
            _ if expand && goal != Goal::Count => (&[NARROW, TRY, COMBINE], goal),
            _ => (&[NARROW, LEAVES, MIDDLES, JOIN], Goal::Count),
        };
        let mut steps: Vec<_> = outline.iter().copied().map(String::from).collect();
        let atoms =
            Atoms::new(self.query.network.clone(), self.selector, self.mode, self.max_states);
        for atom in 0..atoms.ends.len() {
            let plan = atoms.paths(atom).explain(of_atoms)?;
            steps.push(format!("Atom {} runs `{}`. {}", atom + 1, plan.algorithm(), plan.reason()));
        }
        let bound = Bound::new("O(P + J)")
            .with_note(
                "P is the time of the atoms' searches, which can be exponential in the graph.",
            )
            .with_note("J is the work of joining their results.");
        Ok(self.with_facts(Explanation::new(self.method().name(), MODE_REASON, steps, bound)))
    }

    fn with_facts(&self, plan: Explanation) -> Explanation {
        let structure = &self.query.structure;
        plan.with_fact("acyclic", structure.is_acyclic())
            .with_fact("free_connex", structure.is_free_connex())
            .with_fact("contraction_width", structure.contraction_width())
    }
}
