//! Gathers what the tables of one graph gave, and builds the graph with its properties.

use std::collections::BTreeMap;
use std::ops::BitOr;

use rayon::prelude::*;

use super::cells::{Cells, Values};
use super::fault::{Failure, Refusal, excerpt};
use super::format::InputFormat;
use super::intern::{self, Interned, Interner};
use super::options::{Options, Wanted};
use super::outcome::Warning;
use super::schema::{Role, Schema};
use crate::Names;
use crate::buffer::Array;
use crate::message::Message;
use crate::property::{Columns, Dictionary, Evidence, Property, evidence, notation};
use crate::{CompactGraph, Direction, Error, Graph, LabelId, NodeId, Properties};

/// The property that holds a node's id space, unless a column says otherwise.
const LABEL: &str = "label";

/// What one thread read of one table.
pub(super) struct Share {
    pub(super) interner: Interner,
    /// The properties of its nodes, and of its edges.
    pub(super) cells: [Cells; 2],
    /// For each block by its position, the lines of its rows of nodes, from the block's start.
    pub(super) node_lines: Vec<(usize, Vec<u32>)>,
}

/// The tables that have been read. Their blocks are numbered through, which is a block's *position*.
#[derive(Default)]
pub(super) struct Tables {
    /// Each with its table.
    shares: Vec<(usize, Share)>,
    /// For each position, its table and the lines before it.
    blocks: Vec<(usize, u64)>,
    pub(super) schemas: Vec<Schema>,
    pub(super) warnings: Vec<Warning>,
}

/// One property's values from all threads, each with its table.
type Gathered = BTreeMap<String, Vec<(usize, Values)>>;

impl Tables {
    /// The position of the next table's first block.
    pub(super) fn next_position(&self) -> usize {
        self.blocks.len()
    }

    /// Adds the rows of the table whose schema comes next. `lines` are those before each of its blocks.
    pub(super) fn add(&mut self, shares: impl IntoIterator<Item = Share>, lines: Vec<u64>) {
        let table = self.schemas.len();
        self.shares.extend(shares.into_iter().map(|share| (table, share)));
        self.blocks.extend(lines.into_iter().map(|lines| (table, lines)));
    }

    /// `name` stands for the whole input in an error.
    pub(super) fn build(
        &mut self,
        name: &str,
        options: &Options,
        checkpoint: &dyn Fn() -> Result<(), Error>,
    ) -> Result<CompactGraph, Refusal> {
        let refusal = |error: Error| Failure::from(error).in_file(name);
        let (mut interners, mut node_lines) = (Vec::new(), BTreeMap::new());
        let (mut gathered, mut left_out) = (<[Gathered; 2]>::default(), self.left_out(options));
        for (table, share) in std::mem::take(&mut self.shares) {
            interners.push(share.interner);
            node_lines.extend(share.node_lines);
            for (side, cells) in share.cells.into_iter().enumerate() {
                left_out[side].extend(cells.left_out);
                for values in cells.columns {
                    gathered[side].entry(values.name.clone()).or_default().push((table, values));
                }
            }
        }
        let Interned { nodes, labels, edges, positions, listed, spaces } =
            intern::merge(interners, checkpoint).map_err(refusal)?;
        checkpoint().map_err(refusal)?;
        let in_file_order = (!gathered[1].is_empty()).then(|| edges.clone());
        let mut graph = CompactGraph::build(nodes, labels, edges).map_err(refusal)?;
        self.check_keys(&graph, &listed, &node_lines)?;

        // For each side and position, the row of each of the block's nodes or edges.
        let mut rows: [BTreeMap<usize, Vec<u32>>; 2] =
            [listed.into_iter().collect(), BTreeMap::new()];
        if let Some(edges) = in_file_order {
            rows[1] = positions.into_iter().zip(edge_rows(&graph, edges)).collect();
        }
        if !spaces.is_empty() && options.properties.contains(LABEL) {
            // First, so that a column overrules it.
            let values = labels_by_space(&graph, &spaces, self.blocks.len(), &mut rows[0]);
            gathered[0].entry(LABEL.into()).or_default().insert(0, (usize::MAX, values));
        } else if !spaces.is_empty() {
            left_out[0].push(LABEL.into());
        }
        let mut properties = [Vec::new(), Vec::new()];
        for (side, gathered) in gathered.into_iter().enumerate() {
            for (name, values) in gathered {
                let property = self.property(
                    &graph,
                    (name, values),
                    side == 1,
                    &rows[side],
                    options,
                    checkpoint,
                );
                properties[side].push(property.map_err(refusal)?);
            }
        }
        let [of_nodes, of_edges] = properties.map(Into::into);
        let left_out = left_out.map(|mut names| {
            names.sort_unstable();
            names.dedup();
            names.into()
        });
        graph.columns = Columns { of_nodes, of_edges, left_out };
        Ok(graph)
    }

    /// The columns that are properties and were not wanted: of nodes, and of edges.
    fn left_out(&self, options: &Options) -> [Vec<String>; 2] {
        [Role::Key, Role::Source].map(|role| {
            let tables = self
                .schemas
                .iter()
                .filter(|schema| schema.columns.iter().any(|column| column.role == role));
            let columns = tables
                .flat_map(|schema| &schema.columns)
                .filter(|column| column.role == Role::Property);
            columns
                .filter_map(|column| column.name.clone())
                .filter(|name| !options.properties.contains(name))
                .collect()
        })
    }

    /// Fails on a node with two rows, and warns of a table whose nodes no edge has.
    fn check_keys(
        &mut self,
        graph: &CompactGraph,
        listed: &[(usize, Vec<u32>)],
        lines: &BTreeMap<usize, Vec<u32>>,
    ) -> Result<(), Refusal> {
        let all = || {
            listed.iter().flat_map(|(position, nodes)| {
                nodes.iter().enumerate().map(|(row, &node)| (*position, row, NodeId::new(node)))
            })
        };
        let place = |(position, row, _): (usize, usize, NodeId)| {
            let (table, before) = self.blocks[position];
            (&self.schemas[table].file, before + u64::from(lines[&position][row]))
        };
        let mut seen = vec![false; if listed.is_empty() { 0 } else { graph.node_count() }];
        if let Some(second) = all().find(|row| std::mem::replace(&mut seen[row.2.index()], true)) {
            let (first_file, first_line) =
                place(all().find(|row| row.2 == second.2).unwrap_or(second));
            let ((file, line), key) =
                (place(second), excerpt(graph.node_name(second.2).as_bytes()));
            let advice = match file == first_file {
                true => "remove one row, or name the column of keys `id`",
                false => "join the two tables, or give each an id space, as in `:ID(Person)`",
            };
            let message = format!(
                "the key `{key}` comes twice, first at {first_file}:{first_line}; {advice}"
            );
            return Err(Failure::Malformed(line, message.into()).in_file(file));
        }
        let has_edge = |node| {
            [Direction::Forward, Direction::Backward]
                .iter()
                .any(|&way| graph.edges(node, way).next().is_some())
        };
        for blocks in listed.chunk_by(|a, b| self.blocks[a.0].0 == self.blocks[b.0].0) {
            let mut nodes = blocks.iter().flat_map(|block| &block.1).map(|&node| NodeId::new(node));
            if graph.edge_count() > 0 && !nodes.any(has_edge) {
                let first = excerpt(graph.node_name(NodeId::new(blocks[0].1[0])).as_bytes());
                let message = format!(
                    "no edge has any of this table's keys, such as `{first}`; the column of keys is the one named `id`, or else the first"
                );
                self.warnings.push(Warning::new(
                    &self.schemas[self.blocks[blocks[0].0].0].file,
                    None,
                    message.into(),
                ));
            }
        }
        Ok(())
    }

    fn property(
        &mut self,
        graph: &CompactGraph,
        (name, values): (String, Vec<(usize, Values)>),
        of_edges: bool,
        rows: &BTreeMap<usize, Vec<u32>>,
        options: &Options,
        checkpoint: &dyn Fn() -> Result<(), Error>,
    ) -> Result<Property, Error> {
        checkpoint()?;
        let owners: Vec<_> = values.iter().map(|values| values.0).collect();
        let (tables, mut chunks): (Vec<_>, Vec<_>) =
            values.into_iter().map(|(_, values)| (values.texts, values.chunks)).unzip();
        let texts = intern::merge_texts(tables, &mut chunks, checkpoint)?;
        let (dictionary, code_of) = self.dictionary(&name, &texts, &owners, &chunks, options);
        checkpoint()?;
        let mut array =
            Array::zeroed(if of_edges { graph.edge_count() } else { graph.node_count() });
        let codes = &mut *array;
        for (position, ids) in chunks.iter().flatten() {
            let filled = rows[position].iter().zip(ids).filter(|(_, id)| **id != 0);
            filled.for_each(|(&row, &id)| codes[row as usize] = code_of[id as usize]);
        }
        let summaries = graph.summarise(codes, of_edges).into();
        Ok(Property { name, dictionary, codes: array.freeze(), summaries })
    }

    /// The dictionary of the column `name`, and the code of each text. The `chunks` of each of the `owners`, which are
    /// tables, have ids of `texts`.
    fn dictionary(
        &mut self,
        name: &str,
        texts: &Names,
        owners: &[usize],
        chunks: &[Vec<(usize, Vec<u32>)>],
        options: &Options,
    ) -> (Dictionary, Vec<u32>) {
        let (signs, mut seen) = (evidence(texts), BTreeMap::<usize, Evidence>::new());
        let sign = |&id: &u32| signs[id as usize];
        let ids_of = |table: usize| {
            let own = owners.iter().zip(chunks).filter(move |part| *part.0 == table);
            own.flat_map(|part| part.1).flat_map(|chunk| &chunk.1)
        };
        let whole = signs.iter().copied().fold(Evidence::default(), Evidence::bitor);
        let is_shared =
            whole != Evidence::default() && owners.iter().any(|&table| table != owners[0]);
        for (&table, chunks) in owners.iter().zip(chunks) {
            let (known, ids) =
                (seen.entry(table).or_default(), chunks.iter().flat_map(|chunk| &chunk.1));
            *known = if is_shared { ids.map(sign).fold(*known, Evidence::bitor) } else { whole };
        }
        let by_semicolons = |table| {
            self.schemas
                .get(table)
                .is_some_and(|schema: &Schema| schema.format == InputFormat::Semicolon)
        };
        let tables: Vec<_> =
            seen.iter().map(|(&table, &seen)| (seen, by_semicolons(table))).collect();
        let (dictionary, code_of) = Dictionary::new(texts, notation(&tables, options.settings));
        for (table, seen) in seen.into_iter().filter(|table| table.1.is_open()) {
            let is_text = |id: &&u32| dictionary.other_texts().contains(&code_of[**id as usize]);
            // A query that names the column fails with the same advice, but an index is read once and for all.
            let unread = || ids_of(table).filter(|id| sign(id).is_open()).find(is_text);
            let message =
                if let Some(&id) = (options.properties == Wanted::All).then(unread).flatten() {
                    let message =
                        Message::from(format!("kept `{}` in `{name}` as text: ", texts.get(id)));
                    dictionary.advice(code_of[id as usize]).map(|advice| message.then(advice))
                } else if by_semicolons(table)
                    && seen.has_only_open_points()
                    && options.settings.decimal_comma.is_none()
                {
                    ids_of(table)
                        .find(|id| sign(id).has(Evidence::OPEN_POINT))
                        .filter(|id| !is_text(id))
                        .map(|&id| {
                            Message::from(format!(
                                "read the point of `{}` in `{name}` as a decimal one; pass ",
                                texts.get(id)
                            ))
                            .setting("decimal_comma", true)
                            .text(" if it stands between thousands, and ")
                            .setting("decimal_comma", false)
                            .text(" if not")
                        })
                } else {
                    None
                };
            let warning = self
                .schemas
                .get(table)
                .zip(message)
                .map(|(schema, message)| Warning::new(&schema.file, None, message));
            self.warnings.extend(warning);
        }
        (dictionary, code_of)
    }
}

/// The row of each edge. Parallel edges get theirs in the order given.
fn edge_rows(graph: &CompactGraph, edges: Vec<Vec<[u32; 3]>>) -> Vec<Vec<u32>> {
    let first_copy = |[source, label, target]: [u32; 3]| {
        let row = graph.edge_row(NodeId::new(source), LabelId::new(label), NodeId::new(target), 0);
        row.expect("the graph was built from these edges") as u32
    };
    let mut rows: Vec<Vec<_>> =
        edges.into_par_iter().map(|chunk| chunk.into_iter().map(first_copy).collect()).collect();
    let mut copies = Array::<u32>::zeroed_table(graph.edge_count());
    let copies = &mut *copies;
    for row in rows.iter_mut().flatten() {
        let taken = &mut copies[*row as usize];
        (*row, *taken) = (*row + *taken, *taken + 1);
    }
    rows
}

/// Each node's id space as a column, in one further block at `position`.
fn labels_by_space(
    graph: &CompactGraph,
    spaces: &[String],
    position: usize,
    rows: &mut BTreeMap<usize, Vec<u32>>,
) -> Values {
    let (mut values, names) = (Values::new(LABEL), graph.node_names());
    for node in 0..names.len() as u32 {
        let is_in = |space: &&String| {
            names.bytes(node).strip_prefix(space.as_bytes()).is_some_and(|id| id.starts_with(b":"))
        };
        values.set(node as usize, spaces.iter().find(is_in).map_or(b"", String::as_bytes));
    }
    values.end_block(position);
    rows.insert(position, (0..names.len() as u32).collect());
    values
}
