//! Tells a text's encoding, and whether it is RDF, from its name and its first bytes.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

use super::edge_list::Text;
use super::fault::{Failure, excerpt};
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
    let Options { columns, header, skip_lines, .. } = options;
    let tabular = columns.is_some() || header.is_some() || *skip_lines > 0;
    let extension = extension(name);
    // These names settle the format.
    let hint = match extension.as_str() {
        "tsv" | "tab" => Some(InputFormat::Tsv),
        "csv" => Some(InputFormat::Csv),
        "nt" => Some(InputFormat::NTriples),
        "ttl" => Some(InputFormat::Turtle),
        _ => None,
    };
    // These only suggest one: an `.owl` or `.rdf` file may hold any syntax.
    let suggested = match extension.as_str() {
        "nq" | "nquads" => Some(InputFormat::NQuads),
        "trig" => Some(InputFormat::TriG),
        "owl" | "owx" | "rdf" | "rdfs" | "xml" | "graphml" => Some(InputFormat::RdfXml),
        "jsonld" | "json" => Some(InputFormat::JsonLd),
        _ => None,
    };
    let format = options.format.or(hint);
    let encoding =
        encoding(head, options, format.is_none_or(|format| format == InputFormat::RdfXml))?;
    if let Some(encoding) = encoding {
        stream = stream::transcode(stream, encoding);
    }
    #[cfg(feature = "rdf")]
    let (format, stream) = match format {
        None if !tabular => rdf::detect(stream, suggested, options.max_line_length)?,
        _ => (format, stream),
    };
    #[cfg(not(feature = "rdf"))]
    let format = format
        .or(suggested
            .filter(|_| !tabular && matches!(head.first(), Some(b'<' | b'{' | b'[' | b'@'))));
    if format.is_none() && matches!(extension.as_str(), "json" | "jsonl" | "xml" | "graphml") {
        return Err(Failure::Unsupported(
            Message::new("by its name this is not an edge list, and it is not RDF; if it is an edge list, name its delimiter with ")
                .option("input_format"),
        ));
    }
    if tabular && format.is_some_and(InputFormat::is_rdf) {
        return Err(Failure::Unsupported(Message::new("RDF has no columns, header or lines to skip; if this is an edge list, name its delimiter with ").option("input_format")));
    }

    let hint = hint.filter(|hint| hint.delimiter().is_some());
    Ok((format, Text { stream, encoding: encoding.map(|encoding| encoding.name()), hint }))
}

/// A byte-order mark comes first, then the option, then what the text itself shows or declares.
fn encoding(
    head: &[u8],
    options: &Options,
    may_be_xml: bool,
) -> Result<Option<&'static Encoding>, Failure> {
    let given = options.encoding.map(|given| given.0).map(|given| {
        // The label `utf-16` stands for little-endian, though people mean either order by it.
        if given == UTF_16LE && stream::is_big_endian(head) { UTF_16BE } else { given }
    });
    let marked = Encoding::for_bom(head).map(|(encoding, _)| encoding);
    let known = marked.or(given).or_else(|| stream::unmarked_utf16(head));
    let Some(label) = xml_encoding(head).filter(|_| may_be_xml && known.is_none()) else {
        return Ok(known);
    };
    // A declaration that can be read as ASCII is not in UTF-16, whatever it says.
    let declared = Encoding::for_label_no_replacement(label).map(Encoding::output_encoding);
    declared.map(Some).ok_or_else(|| {
        let message = format!("the encoding `{}` is unknown; name it with ", excerpt(label));
        Failure::Malformed(1, Message::from(message).option("encoding"))
    })
}

/// The name in `<?xml version="1.0" encoding="name"?>`.
fn xml_encoding(head: &[u8]) -> Option<&[u8]> {
    let declaration =
        head.trim_ascii_start().strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let at = memchr::memmem::find(declaration, b"encoding")?;
    declaration[at..].split(|byte| matches!(byte, b'"' | b'\'')).nth(1)
}

/// A name's extension in lower case, under that of any compression.
pub(super) fn extension(name: &str) -> String {
    let name = name.to_lowercase();
    let name = name.trim_end_matches(".gz").trim_end_matches(".zst");
    name.rsplit_once('.').map_or("", |(_, extension)| extension).into()
}
