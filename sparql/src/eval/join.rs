//! Joins, `OPTIONAL` and `MINUS`.
//!
//! The left side's rows are gathered and hashed. The right side is then evaluated once for all of them, with their
//! values as its domains, so a closure is searched from those nodes only, and never once for each row.

use rpq_enumeration::Count;

use super::Evaluator;
use crate::Error;
use crate::algebra::{Expression, Node, Op, Var, Vars};
use crate::plan::may_repeat;
use crate::request::{Batches, Flow, Repeats, Request, Sink, Stop, settled};
use crate::table::{Id, RowSet, Table, UNBOUND};

const NONE: u32 = u32::MAX;

/// Rows of a left side, by the variables that both sides always bind.
struct Index<'t> {
    left: &'t Table,
    keys: RowSet,
    /// For each key its first row, and for each row the next with its key.
    first: Vec<u32>,
    next: Vec<u32>,
    /// The right side's columns of the key.
    key_places: Vec<usize>,
    /// The two sides' columns of each other variable that they share.
    loose: Vec<[usize; 2]>,
    key: Vec<Id>,
}

impl Index<'_> {
    /// The first left row with the key of `right`.
    #[inline]
    fn start(&mut self, right: &[Id]) -> Option<usize> {
        self.key.clear();
        self.key.extend(self.key_places.iter().map(|&place| right[place]));
        self.keys.find(&self.key)
    }

    /// The left rows with this key that agree with `right` wherever both are bound.
    #[inline]
    fn partners<'a>(&'a self, key: usize, right: &'a [Id]) -> impl Iterator<Item = usize> + 'a {
        let known = |row: u32| (row != NONE).then_some(row as usize);
        std::iter::successors(known(self.first[key]), move |&row| known(self.next[row])).filter(
            move |&row| {
                let left = self.left.row(row);
                self.loose.iter().all(|&[ours, theirs]| {
                    left[ours] == right[theirs] || left[ours].max(right[theirs]) == UNBOUND
                })
            },
        )
    }
}

impl Request {
    /// The requests to both sides of a join whose `conditions` are tested on joined rows.
    pub(crate) fn for_sides(
        &self,
        [left, right]: &[Node; 2],
        conditions: &[Expression],
    ) -> [Self; 2] {
        let shared = left.possible.intersection(&right.possible).copied();
        let both = self.with(shared.chain(conditions.iter().flat_map(Expression::reads)));
        [both.narrowed(left), both.narrowed(right)]
    }

    /// The request to a side that only tells which rows of the other have a partner.
    pub(crate) fn for_test(shared: impl IntoIterator<Item = Var>) -> Self {
        Self { columns: shared.into_iter().collect(), ..Self::default() }
    }
}

impl Evaluator<'_> {
    pub(super) fn join(&self, both: &[Node; 2], request: &Request, sink: Sink<'_>) -> Flow {
        let [ours, theirs] = request.for_sides(both, &[]);
        self.left_side(both, &ours, &mut |left| {
            self.joined(&left, &both[1], theirs.clone(), &request.columns, sink)
        })
    }

    pub(super) fn optional(
        &self,
        both: &[Node; 2],
        conditions: &[Expression],
        request: &Request,
        sink: Sink<'_>,
    ) -> Flow {
        let [ours, mut theirs] = request.for_sides(both, conditions);
        // Without its partner a row would still be there, and unbound where that was outside a domain.
        theirs.domains.clear();
        self.left_side(both, &ours, &mut |left| {
            let mut matched = vec![false; left.len()];
            self.joined_where(
                &left,
                &both[1],
                theirs.clone(),
                conditions,
                &request.columns,
                &mut |table, rows| {
                    rows.into_iter().for_each(|row| matched[row as usize] = true);
                    sink(table)
                },
            )?;
            sink(left.marked(&matched, false))
        })
    }

    /// The rows of the left side, in a few large tables. Equal ones are merged, or each further join would multiply them.
    fn left_side(&self, [left, right]: &[Node; 2], request: &Request, sink: Sink<'_>) -> Flow {
        let repeats = !matches!(left.op, Op::Basic(_)) && may_repeat(left, &request.columns);
        self.chunks(left, request, right.is_repeatable, &mut |table| {
            sink(if repeats { table.merged(self.budget)? } else { table })
        })
    }

    pub(super) fn minus(
        &self,
        [left, right]: &[Node; 2],
        request: &Request,
        sink: Sink<'_>,
    ) -> Flow {
        let shared = &left.possible & &right.possible;
        if shared.is_empty() {
            return self.rows(left, request, sink);
        }
        self.chunks(left, &request.with(shared.iter().copied()), right.is_repeatable, &mut |left| {
            let matched = self.matched(&left, right, &shared, true)?;
            sink(left.marked(&matched, false))
        })
    }

    /// For each row of `left`, whether a row of `right` agrees with it on the `shared` variables. If they
    /// `must_meet`, both must bind one of those.
    pub(super) fn matched(
        &self,
        left: &Table,
        right: &Node,
        shared: &Vars,
        must_meet: bool,
    ) -> Result<Vec<bool>, Error> {
        let mut request = Request::for_test(shared.iter().copied());
        if shared.is_empty() {
            (request.limit, request.is_lazy) = (Some(1), true);
        }
        let mut index = self.index(left, right, &mut request)?;
        let (mut matched, mut unmatched, mut meter) =
            (vec![false; left.len()], left.len(), self.budget.meter());
        let must_meet = must_meet && index.key_places.is_empty();
        settled(self.rows(right, &request, &mut |table| {
            for row in (0..table.len()).map(|row| table.row(row)) {
                let Some(key) = index.start(row) else { continue };
                for partner in index.partners(key, row) {
                    let meets = |&[ours, theirs]: &[usize; 2]| {
                        left.row(partner)[ours].max(row[theirs]) != UNBOUND
                    };
                    if !matched[partner] && (!must_meet || index.loose.iter().any(meets)) {
                        (matched[partner], unmatched) = (true, unmatched - 1);
                    }
                    meter.tick(1)?;
                }
                if index.loose.is_empty() {
                    index.first[key] = NONE;
                } else {
                    meter.tick(left.len() / index.keys.len())?;
                }
            }
            if unmatched == 0 { Err(Stop::Enough) } else { Ok(()) }
        }))?;
        Ok(matched)
    }

    /// Hashes `left`, and narrows the `request` to `right` by its values.
    fn index<'t>(
        &self,
        left: &'t Table,
        right: &Node,
        request: &mut Request,
    ) -> Result<Index<'t>, Error> {
        let bound: Vars = left.bound_columns().collect();
        let (mut places, mut loose) = (Vec::new(), Vec::new());
        for (theirs, &variable) in request.columns.iter().enumerate() {
            let Some(ours) = left.place(variable) else { continue };
            if bound.contains(&variable) {
                let mut ids: Vec<_> = left.column(variable).collect();
                ids.sort_unstable();
                ids.dedup();
                if let Some(known) = request.domains.get(&variable) {
                    ids.retain(|id| known.binary_search(id).is_ok());
                }
                request.domains.insert(variable, ids.into());
            }
            let is_key = bound.contains(&variable) && right.certain.contains(&variable);
            if is_key { &mut places } else { &mut loose }.push([ours, theirs]);
        }
        let (mut keys, mut key, mut meter) =
            (RowSet::new(places.len()), Vec::new(), self.budget.meter());
        let rows = u32::try_from(left.len()).or(Err(rpq_enumeration::Exhausted::Size {
            what: "table rows",
            limit: NONE as usize,
        }))?;
        let (mut first, mut next) = (Vec::new(), vec![NONE; left.len()]);
        for row in (0..rows).rev() {
            meter.tick(1)?;
            key.clear();
            key.extend(places.iter().map(|place| left.row(row as usize)[place[0]]));
            let (number, is_new) = keys.insert(&key, self.budget)?;
            first.extend(is_new.then_some(NONE));
            next[row as usize] = std::mem::replace(&mut first[number], row);
        }
        Ok(Index {
            left,
            keys,
            first,
            next,
            key_places: places.iter().map(|place| place[1]).collect(),
            loose,
            key,
        })
    }

    /// Gives `sink` the `columns` of each row of `left` joined with one of `right`.
    fn joined(
        &self,
        left: &Table,
        right: &Node,
        mut request: Request,
        columns: &[Var],
        sink: Sink<'_>,
    ) -> Flow {
        let mut index = self.index(left, right, &mut request)?;
        let theirs = |variable| request.columns.iter().position(|&column| column == variable);
        let places: Vec<_> =
            columns.iter().map(|&variable| [left.place(variable), theirs(variable)]).collect();
        let (mut out, mut meter) = (Batches::new(columns.into(), sink), self.budget.meter());
        self.rows(right, &request, &mut |table| {
            for (number, row) in (0..table.len()).map(|row| (row, table.row(row))) {
                let Some(key) = index.start(row) else { continue };
                for partner in index.partners(key, row) {
                    let cell = |row: &[Id], place: Option<usize>| {
                        place.map_or(UNBOUND, |place| row[place])
                    };
                    // Unbound is the largest id, and two bound ones are equal.
                    let cells = places.iter().map(|&[ours, theirs]| {
                        cell(left.row(partner), ours).min(cell(row, theirs))
                    });
                    match request.repeats {
                        Repeats::Ignored => out.push(cells, &Count::ONE)?,
                        _ => out.push(cells, &(left.count(partner) * table.count(number)))?,
                    }
                    meter.tick(1)?;
                }
                if !index.loose.is_empty() {
                    meter.tick(left.len() / index.keys.len())?;
                }
            }
            out.flush()
        })
    }

    /// As [`joined`](Self::joined), for the rows that meet all `conditions`. `sink` also gets the number of each
    /// one's left row.
    pub(super) fn joined_where(
        &self,
        left: &Table,
        right: &Node,
        request: Request,
        conditions: &[Expression],
        columns: &[Var],
        sink: &mut dyn FnMut(Table, Vec<Id>) -> Flow,
    ) -> Flow {
        let number = self.fresh_variable();
        let wanted = Request::for_test(columns.iter().copied())
            .with(conditions.iter().flat_map(Expression::reads).chain([number]))
            .columns;
        let mut give = |table| {
            let table = conditions
                .iter()
                .try_fold(table, |table, condition| self.filtered(table, condition))?;
            let rows = table.column(number).collect();
            sink(table, rows)
        };
        // An `EXISTS` is evaluated for many rows at once.
        let room = if conditions.iter().all(|condition| condition.exists.is_empty()) {
            0
        } else {
            super::LARGEST_CHUNK
        };
        let mut held = Table::new(wanted.clone());
        self.joined(
            &left.clone().with_column(number, 0..),
            right,
            request,
            &wanted,
            &mut |table| {
                held.append(table);
                if held.len() > room { give(held.take()) } else { Ok(()) }
            },
        )?;
        give(held)
    }
}
