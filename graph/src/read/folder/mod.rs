//! Reads several tables as one graph: those of a folder, and tables of nodes beside an edge list.
//!
//! A table's label or id space can depend on the others, so all headers of a folder are read first.

mod names;

use std::fs::File;
use std::path::{Path, PathBuf};

use super::blocks::Blocks;
use super::edge_list::Context;
use super::fault::{Failure, Refusal};
use super::identify::identify;
use super::input::{Input, Job, Reading, Went};
use super::layout::Decision;
use super::options::{Holds, Options};
use super::outcome::Warning;
use super::tables::Tables;
use super::{matrix, stream};
use names::Candidate;

/// One table of a folder.
struct Table {
    path: PathBuf,
    name: Option<String>,
    options: Options,
    has_edges: bool,
}

impl Reading<'_> {
    pub(super) fn read_folder(
        &mut self,
        folder: &Path,
        tables: &mut Tables,
    ) -> Result<(), Refusal> {
        let in_file = |path: &Path, failure: Failure| failure.in_file(&path.display().to_string());
        let (mut found, mut spaces) = (Vec::new(), Vec::new());
        for (path, candidate) in
            names::candidates(folder).map_err(|cause| in_file(folder, cause.into()))?
        {
            self.proceed().map_err(|error| in_file(folder, error.into()))?;
            let name = names::table_name(&path, Some(folder));
            let holds = if name.as_deref().is_some_and(names::names_nodes) {
                Holds::LikelyNodes
            } else {
                Holds::Either
            };
            let mut options = Options { holds, ..self.options.clone() };
            // Columns that are given by name are those of the tables that have them.
            let mut decision = preview(
                &path,
                &Options {
                    holds: if options.columns.is_some() { Holds::Edges } else { holds },
                    ..options.clone()
                },
            );
            if options
                .columns
                .as_ref()
                .is_some_and(|columns| decision.is_err() && columns.positions().is_none())
            {
                options.columns = None;
                decision = preview(&path, &options);
            } else if options.columns.is_some() {
                options.holds = Holds::Edges;
            }
            let decision = match (decision, candidate) {
                (Ok(None), _) => continue,
                (Ok(Some(decision)), Candidate::Text)
                    if decision.names_its_columns() || options.columns.is_some() =>
                {
                    decision
                }
                (_, Candidate::Text) => {
                    let message = "passed over this file, as no header names its ends or an `id`; if it is a table, rename it to `.csv` or `.tsv`";
                    tables.warnings.push(Warning::new(
                        &path.display().to_string(),
                        None,
                        message.into(),
                    ));
                    continue;
                }
                (Ok(Some(decision)), _) => decision,
                (Err(failure), _) => return Err(in_file(&path, failure)),
            };
            spaces.extend(decision.id_spaces.into_iter().flatten());
            found.push(Table { path, name, options, has_edges: decision.ends.is_some() });
        }
        if found.is_empty() {
            let message = "the folder has no table: no file in it, at any depth, is a `.csv` or a `.tsv` with rows";
            return Err(in_file(folder, Failure::Unsupported(message.into())));
        }
        spaces.sort_unstable();
        spaces.dedup();
        self.total_bytes = found.iter().map(|table| Some(table.path.metadata().ok()?.len())).sum();

        let of_nodes = || {
            found.iter().filter(|table| !table.has_edges).filter_map(|table| table.name.as_deref())
        };
        let is_kind = |word: &str| {
            spaces
                .iter()
                .map(String::as_str)
                .chain(of_nodes())
                .any(|kind| kind.eq_ignore_ascii_case(word))
        };
        let has_several = found.iter().filter(|table| table.has_edges).count() > 1;
        for Table { path, name, options, .. } in &found {
            let label = name.as_deref().filter(|_| has_several).map(|name| {
                // LDBC numbers the parts of a table twice.
                let is_ldbc = path
                    .file_name()
                    .is_some_and(|file| file.to_string_lossy().starts_with(&format!("{name}_0_")));
                names::label(name, |word| is_ldbc || is_kind(word)).to_owned()
            });
            self.read_table(path, options, label, name.as_deref(), &spaces, tables)?;
        }
        Ok(())
    }

    /// Reads the tables of nodes that the options name.
    pub(super) fn read_node_tables(&self, tables: &mut Tables) -> Result<(), Refusal> {
        let columns = tables.schemas.iter().flat_map(|schema| &schema.columns);
        let spaces: Vec<_> = columns.filter_map(|column| column.id_space.clone()).collect();
        let (format, columns, header) = Default::default();
        let options = Options {
            format,
            columns,
            header,
            skip_lines: 0,
            holds: Holds::Nodes,
            legacy: false,
            ..self.options.clone()
        };
        for path in &self.options.node_tables {
            let name = names::table_name(path, None);
            self.read_table(path, &options, None, name.as_deref(), &spaces, tables)?;
        }
        Ok(())
    }

    fn read_table(
        &self,
        path: &Path,
        options: &Options,
        label: Option<String>,
        name: Option<&str>,
        spaces: &[String],
        tables: &mut Tables,
    ) -> Result<(), Refusal> {
        let context =
            &Context { label, id_space: name.and_then(|name| names::id_space(name, spaces)) };
        match self.read_one(Input::Path(path), Job { options, context, tables, visitor: None })? {
            Went::Tables => Ok(()),
            _ => Err(Failure::Unsupported("this is RDF or an index, not a table".into())
                .in_file(&path.display().to_string())),
        }
    }
}

/// What the columns of the table at `path` are, unless it has no row.
fn preview(path: &Path, options: &Options) -> Result<Option<Decision>, Failure> {
    let (head, stream) = stream::decompress(Box::new(File::open(path)?))?;
    let (_, mut text) = identify(stream, &head, &path.to_string_lossy(), options)?;
    if matrix::detect(&mut text.stream, options)? {
        return Ok(Some(Decision { ends: Some([0, 1]), ..Decision::default() }));
    }
    Ok(Blocks::new(text.stream, options.max_line_length)
        .layout(text.hint, options)?
        .map(|layout| layout.decision))
}
