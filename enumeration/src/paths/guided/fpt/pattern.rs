//! One simple transitive expression as an automaton, and the order in which its steps are chosen.

use rpq_automata::Transitive;
use rpq_product::internal::Lists;

/// A required step, which the search chooses.
pub(super) struct Choice {
    /// Whether it belongs to the suffix, which is chosen from the goal backwards.
    pub(super) backward: bool,
    pub(super) letters: Vec<bool>,
    /// The state at the node that it adds.
    pub(super) state: u32,
    /// Partial paths are compared only if they agree on this many choices: those within the cut
    /// border, and for a suffix the whole prefix too.
    pub(super) shared: usize,
    /// How many nodes a partial path must avoid to stand in for another (q).
    pub(super) obstacles: usize,
}

/// In state `i`, the first `i` bounded steps lie behind. The star loops between prefix and suffix.
pub(super) struct Pattern {
    /// The required steps of the prefix in order, then those of the suffix in reverse.
    pub(super) choices: Vec<Choice>,
    letter_count: usize,
    next: Lists<u32>,
    previous: Lists<u32>,
    /// For each state, the last one that skipping optional steps leads to.
    skips_to: Vec<u32>,
}

impl Pattern {
    /// With `nodes_are_edges`, each node of the arena is entered by one letter only. `shorter` is a
    /// member of the same union that [abridges] this one.
    pub(super) fn new(
        expression: &Transitive,
        nodes_are_edges: bool,
        shorter: Option<&Transitive>,
    ) -> Self {
        let (prefix, suffix) = (expression.prefix(), expression.suffix());
        let (star, last) = (prefix.len(), expression.steps());
        let sets: Vec<_> = prefix.iter().chain(suffix).collect();
        let optional = [expression.is_prefix_optional(), expression.is_suffix_optional()];
        let mut skips_to = Vec::from_iter(0..=last as u32);
        for state in (0..last).rev().filter(|&state| optional[usize::from(state >= star)]) {
            skips_to[state] = skips_to[state + 1];
        }
        let letter_count = expression.starred().len();
        let mut moves = Vec::new();
        for (state, &reach) in skips_to.iter().enumerate() {
            let reach = reach as usize;
            for (letter, &starred) in expression.starred().iter().enumerate() {
                // Among optional steps, the first that reads the letter leaves the most words.
                let read = |from: usize, to: usize| {
                    (from..to.min(reach + 1)).find(|&step| sets[step][letter]).map(|step| step + 1)
                };
                let looped = (starred && (state..=reach).contains(&star)).then_some(star);
                let targets = [read(state, star).or(looped), read(state.max(star), last)];
                moves.extend(targets.into_iter().flatten().map(|to| (state, letter, to)));
            }
        }
        let lists = |backward: bool| {
            let entries = moves.iter().map(move |&(from, letter, to)| {
                let (near, far) = if backward { (to, from) } else { (from, to) };
                (near * letter_count + letter, far as u32)
            });
            Lists::grouped((last + 1) * letter_count, entries)
        };
        let choices = choices(expression, nodes_are_edges, shorter);
        Self { choices, letter_count, next: lists(false), previous: lists(true), skips_to }
    }

    pub(super) fn last_state(&self) -> u32 {
        self.skips_to.len() as u32 - 1
    }

    pub(super) fn next(&self, state: u32, letter: u32) -> &[u32] {
        self.next.get(state as usize * self.letter_count + letter as usize)
    }

    pub(super) fn previous(&self, state: u32, letter: u32) -> &[u32] {
        self.previous.get(state as usize * self.letter_count + letter as usize)
    }

    /// Whether the empty word leads from one state to the other.
    pub(super) fn skips(&self, from: u32, to: u32) -> bool {
        (from..=self.skips_to[from as usize]).contains(&to)
    }
}

/// Whether `shorter` is `expression` without the last steps of its prefix, as `a/a/c*` is for `a/a/b/c*`.
pub(super) fn abridges(shorter: &Transitive, expression: &Transitive) -> bool {
    shorter.prefix().len() < expression.prefix().len()
        && !shorter.is_prefix_optional()
        && expression.prefix().starts_with(shorter.prefix())
        && shorter.starred() == expression.starred()
        && shorter.suffix() == expression.suffix()
        && shorter.is_suffix_optional() == expression.is_suffix_optional()
}

/// Take a shortest solution, and swap the start of its prefix for another with the same cut part and
/// the same end. Let the new start avoid the rest of the prefix, the nodes of the suffix, and the last
/// few of the starred part. Then it avoids the whole starred part. Otherwise, leaving it at the last
/// shared node would give a shorter solution: past the border starred letters can fill the prefix, and
/// enough of them remain. The same holds for a suffix, whose prefix is fixed unless it is optional.
///
/// Two cases need no agreement within the border. An edge whose letter is not starred cannot lie in the
/// starred part, which makes the trails of `a{k}/b*` easy. And the shorter solution may belong to the
/// `shorter` member, as for `a{k}/w?/a*`, so among that member's steps only its own border counts.
fn choices(
    expression: &Transitive,
    nodes_are_edges: bool,
    shorter: Option<&Transitive>,
) -> Vec<Choice> {
    let (prefix, suffix) = (expression.prefix(), expression.suffix());
    let [left, right] = expression.cut_borders();
    let starred = expression.starred().contains(&true);
    // A swapped node lies past the border, so at most `free - 1` steps are left to fill, and the
    // node where the starred part ends is counted with the other side.
    let last_few = |free: usize| if starred { free.saturating_sub(2) } else { 0 };
    let is_apart = |border: &[Vec<bool>]| {
        let is_starred = |set: &Vec<bool>| set.iter().zip(expression.starred()).any(|(a, b)| a & b);
        nodes_are_edges && !border.is_empty() && !border.iter().any(is_starred)
    };
    let (left_apart, right_apart) =
        (is_apart(&prefix[..left]), is_apart(&suffix[suffix.len() - right..]));
    let mut choices = Vec::new();
    if !expression.is_prefix_optional() {
        choices.extend(prefix.iter().enumerate().map(|(made, letters)| {
            let own =
                shorter.filter(|shorter| made <= shorter.prefix().len()).unwrap_or(expression);
            let border = own.cut_borders()[0];
            let beyond = suffix.len() + last_few(own.prefix().len() - border);
            Choice {
                backward: false,
                letters: letters.clone(),
                state: made as u32 + 1,
                shared: if left_apart { 0 } else { made.min(border) },
                obstacles: prefix.len() - made - 1 + beyond,
            }
        }));
    }
    if !expression.is_suffix_optional() {
        let fixed = choices.len();
        // A choice adds the edge before its step, so the border's last choice may now be swapped too.
        let beyond =
            prefix.len() - fixed + last_few(suffix.len() - right + usize::from(right_apart));
        choices.extend(suffix.iter().rev().enumerate().map(|(made, letters)| Choice {
            backward: true,
            letters: letters.clone(),
            state: (expression.steps() - made - 1) as u32,
            shared: fixed + if right_apart { 0 } else { made.min(right) },
            obstacles: suffix.len() - made - 1 + beyond,
        }));
    }
    choices
}
