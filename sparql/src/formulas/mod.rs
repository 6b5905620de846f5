//! The values of formulas, for a table at a time.
//!
//! `spareval` computes the functions and operators, one call at a time. The tree is walked here, so that a term
//! that is only passed on keeps its lexical form, the budget is seen between calls, and tests on ids need no text.

mod code;
mod library;
mod regex;
mod walk;

use std::cell::{Cell, RefCell};

use hashbrown::HashMap;
use oxiri::Iri;
use oxrdf::vocab::xsd;
use oxsdatatypes::DateTime;
use rpq_enumeration::Budget;

use crate::Error;
use crate::algebra::Formula;
use crate::table::{Id, RowSet, Table, UNBOUND};
use crate::terms::{Term, Terms};
use code::Code;
use library::Library;
use regex::Regexes;
use walk::{Fault, Value, Walk};

struct Compiled {
    code: Code,
    /// Whether evaluating it costs about what remembering a result does.
    is_cheap: bool,
    /// The values of its variables that it has had, and the result for each.
    seen: RowSet,
    results: Vec<Id>,
}

pub(crate) struct Formulas<'a> {
    terms: &'a Terms<'a>,
    base: Option<Iri<String>>,
    budget: Budget,
    now: Term<'static>,
    library: Library,
    regexes: Regexes,
    /// By a formula's number, and whether only its truth is wanted.
    compiled: RefCell<HashMap<(usize, bool), Compiled>>,
    /// The next number for a row or a call that makes blank nodes.
    serial: Cell<u64>,
    /// The results of the last formula that named a blank node, and the number of its first row.
    last_named: RefCell<(Vec<Id>, u64)>,
}

impl<'a> Formulas<'a> {
    pub(crate) fn new(
        terms: &'a Terms<'a>,
        base: Option<&str>,
        budget: &Budget,
        max_automaton_size: usize,
    ) -> Self {
        Self {
            terms,
            base: base.and_then(|base| Iri::parse(base.to_owned()).ok()),
            budget: budget.clone(),
            now: Term::typed(DateTime::now(), xsd::DATE_TIME),
            library: Library::default(),
            regexes: Regexes::new(max_automaton_size, budget),
            compiled: RefCell::default(),
            serial: Cell::new(0),
            last_named: RefCell::default(),
        }
    }

    /// The value in each row, which is [`UNBOUND`] for an error.
    pub(crate) fn values(&self, formula: &Formula, table: &Table) -> Result<Vec<Id>, Error> {
        self.results(formula, table, false)
    }

    /// Whether its effective boolean value is true in each row.
    pub(crate) fn truths(&self, formula: &Formula, table: &Table) -> Result<Vec<bool>, Error> {
        Ok(self.results(formula, table, true)?.into_iter().map(|result| result == 1).collect())
    }

    /// A truth is 0 or 1.
    fn results(&self, formula: &Formula, table: &Table, as_truth: bool) -> Result<Vec<Id>, Error> {
        let (mut compiled, key) = (self.compiled.borrow_mut(), (formula.number, as_truth));
        let width = formula.variables.len();
        let Compiled { code, is_cheap, seen, results: known } = match compiled.get_mut(&key) {
            Some(known) => known,
            None => {
                let code = Code::new(&formula.tree, &formula.variables, self.terms)?;
                let is_cheap = code.cost().is_some_and(|cost| cost <= 8);
                let new =
                    Compiled { code, is_cheap, seen: RowSet::new(width), results: Vec::new() };
                compiled.entry(key).or_insert(new)
            }
        };
        // There may be no end to the combinations of several variables. A result is missing after a failure.
        if width > 1 && known.len() > 1 << 16 || known.len() != seen.len() {
            (*seen, *known) = (RowSet::new(width), Vec::new());
        }
        let remembers = !*is_cheap && !formula.is_volatile;
        let first_serial = if formula.is_volatile { self.first_serial(table) } else { 0 };
        let places: Vec<_> =
            formula.variables.iter().map(|&variable| table.place(variable)).collect();
        let (mut walk, mut results) = (Walk::new(self, width), Vec::with_capacity(table.len()));
        for number in 0..table.len() {
            let row = table.row(number);
            for (id, place) in walk.row.iter_mut().zip(&places) {
                *id = place.map_or(UNBOUND, |place| row[place]);
            }
            walk.meter.tick(1)?;
            if remembers && let (place, false) = seen.insert(&walk.row, &self.budget)? {
                results.push(known[place]);
                continue;
            }
            walk.serial = first_serial + number as u64;
            let result = if as_truth {
                walk.truth(code).map(Id::from)
            } else {
                walk.value(code).and_then(|value| Ok(self.id(value)?))
            };
            let result = match result {
                Ok(result) => result,
                Err(Fault::Type) => UNBOUND,
                Err(Fault::Fatal(error)) => return Err(*error),
            };
            known.extend(remembers.then_some(result));
            results.push(result);
        }
        if walk.has_named && !as_truth {
            self.last_named.replace((results.clone(), first_serial));
        }
        Ok(results)
    }

    fn id(&self, value: Value<'_>) -> Result<Id, Error> {
        match value {
            Value::Id(id) => Ok(id),
            Value::Boolean(value) => self.terms.boolean(value),
            Value::Term(term) => self.terms.id(&term),
        }
    }

    /// The number of the table's first row. `BNODE("a")` is the same in all expressions of one row, so rows keep
    /// their numbers if a column shows that they are those for which blank nodes were last named.
    fn first_serial(&self, table: &Table) -> u64 {
        let (results, first) = &*self.last_named.borrow();
        let is_last = |&variable: &usize| table.column(variable).eq(results.iter().copied());
        let has_blank = || results.iter().any(|&id| self.terms.text(id).starts_with("_:"));
        if table.columns().iter().any(is_last) && has_blank() {
            *first
        } else {
            self.take_serials(table.len())
        }
    }

    fn take_serials(&self, count: usize) -> u64 {
        self.serial.replace(self.serial.get() + count as u64)
    }
}
