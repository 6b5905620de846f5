//! A column of numbers or times as the costs or the order of a view's edges.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashSet};

use rpq_automata::Labels;
use rpq_automata::internal::{Constant, ExprParts, Field, Guard, StepParts};
use rpq_graph::internal::{Dictionary, GraphParts, PropertyParts, Selection};
use rpq_graph::{CompactGraph, Decimal, Direction, LabelId, NodeId, Properties, Property, Value};
use rpq_product::{Edge, Weights};

use super::codes::{Codes, Mask};
use super::compile::compile;
use super::faults::{edge_name, matching};
use super::test::{Test, Unreadable};
use super::{View, property};
use crate::call::Call;
use crate::error::{Error, ErrorKind, Result};

/// A whole number for each edge of a view's graph.
#[derive(Clone, Debug)]
pub(crate) struct ColumnWeights<'v> {
    /// One for each row of the view's graph.
    codes: Cow<'v, [u32]>,
    values: Values<'v>,
    bound: u128,
}

/// What a code weighs. A code that no step can follow may weigh anything.
#[derive(Clone, Debug)]
enum Values<'v> {
    Code,
    Ranks(&'v [u32]),
    Words(Cow<'v, [u64]>),
    DoubleWords(Vec<u128>),
}

impl Values<'_> {
    #[inline(always)]
    fn of(&self, code: u32) -> u128 {
        let code = code as usize;
        match self {
            Self::Code => code as u128,
            Self::Ranks(ranks) => ranks.get(code).map_or(0, |&rank| rank.into()),
            Self::Words(words) => words.get(code).map_or(0, |&word| word.into()),
            Self::DoubleWords(words) => words.get(code).copied().unwrap_or(0),
        }
    }
}

impl ColumnWeights<'_> {
    /// The weight of the edge in a row of the view's graph.
    #[inline(always)]
    fn of_row(&self, row: usize) -> u128 {
        self.values.of(self.codes[row])
    }
}

impl Weights<CompactGraph> for ColumnWeights<'_> {
    #[inline]
    fn weight(&self, graph: &CompactGraph, edge: Edge) -> u128 {
        let row = graph.edge_row(edge.source, edge.label, edge.target, edge.copy);
        row.map_or(0, |row| self.of_row(row))
    }

    fn bound(&self) -> u128 {
        self.bound
    }

    #[inline(always)]
    fn for_each(
        &self,
        graph: &CompactGraph,
        node: NodeId,
        label: LabelId,
        direction: Direction,
        mut visit: impl FnMut(NodeId, u32, u128),
    ) {
        let forward = direction == Direction::Forward;
        let (mut row, ends) = match forward {
            true => graph.edge_rows(node, label),
            false => (0, graph.neighbour_slice(node, label, direction)),
        };
        let (mut before, mut copy) = (None, 0);
        for &far in ends {
            copy = if before == Some(far) { copy + 1 } else { 0 };
            before = Some(far);
            if !forward && copy == 0 {
                let (first, targets) = graph.edge_rows(far, label);
                row = first + targets.partition_point(|&target| target < node);
            }
            visit(far, copy, self.of_row(row));
            row += 1;
        }
    }
}

impl View<'_> {
    /// The property `name` as costs, and the power of ten that they were multiplied by.
    ///
    /// Fails if an edge that some step could follow has anything but a number from zero up.
    pub(crate) fn costs(&self, name: &str) -> Result<(ColumnWeights<'_>, u16)> {
        let followed = Followed::new(self, name)?;
        let dictionary = followed.column.dictionary();
        let usable = dictionary.not_negative();
        if let Some(edge) =
            followed.find(Codes::from(0..dictionary.end()).without(&usable.into()))?
        {
            return Err(followed.fault(&edge, "cost", "number"));
        }
        let (values, scale) = match dictionary.units() {
            Some((scale, units)) => (Values::Words(units.into()), scale),
            None => followed.own_units()?,
        };
        Ok((self.weights(&followed, values, dictionary.numbers().end), scale))
    }

    /// Numbers that are in the order of the property `name`, and equal where its values are.
    ///
    /// Fails unless the edges that some step could follow have all numbers, or all times.
    pub(crate) fn order(&self, name: &str) -> Result<ColumnWeights<'_>> {
        let followed = Followed::new(self, name)?;
        let dictionary = followed.column.dictionary();
        let (numbers, times) = (dictionary.numbers(), dictionary.times());
        if let Some(edge) =
            followed.find([0..1, times.end..dictionary.end()].into_iter().collect())?
        {
            return Err(followed.fault(&edge, "order", "number or time"));
        }
        if followed.may_have(&numbers.clone().into())
            && let Some(time) = followed.find(times.clone().into())?
            && let Some(number) = followed.find(numbers.into())?
        {
            let [first, second] = [&number, &time].map(|edge| dictionary.text(edge.code));
            let message = format!(
                "`{name}` gives no order: {} has the number `{first}`, and {} the time `{second}`",
                number.name, time.name
            );
            return Err(
                Error::new(ErrorKind::Input, message).advise("write all of them in one way")
            );
        }
        Ok(self.weights(
            &followed,
            dictionary.ranks().map_or(Values::Code, Values::Ranks),
            times.end,
        ))
    }

    /// The codes that can be followed are below `end`.
    fn weights<'v>(
        &self,
        followed: &Followed<'v>,
        values: Values<'v>,
        end: u32,
    ) -> ColumnWeights<'v> {
        let (codes, summaries) = (followed.column.codes(), followed.column.summaries());
        let greatest = followed.steps.keys().map(|label| summaries[label.index()].greatest).max();
        let codes =
            self.derived.as_ref().map_or(codes.into(), |derived| derived.gather(codes).into());
        ColumnWeights { codes, bound: values.of(greatest.unwrap_or(0).min(end - 1)), values }
    }
}

/// A column, on the edges that some step could follow by its labels and its condition.
struct Followed<'v> {
    call: &'v Call<'v>,
    column: &'v Property,
    tests: Vec<Test<'v>>,
    /// For each label, its steps' places in `tests`. `None` is a step without a condition.
    steps: BTreeMap<LabelId, Vec<Option<usize>>>,
}

/// An edge whose value is of no use.
struct Culprit {
    name: String,
    label: LabelId,
    code: u32,
}

impl<'v> Followed<'v> {
    fn new(view: &'v View<'_>, name: &str) -> Result<Self> {
        let (call, mut seen) = (&view.call, HashSet::new());
        let column = property(call.compact(), name, true)?;
        let mut followed = Self { call, column, tests: Vec::new(), steps: BTreeMap::new() };
        for step in view
            .expr
            .steps(false)
            .into_iter()
            .filter(|step| seen.insert((step.labels(), step.guard())))
        {
            let test = match step.guard() {
                None => None,
                Some(Guard::Node(_)) => continue,
                Some(Guard::Edge(condition)) => {
                    followed.tests.push(compile(call, condition, true)?);
                    Some(followed.tests.len() - 1)
                }
            };
            for label in matching(call.compact(), step.labels()) {
                followed.steps.entry(label).or_default().push(test);
            }
        }
        Ok(followed)
    }

    /// The steps that the summaries do not rule out for an edge with one of `codes`.
    fn suspects(&self, codes: &Codes) -> impl Iterator<Item = (LabelId, Option<&Test<'v>>)> {
        let steps = self
            .steps
            .iter()
            .flat_map(|(&label, tests)| tests.iter().map(move |test| (label, test)));
        steps.map(|(label, test)| (label, test.map(|test| &self.tests[test]))).filter(
            |(label, test)| {
                let seen = self.column.summaries()[label.index()];
                let present = [0..u32::from(seen.nulls > 0), seen.least..seen.greatest + 1];
                let mut present = present.into_iter().flat_map(|present| codes.within(present));
                present.any(|codes| test.is_none_or(|test| test.may_pass(self.column, &codes)))
            },
        )
    }

    fn may_have(&self, codes: &Codes) -> bool {
        self.suspects(codes).next().is_some()
    }

    /// An edge with one of `codes`.
    fn find(&self, codes: Codes) -> Result<Option<Culprit>> {
        let (graph, has_code) = (self.call.compact(), Test::codes(self.column, codes.clone()));
        for (label, test) in self.suspects(&codes) {
            self.call.budget.check()?;
            let edges = Selection::whole(graph, label);
            let masks = test
                .into_iter()
                .chain([&has_code])
                .map(|test| test.mask_of(&edges, Unreadable::Refused));
            if let Some(place) = masks.reduce(Mask::and).and_then(|mask| mask.first()) {
                let (name, code) =
                    (edge_name(graph, label, &edges, place), self.column.codes()[edges.row(place)]);
                return Ok(Some(Culprit { name, label, code }));
            }
        }
        Ok(None)
    }

    /// Costs at the scale of the edges that can be followed, for a column whose own scale makes sums long or impossible.
    fn own_units(&self) -> Result<(Values<'static>, u16)> {
        let (graph, dictionary) = (self.call.compact(), self.column.dictionary());
        let mut is_used = vec![false; dictionary.numbers().end as usize];
        let is_cost = Test::codes(self.column, dictionary.not_negative().into());
        for (label, test) in self.suspects(&dictionary.not_negative().into()) {
            self.call.budget.check()?;
            let edges = Selection::whole(graph, label);
            let masks = test
                .into_iter()
                .chain([&is_cost])
                .map(|test| test.mask_of(&edges, Unreadable::Refused));
            for place in masks.reduce(Mask::and).iter().flat_map(Mask::places) {
                is_used[self.column.codes()[edges.row(place as usize)] as usize] = true;
            }
        }
        let number = |(code, &is_used): (u32, &bool)| match is_used.then(|| dictionary.value(code))
        {
            Some(Value::Number(number)) => number,
            _ => Decimal::default(),
        };
        let numbers: Vec<_> = (0..).zip(&is_used).map(number).collect();
        let finest =
            numbers.iter().copied().max_by_key(|number| number.scale()).unwrap_or_default();
        // The others weigh as the code before them, so that the weights ascend.
        let (mut units, mut last) = (Vec::new(), 0);
        for number in numbers {
            last = last.max(number.to_units(finest.scale()).ok_or_else(|| {
                let field = Field::Property(self.column.name().into());
                let message = format!(
                    "sums have 38 digits, and {number} and {finest} in {field} together need more"
                );
                Error::new(ErrorKind::Limit, message)
                    .advise("round them in the file, or pass over either with a condition")
            })?);
            units.push(last);
        }
        let words = units.iter().map(|&units| units.try_into().ok()).collect::<Option<Vec<u64>>>();
        Ok((
            words.map_or(Values::DoubleWords(units), |words| Values::Words(words.into())),
            finest.scale(),
        ))
    }

    /// The error for an edge that gives no `purpose`, which needs a value of some `kind`.
    fn fault(&self, edge: &Culprit, purpose: &str, kind: &str) -> Error {
        let (dictionary, field) =
            (self.column.dictionary(), Field::Property(self.column.name().into()));
        let text = dictionary.text(edge.code);
        let (problem, condition) = match edge.code {
            Dictionary::NULL => (format!("has no {field}"), format!("{field} is not null")),
            code if dictionary.numbers().contains(&code) => {
                (format!("has `{text}` for {field}, which is negative"), format!("{field} >= 0"))
            }
            _ => (
                format!("has `{text}` for {field}, which is no {kind}"),
                format!("{field} != {}", Constant::Text(text.into())),
            ),
        };
        let error =
            Error::new(ErrorKind::Input, format!("{} gives no {purpose}: it {problem}", edge.name));
        let label = Labels::One(self.call.compact().label_name(edge.label).into());
        let error = dictionary.advice(edge.code).into_iter().fold(error, Error::advise);
        error.advise(format!("to pass over such edges, write `{label}[{condition}]`"))
    }
}
