//! A plan for paths, in words. Where linear work settles a choice, only its outcome is told.

use rpq_automata::{Classes, Transitive};
use rpq_enumeration::internal::{BoundParts, ExplanationParts};
use rpq_enumeration::{Bound, Explanation, Goal, Lengths, Mode, PathAlgorithm, Selector};
use rpq_graph::Graph;
use rpq_product::Exhausted;

use super::as_walks::can_revisit_a_node;
use super::plan::{Backtracking, Determinise, Enough, Narrowing, Plan, Stall, Task, WalkPlan};
use super::space::Origin;
use super::{Grouping, Paths};

/// What the nodes of a plan have said so far.
#[derive(Default)]
struct Words {
    steps: Vec<String>,
    reasons: Vec<String>,
    /// Set by the last node that finds paths, which is the dearest.
    algorithm: Option<(PathAlgorithm, Bound)>,
    /// The algorithm whose guarantee holds.
    guarantee: Option<PathAlgorithm>,
    /// For walks, the end that they start from and whether the automaton is determinised.
    walks: Option<(&'static str, bool)>,
    /// Whether what follows may run on just some of the paths.
    is_narrowed: bool,
}

impl Words {
    fn step(&mut self, step: impl Into<String>) {
        self.steps.push(step.into());
    }
}

impl<G: Graph> Paths<'_, G> {
    /// What would run for `goal`, why, and its bound. It takes linear time at most.
    pub fn explain(&self, goal: Goal) -> Result<Explanation, Exhausted> {
        let this = self.within_limit();
        let (task, plan) = match goal {
            Goal::Exists => (Task::Count, self.plan_exists()),
            Goal::Count => (Task::Count, this.plan(Task::Count)),
            Goal::ListSorted => (Task::ListSorted, this.plan(Task::ListSorted)),
            _ => (Task::List, this.plan(Task::List)),
        };
        this.explanation(&plan, task, None)
    }

    /// As [`explain`](Self::explain), for [`count_by`](Self::count_by).
    pub(crate) fn explain_count_by(&self, grouping: Grouping) -> Result<Explanation, Exhausted> {
        let (this, task) = (Self { limit: None, ..self.clone() }, Task::Groups(grouping));
        this.explanation(&this.plan(task), task, Some("Give the number of paths in each group."))
    }

    /// As [`explain`](Self::explain), for [`projection`](Self::projection).
    pub(crate) fn explain_projection(&self) -> Result<Explanation, Exhausted> {
        let (this, last_step) = (self.for_projection(), "Collect the edges of the paths.");
        this.explanation(&this.plan(Task::Parts), Task::Parts, Some(last_step))
    }

    /// The plan for what is made of all chosen paths, whatever the limit, in `last_step`.
    pub(crate) fn explain_parts(&self, last_step: &str) -> Result<Explanation, Exhausted> {
        let this = Self { limit: None, ..self.clone() };
        this.explanation(&this.plan(Task::Parts), Task::Parts, Some(last_step))
    }

    /// As [`explain`](Self::explain), for [`sample`](Self::sample).
    pub(crate) fn explain_sample(&self) -> Result<Explanation, Exhausted> {
        self.explanation(&self.plan_sample(), Task::Parts, Some("Draw uniformly from the paths."))
    }

    fn explanation(
        &self,
        plan: &Plan,
        task: Task,
        last_step: Option<&str>,
    ) -> Result<Explanation, Exhausted> {
        let mut words = Words::default();
        self.render(plan, task, &mut words)?;
        words.steps.extend(last_step.map(String::from));
        let (algorithm, bound) = words.algorithm.expect("every plan ends in an algorithm");
        let mut explanation =
            Explanation::new(algorithm.name(), words.reasons.join(" "), words.steps, bound);
        if let Some((end, determinised)) = words.walks {
            explanation =
                explanation.with_fact("start_from", end).with_fact("determinised", determinised);
        }
        let Some(classes) = self.classes().filter(|_| self.mode != Mode::Walk) else {
            return Ok(explanation);
        };
        let guarantee = if words.walks.is_some() { self.guaranteed() } else { words.guarantee };
        Ok(explanation
            .with_fact("downward_closed", classes.downward_closed().is_some())
            .with_fact("simple_transitive", classes.transitive().is_some())
            .with_fact("cut_border", classes.transitive().map(cut_border))
            .with_fact("tractable", classes.tractable().is_some())
            .with_fact("tractable_n", classes.tractable().map(|(_, n)| n))
            .with_fact("guarantee", guarantee.map(PathAlgorithm::name)))
    }

    fn render(&self, plan: &Plan, task: Task, words: &mut Words) -> Result<(), Exhausted> {
        match plan {
            Plan::Reachability => {
                words.reasons.push("There is a walk just if a pair of nodes matches.".into());
                words.step("Search from both ends until a matching pair turns up.");
                words.algorithm = Some((PathAlgorithm::Search, Bound::new("O(|D|·|q|)")));
                words.walks = Some(("both", false));
            }
            Plan::FirstPath { selector, then } => {
                words.step("Look for one path.");
                self.clone().keep(*selector).limit(1).render(then, task, words)?;
            }
            Plan::CountListed(list) => {
                words.step("Count by listing, which stops at the limit.");
                self.render(list, Task::List, words)?;
            }
            Plan::ShortestAsWalks { open, then } => {
                words.reasons.push("Cutting a cycle out of a match leaves a match, so the shortest walks keep to the mode by themselves.".into());
                if *open {
                    words.step("Leave out the walks that end where they began.");
                }
                self.as_walks(*open).render(then, task, words)?;
            }
            Plan::CheckWalks { rest, .. } => {
                words.step(format!("Find the walks that `{}` keeps by `pmr`, and answer with them for each pair where none repeats a node. What follows runs only if other pairs are left.", self.selector));
                self.render(rest, task, words)?;
            }
            Plan::Narrow { by, enough, whole, .. } => {
                words.step(narrowing(*by, enough));
                words.is_narrowed |= !matches!(enough, Enough::Everything);
                self.render(whole, task, words)?;
            }
            Plan::CountFromBothEnds { otherwise }
                if self.is_ambiguous(false)? || self.lengths.min() > 0 =>
            {
                self.render(otherwise, task, words)?;
            }
            Plan::CountFromBothEnds { .. } => {
                words.reasons.push("Each shortest walk passes just one of the vertices where two searches first meet.".into());
                words
                    .step("Count walks from both ends, and add up their products where they meet.");
                let bound = Bound::new("O(|D|·|q|)").with_note("An addition counts as one step.");
                words.algorithm = Some((PathAlgorithm::Pmr, bound));
                words.walks = Some(("both", false));
            }
            Plan::Walks(walks) => self.render_walks(*walks, task, words)?,
            Plan::Backtrack { how, if_acyclic } => {
                if let Some(walks) = *if_acyclic
                    && !(matches!(task, Task::Groups(_) | Task::Parts)
                        && self.must_determinise(walks)?)
                {
                    if !can_revisit_a_node(&self.all_matches()?, &mut self.budget.meter())? {
                        words.reasons.push("The matches between the ends form no cycle of nodes, so every walk keeps to the mode.".into());
                        if task == Task::Count && self.must_determinise(walks)? {
                            words.reasons.push(
                                "Past the limit on states, `backtrack` counts instead.".into(),
                            );
                        }
                        return self.as_walks(false).render_walks(walks, task, words);
                    }
                    if words.is_narrowed {
                        words.step("If the matches in that part form no cycle of nodes, answer as for walks, by `pmr`.");
                    }
                }
                self.render_backtracking(*how, task, words);
            }
            Plan::SampleManyAsWalks { otherwise, .. } => {
                words.step("If the matches form no cycle of nodes and are too many to list, draw from them as walks, by `pmr`. Otherwise go on as follows.");
                self.render(otherwise, task, words)?;
            }
            Plan::Guided(algorithm) => {
                words.reasons.push(CHOSEN.into());
                let (method, bound) = self.render_guarantee(Some(*algorithm), task, words);
                words.step(format!("For each pair of ends, list the paths by {method}."));
                words.algorithm = Some((*algorithm, bound));
            }
        }
        Ok(())
    }

    fn render_backtracking(&self, how: Backtracking, task: Task, words: &mut Words) {
        let is_chosen = how.on_stall == Stall::GoOn;
        words
            .reasons
            .push(if is_chosen { CHOSEN } else { "Backtracking is fastest on easy input." }.into());
        words.step("Backtrack from each source, leaving out steps from which no walk reaches a target in time.");
        if how.on_stall == Stall::TryShortestFirst
            && task == Task::List
            && self.selector == Selector::All
        {
            words.step("If that stalls early, go shortest first for as long as that finds paths.");
        }
        let guarantee = self.guaranteed().filter(|_| !is_chosen);
        let (method, mut bound) = self.render_guarantee(guarantee, task, words);
        if guarantee.is_some() {
            words.step(format!(
                "If that makes too many steps without a result, list the rest by {method}."
            ));
            if task.lists() {
                bound = bound.with_note("After the hand-over, paths that came shortest first are found once more, so there the bound holds only on average.");
            }
        }
        words.algorithm = Some((PathAlgorithm::Backtrack, bound));
    }

    /// Gives the class of `algorithm` as a reason, and returns its method and its bound.
    fn render_guarantee(
        &self,
        algorithm: Option<PathAlgorithm>,
        task: Task,
        words: &mut Words,
    ) -> (&'static str, Bound) {
        let (union, tractable) = (
            self.classes().and_then(Classes::transitive),
            self.classes().and_then(Classes::tractable),
        );
        let (class, method, bound) = match (algorithm, union, tractable) {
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
        words.reasons.push(class);
        words.guarantee = algorithm;
        match algorithm {
            Some(_) if task.counts() => {
                (method, bound.with_note("Counting has no better bound than listing every path."))
            }
            Some(_) if task == Task::Parts => {
                (method, bound.with_note("Every path is listed first."))
            }
            _ => (method, bound),
        }
    }

    fn render_walks(&self, plan: WalkPlan, task: Task, words: &mut Words) -> Result<(), Exhausted> {
        let (all, stored) =
            (self.selector == Selector::All, matches!(self.origin, Origin::Stored(_)));
        let side = self.side(plan.backward, plan.determinise)?;
        let determinised = side.space.is_determinised();
        let end = if plan.backward { "targets" } else { "sources" };

        words.step(format!("Start from the {end} ({} possible).", side.starts.len()));
        if stored {
            words.step("Read the stored paths in place of an expression's matches.");
        } else if determinised {
            words.step(match plan.determinise {
                Determinise::WhileSmall => "The expression may match a path in several ways. Determinise it while that takes few states, and otherwise merge equal paths as they are listed.",
                _ => "The expression may match a path in several ways, so determinise it as far as the graph leads.",
            });
        }
        words.step(match all {
            true => "Search once for all that lies between the ends.".to_owned(),
            false => format!(
                "For each of the {end}, search by length for what `{}` keeps.",
                self.selector
            ),
        });
        if plan.may_turn && side.starts.len() > 2 {
            words.step("If that takes long and the other end matches less than half as many nodes, go on from there.");
        }
        words.step(match task {
            Task::Count | Task::Groups(_) => "Add up numbers of paths along the way, without listing any.",
            Task::Parts => "Hold the paths as a representation, without listing any.",
            _ if plan.in_order => "List the paths length by length, each after polynomial delay.",
            _ if all => "List the paths, each in time linear in its length, or length by length if they are infinitely many.",
            _ => "List the paths, each in time linear in its length.",
        });

        let per_start = if all { "" } else { "S·" };
        let per_length = match self.selector {
            _ if self.lengths != Lengths::ANY && (all || self.lengths.min() > 0) => "L·",
            Selector::Any(2..) | Selector::Shortest(2..) | Selector::Groups(2..) if !all => "K·",
            _ => "",
        };
        let size = if stored { "|R|" } else { "|D|·|q|" };
        let mut bound = Bound::new(format!("O({per_start}{per_length}{size})"));
        let notes = [
            (stored, "|R| is the size of the stored representation."),
            (!all, "S is the number of start nodes."),
            (per_length == "L·", "L is the largest length."),
            (per_length == "K·", "K is the selector's number."),
            (
                determinised && plan.determinise == Determinise::Always,
                "Determinising can make |q| exponential, up to the limit on states.",
            ),
            (task.counts(), "An addition counts as one step."),
            (task.lists(), "Listing the paths comes on top."),
        ];
        for (_, note) in notes.into_iter().filter(|note| note.0) {
            bound = bound.with_note(note);
        }
        words.reasons.push(String::from(match stored {
            true => "The stored representation holds all the paths, however many.",
            false => "Walks, however many, fit in a representation made from the product of the graph and the automaton.",
        }));
        words.algorithm = Some((PathAlgorithm::Pmr, bound));
        words.walks = Some((end, determinised));
        Ok(())
    }
}

const CHOSEN: &str = "It was chosen in place of the planner's pick.";

fn narrowing(by: Narrowing, enough: &Enough) -> String {
    let how = match by {
        Narrowing::BothEnds => "Search from both ends",
        Narrowing::OneEnd { backward: false } => "Search ever further from the sources",
        Narrowing::OneEnd { backward: true } => "Search ever further from the targets",
        Narrowing::FirstSources => {
            "Take ever more of the sources, at the length of the shortest word,"
        }
    };
    let until = match enough {
        Enough::Everything => "all walks between them are known".to_owned(),
        Enough::AnyWalk => "the searches meet".to_owned(),
        Enough::Lengths(count) => format!("walks of {count} lengths are known"),
        Enough::Cycle => {
            "a cycle shows that the walks are infinitely many, or all are known".to_owned()
        }
        Enough::Paths(1, _) => "a path is found".to_owned(),
        Enough::Paths(count, _) => format!("{count} paths are found"),
    };
    format!("{how} until {until}, and go on with that part of the graph.")
}

fn cut_border(union: &[Transitive]) -> usize {
    union.iter().flat_map(Transitive::cut_borders).max().unwrap_or(0)
}
