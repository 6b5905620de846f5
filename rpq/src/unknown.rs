//! What to say of a name that the graph lacks.

use rpq_crpq::{Pattern, Term};
use rpq_graph::Names;
use rpq_graph::internal::{Message, Nearest};

use crate::error::{Error, ErrorKind};
use crate::warning::{Warning, WarningKind};

/// A suggestion reads every name, and a screen full of warnings helps nobody.
pub(crate) const MOST_WARNINGS: usize = 10;

/// Where a name was typed.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Label,
    /// A node that is given as it stands.
    End,
    /// A node in a pattern.
    Constant,
}

/// A name that the graph lacks, and what the graph's names have suggested so far.
pub(crate) struct Unknown<'n> {
    pub(crate) name: &'n str,
    role: Role,
    search: Nearest<'n>,
    nearest: Option<String>,
    /// The two parts of the name, or of its datatype, if that looks like `prefix:local`.
    prefixed: Option<(&'n str, &'n str)>,
    /// Without IRIs in the graph, a colon is only a character.
    has_iris: bool,
    /// What the prefix would have to stand for to find a name.
    namespace: Option<String>,
}

impl<'n> Unknown<'n> {
    pub(crate) fn new(name: &'n str, role: Role) -> Self {
        let (search, prefixed) = (Nearest::new(name), prefixed(name));
        Self { name, role, search, nearest: None, prefixed, has_iris: false, namespace: None }
    }

    pub(crate) fn among(name: &'n str, role: Role, known: &Names) -> Self {
        let mut unknown = Self::new(name, role);
        (0..known.len() as u32).for_each(|id| unknown.see(known.bytes(id)));
        unknown
    }

    /// Considers one of the graph's names.
    pub(crate) fn see(&mut self, known: &[u8]) {
        if self.search.offer(known) {
            self.nearest = Some(String::from_utf8_lossy(known).into());
        }
        if let (Some((_, local)), None, [b'<', iri @ .., b'>']) =
            (self.prefixed, &self.namespace, known)
        {
            self.has_iris = true;
            if let Some(namespace @ [.., b'/' | b'#' | b':']) = iri.strip_suffix(local.as_bytes()) {
                self.namespace = Some(String::from_utf8_lossy(namespace).into());
            }
        }
    }

    pub(crate) fn error(self) -> Error {
        Error::new(ErrorKind::UnknownName, self.message("")).with_suggestion(self.nearest)
    }

    /// `remark` follows the name.
    fn message(&self, remark: &str) -> Message {
        let kind = if self.role == Role::Label { "label" } else { "node" };
        let mut message = Message::new(format!("the graph has no {kind} `{}`{remark}", self.name));
        if let Some((prefix, _)) = self.prefixed.filter(|_| self.has_iris) {
            message = message.text(format!("; if `{prefix}:` is a prefix, declare it with "));
            let namespace = self.namespace.as_deref().unwrap_or("IRI");
            message = message.setting("prefix", format!("{prefix}={namespace}"));
        }
        match &self.nearest {
            Some(near) if self.role == Role::Constant && needs_quotes(near) => {
                message.text(format!("; did you mean `{}`?", Term::Node(near.clone())))
            }
            Some(near) => message.text(format!("; did you mean `{near}`?")),
            None => message,
        }
    }
}

/// A warning for each of the `first` few names, and one for the number of `more` of that `kind`.
/// `remark` follows each name.
pub(crate) fn warnings(
    first: Vec<Unknown<'_>>,
    more: usize,
    kind: &str,
    remark: &str,
) -> Vec<Warning> {
    let warning = |unknown: Unknown<'_>| {
        Warning::new(WarningKind::UnknownName, unknown.message(remark))
            .with_suggestion(unknown.nearest)
    };
    let rest = (more > 0).then(|| {
        let message = format!("the graph also lacks {more} more of the {kind}");
        Warning::new(WarningKind::UnknownName, message)
    });
    first.into_iter().map(warning).chain(rest).collect()
}

fn prefixed(name: &str) -> Option<(&str, &str)> {
    let name = name.rsplit_once("\"^^").map_or(name, |(_, datatype)| datatype);
    let (prefix, local) = name.split_once(':')?;
    let is_prefix = prefix.chars().all(|c| c.is_alphanumeric() || matches!(c, '_' | '-' | '.'))
        && prefix.chars().next().is_none_or(char::is_alphabetic);
    (is_prefix && !local.starts_with("//")).then_some((prefix, local))
}

/// Whether a pattern would not read `name` as that node. An RDF literal has its quotes already.
fn needs_quotes(name: &str) -> bool {
    let is_read = |pattern: Pattern| pattern.atoms()[0].object().as_node() == Some(name);
    !name.starts_with('"') && !Pattern::parse(&format!("?x p {name}")).is_ok_and(is_read)
}
