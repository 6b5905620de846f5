//! `rpq watch`: a pattern's answer, kept current under batches of updates.

mod args;
mod changes;
mod load;
mod peers;

use std::mem::ManuallyDrop;
use std::time::Instant;

pub(crate) use args::Args;
use changes::Changes;
use peers::Alarm;
use rpq::dataflow::{Error, Watch};
use rpq::internal::Updates;

use crate::failure::Result;
use crate::run::Run;
use crate::{diagnostics, progress};

pub(crate) fn run(args: Args) -> Result {
    let started = Instant::now();
    let mut run = Run::start(&args.run)?;
    let mut updates = args.updates()?;
    let alarm = Alarm::new();
    let load::Loaded { loading, is_rdf, shortener } =
        load::load(&args, &mut updates, &mut run, &alarm)?;
    let mut changes = Changes::new(is_rdf, shortener)?;
    let watch = loading.finish(|sign, row| changes.row(sign, row))?;
    progress::finish();

    let rows = if let Some(updates) = updates {
        // The system takes the memory back faster than dropping it would.
        let mut watch = ManuallyDrop::new(watch);
        let outcome = lead(&args, &mut watch, updates, &mut changes, started);
        let rows = watch.len();
        drop(alarm);
        let closed = match (&args.hosts, &outcome) {
            (None, _) => Ok(()),
            (Some(_), Err(failure)) if failure.status() != 0 => {
                ManuallyDrop::into_inner(watch).abort(failure.message());
                Ok(())
            }
            (Some(_), _) => ManuallyDrop::into_inner(watch).close(),
        };
        outcome?;
        closed?;
        rows
    } else {
        watch.follow()?;
        drop(alarm);
        0
    };
    run.finish(Some("dataflow"), rows);
    Ok(())
}

/// Ends the batch of the graph as loaded, then applies and prints all others.
fn lead(
    args: &Args,
    watch: &mut Watch,
    mut updates: Updates,
    changes: &mut Changes,
    mut started: Instant,
) -> Result {
    let (mut number, mut size) = (0u64, 0);
    loop {
        let rows = watch.len();
        changes.end_batch(args.count.then_some(rows))?;
        if args.run.stats {
            let seconds = started.elapsed().as_secs_f64();
            diagnostics::line(&format!(
                r#"{{"batch":{number},"updates":{size},"rows":{rows},"seconds":{seconds:.9}}}"#
            ));
        }
        let Some(batch) = updates.next_batch(diagnostics::warn)? else { return Ok(()) };
        (number, size, started) = (number + 1, batch.len(), Instant::now());
        watch.apply(&batch, |sign, row| changes.row(sign, row)).map_err(|error| match error {
            Error::MissingEdge { position } => updates.fault(position, error),
            _ => error.into(),
        })?;
    }
}
