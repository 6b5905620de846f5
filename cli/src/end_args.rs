//! The arguments that name the nodes at which paths start and end.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::failure::{Failure, Result};
use crate::graph_args::GraphArgs;

#[derive(clap::Args)]
pub(crate) struct EndArgs {
    /// Only paths that start at this node; may be repeated
    #[arg(long, value_name = "NODE", allow_hyphen_values = true)]
    from: Vec<String>,

    /// Only paths that end at this node; may be repeated
    #[arg(long, value_name = "NODE", allow_hyphen_values = true)]
    to: Vec<String>,

    /// As --from, for each line of this file, or of standard input for `-`
    #[arg(long, value_name = "FILE")]
    from_file: Vec<PathBuf>,

    /// As --to, for each line of this file, or of standard input for `-`
    #[arg(long, value_name = "FILE")]
    to_file: Vec<PathBuf>,
}

/// The names at each end, or `None` for all nodes. An empty file leaves no node.
#[derive(Clone, Default)]
pub(crate) struct Ends {
    pub(crate) sources: Option<Vec<String>>,
    pub(crate) targets: Option<Vec<String>>,
}

impl EndArgs {
    /// Whether any node is named.
    pub(crate) fn are_given(&self) -> bool {
        self.from.len() + self.to.len() + self.from_file.len() + self.to_file.len() > 0
    }

    /// Reads the files. Call it before the `graph` is loaded, so that a fault in them shows at once.
    pub(crate) fn read(&self, graph: &GraphArgs) -> Result<Ends> {
        let piped = self
            .from_file
            .iter()
            .chain(&self.to_file)
            .filter(|file| *file == Path::new("-"))
            .count();
        if piped + usize::from(graph.path().is_none()) > 1 {
            return Err(Failure::usage(
                "only one of the graph, --from-file and --to-file can be standard input",
            ));
        }
        let end = |names: &[String], files: &[PathBuf]| -> Result<_> {
            let mut all = names.to_vec();
            for file in files {
                all.extend(names_in(file)?);
            }
            Ok((names.len() + files.len() > 0).then_some(all))
        };
        Ok(Ends {
            sources: end(&self.from, &self.from_file)?,
            targets: end(&self.to, &self.to_file)?,
        })
    }
}

fn names_in(file: &Path) -> Result<Vec<String>> {
    let mut bytes = Vec::new();
    let (name, read) = match file == Path::new("-") {
        true => ("standard input".into(), io::stdin().read_to_end(&mut bytes)),
        false => (
            file.display().to_string(),
            std::fs::File::open(file).and_then(|mut file| file.read_to_end(&mut bytes)),
        ),
    };
    read.map_err(|error| Failure::input(format!("cannot read {name}: {error}")))?;
    let names = rpq::graph::internal::read_names(&bytes, &name).map_err(rpq::Error::from)?;
    if names.is_empty() {
        crate::diagnostics::warning(&format!("{name} names no node, so there is no path"));
    }
    Ok(names)
}
