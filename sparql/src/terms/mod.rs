//! Ids for terms: the graph's nodes, then its labels, then the terms that only the query has.

mod number;
mod term;

use std::cell::{OnceCell, RefCell};
use std::cmp::Ordering;
use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};
use oxiri::Iri;
use oxrdf::vocab::xsd;
use rpq_enumeration::{Budget, Count, Exhausted};
use rpq_graph::{CompactGraph, LabelId, Names};
use rpq_product::internal::Growth;

use crate::Error;
use crate::table::{Id, UNBOUND};
pub(crate) use number::Exact;
use term::between;
pub(crate) use term::{Kind, Term};

/// Texts that stay in place while more are added. Block `b` has room for 2^b.
#[derive(Default)]
struct Texts([OnceCell<Block>; 32]);

type Block = Box<[OnceCell<Box<str>>]>;

impl Texts {
    fn slot(&self, number: u32) -> &OnceCell<Box<str>> {
        let block = (number + 1).ilog2();
        let slots = self.0[block as usize].get_or_init(|| vec![OnceCell::new(); 1 << block].into());
        &slots[(number + 1 - (1 << block)) as usize]
    }

    fn get(&self, number: u32) -> &str {
        self.slot(number).get().map_or("", |text| text)
    }
}

/// Finds the terms that the graph lacks.
#[derive(Default)]
struct Index {
    /// Each term's place in [`Texts`], and its hash.
    numbers: HashTable<(u32, u32)>,
    hasher: DefaultHashBuilder,
    bytes: usize,
    growth: Growth,
}

pub(crate) struct Terms<'g> {
    graph: &'g CompactGraph,
    /// On an edge list, what resolving against the base may have put before a name.
    stems: Vec<String>,
    budget: Budget,
    first_label: Id,
    first_added: Id,
    texts: Texts,
    index: RefCell<Index>,
    booleans: [OnceCell<Id>; 2],
    /// The ids of the small integers that have been asked for, by value.
    integers: RefCell<Vec<Id>>,
}

impl<'g> Terms<'g> {
    pub(crate) fn new(graph: &'g CompactGraph, base: Option<&str>, budget: &Budget) -> Self {
        let base = base.filter(|_| !graph.is_rdf());
        let folder = base.and_then(|base| {
            Some(Iri::parse(base).ok()?.resolve("n").ok()?.strip_suffix('n')?.to_owned())
        });
        let id = |count: usize| Id::try_from(count).unwrap_or(UNBOUND);
        Self {
            graph,
            stems: folder.into_iter().chain(base.map(str::to_owned)).collect(),
            budget: budget.clone(),
            first_label: id(graph.node_count()),
            first_added: id(graph.node_count() + graph.label_count()),
            texts: Texts::default(),
            index: RefCell::default(),
            booleans: Default::default(),
            integers: RefCell::default(),
        }
    }

    pub(crate) fn graph(&self) -> &'g CompactGraph {
        self.graph
    }

    pub(crate) fn budget(&self) -> &Budget {
        &self.budget
    }

    /// The number of the name that a constant finds. On an edge list, `<n>` and `"n"` find `n`.
    fn find(&self, names: &Names, term: &str) -> Option<u32> {
        let found = names.find(term);
        if found.is_some() || self.graph.is_rdf() {
            return found;
        }
        let Some(iri) = between(term, '<', '>') else {
            return find_plain(names, Term::parse(term).as_plain()?);
        };
        let relative = self.stems.iter().filter_map(|stem| iri.strip_prefix(stem));
        [iri].into_iter().chain(relative).find_map(|name| names.find(name))
    }

    /// The id of the node, or else of the label, that `find` finds.
    fn named(&self, find: impl Fn(&Names) -> Option<u32>) -> Option<Id> {
        find(self.graph.node_names())
            .or_else(|| Some(self.id_of_label(find(self.graph.label_names())?)))
    }

    fn id_of_label(&self, label: u32) -> Id {
        let name = self.graph.label_names().get(label);
        self.graph.node_names().find(name).unwrap_or(self.first_label + label)
    }

    /// The id of a term in N-Triples syntax.
    pub(crate) fn constant(&self, term: &str) -> Result<Id, Error> {
        self.named(|names| self.find(names, term)).map_or_else(|| self.add(term), Ok)
    }

    /// The id of a term that was computed.
    pub(crate) fn id(&self, term: &Term<'_>) -> Result<Id, Error> {
        match term.as_plain().filter(|_| !self.graph.is_rdf()) {
            Some(text) => self
                .named(|names| find_plain(names, text))
                .map_or_else(|| self.add(&term.to_ntriples()), Ok),
            None => self.constant(&term.to_ntriples()),
        }
    }

    fn add(&self, term: &str) -> Result<Id, Error> {
        let Index { numbers, hasher, bytes, growth } = &mut *self.index.borrow_mut();
        let spread = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let hash = hasher.hash_one(term) as u32;
        let is_it = |known: &(u32, u32)| known.1 == hash && self.texts.get(known.0) == term;
        if let Some(known) = numbers.find(spread(hash), is_it) {
            return Ok(self.first_added + known.0);
        }
        let number = numbers.len() as u32;
        // The two highest ids are no terms.
        if self.first_added.saturating_add(number) >= UNBOUND - 1 {
            return Err(Exhausted::Size { what: "terms", limit: UNBOUND as usize - 1 }.into());
        }
        *bytes += term.len() + 48;
        growth.reach(*bytes, &self.budget)?;
        self.reserve(term.len())?;
        self.texts.slot(number).get_or_init(|| term.into());
        numbers.insert_unique(spread(hash), (number, hash), |known| spread(known.1));
        Ok(self.first_added + number)
    }

    /// Fails if the budget has no room for a text of this length. Short ones are left to its regular checks.
    pub(crate) fn reserve(&self, bytes: usize) -> Result<(), Exhausted> {
        if bytes < 1 << 16 {
            Ok(())
        } else {
            self.budget.check().and_then(|()| self.budget.reserve(bytes))
        }
    }

    pub(crate) fn boolean(&self, value: bool) -> Result<Id, Error> {
        let known = &self.booleans[usize::from(value)];
        let id =
            known.get().map_or_else(|| self.id(&Term::typed(value, xsd::BOOLEAN)), |&id| Ok(id))?;
        Ok(*known.get_or_init(|| id))
    }

    /// The id of a count as an `xsd:integer`.
    pub(crate) fn integer(&self, count: &Count) -> Result<Id, Error> {
        let id = || self.id(&Term::typed(count, xsd::INTEGER));
        let Some(small) = count.to_u64().filter(|&count| count < 1 << 12) else { return id() };
        let (mut known, small) = (self.integers.borrow_mut(), small as usize);
        if known.len() <= small {
            known.resize(small + 1, UNBOUND);
        }
        if known[small] == UNBOUND {
            known[small] = id()?;
        }
        Ok(known[small])
    }

    /// The label that an IRI in angle brackets finds.
    pub(crate) fn label(&self, iri: &str) -> Option<LabelId> {
        self.find(self.graph.label_names(), iri).map(LabelId::new)
    }

    /// The label as a term, which is a node if one has its name.
    pub(crate) fn label_id(&self, label: LabelId) -> Result<Id, Error> {
        Ok(self.id_of_label(label.get()))
    }

    pub(crate) fn label_of(&self, id: Id) -> Option<LabelId> {
        if self.is_node(id) {
            self.graph.label_names().find(self.text(id)).map(LabelId::new)
        } else {
            self.is_name(id).then(|| LabelId::new(id - self.first_label))
        }
    }

    #[inline]
    pub(crate) fn is_node(&self, id: Id) -> bool {
        id < self.first_label
    }

    /// Whether it is a node or a label of the graph.
    #[inline]
    pub(crate) fn is_name(&self, id: Id) -> bool {
        id < self.first_added
    }

    /// The graph's name for a node or a label, and N-Triples for another term. It is empty for [`UNBOUND`].
    #[inline]
    pub(crate) fn text(&self, id: Id) -> &str {
        if self.is_node(id) {
            self.graph.node_names().get(id)
        } else if self.is_name(id) {
            self.graph.label_names().get(id - self.first_label)
        } else if id == UNBOUND {
            ""
        } else {
            self.texts.get(id - self.first_added)
        }
    }

    /// The term as expressions see it.
    pub(crate) fn term(&self, id: Id) -> Term<'_> {
        let text = self.text(id);
        if self.is_name(id) && !self.graph.is_rdf() {
            Term::of_name(text)
        } else {
            Term::parse(text)
        }
    }

    /// Whether it is a literal, which on an RDF graph its first byte tells.
    #[inline]
    pub(crate) fn is_literal(&self, id: Id) -> bool {
        if self.is_node(id) && self.graph.is_rdf() {
            self.graph.node_names().bytes(id).starts_with(b"\"")
        } else {
            self.term(id).is_literal()
        }
    }

    /// The order of the terms' bytes, with unbound first.
    #[inline]
    pub(crate) fn compare_text(&self, a: Id, b: Id) -> Ordering {
        if a == b || self.is_node(a.max(b)) {
            a.cmp(&b)
        } else {
            (a != UNBOUND, self.text(a)).cmp(&(b != UNBOUND, self.text(b)))
        }
    }
}

/// The name from an edge list that is the plain literal `text`.
fn find_plain(names: &Names, text: &str) -> Option<u32> {
    names.find(text).filter(|_| Term::of_name(text) == Term::plain(text))
}
