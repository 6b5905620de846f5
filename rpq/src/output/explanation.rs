//! A plan, as text for reading or as one JSON object.

use rpq_enumeration::{Explanation, Fact};
use serde_json::Value;
use unicode_width::UnicodeWidthStr;

/// Lines are broken to fit this many columns.
const WIDTH: usize = 88;

/// The fields stay in the order of the text, which the JSON library's maps would not keep.
pub(crate) fn json(explanation: &Explanation) -> String {
    let fields = [
        ("algorithm", explanation.algorithm().into()),
        ("reason", explanation.reason().into()),
        ("steps", explanation.steps().into()),
        ("bound", explanation.bound().formula().into()),
        ("bound_notes", explanation.bound().notes().into()),
    ];
    let facts = explanation.facts().iter().map(|(name, fact)| (*name, value(fact)));
    let field = |(name, value): (&str, Value)| format!("{}:{value}", Value::from(name));
    format!("{{{}}}", fields.into_iter().chain(facts).map(field).collect::<Vec<_>>().join(","))
}

fn value(fact: &Fact) -> Value {
    match fact {
        Fact::Flag(flag) => (*flag).into(),
        Fact::Number(number) => (*number).into(),
        Fact::Text(text) => text.as_str().into(),
        Fact::List(facts) => facts.iter().map(value).collect(),
        _ => Value::Null,
    }
}

pub(crate) fn text(explanation: &Explanation) -> String {
    let mut lines = vec![format!("Algorithm: {}", explanation.algorithm())];
    lines.push(paragraph("  ", explanation.reason()));
    lines.push("\nSteps:".into());
    for (number, step) in (1..).zip(explanation.steps()) {
        lines.push(paragraph(&format!("  {number}. "), step));
    }
    lines.push(format!("\nTime at worst: {}", explanation.bound().formula()));
    lines.extend(explanation.bound().notes().iter().map(|note| paragraph("  ", note)));
    lines.push("\nFacts:".into());
    for (name, fact) in explanation.facts() {
        let lead = format!("  {}: ", name.replace('_', " "));
        lines.extend(words(fact).map(|words| paragraph(&lead, &words)));
    }
    lines.join("\n")
}

fn words(fact: &Fact) -> Option<String> {
    Some(match fact {
        Fact::Flag(flag) => if *flag { "yes" } else { "no" }.into(),
        Fact::Number(number) => number.to_string(),
        Fact::Text(text) => text.clone(),
        Fact::List(facts) => {
            let member = |fact: &Fact| match fact {
                Fact::List(_) => words(fact).map(|words| format!("{{{words}}}")),
                _ => words(fact),
            };
            facts.iter().filter_map(member).collect::<Vec<_>>().join(", ")
        }
        _ => return None,
    })
}

/// `text` after `lead`, with its further lines indented as far. What is in backquotes stays whole.
fn paragraph(lead: &str, text: &str) -> String {
    let (mut out, mut column, mut quoted) = (lead.to_owned(), lead.width(), false);
    let is_gap = |c| {
        quoted ^= c == '`';
        c == ' ' && !quoted
    };
    for (place, word) in text.split(is_gap).enumerate() {
        if place > 0 && column + 1 + word.width() > WIDTH {
            column = lead.width();
            out.push('\n');
            out.push_str(&" ".repeat(column));
        } else if place > 0 {
            out.push(' ');
            column += 1;
        }
        out.push_str(word);
        column += word.width();
    }
    out
}
