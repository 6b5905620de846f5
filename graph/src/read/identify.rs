//! Tells a text's encoding, and whether it is RDF, from its name and its first bytes.

use super::edge_list::Text;
use super::fault::Failure;
use super::format::InputFormat;
use super::options::Options;
#[cfg(feature = "rdf")]
use super::rdf;
use super::stream::{self, Stream};
use crate::message::Message;

/// The format, where the options, the name or RDF's syntax tell it, and the text as UTF-8.
/// `head` holds the first bytes of `stream`.
pub(super) fn identify<'a>(
    mut stream: Stream<'a>,
    head: &[u8],
    name: &str,
    options: &Options,
) -> Result<(Option<InputFormat>, Text<'a>), Failure> {
    if let Some(message) = stream::foreign_format(head) {
        return Err(Failure::Unsupported(message.into()));
    }
    let hint = match extension(name).as_str() {
        "tsv" | "tab" => Some(InputFormat::Tsv),
        "csv" => Some(InputFormat::Csv),
        "nt" => Some(InputFormat::NTriples),
        "ttl" => Some(InputFormat::Turtle),
        "json" | "jsonl" | "xml" | "graphml" if options.format.is_none() => {
            return Err(Failure::Unsupported(
                Message::new(
                    "by its name this is not an edge list, N-Triples or Turtle; if it is, pass ",
                )
                .option("input_format"),
            ));
        }
        _ => None,
    };
    let declared = encoding_rs::Encoding::for_bom(head).map(|(encoding, _)| encoding);
    let encoding =
        declared.or(options.encoding.map(|given| given.0)).or_else(|| stream::unmarked_utf16(head));
    if let Some(encoding) = encoding {
        stream = stream::transcode(stream, encoding);
    }
    let Options { columns, header, skip_lines, .. } = options;
    let tabular = columns.is_some() || header.is_some() || *skip_lines > 0;
    let format = options.format.or(hint);
    #[cfg(feature = "rdf")]
    let (format, stream) = match format {
        None if !tabular => rdf::detect(stream, options.max_line_length)?,
        _ => (format, stream),
    };
    if tabular && format.is_some_and(InputFormat::is_rdf) {
        return Err(Failure::Unsupported(Message::new("RDF has no columns, header or lines to skip; if this is an edge list, name its delimiter with ").option("input_format")));
    }

    let hint = hint.filter(|hint| hint.delimiter().is_some());
    Ok((format, Text { stream, encoding: encoding.map(|encoding| encoding.name()), hint }))
}

/// A name's extension in lower case, under that of any compression.
pub(super) fn extension(name: &str) -> String {
    let name = name.to_lowercase();
    let name = name.trim_end_matches(".gz").trim_end_matches(".zst");
    name.rsplit_once('.').map_or("", |(_, extension)| extension).into()
}
