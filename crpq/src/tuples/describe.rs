//! Puts a plan for path tuples in words.

use rpq_enumeration::internal::{BoundParts, ExplanationParts};
use rpq_enumeration::{Bound, Explanation, Goal, Mode};
use rpq_graph::Graph;
use rpq_pmr::Selector;
use rpq_product::Exhausted;

use super::Tuples;
use super::plan::{Plan, Scope};

const WALKS: &str = "Each atom binds a path. Representations hold those without listing them.";
const MODES: &str = "Each atom binds a path of the mode. Nodes that a walk joins may have none, \
                     so each atom is searched.";
const EMPTY: &str = "The selector or the limit allows no tuple.";

const ONE_ATOM: &str = "Search for a path of the only atom.";
const PROBE: &str = "List the bindings that walks match, and count the paths between their nodes \
                     until there are enough. If that stalls, sum along the atoms instead.";
const ROWS: &str = "List the rows that walks match, up to any limit, and keep only their nodes.";
const ROWS_WITH_TUPLES: &str =
    "Find as many rows with a tuple as the limit allows, and keep only their nodes.";
const BINDINGS: &str = "List the bindings of all variables. Each has a tuple, so stop if they \
                        reach the limit, and otherwise keep only their nodes.";
const NARROW: &str = "Narrow each variable to the nodes that its atoms can match.";
const LEAVES: &str =
    "Turn each hidden variable with one neighbour into a weight on that neighbour.";
const MIDDLES: &str = "Turn each hidden variable with two neighbours into a product of matrices.";
const JOIN: &str = "Join the counts that are left, and add them up by row.";
const BIND: &str = "List the bindings of all variables that walks match.";
const REPRESENT: &str = "For each, represent every atom's paths: at first by a search between its \
                         two ends, and later by one for all pairs that share a node.";
const EXPAND: &str = "List the combinations of those paths.";
const COMBINE: &str =
    "List the combinations of the atoms' paths, and find those as they are needed.";

impl<G: Graph> Tuples<'_, G> {
    pub(super) fn describe(&self, plan: Plan) -> Result<Explanation, Exhausted> {
        let (structure, walks) = (&self.query.structure, self.mode == Mode::Walk);
        let searches = || {
            Bound::new("O(P + J)")
                .with_note(
                    "P is the time of the atoms' searches, which can be exponential in the graph.",
                )
                .with_note("J is the work of joining their results.")
        };
        // With the steps come what is asked of each atom's paths, and the bound if those are walks.
        let (steps, asked, bound) = match plan {
            Plan::Match => return self.query.explain(Goal::Exists),
            Plan::Empty => return Ok(self.explanation(EMPTY, Vec::new(), Bound::new("O(1)"))),
            Plan::OneAtom => (vec![ONE_ATOM], Goal::Exists, searches()),
            Plan::Probe { .. } => (vec![PROBE], Goal::Count, searches()),
            Plan::List { .. } => (vec![BIND, COMBINE], Goal::List, searches()),
            Plan::Represent { expand } => {
                let bound = Bound::new("O(B + T·poly(|D|))")
                    .with_note("B is the time to list the bindings, and T the number of tuples.")
                    .with_note("Long paths add their lengths.");
                let steps = [BIND, REPRESENT].into_iter().chain(expand.then_some(EXPAND));
                (steps.collect(), Goal::List, bound)
            }
            Plan::Sum { by_row, scope } => {
                let first = match scope {
                    Scope::Everything => None,
                    Scope::Rows(_) => Some(ROWS),
                    Scope::RowsWithTuples(_) => Some(ROWS_WITH_TUPLES),
                    Scope::Bindings(_) => Some(BINDINGS),
                };
                // Taking leaves off a tree with one column leaves nothing else to do.
                let is_tree = structure.is_acyclic() && (!by_row || self.query.columns.len() <= 1);
                let rest =
                    if is_tree { &[NARROW, LEAVES][..] } else { &[NARROW, LEAVES, MIDDLES, JOIN] };
                let steps = first.into_iter().chain(rest.iter().copied()).collect();
                (steps, Goal::Count, self.bound_of_sum(is_tree, first.is_some()))
            }
        };
        let mut steps: Vec<_> = steps.into_iter().map(String::from).collect();
        if walks {
            let terms = "The pattern and the selector are taken as fixed, and an operation on \
                         counts as one step.";
            return Ok(self.explanation(WALKS, steps, bound.with_note(terms)));
        }
        let atoms = self.atoms(self.selector);
        for atom in 0..atoms.ends.len() {
            let plan = atoms.paths(atom).explain(asked)?;
            steps.push(format!("Atom {} runs `{}`. {}", atom + 1, plan.algorithm(), plan.reason()));
        }
        Ok(self.explanation(MODES, steps, searches()))
    }

    fn bound_of_sum(&self, is_tree: bool, lists_first: bool) -> Bound {
        let has_loop = self.query.network.edges().iter().any(|[from, to]| from == to);
        let is_linear = is_tree && !has_loop && self.selector == Selector::All;
        let mut terms = vec![if is_linear { "|D|" } else { "|V|·|D|" }];
        let extras = [
            (!is_tree, "J", "J is the work of the matrix products and of the join."),
            (lists_first, "B", "B is the time of the listing in the first step."),
        ];
        let extras = extras.iter().filter(|extra| extra.0);
        terms.extend(extras.clone().map(|extra| extra.1));
        let bound = Bound::new(format!("O({})", terms.join(" + ")));
        extras.fold(bound, |bound, extra| bound.with_note(extra.2))
    }

    fn explanation(&self, reason: &str, steps: Vec<String>, bound: Bound) -> Explanation {
        let structure = &self.query.structure;
        Explanation::new(self.method().name(), reason, steps, bound)
            .with_fact("acyclic", structure.is_acyclic())
            .with_fact("free_connex", structure.is_free_connex())
            .with_fact("contraction_width", structure.contraction_width())
    }
}
