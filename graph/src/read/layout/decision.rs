//! Decides what each column of a table is, from its header and its first rows.

use std::collections::HashMap;

use super::cell::Cell;
use super::ends::{Certainty, Ends, ldbc_space};
use super::heading::Heading;
use super::roles::Roles;
use super::sample::{
    Row, Sample, heads_quantities, heads_quantity, is_quantity, may_open_with_header,
    opens_with_data,
};
use super::{attributes, label, shape};
use crate::message::Message;
use crate::read::fault::Remark;
use crate::read::format::InputFormat;
use crate::read::options::Options;
use crate::read::schema::{Column, Role};

/// What each column of a table is. Columns count from 0.
#[derive(Clone, Debug, Default)]
pub(in crate::read) struct Decision {
    /// The header's cells, or none.
    pub(in crate::read) header: Vec<String>,
    /// The source and the target, unless the table holds only nodes.
    pub(in crate::read) ends: Option<[usize; 2]>,
    pub(in crate::read) label: Option<usize>,
    /// Whether an empty label stands for the default one.
    pub(in crate::read) label_may_be_empty: bool,
    /// The key of a node. In a table with ends, a row that has it and no ends is a node.
    pub(in crate::read) key: Option<usize>,
    /// The column that says whether an edge is directed.
    pub(in crate::read) direction: Option<usize>,
    /// The column with networkx's dictionaries.
    pub(in crate::read) attributes: Option<usize>,
    /// The id spaces of the source, or else of the key, and of the target.
    pub(in crate::read) id_spaces: [Option<String>; 2],
}

/// The making of a [`Decision`].
struct Judge<'a> {
    sample: &'a Sample,
    options: &'a Options,
    warnings: &'a mut Vec<Remark>,
}

impl Decision {
    /// The decision, and the header's place among the sampled rows, of which there must be one.
    pub(super) fn new(
        sample: &Sample,
        options: &Options,
        warnings: &mut Vec<Remark>,
    ) -> Result<(Self, Option<usize>), Remark> {
        let mut judge = Judge { sample, options, warnings };
        let (mut decision, header) = match &sample.header {
            Some((at, heading)) => (judge.by_header(*at, heading)?, Some(*at)),
            None => judge.by_position()?,
        };
        if let Some(at) = header {
            decision.header.clone_from(&sample.rows[at].cells);
            if !options.legacy {
                decision.note_other_columns(&sample.rows[at + 1..], options);
            }
            if let [Some(space), None] | [None, Some(space)] = &decision.id_spaces {
                let message =
                    Message::from(format!("only one end has an id space, `{space}`; pass "))
                        .setting("id_spaces", true)
                        .text(" if one id in both columns means two nodes");
                judge.warn(&sample.rows[at], message);
            }
        }
        Ok((decision, header))
    }

    /// From the columns of source, label if any, and target.
    pub(super) fn of_columns(columns: &[usize]) -> Self {
        let ends = Some([columns[0], columns[columns.len() - 1]]);
        Self { ends, label: (columns.len() == 3).then(|| columns[1]), ..Self::default() }
    }

    /// Whether a header names the two ends, or calls the key an id.
    pub(in crate::read) fn names_its_columns(&self) -> bool {
        let key = self.key.and_then(|key| self.header.get(key)).map(|cell| Cell::new(cell));
        self.ends.is_some() && !self.header.is_empty()
            || key.is_some_and(|key| key.marks_key() || key.is("id"))
    }

    /// The columns that name a node or a label, from source to target.
    pub(in crate::read) fn naming_columns(&self) -> Vec<usize> {
        match self.ends {
            Some([source, target]) => {
                [Some(source), self.label, Some(target)].into_iter().flatten().collect()
            }
            None => self.key.into_iter().collect(),
        }
    }

    /// Finds the id spaces, the key and the direction, once the header and the ends are known.
    fn note_other_columns(&mut self, body: &[Row], options: &Options) {
        let cells: Vec<_> = self.header.iter().map(|cell| Cell::new(cell)).collect();
        let named = self.ends.map_or([self.key; 2], |ends| ends.map(Some));
        let named = named.map(|column| column.and_then(|column| cells.get(column)));
        let is_ldbc = named.iter().all(|cell| cell.and_then(ldbc_space).is_some());
        // The `source` of `source.id` is a role, not a kind of node.
        let is_role = self.ends.is_some_and(|ends| {
            let owners =
                ends.map(|end| cells.get(end).and_then(Cell::owner_of_id).unwrap_or("").to_owned());
            Ends::find(&owners).is_some()
        });
        self.id_spaces = named.map(|cell| {
            let cell = cell?;
            let space = match options.id_spaces {
                Some(false) => None,
                _ if is_ldbc => ldbc_space(cell),
                Some(true) if cell.name.is_empty() => cell.id_space().or(Some("global")),
                Some(true) => cell.id_space().or_else(|| cell.stem()).or(Some(cell.name)),
                None => cell.id_space().filter(|_| !is_role),
            };
            space.filter(|space| !space.is_empty()).map(String::from)
        });
        let Some([source, _]) = self.ends else { return };
        if cells.get(source).is_some_and(|cell| cell.is("_start")) {
            self.key = cells.iter().position(|cell| cell.is("_id"));
        }
        self.direction = label::direction(&self.header, body).filter(|&at| Some(at) != self.label);
        if self.label.is_some_and(|label| body.iter().all(|row| row.cell(label).is_empty())) {
            self.label_may_be_empty |= self.key.is_none() && options.columns.is_none();
        }
    }

    /// The columns that are properties, each with its name.
    pub(in crate::read) fn properties(&self, width: usize) -> Vec<(usize, String)> {
        let columns = self.columns(width).into_iter().enumerate();
        columns
            .filter(|(_, column)| column.role == Role::Property)
            .filter_map(|(at, column)| Some((at, column.name?)))
            .collect()
    }

    /// Each of `width` columns, as it is shown to the user.
    pub(in crate::read) fn columns(&self, width: usize) -> Vec<Column> {
        let [source, target] = self.ends.map_or([None; 2], |ends| ends.map(Some));
        let column = |at: usize| {
            let cell = self.header.get(at).map(|cell| Cell::new(cell));
            let roles = [
                (source, Role::Source),
                (target, Role::Target),
                (self.label, Role::Label),
                (self.key, Role::Key),
                (self.attributes, Role::Attributes),
            ];
            let is_property =
                cell.as_ref().map_or(self.header.is_empty(), |cell| !cell.is_ignored());
            let other = if is_property { Role::Property } else { Role::Ignored };
            let role = roles.iter().find(|role| role.0 == Some(at)).map_or(other, |role| role.1);
            let name = match (&cell, role) {
                (Some(cell), Role::Property) => Some(cell.property().into()),
                (None, Role::Property) => Some(format!("column{}", at + 1)),
                _ => self.header.get(at).map(|cell| cell.trim().into()),
            };
            let id_space = match role {
                Role::Source | Role::Key => self.id_spaces[0].clone(),
                Role::Target => self.id_spaces[1].clone(),
                _ => None,
            };
            Column { name, role, id_space }
        };
        let mut columns: Vec<_> = (0..width).map(column).collect();
        // A second property of one name is `name_2`. APOC's nodes and edges may share a name.
        let mut seen = HashMap::new();
        for (at, column) in columns.iter_mut().enumerate() {
            if let (Some(name), Role::Property) = (&mut column.name, column.role) {
                let of_edges = self.key.is_some() && source.is_some_and(|source| at > source);
                let times = seen
                    .entry((of_edges, name.clone()))
                    .and_modify(|times| *times += 1)
                    .or_insert(1);
                if *times > 1 {
                    *name = format!("{name}_{times}");
                }
            }
        }
        columns
    }
}

impl Judge<'_> {
    fn warn(&mut self, row: &Row, message: Message) {
        self.warnings.push(Remark::new(row.line, message));
    }

    fn by_header(&mut self, at: usize, heading: &Heading) -> Result<Decision, Remark> {
        let (header, body) = (&self.sample.rows[at], &self.sample.rows[at + 1..]);
        let direction = label::direction(&header.cells, body);
        let is_direction = |column: usize| direction == Some(column);
        let detects = !self.options.legacy && self.options.columns.is_none();
        let (decision, has_rivals) = match heading {
            // Gephi's `Type` is no label, and its `Label` is optional.
            Heading::Named(columns) if detects && direction.is_some() => {
                let ends = [columns[0], columns[columns.len() - 1]];
                let label = Roles::of(&header.cells).labels().find(|&at| !is_direction(at));
                let decision =
                    Decision { label, label_may_be_empty: true, ..Decision::of_columns(&ends) };
                (decision, Roles::of(&header.cells).has_rival_ends())
            }
            Heading::Named(columns) => {
                let has_rivals =
                    self.options.columns.is_none() && Roles::of(&header.cells).has_rivals();
                (Decision::of_columns(columns), has_rivals)
            }
            Heading::Ends(ends) => {
                let label = label::find(header, body, ends.columns, self.warnings)
                    .filter(|&at| !is_direction(at));
                self.doubt_ends(at, *ends);
                (Decision { label, ..Decision::of_columns(&ends.columns) }, ends.has_rivals)
            }
            Heading::Key(key) => (Decision { key: Some(*key), ..Decision::default() }, false),
            Heading::Numbered => (self.after_row_numbers(header, body), false),
        };
        self.check_titles(at, &decision.naming_columns())?;
        if has_rivals {
            let chosen = header.list(decision.naming_columns());
            let message = Message::new("several columns could play one role; ")
                .text(format!("read `{chosen}`, and "))
                .option("columns")
                .text(" names others");
            self.warn(header, message);
        }
        Ok(decision)
    }

    /// Says what is open about ends whose names are not sure.
    fn doubt_ends(&mut self, at: usize, ends: Ends) {
        let (header, options) = (&self.sample.rows[at], self.options);
        let read =
            Message::from(format!("read `{}` as source and target; ", header.list(ends.columns)));
        let rows = &self.sample.rows[at..];
        let is_open = match ends.certainty {
            Certainty::Likely => !heads_quantities(rows),
            Certainty::Doubtful => !heads_quantity(rows, ends.columns[0]),
            _ => false,
        };
        // As in `from_type,from_id,to_type,to_id`.
        let kinds = ends.columns.map(|end| {
            let side = Cell::new(header.cell(end)).words().into_iter().next()?;
            (0..header.cells.len()).find(|&at| matches!(&Cell::new(header.cell(at)).words()[..], [first, last] if *first == side && last == "type"))
        });
        if let [Some(source), Some(target)] = kinds
            && self.sample.rows[at + 1..].iter().any(|row| {
                row.cell(source) != row.cell(target) && is_quantity(row.cell(ends.columns[0]))
            })
        {
            let message = read.text(format!(
                "an id is one node, whatever `{}` say; ",
                header.list([source, target])
            ));
            self.warn(
                header,
                message
                    .text("if ids repeat between types, pick unique ones with ")
                    .option("columns"),
            );
        } else if ends.certainty == Certainty::TwoIds && options.id_spaces.is_none() {
            let message = read
                .text("if one id in both columns means two nodes, pass ")
                .setting("id_spaces", true)
                .text(", and ")
                .setting("id_spaces", false)
                .text(" if not");
            self.warn(header, message);
        } else if options.header.is_none() && is_open {
            let message = read
                .text("pass ")
                .setting("header", true)
                .text(" if this row is a header, and ")
                .setting("header", false)
                .text(" if it is an edge");
            self.warn(header, message);
        }
    }

    /// The columns of a data frame whose names say nothing.
    fn after_row_numbers(&mut self, header: &Row, body: &[Row]) -> Decision {
        let label = if header.cells.len() > 3 {
            label::find(header, body, [1, 3], &mut Vec::new())
        } else {
            None
        };
        let decision = match label {
            Some(2) => Decision::of_columns(&[1, 2, 3]),
            _ => Decision { label: label.filter(|&at| at > 2), ..Decision::of_columns(&[1, 2]) },
        };
        if header.cells.len() > 3 {
            let roles = if decision.label.is_some() {
                "source, label and target"
            } else {
                "source and target"
            };
            let message = Message::from(format!(
                "read `{}` as {roles}; ",
                header.list(decision.naming_columns())
            ));
            self.warn(header, message.option("columns").text(" picks others"));
        }
        decision
    }

    /// Makes sure that the rows above the header are a title.
    fn check_titles(&mut self, at: usize, columns: &[usize]) -> Result<(), Remark> {
        let sample = self.sample;
        let header = &sample.rows[at];
        for title in &sample.rows[..at] {
            let filled = |&at: &usize| title.cells.get(at).is_some_and(|cell| !cell.is_empty());
            let prose =
                sample.format == InputFormat::Spaces && title.cells.len() != header.cells.len();
            if columns.len() > 1
                && columns.iter().all(filled)
                && !prose
                && !title.cells[0].starts_with('#')
            {
                let message = Message::new("this row looks like a header, ")
                    .text(format!("but line {} looks like an edge; pass ", title.line))
                    .setting("skip_lines", header.line - 1)
                    .text(" to start here, or ")
                    .setting("header", false)
                    .text(" if both are edges");
                return Err(Remark::new(header.line, message));
            }
            self.warn(title, format!("skipped `{}` above the header", title.whole()).into());
        }
        Ok(())
    }

    /// For a table in which no row names the columns.
    fn by_position(&mut self) -> Result<(Decision, Option<usize>), Remark> {
        let Self { sample, options, .. } = *self;
        let first = &sample.rows[0];
        let (roles, cells) = (Roles::of(&first.cells), first.whole());
        let perhaps_header = Message::from(format!("read `{cells}` as an edge; "))
            .text("if it is a header, pass ")
            .setting("header", true);
        let doubts_header = options.header.is_none() && may_open_with_header(&sample.rows);
        if let Some(columns) = &options.columns {
            let Some(positions) = columns.positions() else {
                let wanted = columns.0.join(",");
                let message = Message::from(format!("no header has the columns `{wanted}` of "))
                    .option("columns")
                    .text(format!("; the first row is `{cells}`"));
                return Err(Remark::new(first.line, message));
            };
            let is_header = options.header.unwrap_or_else(|| {
                roles.ends().is_some()
                    || !options.legacy && Heading::of_first(&sample.rows, options).is_some()
            });
            if is_header && options.header.is_none() {
                let message = Message::from(format!("skipped `{cells}` as a header; pass "));
                self.warn(first, message.setting("header", false).text(" if it is an edge"));
            } else if doubts_header {
                self.warn(first, perhaps_header);
            }
            return Ok((Decision::of_columns(&positions), is_header.then_some(0)));
        }
        if doubts_header {
            if let Some(ends) = roles.ends().filter(|_| !opens_with_data(&sample.rows)) {
                let message = Message::from(format!("`{cells}` looks like a header, but "))
                    .text(if options.legacy {
                        "has no known label column"
                    } else {
                        "does not fit the rows below"
                    })
                    .text("; pass ")
                    .setting("columns", "S,L,T")
                    .text(" with its names, ")
                    .setting("columns", first.list(ends))
                    .text(" for no labels, or ")
                    .setting("header", false)
                    .text(" if it is an edge");
                return Err(Remark::new(first.line, message));
            }
            self.warn(first, perhaps_header.text(" or name its columns with ").option("columns"));
        }
        let header = (options.header == Some(true)).then_some(0);
        let body = &sample.rows[usize::from(header.is_some())..];
        let is_dictionary = |row: &Row| attributes::is_dictionary(row.cell(2).as_bytes());
        if sample.width == 3
            && !options.legacy
            && !body.is_empty()
            && body.iter().all(is_dictionary)
        {
            return Ok((Decision { attributes: Some(2), ..Decision::of_columns(&[0, 1]) }, header));
        }
        if sample.width > 3 {
            let message = Message::from(format!("read the first 3 of {} columns ", sample.width))
                .text("as source, label and target; ")
                .option("columns")
                .text(" picks others");
            let has_dictionary =
                first.cells.iter().any(|cell| cell.starts_with("{}") || cell.starts_with("{'"));
            let advice = "; if networkx wrote names that hold the delimiter, have it write another";
            self.warn(first, message.text(if has_dictionary { advice } else { "" }));
        } else if sample.width == 3 {
            let weighted = matches!(sample.konect_kind().as_deref(), Some("sym" | "asym" | "bip"));
            shape::doubt(body, weighted).into_iter().for_each(|doubt| self.warn(first, doubt));
        }
        Ok((Decision::of_columns(&[0, 1, 2][..sample.width.min(3)]), header))
    }
}
