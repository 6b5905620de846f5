//! Prints the part of an answer that the arguments ask for.

use rpq::{Format, Kind, Question, Total};

use crate::args::GoalArgs;
use crate::diagnostics;
use crate::failure::Result;
use crate::run::Run;
use crate::stdout::{Stdout, print_value};

/// Gives `question` the run's budget and the goal's limit, order and style, and shows its warnings.
pub(crate) fn prepare<'g, K: Kind>(
    question: Question<'g, K>,
    goal: &GoalArgs,
    run: &Run,
) -> Question<'g, K> {
    let question = question.on_warning(diagnostics::warn).budget(run.budget()).sorted(goal.sorted);
    let question =
        question.show(goal.shown()).short(goal.short).escape_formulas(!goal.no_escape_formulas);
    goal.limit.into_iter().fold(question, Question::limit)
}

/// Prints the plan, or else whether there is a row, their number or the rows. It ends the `run`.
pub(crate) fn print<K: Kind>(
    question: &Question<'_, K>,
    goal: &GoalArgs,
    format: Format,
    explain: bool,
    run: Run,
) -> Result {
    if explain {
        let plan = question.explain(goal.goal())?;
        plan.write(format, Stdout::new()?)?;
        run.finish(Some(plan.explanation().algorithm()), 0);
        return Ok(());
    }
    let rows = if goal.exists {
        let exists = question.exists()?;
        print_value(exists)?;
        u64::from(exists).into()
    } else if goal.count {
        let count = question.count()?;
        print_value(&count)?;
        count
    } else {
        question.write(format, Stdout::new()?)?.into()
    };
    match rows {
        Total::Finite(rows) => run.finish(question.last_algorithm(), rows),
        Total::Infinite => run.finish(question.last_algorithm(), "\"infinite\""),
    }
    Ok(())
}

/// Prints the groups of `--group-by`, or the `top` ones. No public bound names the kinds that have groups.
macro_rules! print_groups {
    ($groups:expr, $top:expr, $goal:expr, $format:expr, $explain:expr, $run:expr) => {{
        // The counts are in the rows.
        let (groups, goal) = ($groups, $crate::args::GoalArgs { count: false, ..$goal });
        match $top {
            Some(most) => $crate::answer::print(&groups.top(most), &goal, $format, $explain, $run),
            None => $crate::answer::print(&groups, &goal, $format, $explain, $run),
        }
    }};
}
pub(crate) use print_groups;
