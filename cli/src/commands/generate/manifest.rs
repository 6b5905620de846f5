//! `instance.json`: how to ask an instance's question, and the lines of its answer.

use std::io::{self, Write};

use rpq::reductions::{Answer, Instance, Output, Question};
use serde::{Serialize, Serializer};

use super::files::{GRAPH, QUERY, UPDATES, signed};
use super::kinds::Source;

/// A longer query goes to a file, since systems limit the length of a command line.
const LONGEST_ARGUMENT: usize = 1000;

/// The command that asks an instance's question.
pub(super) struct Invocation {
    pub(super) arguments: Vec<String>,
    /// The text that `arguments` expects in a file.
    pub(super) long_query: Option<String>,
}

impl Invocation {
    pub(super) fn new(instance: &Instance) -> Self {
        let output = instance.output();
        let mut options = Vec::new();
        let (pattern, selection);
        let (command, query) = match instance.question() {
            Question::Pairs { expression, ends } if output == Output::Changes => {
                pattern = match ends {
                    Some([source, target]) => format!("{source} {expression} {target}"),
                    None => format!("?source {expression} ?target"),
                };
                ("watch", &pattern)
            }
            Question::Pairs { expression, ends } => {
                if let Some([source, target]) = ends {
                    options.extend(["--from", source, "--to", target]);
                }
                ("pairs", expression)
            }
            Question::Paths { expression, ends: [source, target], acyclic } => {
                options.extend(["--from", source, "--to", target, "--keep", "all"]);
                if *acyclic {
                    options.extend(["--mode", "acyclic"]);
                }
                ("paths", expression)
            }
            Question::Pattern { text, selected } => {
                selection = selected.join(",");
                options.extend(["--select", &selection]);
                (if output == Output::Changes { "watch" } else { "query" }, text)
            }
            _ => unreachable!("the crates have one version"),
        };
        match output {
            Output::Exists => options.push("--exists"),
            Output::Count => options.push("--count"),
            Output::Rows => {}
            Output::Changes => options.extend(["--updates", UPDATES]),
            _ => unreachable!("the crates have one version"),
        }
        let long_query = (query.len() > LONGEST_ARGUMENT).then(|| query.clone());
        let query: &[&str] = if long_query.is_some() { &["--file", QUERY] } else { &[query] };
        let arguments = [&[command, GRAPH], query, &options].concat();
        Self { arguments: arguments.into_iter().map(str::to_owned).collect(), long_query }
    }
}

pub(super) struct Manifest<'a> {
    pub(super) kind: String,
    pub(super) seed: Option<u64>,
    pub(super) edges: u64,
    pub(super) files: &'a [&'a str],
    pub(super) arguments: &'a [String],
    pub(super) expected: Option<&'a Answer>,
    pub(super) source: &'a Source,
}

impl Manifest<'_> {
    /// Writes one key a line, the long ones last, so that the top of the file is easy to read.
    pub(super) fn write(&self, out: &mut impl Write) -> io::Result<()> {
        field(out, "{", "kind", &self.kind)?;
        if let Some(seed) = self.seed {
            field(out, ",", "seed", seed)?;
        }
        field(out, ",", "edges", self.edges)?;
        field(out, ",", "files", self.files)?;
        field(out, ",", "arguments", self.arguments)?;
        if let Some(answer) = self.expected {
            field(out, ",", "expected", Lines(answer))?;
        }
        field(out, ",", "source", self.source)?;
        out.write_all(b"\n}\n")
    }
}

fn field(out: &mut impl Write, before: &str, key: &str, value: impl Serialize) -> io::Result<()> {
    write!(out, "{before}\n  \"{key}\": ")?;
    Ok(serde_json::to_writer(out, &value)?)
}

/// An answer as the lines that the command prints.
struct Lines<'a>(&'a Answer);

impl Serialize for Lines<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Answer::Exists(exists) => serializer.collect_seq([exists.to_string()]),
            Answer::Count(count) => serializer.collect_seq([count.to_string()]),
            Answer::Rows(rows) => serializer.collect_seq(rows.iter().map(|row| row.join("\t"))),
            Answer::Changes(batches) => serializer.collect_seq(batches.iter().flat_map(|batch| {
                let lines = batch.iter().map(signed);
                lines.map(|(sign, row)| format!("{sign}{}", row.join("\t"))).chain([String::new()])
            })),
            _ => unreachable!("the crates have one version"),
        }
    }
}
