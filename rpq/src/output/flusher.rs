//! Runs a listing beside a thread that keeps its rows from waiting for a full buffer.
//!
//! The threads that find rows cannot see to that: after one row they may work for hours without another.
//! Nor would they notice that the reader has left.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use rpq_graph::internal::Message;

use super::format::Format;
use super::listing::{Listing, Out};
use crate::call::Call;
use crate::error::{Error, ErrorKind, Result};

/// Well below a tenth of a second, which is how long a row may wait.
const INTERVAL: Duration = Duration::from_millis(25);

/// Writes the rows that `produce` gives to a listing, and returns their number.
pub(crate) fn write_rows(
    call: &Call<'_>,
    format: Format,
    columns: &[String],
    out: Out<'_>,
    produce: &dyn Fn(&Listing<'_>) -> Result<()>,
) -> Result<u64> {
    if format.is_picture() {
        let message = Message::from(format!("{format} draws a projection or a plan; use another "));
        return Err(Error::new(ErrorKind::Usage, message.option("format")));
    }
    if matches!(format, Format::Srx | Format::Nt | Format::Ttl) {
        let message = Message::from(format!(
            "{format} is for the whole answer to a SPARQL query; use another "
        ));
        return Err(Error::new(ErrorKind::Usage, message.option("format")));
    }
    let listing = &Listing::open(format, call.style.clone(), call.compact().is_rdf(), columns, out)
        .map_err(Error::writing)?;
    let produced = thread::scope(|scope| {
        let (_running, ended) = mpsc::channel::<()>();
        let flush = move || {
            while ended.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
                if listing.flush().is_break() {
                    return call.budget.cancel();
                }
            }
        };
        // Without the thread, rows only come later.
        _ = thread::Builder::new().spawn_scoped(scope, flush);
        produce(listing)
    });
    match (listing.close(produced.is_ok()).map_err(Error::writing)?, produced) {
        (rows, Ok(())) => Ok(rows),
        (0, Err(error)) => Err(error),
        // Nobody must take those rows for the answer.
        (_, Err(error)) => Err(error.advise("the output is incomplete")),
    }
}
