//! The tokens of expressions and patterns: punctuation, words, quoted names, IRIs and numbers.

use crate::SyntaxError;

/// How many characters of an unexpected word an error repeats.
const SHOWN_CHARS: usize = 40;

/// Letters, digits and `_`, with the combining marks that many scripts write letters with.
fn is_letter(c: char) -> bool {
    c.is_alphanumeric() || unicode_ident::is_xid_continue(c)
}

pub(crate) fn is_word_char(c: char) -> bool {
    is_letter(c) || matches!(c, '-' | ':')
}

/// What a bare name may have besides word characters, and no operator claims.
fn is_label_char(c: char) -> bool {
    is_word_char(c) || matches!(c, '.' | '@' | '\'' | '’' | '#' | '%' | '&' | '~')
}

/// No operator follows a node, so its name may also have the two that are common in names.
fn is_node_char(c: char) -> bool {
    is_label_char(c) || matches!(c, '+' | '/')
}

/// The bare name that `text` starts with, if any. A final dot is punctuation, and `'` is no quote.
fn bare(text: &str, accept: fn(char) -> bool) -> &str {
    if text.starts_with(['\'', '’', '#']) {
        return "";
    }
    leading(text, accept).trim_end_matches('.')
}

/// `text` without its leading white space and comments.
fn skip_blanks(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        if !text.starts_with('#') {
            return text;
        }
        text = text.trim_start_matches(|c| !matches!(c, '\n' | '\r'));
    }
}

pub(crate) fn is_iri_char(c: char) -> bool {
    c > ' ' && !matches!(c, '<' | '>' | '"' | '{' | '}' | '|' | '^' | '`' | '\\')
}

fn leading(text: &str, accept: impl Fn(char) -> bool) -> &str {
    &text[..text.find(|c| !accept(c)).unwrap_or(text.len())]
}

/// A cursor that rests at the start of a token or at the end of the text, never on white space or a comment.
#[derive(Clone, Debug)]
pub(crate) struct Scanner<'a> {
    rest: &'a str,
    text: &'a str,
    /// Where the latest token ended.
    token_end: usize,
}

impl<'a> Scanner<'a> {
    pub(crate) fn new(text: &'a str) -> Self {
        Self { rest: skip_blanks(text), text, token_end: 0 }
    }

    pub(crate) fn position(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    pub(crate) fn peek(&self) -> Option<char> {
        self.rest.chars().next()
    }

    fn advance(&mut self, bytes: usize) {
        self.token_end = self.position() + bytes;
        self.rest = skip_blanks(&self.rest[bytes..]);
    }

    /// Whether `start` is next, with no space before it.
    pub(crate) fn touches(&self, start: &str) -> bool {
        self.token_end == self.position() && self.rest.starts_with(start)
    }

    pub(crate) fn text(&self) -> &'a str {
        self.text
    }

    pub(crate) fn eat(&mut self, c: char) -> bool {
        let found = self.rest.starts_with(c);
        if found {
            self.advance(c.len_utf8());
        }
        found
    }

    /// Takes a `_` that is a whole word.
    pub(crate) fn wildcard(&mut self) -> bool {
        bare(self.rest, is_label_char) == "_" && self.eat('_')
    }

    fn token(&mut self, token: &'a str) -> Option<&'a str> {
        (!token.is_empty()).then(|| {
            self.advance(token.len());
            token
        })
    }

    /// Takes a bare label.
    pub(crate) fn word(&mut self) -> Option<&'a str> {
        self.token(bare(self.rest, is_label_char))
    }

    /// Takes `sign` if it is next.
    pub(crate) fn sign(&mut self, sign: &str) -> bool {
        self.rest.starts_with(sign) && self.token(&self.rest[..sign.len()]).is_some()
    }

    /// Takes `keyword` if it is the next word, in any letter case.
    pub(crate) fn keyword(&mut self, keyword: &str) -> bool {
        let word = bare(self.rest, is_label_char);
        word.eq_ignore_ascii_case(keyword) && self.token(word).is_some()
    }

    /// Takes what may be a number, a time, a truth or a prefixed name.
    pub(crate) fn constant(&mut self) -> Option<&'a str> {
        self.token(leading(self.rest, |c| is_word_char(c) || matches!(c, '.' | '+' | '/')))
    }

    /// Takes the name whose opening backtick is next. Two backticks in it stand for one.
    pub(crate) fn backticked(&mut self) -> Result<String, SyntaxError> {
        let mut end = 0;
        while self.rest[end..].starts_with('`') {
            let length = self.rest[end + 1..].find('`').ok_or_else(|| {
                let message = "expected a closing backtick for this property";
                SyntaxError::new(message, self.position()..self.text.len())
            })?;
            end += length + 2;
        }
        let name = self.rest[1..end - 1].replace("``", "`");
        self.advance(end);
        Ok(name)
    }

    /// Takes a bare node name.
    ///
    /// A dot also joins atoms, and needs no space around it: `?x p a.b q ?y` has two. So a name that
    /// `ends_atom` stops at its dot if more of an atom follows.
    pub(crate) fn node(&mut self, ends_atom: bool) -> Option<&'a str> {
        let name = bare(self.rest, is_node_char);
        let next = skip_blanks(&self.rest[name.len()..]);
        let is_whole = !ends_atom || next.is_empty() || next.starts_with(['.', '?']);
        match name.split_once('.') {
            Some((first, _)) if !is_whole => self.token(first),
            _ => self.token(name),
        }
    }

    /// Takes `@` and a language tag, if they touch the token before.
    pub(crate) fn language(&mut self) -> Option<&'a str> {
        let rest = self.touches("@").then(|| &self.rest[1..])?;
        let tag = leading(rest, |c| c.is_ascii_alphanumeric() || c == '-');
        (!tag.is_empty()).then(|| {
            self.advance(1 + tag.len());
            tag
        })
    }

    pub(crate) fn peek_variable(&self) -> Option<&'a str> {
        let name = self.rest.strip_prefix('?')?;
        name.starts_with(is_letter).then(|| leading(name, |c| is_letter(c) || c == '-'))
    }

    pub(crate) fn variable(&mut self) -> Option<&'a str> {
        let name = self.peek_variable()?;
        self.advance(1 + name.len());
        Some(name)
    }

    pub(crate) fn number(&mut self) -> Result<Option<u32>, SyntaxError> {
        let digits = leading(self.rest, |c| c.is_ascii_digit());
        if digits.is_empty() {
            return Ok(None);
        }
        let span = self.position()..self.position() + digits.len();
        let number = digits.parse().map_err(|_| {
            SyntaxError::limit(format!("this count is over the limit of {}", u32::MAX), span)
        })?;
        self.advance(digits.len());
        Ok(Some(number))
    }

    /// Takes the quoted name whose opening quote is next.
    pub(crate) fn quoted(&mut self) -> Result<String, SyntaxError> {
        let start = self.position();
        let mut name = String::new();
        self.rest = &self.rest[1..];
        while !self.eat('"') {
            name.push(match self.peek() {
                Some('\\') => self.escape()?,
                Some(c) => self.take(c),
                None => {
                    let message = "expected a closing `\"` for this quoted name";
                    return Err(SyntaxError::new(message, start..self.text.len()));
                }
            });
        }
        Ok(name)
    }

    /// Takes the IRI whose `<` is next, and returns it with its brackets.
    pub(crate) fn iri(&mut self) -> Result<String, SyntaxError> {
        let mut name = String::from(self.take('<'));
        while !self.eat('>') {
            name.push(match self.peek() {
                Some('\\') if self.rest[1..].starts_with(['u', 'U']) => self.escape()?,
                Some(c) if is_iri_char(c) => self.take(c),
                _ => return Err(self.expected("`>` to close the IRI")),
            });
        }
        name.push('>');
        Ok(name)
    }

    /// Steps over `c` inside a token, where white space counts.
    fn take(&mut self, c: char) -> char {
        self.rest = &self.rest[c.len_utf8()..];
        c
    }

    /// Takes the escape whose backslash is next.
    fn escape(&mut self) -> Result<char, SyntaxError> {
        let start = self.position();
        self.take('\\');
        match self.peek().map(|c| self.take(c)) {
            Some(c @ ('"' | '\'' | '\\')) => Ok(c),
            Some('t') => Ok('\t'),
            Some('n') => Ok('\n'),
            Some('r') => Ok('\r'),
            Some('b') => Ok('\u{8}'),
            Some('f') => Ok('\u{c}'),
            Some('u') => self.code_point(start, 4),
            Some('U') => self.code_point(start, 8),
            _ => Err(SyntaxError::new(
                r#"expected one of the escapes \\ \" \' \t \n \r \b \f \uXXXX \UXXXXXXXX"#,
                start..self.position(),
            )),
        }
    }

    fn code_point(&mut self, start: usize, width: usize) -> Result<char, SyntaxError> {
        let bytes = self.rest.bytes().take(width);
        let found = bytes.take_while(u8::is_ascii_hexdigit).count();
        let (digits, rest) = self.rest.split_at(found);
        self.rest = rest;
        let code = u32::from_str_radix(digits, 16).ok();
        let c = code.filter(|_| found == width).and_then(char::from_u32);
        c.ok_or_else(|| {
            let message = format!("expected {width} hexadecimal digits of a Unicode character");
            SyntaxError::new(message, start..self.position())
        })
    }

    /// An error that names `what` and the token found in its place.
    pub(crate) fn expected(&self, what: &str) -> SyntaxError {
        let (found, len) = match (self.peek_variable(), self.peek()) {
            (Some(name), _) => (format!("the variable `?{}`", shortened(name)), 1 + name.len()),
            (_, None) => ("the end of the text".to_owned(), 0),
            (_, Some(c)) if is_word_char(c) => {
                let word = leading(self.rest, is_word_char);
                (format!("`{}`", shortened(word)), word.len())
            }
            (_, Some(' ')) => ("a space".to_owned(), 1),
            (_, Some(c)) if c.is_ascii_graphic() => (format!("`{c}`"), 1),
            (_, Some(c)) => (format!("`{}`", c.escape_debug()), c.len_utf8()),
        };
        let start = self.position();
        SyntaxError::new(format!("expected {what}, found {found}"), start..start + len)
    }
}

fn shortened(word: &str) -> String {
    match word.char_indices().nth(SHOWN_CHARS) {
        Some((end, _)) => format!("{}...", &word[..end]),
        None => word.to_owned(),
    }
}
