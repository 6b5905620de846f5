//! Namespaces, and XML literals, whose text depends on them.

use std::borrow::Cow;

use super::entities::Fault;

pub(super) type Attributes<'a> = Vec<(&'a str, Cow<'a, str>)>;

/// The prefixes in force, each with the depth of the element that declares it and its namespace.
#[derive(Default)]
pub(super) struct Scope(Vec<(usize, String, String)>);

impl Scope {
    pub(super) fn declare(&mut self, depth: usize, prefix: &str, namespace: &str) {
        self.0.push((depth, prefix.into(), namespace.into()));
    }

    /// Forgets what the element at `depth` declared.
    pub(super) fn close(&mut self, depth: usize) {
        while self.0.pop_if(|declared| declared.0 == depth).is_some() {}
    }

    /// The empty text for a prefix that is not declared.
    pub(super) fn namespace(&self, prefix: &str) -> &str {
        self.0.iter().rfind(|declared| declared.1 == prefix).map_or("", |declared| &declared.2)
    }

    /// The namespace and local name of an element.
    pub(super) fn element<'a>(&self, name: &'a str) -> (&str, &'a str) {
        let (prefix, local) = name.split_once(':').unwrap_or(("", name));
        (self.namespace(prefix), local)
    }

    /// As [`Self::element`], but the default namespace does not apply.
    pub(super) fn attribute<'a>(&self, name: &'a str) -> (&str, &'a str) {
        match name.split_once(':') {
            Some(("xml", local)) => ("http://www.w3.org/XML/1998/namespace", local),
            Some((prefix, local)) => (self.namespace(prefix), local),
            None => ("", name),
        }
    }
}

/// The prefix that an attribute of this name declares.
pub(super) fn declared_prefix(name: &str) -> Option<&str> {
    name.strip_prefix("xmlns:").or((name == "xmlns").then_some(""))
}

/// The content of a property with `rdf:parseType="Literal"`, in exclusive canonical XML.
#[derive(Default)]
pub(super) struct XmlLiteral {
    /// The depth of the property's element.
    pub(super) depth: usize,
    pub(super) text: String,
    /// What `text` itself declares.
    written: Scope,
}

impl XmlLiteral {
    pub(super) fn new(depth: usize) -> Self {
        Self { depth, ..Self::default() }
    }

    pub(super) fn open(
        &mut self,
        name: &str,
        mut attributes: Attributes<'_>,
        depth: usize,
        scope: &Scope,
    ) -> Result<(), Fault> {
        attributes.retain(|(name, _)| declared_prefix(name).is_none());
        attributes.sort_by_cached_key(|(name, _)| scope.attribute(name));
        let mut used: Vec<_> =
            attributes.iter().filter_map(|(name, _)| Some(name.split_once(':')?.0)).collect();
        used.push(name.split_once(':').map_or("", |(prefix, _)| prefix));
        used.sort_unstable();
        self.text.extend(["<", name]);
        for prefix in used.into_iter().filter(|&prefix| prefix != "xml") {
            let namespace = scope.namespace(prefix);
            if namespace.is_empty() && !prefix.is_empty() {
                return Err(format!("the prefix `{prefix}` is not declared").into());
            }
            if self.written.namespace(prefix) != namespace {
                self.written.declare(depth, prefix, namespace);
                let name =
                    if prefix.is_empty() { "xmlns".into() } else { format!("xmlns:{prefix}") };
                write_attribute(&mut self.text, &name, namespace);
            }
        }
        for (name, value) in &attributes {
            write_attribute(&mut self.text, name, value);
        }
        self.text.push('>');
        Ok(())
    }

    pub(super) fn close(&mut self, name: &str, depth: usize) {
        self.written.close(depth);
        self.text.extend(["</", name, ">"]);
    }
}

pub(super) fn write_attribute(out: &mut String, name: &str, value: &str) {
    out.extend([" ", name, "=\""]);
    escape(out, value, |byte| matches!(byte, b'&' | b'<' | b'"' | b'\t' | b'\n' | b'\r'));
    out.push('"');
}

pub(super) fn write_text(out: &mut String, text: &str) {
    escape(out, text, |byte| matches!(byte, b'&' | b'<' | b'>' | b'\r'));
}

fn escape(out: &mut String, mut rest: &str, is_special: impl Fn(u8) -> bool) {
    while let Some(at) = rest.bytes().position(&is_special) {
        let reference = match rest.as_bytes()[at] {
            b'&' => "&amp;",
            b'<' => "&lt;",
            b'>' => "&gt;",
            b'"' => "&quot;",
            b'\t' => "&#x9;",
            b'\n' => "&#xA;",
            _ => "&#xD;",
        };
        out.extend([&rest[..at], reference]);
        rest = &rest[at + 1..];
    }
    out.push_str(rest);
}
