//! Reads a dictionary as Python prints it, such as `{'weight': 1, 'kind': 'road'}`.

use std::borrow::Cow;

/// Calls `visit` with each key and the text of its value. `None` if the text is no dictionary.
pub(super) fn entries(dictionary: &[u8], mut visit: impl FnMut(&[u8], &[u8])) -> Option<()> {
    let mut rest = dictionary.strip_prefix(b"{")?.strip_suffix(b"}")?.trim_ascii();
    while !rest.is_empty() {
        let (key, after) = rest.split_at(until(rest, b':')?);
        let after = after.get(1..)?;
        let (value, after) = after.split_at(until(after, b',')?);
        visit(&plain(key.trim_ascii()), &plain(value.trim_ascii()));
        rest = after.get(1..).unwrap_or_default().trim_ascii();
    }
    Some(())
}

/// The place of the first `stop` outside quotes and brackets, or else the end. `None` if one is left open.
fn until(text: &[u8], stop: u8) -> Option<usize> {
    let (mut depth, mut quote, mut bytes) = (0u32, None, text.iter().enumerate());
    while let Some((at, &byte)) = bytes.next() {
        match (quote, byte) {
            (Some(_), b'\\') => _ = bytes.next(),
            (Some(open), _) => quote = (byte != open).then_some(open),
            (None, b'\'' | b'"') => quote = Some(byte),
            (None, b'(' | b'[' | b'{') => depth += 1,
            (None, b')' | b']' | b'}') => depth = depth.checked_sub(1)?,
            (None, _) if byte == stop && depth == 0 => return Some(at),
            (None, _) => {}
        }
    }
    (depth == 0 && quote.is_none()).then_some(text.len())
}

/// A value without what only Python needs: a string's quotes, or the `np.float64(…)` around a number.
fn plain(mut value: &[u8]) -> Cow<'_, [u8]> {
    if let [b'a'..=b'z' | b'A'..=b'Z', .., b')'] = value
        && let Some(open) = value.iter().position(|&byte| byte == b'(')
    {
        let inner = &value[open + 1..value.len() - 1];
        if let (b"datetime.date" | b"datetime.datetime", Some(time)) = (&value[..open], iso(inner))
        {
            return time.into_bytes().into();
        }
        if until(inner, b',') == Some(inner.len()) && !inner.is_empty() {
            value = inner;
        }
    }
    match value {
        b"None" => Cow::default(),
        [b'\'', text @ .., b'\''] | [b'"', text @ .., b'"'] if text.contains(&b'\\') => {
            unescape(text).into()
        }
        [b'\'', text @ .., b'\''] | [b'"', text @ .., b'"'] => text.into(),
        _ => value.into(),
    }
}

/// From the arguments of a `date`, or of a `datetime` without a zone or in UTC.
fn iso(arguments: &[u8]) -> Option<String> {
    let arguments =
        str::from_utf8(arguments).ok()?.trim_end_matches(", tzinfo=datetime.timezone.utc");
    let mut parts: Vec<u32> =
        arguments.split(',').map(|part| part.trim().parse().ok()).collect::<Option<_>>()?;
    let is_date = parts.len() == 3;
    parts.resize(7, 0);
    let date = format!("{:04}-{:02}-{:02}", parts[0], parts[1], parts[2]);
    let fraction = if parts[6] > 0 { format!(".{:06}", parts[6]) } else { String::new() };
    Some(if is_date {
        date
    } else {
        format!("{date}T{:02}:{:02}:{:02}{fraction}", parts[3], parts[4], parts[5])
    })
}

fn unescape(text: &[u8]) -> Vec<u8> {
    let (text, mut plain) = (String::from_utf8_lossy(text), String::new());
    let mut rest = &*text;
    while let Some((before, after)) = rest.split_once('\\') {
        let coded = |len: usize| {
            Some((char::from_u32(u32::from_str_radix(after.get(1..len)?, 16).ok()?)?, len))
        };
        let escape = match after.bytes().next() {
            Some(b'n') => Some(('\n', 1)),
            Some(b'r') => Some(('\r', 1)),
            Some(b't') => Some(('\t', 1)),
            Some(byte @ (b'\\' | b'\'' | b'"')) => Some((byte.into(), 1)),
            Some(b'x') => coded(3),
            Some(b'u') => coded(5),
            Some(b'U') => coded(9),
            _ => None,
        };
        let (c, len) = escape.unwrap_or(('\\', 0));
        plain.push_str(before);
        plain.push(c);
        rest = &after[len..];
    }
    (plain + rest).into_bytes()
}
