//! The prefixes that an RDF file declares.

/// Names and their IRIs, ascending by name.
#[derive(Debug)]
pub(crate) struct Prefixes {
    pub(crate) pairs: Vec<(String, String)>,
    /// As an index stores them: a line for each, with a tab between name and IRI.
    pub(crate) text: String,
}

impl Prefixes {
    pub(crate) fn new(mut pairs: Vec<(String, String)>) -> Self {
        pairs.sort_unstable();
        let text = pairs.iter().flat_map(|(name, iri)| [name, "\t", iri, "\n"]).collect();
        Self { pairs, text }
    }

    pub(crate) fn from_stored(bytes: &[u8]) -> Option<Self> {
        let pair = |line: &str| line.split_once('\t').map(|(name, iri)| (name.into(), iri.into()));
        str::from_utf8(bytes).ok()?.lines().map(pair).collect::<Option<_>>().map(Self::new)
    }
}
