//! The order of `ORDER BY`, `MIN` and `MAX` on ids.

use hashbrown::HashMap;
use rpq_crpq::internal::{TermKey, sort};

use crate::Error;
use crate::table::{Id, UNBOUND};
use crate::terms::{Kind, Term, Terms};

pub(crate) fn key<'t>(terms: &'t Terms<'_>, id: Id) -> TermKey<'t> {
    if id == UNBOUND {
        return TermKey::Unbound;
    }
    let (written, Term { text, kind }) = (terms.text(id), terms.term(id));
    let suffix = || written.rsplit('"').next().unwrap_or_default();
    match kind {
        Kind::Blank => TermKey::Blank(&written[2..]),
        Kind::Iri => TermKey::Iri(&written[1..written.len() - 1]),
        Kind::Plain => TermKey::Text(text, ""),
        Kind::Language(_) => TermKey::Text(text, suffix()),
        Kind::Typed(datatype) => {
            TermKey::by_value(&text, &datatype).unwrap_or_else(|| TermKey::Text(text, suffix()))
        }
    }
}

/// For each id, a number that compares as its term does. Each distinct term is read once.
pub(crate) fn ranks(terms: &Terms<'_>, ids: &[Id]) -> Result<Vec<u32>, Error> {
    let (budget, mut meter) = (terms.budget(), terms.budget().meter());
    budget.reserve(size_of_val(ids))?;
    let (mut numbers, mut ranks) = (HashMap::new(), Vec::with_capacity(ids.len()));
    for &id in ids {
        meter.tick(1)?;
        let next = numbers.len() as u32;
        ranks.push(*numbers.entry(id).or_insert(next));
    }
    budget.reserve(numbers.len() * size_of::<(TermKey<'_>, u32)>())?;
    let mut distinct: Vec<_> = numbers.into_iter().collect();
    sort(&mut distinct, Ord::cmp, budget)?;
    // Among themselves, the names of an edge list sort as the terms that they look like.
    let are_names = !terms.graph().is_rdf()
        && distinct.iter().all(|&(id, _)| id == UNBOUND || terms.is_name(id));
    let mut keys = Vec::with_capacity(distinct.len());
    for (id, number) in distinct {
        meter.tick(8)?;
        keys.push((
            if are_names && id != UNBOUND { TermKey::of(terms.text(id)) } else { key(terms, id) },
            number,
        ));
    }
    // Nodes are numbered by their bytes, so IRIs and strings are nearly in order, and a merge sort has little to do.
    // It cannot be interrupted, so it gets only what it sorts quickly at worst.
    if keys.len() <= 1 << 18 {
        keys.sort_by(|a, b| a.0.cmp(&b.0));
    } else if !keys.is_sorted_by(|a, b| a.0 <= b.0) {
        sort(&mut keys, |a, b| a.0.cmp(&b.0), budget)?;
    }
    let mut rank_of = vec![0; keys.len()];
    for (rank, equal) in (0..).zip(keys.chunk_by(|a, b| a.0 == b.0)) {
        equal.iter().for_each(|(_, number)| rank_of[*number as usize] = rank);
    }
    ranks.iter_mut().for_each(|number| *number = rank_of[*number as usize]);
    Ok(ranks)
}
