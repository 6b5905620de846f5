//! What one cell of a header says: a name, a type behind it, and perhaps an id space.

/// The types that Neo4j's importer and Gremlin's CSV put behind a column's name.
const TYPES: &[&str] = &[
    "bool",
    "boolean",
    "byte",
    "char",
    "date",
    "datetime",
    "double",
    "duration",
    "float",
    "int",
    "integer",
    "localdatetime",
    "localtime",
    "long",
    "point",
    "short",
    "string",
    "time",
];
/// What Neo4j's importer writes in place of a type, to give a column its role.
const MARKERS: &[&str] = &["ID", "START_ID", "END_ID", "TYPE", "LABEL", "IGNORE"];

/// A header's cell, such as `dist:int` or `author:START_ID(Person)`.
pub(super) struct Cell<'a> {
    /// Without the type or marker. Empty for `:START_ID`.
    pub(super) name: &'a str,
    /// One of [`MARKERS`], or empty.
    pub(super) marker: &'static str,
    /// What stands in parentheses behind the marker.
    group: Option<&'a str>,
}

impl<'a> Cell<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        let text = text.trim().trim_start_matches('#').trim_start();
        let plain = Self { name: text, marker: "", group: None };
        let (head, tail) = text.split_at(text.find(['(', '{', '[']).unwrap_or(text.len()));
        let Some((name, suffix)) = head.rsplit_once(':') else { return plain };
        let suffix = &suffix.replace(' ', "_");
        // `rdfs:label` and `rdf:type` are names.
        let is_marker = |marker: &&&str| {
            **marker == suffix
                || marker.eq_ignore_ascii_case(suffix) && (name.is_empty() || marker.contains("ID"))
        };
        if let Some(marker) = MARKERS.iter().find(is_marker) {
            let group = tail.strip_prefix('(').and_then(|rest| rest.split_once(')'));
            let group = group.map(|(group, _)| group.trim()).filter(|group| !group.is_empty());
            return Self { name, marker, group };
        }
        let is_type = TYPES.iter().any(|known| known.eq_ignore_ascii_case(suffix));
        if is_type && !name.is_empty() { Self { name, ..plain } } else { plain }
    }

    /// Whether this is the name, in any letter case.
    pub(super) fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    /// The name's words in lower case: `sourceNodeID`, `source_node_id` and `Source node id` have the same.
    /// A number is a word too.
    pub(super) fn words(&self) -> Vec<String> {
        let mut words: Vec<String> = Vec::new();
        let mut before = ' ';
        for c in self.name.chars() {
            let goes_on = before.is_alphanumeric()
                && before.is_numeric() == c.is_numeric()
                && !(before.is_lowercase() && c.is_uppercase());
            match words.last_mut() {
                _ if !c.is_alphanumeric() => {}
                Some(word) if goes_on => word.extend(c.to_lowercase()),
                _ => words.push(c.to_lowercase().collect()),
            }
            before = c;
        }
        words
    }

    /// The `Person` of `Person.id`, or of `Person.id.1`, as pandas renames a second column of one name.
    pub(super) fn owner_of_id(&self) -> Option<&'a str> {
        let name = self.name.strip_suffix(".1").unwrap_or(self.name);
        let (owner, id) = name.rsplit_once('.')?;
        (id.eq_ignore_ascii_case("id") && !owner.is_empty()).then_some(owner)
    }

    /// What stands before a final `id`: the `Person` of `Person2Id`, and the `user` of `user_id`.
    pub(super) fn stem(&self) -> Option<&'a str> {
        let is_id = self.words().last().is_some_and(|word| word == "id");
        let name = self.name.trim_end_matches(|c: char| !c.is_alphanumeric());
        let stem = name.get(..name.len().checked_sub(2).filter(|_| is_id)?)?;
        Some(stem.trim_end_matches(|c: char| !c.is_alphabetic())).filter(|stem| !stem.is_empty())
    }

    /// The id space that the cell names.
    pub(super) fn id_space(&self) -> Option<&'a str> {
        // The `a` of `a.id` is a variable in Cypher, and the `manager` of `manager.id` a role.
        self.group
            .or_else(|| self.owner_of_id().filter(|owner| owner.starts_with(char::is_uppercase)))
    }

    /// Whether the cell calls its column the key of nodes, in a way that no other column is named.
    pub(super) fn marks_key(&self) -> bool {
        self.marker == "ID" || self.is("~id") || self.is("_id")
    }

    /// Whether the column holds nothing of the graph, as the row numbers of pandas and R do not.
    pub(super) fn is_ignored(&self) -> bool {
        self.marker == "IGNORE"
            || self.marker.is_empty()
                && (self.name.is_empty() || self.name.starts_with("Unnamed: "))
    }

    /// The name of the column's property.
    pub(super) fn property(&self) -> &'a str {
        match (self.name, self.marker) {
            (_, "LABEL") => "label",
            _ if self.is("~label") || self.is("_labels") => "label",
            ("", "ID") => "id",
            ("", "TYPE") => "type",
            (name, _) => name,
        }
    }
}
