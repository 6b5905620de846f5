//! Keeps a spreadsheet from running a name as a formula.
//!
//! A spreadsheet may split a line at semicolons or tabs instead of commas. It then misses the quotes
//! around a cell, so a line break in the cell splits it too. Each part can start a formula.

use std::borrow::Cow;

const SEPARATORS: [char; 4] = [';', '\t', '\n', '\r'];

/// `cell` with an apostrophe before each part that a spreadsheet would run.
pub(super) fn escaped(cell: &str) -> Cow<'_, str> {
    let at_start = cell.trim_start_matches(' ').starts_with(['\t', '\r'])
        || is_formula(cell.trim_start_matches(is_blank));
    if !at_start && !cell.bytes().any(|byte| SEPARATORS.contains(&byte.into())) {
        return Cow::Borrowed(cell);
    }
    let mut out = String::with_capacity(cell.len() + 1);
    for (place, part) in cell.split_inclusive(SEPARATORS).enumerate() {
        // After a separator, quotes are taken as those of a new cell.
        let content =
            part.trim_end_matches(SEPARATORS).trim_start_matches(|c| is_blank(c) || c == '"');
        if if place == 0 { at_start } else { is_formula(content) } {
            out.push('\'');
        }
        out.push_str(part);
    }
    Cow::Owned(out)
}

/// Whether an import may drop `c` from the start of a cell.
fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\0' | '\u{feff}')
}

/// A negative number is taken as a number.
fn is_formula(text: &str) -> bool {
    match text.strip_prefix(['-', '－']) {
        Some(rest) => !rest.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.'),
        None => text.starts_with(['=', '+', '@', '＝', '＋', '＠']),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_part_that_would_run_gets_an_apostrophe() {
        let cells = [
            "'=1",
            "'  +1",
            "'@a",
            "'-a",
            "'\ta",
            "'\ra",
            "'＝1",
            "'＋1",
            "'－a",
            "'＠a",
            "'\u{3000}=1",
            "'\u{a0}=1",
            "'\n'=1",
            "' \r\n' =1",
            "a;'=1",
            ";'=1",
            "a;' @b;c;'-d",
            "a\t'=1",
            "a\n'=1",
            "a\r'+1",
            "a;'\"=1\"",
            "a;'＝1",
            "'=1;'=2",
            "'-5;a",
        ];
        for cell in cells {
            assert_eq!(escaped(&cell.replace('\'', "")), cell);
        }
    }

    #[test]
    fn other_cells_stay() {
        let cells = [
            "",
            "a",
            "-",
            "-5",
            " -1.5",
            "a=1",
            "a;b",
            "a;",
            "1;-2;-3.5",
            "\na",
            "a\tb",
            "a,=1",
            "\"=1\"",
            "'=1",
            "東京",
            "a＝1",
        ];
        for cell in cells {
            assert_eq!(escaped(cell), cell);
        }
    }
}
