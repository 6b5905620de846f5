//! Everything that goes to standard error.

use std::io::{self, Write};
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use anstream::{AutoStream, ColorChoice};

use crate::progress;

/// A text with a part to point at.
#[derive(Debug)]
pub(crate) struct Excerpt {
    pub(crate) text: String,
    /// The file that the text came from.
    pub(crate) path: Option<String>,
    pub(crate) span: Range<usize>,
}

pub(crate) fn error(message: &str, excerpt: Option<&Excerpt>) {
    let mut group = Group::with_title(Level::ERROR.primary_title(message));
    if let Some(Excerpt { text, path, span }) = excerpt {
        // An unexpected end is shown after the last word, not on a blank line below it.
        let text = text.trim_end();
        let span = text.floor_char_boundary(span.start)..text.ceil_char_boundary(span.end);
        let caret = AnnotationKind::Primary.span(span);
        group = group.element(Snippet::source(text).path(path.as_deref()).annotation(caret));
    }
    render(group);
}

pub(crate) fn warning(message: &str) {
    render(Group::with_title(Level::WARNING.primary_title(message)));
}

pub(crate) fn note(message: &str) {
    render(Group::with_title(Level::NOTE.primary_title(message)));
}

/// Passes on a warning of the libraries.
pub(crate) fn warn(warning: &rpq::Warning) {
    self::warning(&warning.to_string_with(flag));
}

/// An option of the libraries, as the command spells it.
pub(crate) fn flag(remedy: &rpq::Remedy) -> String {
    let name = remedy.option().replace('_', "-");
    match remedy.value() {
        None | Some("true") => format!("--{name}"),
        Some("false") => format!("--no-{name}"),
        Some(value) => format!("--{name} {value}"),
    }
}

/// Writes one line. If standard error itself is gone, there is nowhere left to say so.
pub(crate) fn line(text: &str) {
    let text = format!("{text}\n");
    let _ = progress::without_line(|| AutoStream::always(io::stderr()).write_all(text.as_bytes()));
}

fn render(group: Group<'_>) {
    // The same rule as for the help: a terminal, unless NO_COLOR or CLICOLOR_FORCE says otherwise.
    let coloured = AutoStream::choice(&io::stderr()) != ColorChoice::Never;
    let renderer = if coloured { Renderer::styled() } else { Renderer::plain() };
    // The renderer replaces only ASCII's control characters, and terminals obey these too.
    line(&renderer.render(&[group]).replace(|c| matches!(c, '\u{80}'..='\u{9f}'), "\u{fffd}"));
}
