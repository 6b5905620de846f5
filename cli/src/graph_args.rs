//! The arguments that say which graph to read, and how.

use std::path::{Path, PathBuf};

use rpq::graph::{DateOrder, Encoding, InputFormat, Loader};

use crate::args::{one_of, size};
use crate::failure::Failure;
use crate::same_file::{is_open_as, is_same_file};

/// Which graph to read, and how.
#[derive(clap::Args)]
pub(crate) struct GraphArgs {
    /// An edge list, a matrix or RDF (plain, gzip or zstd), a folder of tables, an index, or `-` for standard input
    graph: PathBuf,

    /// A table of nodes, whose columns are their properties; may be repeated
    #[arg(long, value_name = "FILE", help_heading = "Input")]
    nodes: Vec<PathBuf>,

    /// The graph's format [default: detected]
    #[arg(long, value_name = "FORMAT", help_heading = "Input")]
    #[arg(value_parser = one_of(InputFormat::ALL, InputFormat::name))]
    input_format: Option<InputFormat>,

    /// The source, label and target columns, by name or by position from 1; S,T if unlabelled
    #[arg(long, value_name = "S,L,T", value_parser = columns, help_heading = "Input")]
    columns: Option<Columns>,

    /// The first row is a header [default: detected]
    #[arg(long, help_heading = "Input")]
    header: bool,

    /// The first row is an edge
    #[arg(long, conflicts_with = "header", help_heading = "Input")]
    no_header: bool,

    /// Ignore the first N lines
    #[arg(long, value_name = "N", help_heading = "Input")]
    skip_lines: Option<u64>,

    /// The text's encoding, such as windows-1250 or shift_jis [default: detected]
    #[arg(long, value_name = "NAME", help_heading = "Input")]
    encoding: Option<Encoding>,

    /// The two end columns hold ids of different kinds of node, as user_id and movie_id do
    #[arg(long, help_heading = "Input")]
    id_spaces: bool,

    /// An id is one node in any column, whatever id spaces the header names
    #[arg(long, conflicts_with = "id_spaces", help_heading = "Input")]
    no_id_spaces: bool,

    /// Read tables as version 0.1.0 did, which knew no exports of other tools
    #[arg(long, conflicts_with = "id_spaces", help_heading = "Input")]
    legacy_tables: bool,

    /// Numbers have a decimal comma, as in 1.234,5 [default: in files with semicolons]
    #[arg(long, help_heading = "Input")]
    decimal_comma: bool,

    /// Numbers have a decimal point, as in 1,234.5
    #[arg(long, conflicts_with = "decimal_comma", help_heading = "Input")]
    no_decimal_comma: bool,

    /// How to read a date such as 02/03/2024: dmy or mdy [default: as the column's other dates]
    #[arg(long, value_name = "ORDER", help_heading = "Input")]
    date_order: Option<DateOrder>,

    /// Let every step follow an edge either way; an index remembers it
    #[arg(long, help_heading = "Input")]
    undirected: bool,

    /// Allow lines of this size, from 256K to 1G [default: 64M]
    #[arg(long, value_name = "SIZE", value_parser = line_length, help_heading = "Input")]
    max_line_length: Option<usize>,
}

#[derive(Clone)]
struct Columns {
    source: String,
    label: Option<String>,
    target: String,
}

impl GraphArgs {
    /// A loader with these options.
    pub(crate) fn loader<'a>(&self) -> Loader<'a> {
        let mut loader = Loader::new()
            .skip_lines(self.skip_lines.unwrap_or(0))
            .undirected(self.undirected)
            .legacy_tables(self.legacy_tables);
        if let Some(format) = self.input_format {
            loader = loader.format(format);
        }
        if let Some(Columns { source, label, target }) = &self.columns {
            loader = match label {
                Some(label) => loader.columns(source, label, target),
                None => loader.unlabelled_columns(source, target),
            };
        }
        if self.header || self.no_header {
            loader = loader.header(self.header);
        }
        if self.id_spaces || self.no_id_spaces {
            loader = loader.id_spaces(self.id_spaces);
        }
        if self.decimal_comma || self.no_decimal_comma {
            loader = loader.decimal_comma(self.decimal_comma);
        }
        if let Some(order) = self.date_order {
            loader = loader.date_order(order);
        }
        if let Some(encoding) = self.encoding {
            loader = loader.encoding(encoding);
        }
        if let Some(bytes) = self.max_line_length {
            loader = loader.max_line_length(bytes);
        }
        self.nodes.iter().fold(loader, Loader::nodes)
    }

    /// Refuses to write `what` to standard output or over the graph. `option` names the `file`.
    pub(crate) fn check_output(
        &self,
        file: &Path,
        what: &str,
        option: &str,
    ) -> Result<(), Failure> {
        crate::interrupt::will_replace(file);
        let problem = match self.path() {
            _ if file == Path::new("-") => format!("cannot go to standard output; give {option} a"),
            _ if self.nodes.iter().any(|table| is_same_file(table, file))
                || self.is_table_of_folder(file) =>
            {
                format!("would replace one of its inputs; give {option} another")
            }
            Some(graph) if !is_same_file(graph, file) => return Ok(()),
            None if !is_open_as(std::io::stdin(), file) => return Ok(()),
            _ => format!("would replace its own input; give {option} another"),
        };
        Err(Failure::usage(format!("{what} {problem} file")))
    }

    fn is_table_of_folder(&self, file: &Path) -> bool {
        let is_within =
            |(file, folder): (PathBuf, PathBuf)| folder.is_dir() && file.starts_with(folder);
        file.extension().is_some_and(|extension| extension != "rpq" && extension != "pmr")
            && file.canonicalize().ok().zip(self.graph.canonicalize().ok()).is_some_and(is_within)
    }

    /// Whether `--undirected` was given.
    pub(crate) fn is_undirected(&self) -> bool {
        self.undirected
    }

    /// The most bytes in a line.
    pub(crate) fn max_line_length(&self) -> usize {
        self.max_line_length.unwrap_or(64 << 20)
    }

    /// The graph's file, or `None` for standard input.
    pub(crate) fn path(&self) -> Option<&Path> {
        Some(self.graph.as_path()).filter(|&path| path != Path::new("-"))
    }
}

fn columns(text: &str) -> Result<Columns, &'static str> {
    let (source, label, target) = match text.split(',').collect::<Vec<_>>()[..] {
        [source, label, target] => (source, Some(label), target),
        [source, target] => (source, None, target),
        _ => return Err("give two or three columns, like parent,relation,child or 1,2"),
    };
    Ok(Columns { source: source.into(), label: label.map(Into::into), target: target.into() })
}

fn line_length(text: &str) -> Result<usize, &'static str> {
    match size(text)? {
        bytes if (1 << 18..=1 << 30).contains(&bytes) => Ok(bytes as usize),
        _ => Err("give a size from 256K to 1G"),
    }
}
