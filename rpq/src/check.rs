//! Runs a generated instance, and compares the answer with the one that is known.

use rpq_dataflow::{Sign, Update, Watch};
use rpq_enumeration::{Budget, Mode, Selector};
use rpq_pmr::Total;
use rpq_reductions::{Answer, Change, Instance, Name, Output, Question as Asked};

use crate::engine::Kind;
use crate::error::{Error, ErrorKind, Result};
use crate::owned::Graph;
use crate::question::Question;
use crate::syntax::{Syntax, parse_watched_pattern};

/// What [`check`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Checked {
    /// The engine's answer.
    pub found: Answer,
    /// The answer of the source problem.
    pub expected: Answer,
    /// Whether the two agree, whatever the order of their rows.
    pub is_correct: bool,
}

/// Builds the graph of `instance`, asks its question within `budget`, and compares the answer.
///
/// ```
/// let instance = rpq::reductions::Triangle::random(20, 0.5, true, 7)?.to_existence()?;
/// assert!(rpq::check(&instance, &rpq::Budget::default())?.is_correct);
/// # Ok::<(), rpq::Error>(())
/// ```
pub fn check(instance: &Instance, budget: &Budget) -> Result<Checked> {
    let is_stream = instance.output() == Output::Changes;
    let found = if is_stream { watch(instance, budget) } else { ask(instance, budget) }?;
    let expected = instance.expected();
    Ok(Checked { is_correct: found.agrees_with(&expected), found, expected })
}

fn unknown_form() -> Error {
    Error::new(ErrorKind::Usage, "this form of instance cannot be run")
}

fn owned(names: &[&str]) -> Vec<Name> {
    names.iter().map(|&name| name.to_owned().into()).collect()
}

fn ask(instance: &Instance, budget: &Budget) -> Result<Answer> {
    let (graph, output) = (Graph::from_edges(instance.edges())?, instance.output());
    match instance.question() {
        Asked::Pairs { expression, ends } => {
            let mut pairs = graph.pairs(expression)?;
            if let Some([source, target]) = ends {
                pairs = pairs.sources([source]).targets([target]);
            }
            answer(pairs, output, budget, |(source, target)| owned(&[source, target]))
        }
        Asked::Paths { expression, ends: [source, target], acyclic } => {
            let paths =
                graph.paths(expression)?.sources([source]).targets([target]).keep(Selector::All);
            let paths = paths.mode(if *acyclic { Mode::Acyclic } else { Mode::Walk });
            // Generated names are bare words.
            answer(paths, output, budget, |path| {
                owned(&Vec::from_iter(path.to_string().split(' ')))
            })
        }
        Asked::Pattern { text, selected } => {
            answer(graph.query(text)?.select(selected)?, output, budget, |row| owned(&row))
        }
        _ => Err(unknown_form()),
    }
}

fn answer<'g, K: Kind>(
    question: Question<'g, K>,
    output: Output,
    budget: &Budget,
    names: impl Fn(K::Row<'g>) -> Vec<Name>,
) -> Result<Answer> {
    let question = question.budget(budget);
    match output {
        Output::Exists => question.exists().map(Answer::Exists),
        Output::Count => match question.count()? {
            Total::Finite(count) => Ok(Answer::Count(count.into())),
            Total::Infinite => Err(unknown_form()),
        },
        _ => question.iter().map(|row| row.map(&names)).collect::<Result<_>>().map(Answer::Rows),
    }
}

fn watch(instance: &Instance, budget: &Budget) -> Result<Answer> {
    let parse = |text: &str| parse_watched_pattern(text, &Syntax::default());
    let pattern = match instance.question() {
        Asked::Pattern { text, selected } => parse(text)?.select(selected)?,
        Asked::Pairs { expression, ends: Some([from, to]) } => {
            parse(&format!("{from} {expression} {to}"))?
        }
        Asked::Pairs { expression, ends: None } => parse(&format!("?source {expression} ?target"))?,
        _ => return Err(unknown_form()),
    };
    let change = |sign, row: &[&str]| {
        if sign == Sign::Add { Change::Add(owned(row)) } else { Change::Remove(owned(row)) }
    };
    let mut loading = Watch::builder(&pattern).budget(budget).start()?;
    instance
        .edges()
        .try_for_each(|(source, label, target)| loading.add(&source, &label, &target))?;
    let mut batches = vec![Vec::new()];
    let mut watch = loading.finish(|sign, row| batches[0].push(change(sign, row)))?;
    for batch in instance.batches() {
        let update = |change| match change {
            Change::Add((source, label, target)) => {
                Update { sign: Sign::Add, source, label, target }
            }
            Change::Remove((source, label, target)) => {
                Update { sign: Sign::Remove, source, label, target }
            }
        };
        let (updates, mut changes) = (Vec::from_iter(batch.into_iter().map(update)), Vec::new());
        watch.apply(&updates, |sign, row| changes.push(change(sign, row)))?;
        batches.push(changes);
    }
    watch.close()?;
    Ok(Answer::Changes(batches))
}
