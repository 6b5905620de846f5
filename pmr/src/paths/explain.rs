//! The planner's choices for paths, in words.

use rpq_enumeration::{Bound, Explanation, Goal, Lengths, Selector};
use rpq_graph::Graph;
use rpq_product::Exhausted;

use super::Paths;
use super::space::Origin;

impl<G: Graph> Paths<'_, G> {
    /// The name of the algorithm that the latest call ran.
    pub fn last_algorithm(&self) -> &'static str {
        "pmr"
    }

    /// What would run for `goal`, why, and its bound. It takes linear time at most.
    pub fn explain(&self, goal: Goal) -> Result<Explanation, Exhausted> {
        self.explain_walks(goal)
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
        let mut bound = Bound::new(format!("O({per_start}{per_length}|D|·|q|)"));
        let notes = [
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
        let reason = "Walks, however many, fit in a representation made from the product of the graph and the automaton.";
        Ok(Explanation::new("pmr", reason, steps, bound)
            .with_fact("start_from", end)
            .with_fact("determinised", determinised))
    }
}
