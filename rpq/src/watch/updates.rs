//! Reads batches of updates.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use rpq_dataflow::{Sign, Update};

use super::files::{UTF_16, is_utf16, unreadable};
use crate::error::{Error, ErrorKind, Result, raise_line_length};
use crate::names::canonical;
use crate::owned::Graph;
use crate::warning::{Warning, WarningKind};

/// A file of updates, one on each line, with an empty line after each batch.
pub struct Updates {
    reader: Box<dyn BufRead>,
    name: String,
    max_line_length: usize,
    /// The prefixes, if names are RDF terms.
    rdf: Option<Vec<(String, String)>>,
    lines_read: usize,
    /// The first line of the latest batch.
    batch_line: usize,
    warned_of_spaces: bool,
}

impl Updates {
    /// Opens a file, or else standard input.
    pub fn open(path: Option<&Path>, max_line_length: usize) -> Result<Self> {
        let name = path.map_or("standard input".into(), |path| path.display().to_string());
        let reader: Box<dyn BufRead> = match path.map(File::open) {
            Some(file) => Box::new(BufReader::new(file.map_err(|error| unreadable(&name, error))?)),
            None => Box::new(io::stdin().lock()),
        };
        Ok(Self {
            reader,
            name,
            max_line_length,
            rdf: None,
            lines_read: 0,
            batch_line: 1,
            warned_of_spaces: false,
        })
    }

    /// Reads names as RDF terms, if those of `graph` are.
    #[must_use]
    pub fn for_graph(self, graph: &Graph) -> Self {
        Self { rdf: graph.as_compact().is_rdf().then(|| graph.syntax.prefixes()), ..self }
    }

    /// Waits for the next whole batch. There is none at the end of the input.
    pub fn next_batch(&mut self, warn: fn(&Warning)) -> Result<Option<Vec<Update>>> {
        self.batch_line = self.lines_read + 1;
        let (mut batch, mut bytes) = (Vec::new(), Vec::new());
        loop {
            bytes.clear();
            let mut bounded = self.reader.by_ref().take(self.max_line_length as u64 + 2);
            bounded.read_until(b'\n', &mut bytes).map_err(|error| unreadable(&self.name, error))?;
            let mut line = bytes.as_slice();
            if self.lines_read == 0 {
                if is_utf16(line) {
                    return Err(unreadable(&self.name, UTF_16));
                }
                line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line);
            }
            if line.is_empty() {
                return Ok((!batch.is_empty()).then_some(batch));
            }
            self.lines_read += 1;
            if bytes.len() > self.max_line_length {
                let problem = format!("the line is longer than {} bytes", self.max_line_length);
                let error = Error::new(ErrorKind::Limit, self.message(batch.len(), problem));
                return Err(error.advise(raise_line_length()));
            }
            line = line.strip_suffix(b"\n").unwrap_or(line);
            line = line.strip_suffix(b"\r").unwrap_or(line);
            // Editors leave spaces on an empty line, and spreadsheets leave tabs.
            if line.iter().all(|byte| matches!(byte, b' ' | b'\t')) {
                return Ok(Some(batch));
            }
            let update = self.parse(line).map_err(|problem| self.fault(batch.len(), problem))?;
            self.warn_of_spaces(&update, warn);
            batch.push(update);
        }
    }

    /// Warns of the first name with spaces around it, which is easily taken for one without.
    fn warn_of_spaces(&mut self, update: &Update, warn: fn(&Warning)) {
        let names = [&update.source, &update.label, &update.target];
        if !self.warned_of_spaces && names.iter().any(|name| name.trim_matches(' ') != *name) {
            self.warned_of_spaces = true;
            let (file, line) = (&self.name, self.lines_read);
            let message = format!("{file}:{line}: spaces around a name are part of it");
            warn(&Warning::new(WarningKind::Input, message));
        }
    }

    /// Blames the update at `position` in the latest batch.
    pub fn fault(&self, position: usize, problem: impl Display) -> Error {
        Error::new(ErrorKind::Input, self.message(position, problem))
    }

    fn message(&self, position: usize, problem: impl Display) -> String {
        let line = self.batch_line + position;
        format!("{}:{line}: {problem}; nothing of this batch was applied", self.name)
    }

    fn parse(&self, line: &[u8]) -> std::result::Result<Update, String> {
        let line = str::from_utf8(line).map_err(|_| "the line is not UTF-8")?;
        if line.contains(['\r', '\0']) {
            return Err("the line holds a carriage return or a zero byte".into());
        }
        let line = line.trim_end_matches('\t');
        let fields: Vec<_> = line.splitn(5, '\t').collect();
        let [sign, source, label, target] = fields[..] else {
            return Err(format!(
                "expected 4 fields between tabs (`+` or `-`, source, label, target), found {}",
                line.split('\t').count()
            ));
        };
        let sign = match sign {
            "+" | "\"+\"" => Sign::Add,
            "-" | "\"-\"" => Sign::Remove,
            _ => return Err("an update starts with `+` or `-` and a tab".into()),
        };
        let name = |field: &str, role: &str| match &self.rdf {
            _ if field.is_empty() => Err(format!("the {role} is empty")),
            None if field == r#""""# => Err(format!("the {role} is empty")),
            None => Ok(unescape(unquote(field).as_deref().unwrap_or(field))),
            Some(_) if field.starts_with("_:") => Ok(field.to_owned()),
            Some(prefixes) => canonical(field, prefixes)
                .ok_or_else(|| format!("the graph is RDF, but the {role} is not an RDF term")),
        };
        Ok(Update {
            sign,
            source: name(source, "source")?,
            label: name(label, "label")?,
            target: name(target, "target")?,
        })
    }
}

/// The text of a field that is well quoted as a whole, as in a graph's TSV.
fn unquote(field: &str) -> Option<String> {
    let inner = field.strip_prefix('"')?.strip_suffix('"')?;
    inner.split("\"\"").all(|part| !part.contains('"')).then(|| inner.replace("\"\"", "\""))
}

/// Resolves the escapes of TSV. Any other backslash is itself.
fn unescape(mut field: &str) -> String {
    let mut name = String::with_capacity(field.len());
    while let Some((before, after)) = field.split_once('\\') {
        let (meant, length) = match after.as_bytes().first() {
            Some(b't') => ('\t', 1),
            Some(b'n') => ('\n', 1),
            Some(b'r') => ('\r', 1),
            Some(b'\\') => ('\\', 1),
            _ => ('\\', 0),
        };
        name.push_str(before);
        name.push(meant);
        field = &after[length..];
    }
    name + field
}
