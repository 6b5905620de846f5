//! How a file was read.

use super::format::InputFormat;

/// How one file was read: its format, and for a table what each column is.
///
/// ```
/// use rpq_graph::{Loader, Role};
///
/// let text = "~id,~from,~to,dist:int\n7,1,2,80\n";
/// let loaded = Loader::new().load_reader(text.as_bytes(), "routes.csv")?;
/// let columns = loaded.graph().schemas()[0].columns();
/// assert_eq!(columns[1].role(), Role::Source);
/// assert_eq!((columns[3].name(), columns[3].role()), (Some("dist"), Role::Property));
/// # Ok::<(), rpq_graph::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Schema {
    pub(super) file: String,
    pub(super) format: InputFormat,
    pub(super) columns: Vec<Column>,
}

impl Schema {
    /// The path, or the name that was given to a reader.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The format that was given or detected.
    pub fn format(&self) -> InputFormat {
        self.format
    }

    /// The columns from left to right. RDF and an index have none.
    pub fn columns(&self) -> &[Column] {
        &self.columns
    }
}

/// One column of a table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Column {
    pub(super) name: Option<String>,
    pub(super) role: Role,
    pub(super) id_space: Option<String>,
}

impl Column {
    /// The header's cell, or for a property its name. Without a header, the third column is the property
    /// `column3`, and the ends and the label have no name.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// What the column holds.
    pub fn role(&self) -> Role {
        self.role
    }

    /// The id space of the column's nodes, if the header names one.
    pub fn id_space(&self) -> Option<&str> {
        self.id_space.as_deref()
    }
}

/// What a [`Column`] holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// The node at which an edge starts.
    Source,
    /// An edge's label.
    Label,
    /// The node at which an edge ends.
    Target,
    /// The name of a listed node.
    Key,
    /// A property of an edge or a node.
    Property,
    /// Any number of properties, as a Python dictionary.
    Attributes,
    /// Nothing of the graph, such as the numbers of the rows.
    Ignored,
}

impl Role {
    /// The role as one word in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Source => "source",
            Self::Label => "label",
            Self::Target => "target",
            Self::Key => "key",
            Self::Property => "property",
            Self::Attributes => "attributes",
            Self::Ignored => "ignored",
        }
    }
}
