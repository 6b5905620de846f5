//! The entities that a document type declares, and their expansion within limits.

use std::borrow::Cow;
use std::cell::Cell;

use foldhash::HashMap;
use quick_xml::escape::{resolve_xml_entity, unescape};

const MAX_DEPTH: usize = 32;
/// Entities may expand to this many bytes, and `GROWTH` more for each byte of the file so far.
const ALLOWANCE: usize = 1 << 20;
const GROWTH: usize = 16;

/// A fault that still lacks its line.
pub(super) enum Fault {
    Invalid(String),
    /// Sound XML that is not read.
    Refused(String),
    Limit(&'static str, usize),
}

impl<T: ToString> From<T> for Fault {
    fn from(fault: T) -> Self {
        Self::Invalid(fault.to_string())
    }
}

#[derive(Default)]
pub(super) struct Entities {
    /// The replacement text, or `None` for an external entity.
    declared: HashMap<String, Option<String>>,
    expanded: Cell<usize>,
    /// The bytes of the file that were read.
    pub(super) read: usize,
}

impl Entities {
    /// Takes what stands between `<!DOCTYPE` and its `>`.
    pub(super) fn declare(&mut self, doctype: &str) -> Result<(), Fault> {
        let Some((_, mut rest)) = split_unquoted(doctype, '[') else { return Ok(()) };
        let unclosed = "a declaration in the document type is not closed";
        loop {
            rest = rest.trim_start();
            if rest.starts_with(']') {
                return Ok(());
            } else if let Some(comment) = rest.strip_prefix("<!--") {
                rest = comment.split_once("-->").ok_or(unclosed)?.1;
                continue;
            } else if rest.starts_with('%') {
                let message = "the document type uses a parameter entity, and those are never opened or expanded; put its text in its place";
                return Err(Fault::Refused(message.into()));
            }
            let declaration;
            (declaration, rest) = split_unquoted(rest, '>').ok_or(unclosed)?;
            if let Some(entity) = declaration.strip_prefix("<!ENTITY") {
                self.declare_entity(entity.trim())?;
            } else if declaration.starts_with("<!ATTLIST") && declaration.contains(['"', '\'']) {
                let message = "the document type gives an attribute a default value, which is not applied; write the attribute in its elements";
                return Err(Fault::Refused(message.into()));
            }
        }
    }

    fn declare_entity(&mut self, entity: &str) -> Result<(), Fault> {
        let (name, value) =
            entity.split_once(char::is_whitespace).ok_or("an entity has no value")?;
        let value = value.trim_start();
        if name == "%" {
            return Ok(());
        }
        let quoted = |quote| {
            value.strip_prefix(quote)?.strip_suffix(quote).filter(|text| !text.contains(quote))
        };
        let replacement = match quoted('"').or_else(|| quoted('\'')) {
            Some(mut rest) => {
                // References to characters are replaced here, and those to entities where it is used.
                let mut text = String::new();
                while let Some(at) = rest.find("&#") {
                    let (reference, after) = reference(&rest[at..])?;
                    text.extend([&rest[..at], &unescape(reference)?]);
                    rest = after;
                }
                Some(text + rest)
            }
            None if value.starts_with("SYSTEM") || value.starts_with("PUBLIC") => None,
            None => return Err(format!("the value of the entity `{name}` is not in quotes").into()),
        };
        self.declared.entry(name.into()).or_insert(replacement);
        Ok(())
    }

    /// Text without references. In an attribute, tabs and line ends become spaces.
    pub(super) fn expand<'a>(
        &self,
        text: &'a str,
        in_attribute: bool,
    ) -> Result<Cow<'a, str>, Fault> {
        if !text.bytes().any(|byte| byte == b'&' || in_attribute && matches!(byte, b'\t' | b'\n')) {
            return Ok(text.into());
        }
        let mut expanded = String::new();
        self.expand_into(&mut expanded, text, in_attribute, 0)?;
        Ok(expanded.into())
    }

    fn expand_into(
        &self,
        out: &mut String,
        mut rest: &str,
        in_attribute: bool,
        depth: usize,
    ) -> Result<(), Fault> {
        if depth > MAX_DEPTH {
            return Err(Fault::Limit("levels of XML entities", MAX_DEPTH));
        }
        loop {
            let (plain, tail) = rest.split_at(rest.find('&').unwrap_or(rest.len()));
            if in_attribute {
                out.extend(
                    plain.chars().map(|c| if matches!(c, '\t' | '\n' | '\r') { ' ' } else { c }),
                );
            } else {
                out.push_str(plain);
            }
            if tail.is_empty() {
                return Ok(());
            }
            let (whole, after) = reference(tail)?;
            let name = &whole[1..whole.len() - 1];
            if name.starts_with('#') || resolve_xml_entity(name).is_some() {
                out.push_str(&unescape(whole)?);
            } else {
                self.expand_into(out, self.replacement(name)?, in_attribute, depth + 1)?;
            }
            rest = after;
        }
    }

    /// An entity's text, which is charged to the allowance.
    fn replacement(&self, name: &str) -> Result<&str, Fault> {
        let refused =
            |why| Fault::Refused(format!("the entity `&{name};` {why}; put its text in its place"));
        let text = (self.declared.get(name))
            .ok_or_else(|| format!("the entity `&{name};` is not declared in this file"))?
            .as_deref()
            .ok_or_else(|| refused("is external, and no other file or address is opened"))?;
        let limit = self.read.saturating_mul(GROWTH).saturating_add(ALLOWANCE);
        self.expanded.set(self.expanded.get().saturating_add(text.len()));
        if self.expanded.get() > limit {
            return Err(Fault::Limit("bytes of expanded XML entities", limit));
        }
        if text.contains('<') { Err(refused("holds markup")) } else { Ok(text) }
    }
}

/// Splits text that starts with `&` after the reference.
fn reference(text: &str) -> Result<(&str, &str), Fault> {
    let end = text
        .find(|c: char| c == ';' || c.is_whitespace())
        .filter(|&end| text[end..].starts_with(';'));
    Ok(text.split_at(end.ok_or("`&` starts no reference; write it as `&amp;`")? + 1))
}

fn split_unquoted(text: &str, mark: char) -> Option<(&str, &str)> {
    let mut quote = None;
    text.split_once(|c| {
        match quote {
            None if c == '"' || c == '\'' => quote = Some(c),
            Some(open) if open == c => quote = None,
            _ => {}
        }
        c == mark && quote.is_none()
    })
}
