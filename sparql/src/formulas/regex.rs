//! `REGEX` and `REPLACE` under the budget and the limit on automata, which `spareval` cannot be given.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::nfa::thompson;
use regex_automata::util::syntax;
use regex_automata::{Input, meta};
use rpq_enumeration::{Budget, Exhausted};
use rpq_product::Meter;

use super::walk::{Fault, Outcome};
use crate::internal::REGEX_SIZE;
use crate::terms::{Term, Terms};

/// The bytes of an automaton that count as one state or arc.
const UNIT: usize = 8;
/// A search that may take more steps than this is made a byte at a time.
const LONG_SEARCH: usize = 1 << 26;
/// How many compiled expressions are kept.
const KEPT: usize = 64;

/// A pattern, its flags, and nothing if they are malformed.
type Entry = (String, String, Option<Rc<Regex>>);

pub(super) struct Regexes {
    max_size: usize,
    budget: Budget,
    known: RefCell<Vec<Entry>>,
}

pub(super) struct Regex {
    engine: meta::Regex,
    /// What one byte of text may cost.
    size: usize,
    source: String,
    syntax: syntax::Config,
    /// The flag `q`, under which the replacement too is taken as it is.
    is_quoted: bool,
    stepper: OnceCell<Option<(DFA, RefCell<Cache>)>>,
}

enum Piece<'a> {
    Text(&'a str),
    Group(usize),
}

impl Regexes {
    pub(super) fn new(max_size: usize, budget: &Budget) -> Self {
        Self { max_size, budget: budget.clone(), known: RefCell::default() }
    }

    pub(super) fn get(&self, pattern: &Term<'_>, flags: Option<&Term<'_>>) -> Outcome<Rc<Regex>> {
        let (pattern, flags) =
            pattern.as_plain().zip(flags.map_or(Some(""), Term::as_plain)).ok_or(Fault::Type)?;
        let mut known = self.known.borrow_mut();
        if let Some(entry) = known.iter().find(|entry| entry.0 == pattern && entry.1 == flags) {
            return entry.2.clone().ok_or(Fault::Type);
        }
        let regex = self.compile(pattern, flags)?.map(Rc::new);
        known.truncate(KEPT - 1);
        known.push((pattern.into(), flags.into(), regex.clone()));
        regex.ok_or(Fault::Type)
    }

    fn compile(&self, pattern: &str, flags: &str) -> Result<Option<Regex>, Exhausted> {
        if flags.contains(|flag| !"smixq".contains(flag)) {
            return Ok(None);
        }
        let too_large = Exhausted::Size { what: REGEX_SIZE, limit: self.max_size };
        if pattern.len() > self.max_size {
            return Err(too_large);
        }
        // Its syntax tree is built before any limit applies.
        self.budget.reserve(pattern.len().saturating_mul(256))?;
        let is_quoted = flags.contains('q');
        let source = if is_quoted { regex_syntax::escape(pattern) } else { pattern.to_owned() };
        let syntax = syntax::Config::new()
            .dot_matches_new_line(flags.contains('s'))
            .multi_line(flags.contains('m'))
            .case_insensitive(flags.contains('i'))
            .ignore_whitespace(flags.contains('x') && !is_quoted);
        // The room grows in steps, so that the budget is asked before much is built.
        let (limit, mut room) = (self.max_size.saturating_mul(UNIT), 1_usize << 18);
        loop {
            self.budget.check()?;
            let config = meta::Config::new().nfa_size_limit(Some(room.min(limit)));
            match meta::Builder::new().configure(config).syntax(syntax).build(&source) {
                Ok(engine) => {
                    let size = 1 + engine.memory_usage() / UNIT;
                    return Ok(Some(Regex {
                        engine,
                        size,
                        source,
                        syntax,
                        is_quoted,
                        stepper: OnceCell::new(),
                    }));
                }
                Err(error) if error.size_limit().is_none() => return Ok(None),
                Err(_) if room >= limit => return Err(too_large),
                Err(_) => room = room.saturating_mul(4),
            }
            self.budget.reserve(room.min(limit).saturating_mul(3))?;
        }
    }
}

impl Regex {
    pub(super) fn is_match(&self, text: &str, meter: &mut Meter) -> Outcome<bool> {
        Ok(self.step_through(text, 0, true, meter)?.unwrap_or_else(|| self.engine.is_match(text)))
    }

    /// Whether there is a match from `start` on, found under the budget, if the search may be too long to leave to
    /// the engine. Unless it `stops_early`, it reads as far as the search for the match's end does.
    fn step_through(
        &self,
        text: &str,
        start: usize,
        stops_early: bool,
        meter: &mut Meter,
    ) -> Result<Option<bool>, Exhausted> {
        let steps = self.size.saturating_mul(text.len() - start);
        if steps < LONG_SEARCH {
            return meter.tick(steps / 64).map(|()| None);
        }
        let stepper = self.stepper.get_or_init(|| {
            let config = DFA::config().skip_cache_capacity_check(true).unicode_word_boundary(true);
            let dfa = (DFA::builder().configure(config).syntax(self.syntax))
                .thompson(thompson::Config::new().which_captures(thompson::WhichCaptures::None))
                .build(&self.source)
                .ok()?;
            let cache = dfa.create_cache().into();
            Some((dfa, cache))
        });
        let Some((dfa, cache)) = stepper else { return Ok(None) };
        let (cache, mut is_found) = (&mut *cache.borrow_mut(), false);
        let Ok(mut state) = dfa.start_state_forward(cache, &Input::new(text).range(start..)) else {
            return Ok(None);
        };
        for byte in text[start..].bytes() {
            meter.tick(1 + self.size / 64)?;
            match dfa.next_state(cache, state, byte) {
                Ok(next) if !next.is_quit() => state = next,
                _ => return Ok(None),
            }
            is_found |= state.is_match();
            if state.is_dead() || is_found && stops_early {
                return Ok(Some(is_found));
            }
        }
        Ok(dfa.next_eoi_state(cache, state).ok().map(|last| is_found || last.is_match()))
    }

    /// As `fn:replace`, for which a pattern that matches the empty string is an error.
    pub(super) fn replace(
        &self,
        text: &str,
        replacement: &str,
        terms: &Terms<'_>,
        meter: &mut Meter,
    ) -> Outcome<String> {
        let pieces =
            self.pieces(replacement).filter(|_| !self.engine.is_match("")).ok_or(Fault::Type)?;
        let (mut result, mut groups, mut done) = (String::new(), self.engine.create_captures(), 0);
        let mut start = 0;
        while start <= text.len() && self.step_through(text, start, false, meter)? != Some(false) {
            self.engine.search_captures(&Input::new(text).range(start..), &mut groups);
            let Some(found) = groups.get_match() else { break };
            result.push_str(&text[done..found.start()]);
            for piece in &pieces {
                let part = match *piece {
                    Piece::Text(part) => part,
                    Piece::Group(number) => {
                        groups.get_group(number).map_or("", |span| &text[span.range()])
                    }
                };
                meter.tick(1 + part.len())?;
                if result.len() + part.len() > result.capacity() {
                    terms.reserve(2 * (result.len() + part.len()))?;
                }
                result.push_str(part);
            }
            done = found.end();
            let skipped = text[done..].chars().next().map_or(1, char::len_utf8);
            start = if found.is_empty() { done + skipped } else { done };
        }
        Ok(result + &text[done..])
    }

    /// Nothing if a `$` has no digit, or a `\` escapes neither `$` nor `\`.
    fn pieces<'r>(&self, mut rest: &'r str) -> Option<Vec<Piece<'r>>> {
        let mut pieces = Vec::new();
        while let Some(at) = rest.find(['$', '\\']).filter(|_| !self.is_quoted) {
            let after = &rest[at + 1..];
            let (piece, length) = if rest[at..].starts_with('\\') {
                (Piece::Text(after.get(..1).filter(|&next| next == "$" || next == "\\")?), 1)
            } else {
                // Digits after the first belong to the number only while there is such a group.
                let digits = after.bytes().take(9).take_while(u8::is_ascii_digit).count();
                (1..=digits).rev().find_map(|length| {
                    let number = after[..length].parse().ok()?;
                    (length == 1 || number < self.engine.captures_len())
                        .then_some((Piece::Group(number), length))
                })?
            };
            pieces.extend([Piece::Text(&rest[..at]), piece]);
            rest = &after[length..];
        }
        pieces.push(Piece::Text(rest));
        Some(pieces)
    }
}
