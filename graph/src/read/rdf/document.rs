//! Runs the parser of RDF/XML or JSON-LD on text that is prepared for it piece by piece.
//!
//! Those parsers give no place with most of their errors. They ask for a piece only when they have
//! used up the last, so the line of the latest piece is that of the fault.

use std::cell::RefCell;
use std::io::{self, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

use oxrdf::Triple;
use oxrdfio::{RdfFormat, RdfParser};

use super::blank_nodes::BlankNodes;
use super::triples::{Checkpoint, Written, shortened};
use crate::read::fault::Failure;
use crate::read::intern::Interner;
use crate::read::options::Options;

/// The text of one file.
pub(super) trait Document {
    /// The syntax, as messages name it.
    const SYNTAX: &str;

    /// Appends the next piece to `piece`, or nothing at the end.
    fn next_piece(&mut self, piece: &mut Vec<u8>, labels: &mut BlankNodes) -> Result<(), Failure>;

    /// The line of the latest piece.
    fn line(&self) -> u64;

    /// Gives a parsed triple its final form, or says what is wrong with it.
    fn finish(triple: &mut Triple) -> Result<(), String>;
}

pub(super) fn malformed<D: Document>(line: u64, fault: impl ToString) -> Failure {
    let message = format!("not valid {}: {}", D::SYNTAX, shortened(&fault.to_string()));
    Failure::Malformed(line, message.into())
}

pub(super) fn parser(format: RdfFormat, base: Option<&str>) -> RdfParser {
    let based = base.and_then(|base| RdfParser::from_format(format).with_base_iri(base).ok());
    based.unwrap_or_else(|| RdfParser::from_format(format))
}

pub(super) fn parse<D: Document>(
    document: &mut D,
    parser: RdfParser,
    options: &Options,
    checkpoint: Checkpoint<'_>,
) -> Result<Interner, Failure> {
    let (blank_nodes, mut failure) = (RefCell::default(), None);
    let (mut interner, mut written) = (Interner::new(options.labels.clone()), Written::default());
    let feed =
        Feed { document, piece: Vec::new(), used: 0, labels: &blank_nodes, failure: &mut failure };
    let run = || -> Result<Option<String>, Failure> {
        for (count, quad) in parser.for_reader(feed).enumerate() {
            let mut triple = match quad {
                Ok(quad) => Triple::from(quad),
                Err(error) => return Ok(Some(error.to_string())),
            };
            if let Err(fault) = D::finish(&mut triple) {
                return Ok(Some(fault));
            }
            blank_nodes.borrow_mut().rename_in(&mut triple);
            written.push([&triple.subject, &triple.predicate, &triple.object], &mut interner)?;
            if count.is_multiple_of(1 << 8) {
                checkpoint()?;
            }
        }
        Ok(None)
    };
    // The parsers panic on some input that breaks their grammar.
    let fault = catch_unwind(AssertUnwindSafe(run))
        .unwrap_or_else(|_| Ok(Some("this construct is not allowed here".into())))?;
    if let Some(failure) =
        failure.or_else(|| fault.map(|fault| malformed::<D>(document.line(), fault)))
    {
        return Err(failure);
    }
    written.flush(&mut interner);
    interner.end_chunk(0);
    Ok(interner)
}

struct Feed<'a, D> {
    document: &'a mut D,
    piece: Vec<u8>,
    used: usize,
    labels: &'a RefCell<BlankNodes>,
    /// Why the text broke off, which the parser would only pass on in words.
    failure: &'a mut Option<Failure>,
}

impl<D: Document> Read for Feed<'_, D> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.used == self.piece.len() {
            self.piece.clear();
            self.used = 0;
            if let Err(failure) =
                self.document.next_piece(&mut self.piece, &mut self.labels.borrow_mut())
            {
                self.failure.get_or_insert(failure);
                return Err(io::ErrorKind::InvalidData.into());
            }
        }
        let len = (&self.piece[self.used..]).read(buffer)?;
        self.used += len;
        Ok(len)
    }
}
