//! Keeps a terminal from obeying the characters in a name.

use std::fmt::Write;

/// Whether a terminal would move the cursor, change its state or reorder the line for `character`.
/// Tabs and line feeds lay out the rows.
pub(super) fn is_obeyed(character: char) -> bool {
    character.is_control() && !matches!(character, '\t' | '\n')
        || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Whole rows with those characters as `\uXXXX`, which means the same in JSON and in N-Triples.
pub fn escape_for_terminal(rows: &[u8]) -> String {
    let mut shown = String::with_capacity(rows.len());
    for character in String::from_utf8_lossy(rows).chars() {
        if is_obeyed(character) {
            _ = write!(shown, "\\u{:04X}", u32::from(character));
        } else {
            shown.push(character);
        }
    }
    shown
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_layout_reaches_the_terminal() {
        let shown = super::escape_for_terminal("é\u{1b}[2J\t\u{9b}\r\u{202e}\n".as_bytes());
        assert_eq!(shown, "é\\u001B[2J\t\\u009B\\u000D\\u202E\n");
    }
}
