//! The planner's choices for paths, in words.

use rpq_automata::{Classes, Transitive};
use rpq_enumeration::{Bound, Explanation, Goal, Lengths, Mode, PathAlgorithm, Selector};
use rpq_graph::Graph;
use rpq_product::Exhausted;

use super::Paths;
use super::space::Origin;

impl<G: Graph> Paths<'_, G> {
    /// What would run for `goal`, why, and its bound. It takes linear time at most.
    pub fn explain(&self, goal: Goal) -> Result<Explanation, Exhausted> {
        let asked = if goal == Goal::Exists {
            self.clone().keep(Selector::AllShortest)
        } else {
            self.clone()
        };
        let explanation = if asked.is_restricted() {
            self.explain_restricted(goal)
        } else {
            self.explain_walks(goal)?
        };
        let Some(classes) = self.classes().filter(|_| self.mode != Mode::Walk) else {
            return Ok(explanation);
        };
        Ok(explanation
            .with_fact("downward_closed", classes.downward_closed().is_some())
            .with_fact("simple_transitive", classes.transitive().is_some())
            .with_fact("cut_border", classes.transitive().map(cut_border))
            .with_fact("tractable", classes.tractable().is_some())
            .with_fact("tractable_n", classes.tractable().map(|(_, n)| n))
            .with_fact("guarantee", self.guarantee().map(PathAlgorithm::name)))
    }

    /// The algorithm whose guarantee holds for this question.
    fn guarantee(&self) -> Option<PathAlgorithm> {
        match self.algorithm {
            Some(PathAlgorithm::Backtrack) => None,
            chosen => chosen.or_else(|| self.guaranteed()),
        }
    }

    fn explain_restricted(&self, goal: Goal) -> Explanation {
        let first = self.algorithm.unwrap_or(PathAlgorithm::Backtrack);
        let (union, tractable) = (
            self.classes().and_then(Classes::transitive),
            self.classes().and_then(Classes::tractable),
        );
        let (class, method, bound) = match (self.guarantee(), union, tractable) {
            (Some(PathAlgorithm::Yen), ..) => (
                "The language is downward closed: a match stays one when steps are left out.".to_owned(),
                "Yen's method, which completes a path by breadth-first search",
                Bound::new("O(L·Δ·M·|D|) between two paths of a pair").with_note("L is the length of a path, Δ the largest degree, and M the size of the minimal automaton."),
            ),
            (Some(PathAlgorithm::Fpt), Some(union), _) => (
                format!("The expression is a union of simple transitive expressions, with cut border {}.", cut_border(union)),
                "Yen's method, which completes a path through representative families",
                Bound::new("f(k)·|D|^O(1 + c) between two paths of a pair").with_note(format!(
                    "k = {} is the number of steps outside the starred set, f is exponential, and c = {} is the cut border.",
                    union.iter().map(Transitive::steps).max().unwrap_or(0),
                    cut_border(union),
                )),
            ),
            (Some(_), _, Some((dfa, n))) => (
                "The language is in the tractable class C_tract.".to_owned(),
                "Yen's method, which completes a path by trying summaries and filling their gaps",
                Bound::new("|D|^O(M·(N + 1)) between two paths of a pair")
                    .with_note(format!("M = {} is the size of the minimal automaton, and N = {n}.", dfa.state_count())),
            ),
            _ => (
                "There is no guarantee on the time between results; a timeout bounds the whole.".to_owned(),
                "",
                Bound::new("exponential in |D|"),
            ),
        };
        let mut steps = Vec::new();
        if first == PathAlgorithm::Backtrack {
            steps.push("Backtrack from each source, leaving out steps from which no walk reaches a target in time.".to_owned());
        }
        let mut bound = bound;
        if !method.is_empty() {
            steps.push(match self.algorithm {
                None => format!(
                    "If that makes too many steps without a result, list the rest by {method}."
                ),
                Some(_) => format!("For each pair of ends, list the paths by {method}."),
            });
            if goal == Goal::Count {
                bound = bound.with_note("Counting has no better bound than listing every path.");
            }
            if self.algorithm.is_none()
                && (goal == Goal::ListSorted
                    || goal == Goal::List && self.selector != Selector::All)
            {
                bound = bound.with_note("Just after the hand-over, the paths already listed are found once more, so there the bound holds only on average.");
            }
        }
        let opening = match self.algorithm {
            None => "Backtracking is fastest on easy input.",
            Some(_) => "It was chosen in place of the planner's pick.",
        };
        Explanation::new(first.name(), format!("{opening} {class}"), steps, bound)
    }

    fn explain_walks(&self, goal: Goal) -> Result<Explanation, Exhausted> {
        let all = self.selector == Selector::All || goal == Goal::Exists;
        let in_order = goal == Goal::ListSorted || goal == Goal::List && self.lists_in_order()?;
        let (backward, ambiguous) = (self.is_backward(), goal == Goal::Exists || all && in_order);
        let side = self.side(backward, ambiguous)?;
        let determinised = side.space.is_determinised();
        let end = if backward { "targets" } else { "sources" };

        let mut steps = vec![format!("Start from the {end} ({} possible).", side.starts.len())];
        steps.extend(match self.origin {
            Origin::Stored(_) => Some("Read the stored paths in place of an expression's matches."),
            _ if determinised => Some(
                "The expression may match a path in several ways, so determinise it as far as the graph leads.",
            ),
            _ => None,
        }.map(String::from));
        steps.push(match all {
            true => "Search once for all that lies between the ends.".to_owned(),
            false => format!(
                "For each of the {end}, search by length for what `{}` keeps.",
                self.selector
            ),
        });
        steps.push(String::from(match goal {
            Goal::Exists => "Answer whether a path of an allowed length is left.",
            Goal::Count => "Add up numbers of paths along the way, without listing any.",
            _ if in_order => "List the paths length by length, each after polynomial delay.",
            _ => "List the paths, each in time linear in its length.",
        }));

        let per_start = if all { "" } else { "S·" };
        let per_length = match self.selector {
            _ if self.lengths != Lengths::ANY && (all || self.lengths.min() > 0) => "L·",
            Selector::Any(2..) | Selector::Shortest(2..) | Selector::Groups(2..) if !all => "K·",
            _ => "",
        };
        let stored = matches!(self.origin, Origin::Stored(_));
        let size = if stored { "|R|" } else { "|D|·|q|" };
        let mut bound = Bound::new(format!("O({per_start}{per_length}{size})"));
        let notes = [
            (stored, "|R| is the size of the stored representation."),
            (!all, "S is the number of start nodes."),
            (per_length == "L·", "L is the largest length."),
            (per_length == "K·", "K is the selector's number."),
            (determinised, "Determinising can make |q| exponential, up to the limit on states."),
            (goal == Goal::Count, "An addition counts as one step."),
            (matches!(goal, Goal::List | Goal::ListSorted), "Listing the paths comes on top."),
        ];
        for (_, note) in notes.into_iter().filter(|note| note.0) {
            bound = bound.with_note(note);
        }
        let reason = match self.mode {
            _ if stored => "The stored representation holds all the paths, however many.",
            Mode::Walk => {
                "Walks, however many, fit in a representation made from the product of the graph and the automaton."
            }
            _ => {
                "Cutting a cycle out of a match leaves a match, so the shortest walks keep to the mode by themselves."
            }
        };
        Ok(Explanation::new("pmr", reason, steps, bound)
            .with_fact("start_from", end)
            .with_fact("determinised", determinised))
    }
}

fn cut_border(union: &[Transitive]) -> usize {
    union.iter().flat_map(Transitive::cut_borders).max().unwrap_or(0)
}
