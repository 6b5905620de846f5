//! The doubts that the rows of an edge list raise.

use super::fault::Remark;
use crate::message::Message;

/// Something that was read one way and might have been meant another.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Doubt {
    Windows1252,
    HashEdge,
    CommentedRow,
    RepeatedHeader,
    Padding,
    UnevenRow,
    RowsInQuotes,
    Undirected,
    NoDirection,
}

impl Doubt {
    pub(super) fn message(self) -> Message {
        let text = Message::from;
        match self {
            Self::Windows1252 => text("the text is not UTF-8 and was read as Windows-1252; ")
                .option("encoding")
                .text(" names another"),
            Self::HashEdge => {
                text("read a row that starts with `#` as an edge; a comment starts with `# `")
            }
            Self::CommentedRow => {
                text("skipped a comment that looks like a row; if it is one, quote its first field")
            }
            Self::RepeatedHeader => text("skipped a repeat of the header"),
            Self::Padding => text(
                "a name begins or ends with a space, perhaps a no-break or invisible one, which was kept",
            ),
            Self::UnevenRow => {
                text("a row differs from the others in its number of fields; check that ")
                    .option("columns")
                    .text(" fits it")
            }
            Self::Undirected => text("the file calls its edges undirected, but they are followed ")
                .text("only from source to target unless you pass ")
                .setting("undirected", true),
            Self::NoDirection => {
                text("a column that was read as the direction of edges holds another word; ")
                    .text("if it is the label, name it with ")
                    .option("columns")
            }
            Self::RowsInQuotes => {
                text("a quoted name holds what looks like further rows; check its quotes")
            }
        }
    }
}

/// What a block held besides edges. Lines count from the block's start.
#[derive(Default)]
pub(super) struct Report {
    pub(super) lines: u64,
    /// Each kind of doubt, its first line, and how often it arose.
    pub(super) doubts: Vec<(Doubt, u64, u64)>,
    /// Whether the block has UTF-8 beyond ASCII.
    pub(super) multibyte: bool,
}

impl Report {
    pub(super) fn note(&mut self, doubt: Doubt, line: u64, times: u64) {
        match self.doubts.iter_mut().find(|known| known.0 == doubt) {
            Some(known) => known.2 += times,
            None => self.doubts.push((doubt, line, times)),
        }
    }
}

pub(super) fn mixed_encodings(line: u64) -> Remark {
    let problem = "this line is not UTF-8, though other text in the file is; mend it, or pass ";
    Remark::new(line, Message::new(problem).option("encoding"))
}
