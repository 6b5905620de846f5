//! What each kind of question must be able to do.

use std::fmt::Debug;
use std::ops::ControlFlow;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rpq_enumeration::Goal;
use rpq_pmr::Total;

use crate::call::Call;
use crate::error::{Error, ErrorKind, Result};
use crate::output::{Encode, Format, Out, write_each};
use crate::plan::Plan;
use crate::warning::{Warning, WarningKind};

/// Takes rows until it breaks. It is not generic, so the algorithms are compiled in this crate alone.
pub(crate) type Sink<'s, Row> = &'s mut dyn FnMut(Row) -> ControlFlow<()>;

/// Rows that are found together. An iterator is paused once for each run, which costs about as much as
/// looking up two names.
#[derive(Debug)]
pub enum Run<Row> {
    One(Row),
    Many(Vec<Row>),
}

/// A kind of [`Question`](crate::Question): one of [`kinds`](crate::kinds). `K::Row<'g>` is its row.
pub trait Kind: Engine {}

impl<K: Engine> Kind for K {}

/// The private part of a [`Kind`].
pub trait Engine: Clone + Debug + Send + Sync + 'static {
    /// One row of the answer.
    type Row<'g>: Clone + Debug + Encode + 'g;

    /// The names of the columns.
    fn columns(&self, format: Format) -> Vec<String>;

    /// Which of the columns hold a node. A kind whose columns are named by the user overrides this.
    fn node_columns(&self, format: Format) -> Vec<bool> {
        self.columns(format)
            .iter()
            .map(|name| matches!(&**name, "source" | "target" | "node"))
            .collect()
    }

    /// Fails if a name or an option is wrong, so that this shows before a header is written.
    fn check(&self, call: &Call<'_>) -> Result<()>;

    /// Gives `sink` each row. No other thread works for the call while `sink` runs.
    fn list<'g>(&self, call: &Call<'g>, sink: Sink<'_, Self::Row<'g>>) -> Result<()>;

    /// As [`list`](Self::list), in runs where a kind has them.
    fn list_runs<'g>(
        &self,
        call: &Call<'g>,
        mut sink: impl FnMut(Run<Self::Row<'g>>) -> ControlFlow<()>,
    ) -> Result<()> {
        self.list(call, &mut |row| sink(Run::One(row)))
    }

    /// The plan for `goal`.
    fn explain(&self, call: &Call<'_>, goal: Goal) -> Result<Plan>;

    /// Whether there is a row, whatever the limit.
    fn exists(&self, call: &Call<'_>) -> Result<bool>;

    /// The number of rows, up to the limit.
    fn count(&self, call: &Call<'_>) -> Result<Total> {
        count_by_listing(self, call)
    }

    /// The question and the format in which the rows are written if `format` is asked for.
    fn fit(&self, format: Format) -> Result<(Self, Format)> {
        Ok((self.clone(), format))
    }

    /// Writes the rows, and returns their number. A kind overrides this to write from ids.
    fn write(&self, call: &Call<'_>, format: Format, out: Out<'_>) -> Result<u64> {
        self.check(call)?;
        write_each(call, format, &self.columns(format), out, &|sink| self.list(call, sink))
    }

    /// The plan for [`draw`](Self::draw).
    fn explain_draw(&self, call: &Call<'_>) -> Result<Plan> {
        self.explain(&call.without_limit(), Goal::ListSorted)
    }

    /// Gives `sink` so many uniform draws from all rows.
    ///
    /// This one counts the rows, draws their ranks, and picks them from a listing. The listing is sorted,
    /// so that a seed gives the same rows whatever the plan.
    fn draw<'g>(
        &self,
        call: &Call<'g>,
        draws: u64,
        seed: u64,
        sink: Sink<'_, Self::Row<'g>>,
    ) -> Result<()> {
        let mut all = call.without_limit();
        all.sorted = true;
        let total = self.count(&all)?;
        let Some(rows) = total.to_u64() else {
            let message =
                format!("a sample of these rows lists them all, and their number is {total}");
            return Err(Error::new(ErrorKind::Usage, message));
        };
        if rows == 0 {
            call.warn(Warning::new(WarningKind::NothingToDraw, "there is no row to draw"));
            return Ok(());
        }
        let (rng, mut meter) = (&mut ChaCha8Rng::seed_from_u64(seed), call.budget.meter());
        let mut ranks = room_for(draws, call)?;
        for place in 0..draws {
            meter.tick(1)?;
            ranks.push((rng.random_range(0..rows), place));
        }
        ranks.sort_unstable();
        let (mut wanted, mut rank) = (ranks.into_iter().peekable(), 0);
        let mut drawn = room_for(draws, call)?;
        self.list(&all, &mut |row| {
            while let Some((_, place)) = wanted.next_if(|next| next.0 == rank) {
                drawn.push((place, row.clone()));
            }
            rank += 1;
            if wanted.peek().is_some() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        if !call.sorted {
            drawn.sort_unstable_by_key(|entry| entry.0);
        }
        _ = drawn.into_iter().try_for_each(|entry| sink(entry.1));
        Ok(())
    }
}

pub(crate) fn count_by_listing<K: Engine>(kind: &K, call: &Call<'_>) -> Result<Total> {
    let mut rows = 0;
    kind.list(call, &mut |_| {
        rows += 1;
        ControlFlow::Continue(())
    })?;
    Ok(rows.into())
}

/// An empty list with room for so many draws, if the budget and the system allow it.
#[track_caller]
fn room_for<T>(draws: u64, call: &Call<'_>) -> Result<Vec<T>> {
    let (mut list, length) = (Vec::new(), usize::try_from(draws).unwrap_or(usize::MAX));
    call.budget.reserve(length.saturating_mul(size_of::<T>()))?;
    let refusal = |_| Error::new(ErrorKind::Limit, format!("{draws} draws do not fit in memory"));
    list.try_reserve_exact(length).map_err(refusal).map(|()| list)
}
