//! Reads batches of updates.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use rpq_dataflow::{Sign, Update};

use super::feed::stored_ends;
use super::fields::{split, tsv_name};
use super::files::unreadable;
use super::lines::Lines;
use crate::error::{Error, ErrorKind, Result, raise_line_length};
use crate::names::canonical;
use crate::owned::Graph;
use crate::warning::{Warning, WarningKind};

/// A file of updates, one on each line, with an empty line after each batch.
pub struct Updates {
    lines: Lines,
    name: String,
    max_line_length: usize,
    /// The prefixes, if names are RDF terms.
    rdf: Option<Vec<(String, String)>>,
    undirected: bool,
    lines_read: usize,
    /// The line of each update in the latest batch.
    batch_lines: Vec<usize>,
    warned_of_spaces: bool,
}

impl Updates {
    /// Opens a file, or else standard input.
    pub fn open(path: Option<&Path>, max_line_length: usize, undirected: bool) -> Result<Self> {
        let name = path.map_or("standard input".into(), |path| path.display().to_string());
        let reader: Box<dyn Read> = match path.map(File::open) {
            Some(file) => Box::new(file.map_err(|error| unreadable(&name, error))?),
            None => Box::new(io::stdin().lock()),
        };
        Ok(Self {
            lines: Lines::new(reader),
            name,
            max_line_length,
            rdf: None,
            undirected,
            lines_read: 0,
            batch_lines: Vec::new(),
            warned_of_spaces: false,
        })
    }

    /// Reads names as RDF terms if those of `graph` are, and edges as undirected if its are.
    #[must_use]
    pub fn for_graph(self, graph: &Graph) -> Self {
        let rdf = graph.as_compact().is_rdf().then(|| graph.syntax.prefixes());
        Self { rdf, undirected: graph.as_compact().is_undirected(), ..self }
    }

    /// Waits for the next whole batch. There is none at the end of the input.
    pub fn next_batch(&mut self, warn: fn(&Warning)) -> Result<Option<Vec<Update>>> {
        self.batch_lines.clear();
        let (mut batch, mut bytes) = (Vec::new(), Vec::new());
        loop {
            let is_line = self.lines.next(&mut bytes, self.max_line_length);
            if !is_line.map_err(|error| unreadable(&self.name, error))? {
                return Ok((!batch.is_empty()).then_some(batch));
            }
            self.lines_read += 1;
            if bytes.len() > self.max_line_length {
                let problem = format!("the line is longer than {} bytes", self.max_line_length);
                let error = Error::new(ErrorKind::Limit, self.message(self.lines_read, problem));
                return Err(error.advise(raise_line_length()));
            }
            // Files that were joined have a byte order mark each.
            let line = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
            // A mark alone is an empty file, and Ctrl-Z ends a file on DOS.
            let is_mark = line.is_empty() && !bytes.is_empty() && self.lines.has_ended();
            if is_mark || line == b"\x1a" || line.starts_with(b"#") {
                continue;
            }
            // Editors leave spaces on an empty line, and spreadsheets leave delimiters.
            if line.iter().all(|byte| matches!(byte, b' ' | b'\t' | b',' | b';')) {
                return Ok(Some(batch));
            }
            self.batch_lines.push(self.lines_read);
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
        let line = self.batch_lines.get(position).copied().unwrap_or(self.lines_read);
        Error::new(ErrorKind::Input, self.message(line, problem))
    }

    fn message(&self, line: usize, problem: impl Display) -> String {
        format!("{}:{line}: {problem}; nothing of this batch was applied", self.name)
    }

    fn parse(&self, line: &[u8]) -> std::result::Result<Update, String> {
        if let [0x1f, 0x8b, ..] | [0x28, 0xb5, 0x2f, 0xfd, ..] = line {
            return Err("the updates are compressed; unpack them, or pipe them in unpacked".into());
        }
        let line = str::from_utf8(line).ok().filter(|line| !line.contains('\0'));
        let (fields, is_csv) =
            split(line.ok_or("the line is not text in UTF-8 or UTF-16; save the file as UTF-8")?)?;
        let [sign, source, label, target] = &fields[..] else {
            return Err(format!(
                "expected 4 fields between tabs or commas (`+` or `-`, source, label, target), found {}",
                fields.len()
            ));
        };
        let sign = match sign.trim_matches(' ') {
            "+" | "\"+\"" => Sign::Add,
            "-" | "\"-\"" => Sign::Remove,
            _ => return Err("an update starts with `+` or `-`, and a header with `#`".into()),
        };
        let name = |field: &str, role: &str| match &self.rdf {
            _ if field.is_empty() => Err(format!("the {role} is empty")),
            None if is_csv => Ok(field.to_owned()),
            None if field == r#""""# => Err(format!("the {role} is empty")),
            None => Ok(tsv_name(field)),
            Some(_) if field.starts_with("_:") => Ok(field.to_owned()),
            Some(prefixes) => canonical(field, prefixes)
                .ok_or_else(|| format!("the graph is RDF, but the {role} is not an RDF term")),
        };
        let (source, label) = (name(source, "source")?, name(label, "label")?);
        let [source, target] = stored_ends([source, name(target, "target")?], self.undirected);
        Ok(Update { sign, source, label, target })
    }
}
