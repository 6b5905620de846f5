//! Records the values of properties while rows are read. Each thread has its own recorder, without locks.

use super::intern::{BATCH, NameIds, Span};
use super::options::Wanted;

/// One thread's values of one property in one table.
pub(super) struct Values {
    pub(super) name: String,
    /// The distinct texts. The empty one has the id 0.
    pub(super) texts: NameIds,
    /// For each block by its position, the id of each row's text. Rows past the end are null.
    pub(super) chunks: Vec<(usize, Vec<u32>)>,
    open: Vec<u32>,
    /// Texts that wait to be interned together.
    text: Vec<u8>,
    spans: Vec<Span>,
    ids: Vec<u32>,
}

impl Values {
    pub(super) fn new(name: &str) -> Self {
        let (mut texts, mut ids) = (NameIds::new(), Vec::new());
        texts.intern(b"", &[Span::default()], &mut ids);
        let (chunks, open, text, spans) = Default::default();
        Self { name: name.into(), texts, chunks, open, text, spans, ids }
    }

    /// Sets the value of `row` in the current block, unless it or a later one has been set.
    #[inline]
    pub(super) fn set(&mut self, row: usize, value: &[u8]) {
        if row != self.open.len() + self.spans.len() {
            if row < self.open.len() + self.spans.len() {
                return;
            }
            self.flush();
            self.open.resize(row, 0);
        }
        let start = self.text.len();
        self.text.extend_from_slice(value);
        self.spans.push(Span::new(start, self.text.len()));
        if self.spans.len() == BATCH || self.text.len() > 1 << 16 {
            self.flush();
        }
    }

    fn flush(&mut self) {
        self.texts.intern(&self.text, &self.spans, &mut self.ids);
        self.open.extend_from_slice(&self.ids);
        self.text.clear();
        self.spans.clear();
    }

    pub(super) fn end_block(&mut self, position: usize) {
        self.flush();
        if !self.open.is_empty() {
            self.chunks.push((position, std::mem::take(&mut self.open)));
        }
    }
}

/// The values of the rows of one kind, edges or nodes.
#[derive(Default)]
pub(super) struct Cells {
    pub(super) columns: Vec<Values>,
    /// For a table with a header, the field of each column.
    fields: Vec<usize>,
    /// The names of attributes that were met and not wanted.
    pub(super) left_out: Vec<String>,
    /// The current row's number in its block.
    row: usize,
}

impl Cells {
    /// For these fields, each with its property's name.
    pub(super) fn new(properties: &[(usize, String)]) -> Self {
        let (fields, columns) =
            properties.iter().map(|(field, name)| (*field, Values::new(name))).unzip();
        Self { fields, columns, ..Self::default() }
    }

    /// Records a row. A field that is missing or holds only spaces is null.
    #[inline]
    pub(super) fn push(&mut self, text: &[u8], fields: &[Span], is_node: bool) {
        for (values, &field) in self.columns.iter_mut().zip(&self.fields) {
            let value = match fields.get(field).map_or(&[][..], |span| span.of(text)) {
                value @ [b' ', ..] if value.trim_ascii().is_empty() => &[],
                // APOC writes a node's label as `:Town`.
                [b':', label @ ..] if is_node && values.name == "label" => label,
                value => value,
            };
            values.set(self.row, value);
        }
        self.row += 1;
    }

    /// Records one attribute of the current row.
    pub(super) fn set(&mut self, name: &[u8], value: &[u8], wanted: &Wanted) {
        if let Some(values) = self.columns.iter_mut().find(|values| values.name.as_bytes() == name)
        {
            return values.set(self.row, value);
        }
        if self.left_out.iter().any(|known| known.as_bytes() == name) {
            return;
        }
        let name = String::from_utf8_lossy(name);
        if wanted.contains(&name) {
            let mut values = Values::new(&name);
            values.set(self.row, value);
            self.columns.push(values);
        } else if self.left_out.len() < 256 {
            self.left_out.push(name.into());
        }
    }

    /// Ends a row whose values were [set](Self::set).
    pub(super) fn end_row(&mut self) {
        self.row += 1;
    }

    pub(super) fn end_block(&mut self, position: usize) {
        self.columns.iter_mut().for_each(|values| values.end_block(position));
        self.row = 0;
    }
}
