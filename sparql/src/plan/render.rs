//! Puts a planned tree into words, with the plan of each basic pattern inside it.
//!
//! It asks each operand what [the evaluation](crate::eval) would, by the same methods of [`Request`].

use rpq_crpq::Method;
use rpq_enumeration::internal::{BoundParts, ExplanationParts};
use rpq_enumeration::{Bound, Explanation};

use crate::Error;
use crate::algebra::{Argument, Basic, End, Expression, Function, Node, Op, Triple, Var, Verb};
use crate::patterns::Patterns;
use crate::request::Request;

struct Writer<'a> {
    names: &'a [String],
    patterns: &'a Patterns<'a>,
    /// Whether the steps say which pattern they belong to.
    has_several: bool,
    steps: Vec<String>,
    plans: Vec<Explanation>,
}

fn count_patterns(node: &Node) -> usize {
    let tests =
        node.op.expressions().iter().flat_map(|expression| &expression.exists).map(|test| &test.1);
    let own = matches!(&node.op, Op::Basic(basic) if !basic.triples.is_empty());
    usize::from(own) + node.op.operands().iter().chain(tests).map(count_patterns).sum::<usize>()
}

/// The plan for `request` to `root`. Its algorithm and its facts are those of the first pattern.
pub(crate) fn explain<'a>(
    root: &Node,
    request: &Request,
    names: &'a [String],
    patterns: &'a Patterns<'a>,
) -> Result<Explanation, Error> {
    let has_several = count_patterns(root) > 1;
    let mut writer = Writer { names, patterns, has_several, steps: Vec::new(), plans: Vec::new() };
    writer.node(root, request)?;
    let Writer { steps, plans, .. } = writer;
    let Some(first) = plans.first() else {
        let reason = "The query's constants settle the answer, so the graph is not searched.";
        return Ok(Explanation::new(Method::Direct.name(), reason, steps, Bound::new("O(OUT)")));
    };
    let (reason, bound) = match has_several {
        false => (first.reason(), first.bound().clone()),
        true => (
            "Each pattern is planned by itself, and evaluated once for many rows of the operators around it.",
            first.bound().clone().with_note(
                "This is the bound of the first pattern. The others have theirs among the steps.",
            ),
        ),
    };
    let bound = match root.op {
        Op::Basic(_) => bound,
        _ => bound.with_note("The other operators take time for each row that they read or give."),
    };
    let told = Explanation::new(first.algorithm(), reason, steps, bound);
    Ok(first.facts().iter().fold(told, |told, (name, fact)| told.with_fact(name, fact.clone())))
}

impl Writer<'_> {
    fn name(&self, variable: Var) -> String {
        self.names.get(variable).cloned().unwrap_or_else(|| format!("_:v{variable}"))
    }

    fn list<'v>(&self, variables: impl IntoIterator<Item = &'v Var>) -> String {
        let names: Vec<_> = variables.into_iter().map(|&variable| self.name(variable)).collect();
        if names.is_empty() { "no variable".into() } else { names.join(", ") }
    }

    fn triples(&self, triples: &[Triple]) -> String {
        let triple = |triple: &Triple| {
            let [subject, object] = triple.ends.each_ref().map(|end| match end {
                End::Variable(variable) => self.name(*variable),
                End::Constant(term) => term.clone(),
            });
            match &triple.verb {
                Verb::Path(path) => format!("{subject} {path} {object}"),
                Verb::Variable(variable) => format!("{subject} {} {object}", self.name(*variable)),
            }
        };
        triples.iter().map(triple).collect::<Vec<_>>().join(" . ")
    }

    fn basic(&mut self, basic: &Basic, request: &Request) -> Result<(), Error> {
        if basic.triples.is_empty() {
            self.steps.push("Start from one row without variables.".into());
            return Ok(());
        }
        let (later, first): (Vec<_>, Vec<_>) =
            basic.tests.iter().partition(|test| request.tests_afterwards(basic, test));
        let request =
            Request { limit: request.limit.filter(|_| later.is_empty()), ..request.clone() };
        let plan = self.patterns.explain(basic, &request, self.names)?;
        let mut steps = Vec::new();
        if !basic.guards.is_empty() {
            steps.push(format!(
                "Only pairs that also match `{}` matter.",
                self.triples(&basic.guards)
            ));
        }
        for test in first {
            let variable = self.list(&test.variables);
            steps.push(format!("Find the values of {variable}, test `{}` once for each, and keep to those that pass.", test.text));
        }
        steps.extend_from_slice(plan.steps());
        steps.extend(
            later.iter().map(|test| {
                format!("Keep the rows with `{}`, tested once for each node.", test.text)
            }),
        );
        if self.has_several {
            let (number, text) = (self.plans.len() + 1, self.triples(&basic.triples));
            self.steps.push(format!(
                "Pattern {number} is `{text}`, by {} in {}.",
                plan.algorithm(),
                plan.bound().formula()
            ));
            steps.iter_mut().for_each(|step| *step = format!("Pattern {number}: {step}"));
        }
        self.steps.append(&mut steps);
        self.plans.push(plan);
        Ok(())
    }

    /// The steps of an operand that is narrowed by the rows of `left`.
    fn second(
        &mut self,
        role: &str,
        left: &Node,
        right: &Node,
        request: &Request,
    ) -> Result<(), Error> {
        let shared = &left.certain & &right.possible;
        self.steps.push(match shared.is_empty() {
            true => format!("Hold these rows, and evaluate {role}."),
            false => format!(
                "Hash these rows, and evaluate {role} once for all their values of {}.",
                self.list(&shared)
            ),
        });
        self.node(right, request)
    }

    fn exists(&mut self, rows: &Node, expression: &Expression) -> Result<(), Error> {
        for (_, pattern) in &expression.exists {
            self.second(
                "the pattern of EXISTS",
                rows,
                pattern,
                &Request::for_test(&rows.possible & &pattern.mentioned),
            )?;
        }
        Ok(())
    }

    fn node(&mut self, node: &Node, request: &Request) -> Result<(), Error> {
        let request = &request.narrowed(node);
        let step = match &node.op {
            Op::Basic(basic) => return self.basic(basic, request),
            Op::Values { variables, rows } => {
                format!("Take the {} rows of VALUES for {}.", rows.len(), self.list(variables))
            }
            Op::Seed(_) => return Ok(()),
            Op::Join(both @ [left, right]) => {
                let [ours, theirs] = request.for_sides(both, &[]);
                self.node(left, &ours)?;
                self.second("the other side of a join", left, right, &theirs)?;
                format!("Join both sides on {}.", self.list(&(&left.possible & &right.possible)))
            }
            Op::Union(parts) => {
                parts.iter().try_for_each(|part| self.node(part, request))?;
                format!("Take the rows of the last {} parts together, for UNION.", parts.len())
            }
            Op::Optional(both @ [left, right], conditions) => {
                let [ours, theirs] = request.for_sides(both, conditions);
                self.node(left, &ours)?;
                self.second("the part under OPTIONAL", left, right, &theirs)?;
                conditions.iter().try_for_each(|condition| self.exists(node, condition))?;
                let conditions = conditions
                    .iter()
                    .map(|condition| format!(" where `{}`", condition.formula.text));
                format!(
                    "Join both sides{}, and keep the rows without a partner too.",
                    Vec::from_iter(conditions).join(" and")
                )
            }
            Op::Minus([left, right]) => {
                let shared = &left.possible & &right.possible;
                if shared.is_empty() {
                    return self.node(left, request);
                }
                self.node(left, &request.with(shared.iter().copied()))?;
                self.second("the part under MINUS", left, right, &Request::for_test(shared))?;
                "Drop the rows that have a partner.".into()
            }
            Op::Filter(inner, condition) => {
                self.node(inner, &request.before_filter(condition))?;
                self.exists(inner, condition)?;
                format!("Keep the rows with `{}`.", condition.formula.text)
            }
            Op::Bind(inner, variable, value) => {
                self.node(inner, &request.before_binding(*variable, value))?;
                if !request.columns.contains(variable) {
                    return Ok(());
                }
                self.exists(inner, value)?;
                format!("Bind {} to `{}`.", self.name(*variable), value.formula.text)
            }
            Op::Group { inner, keys, aggregates } => {
                let (wanted, below) = request.before_grouping(inner, keys, aggregates);
                self.node(inner, &below)?;
                let results = wanted.iter().map(|aggregate| {
                    let function = match aggregate.function {
                        Function::GroupConcat(_) => "GROUP_CONCAT".into(),
                        ref other => format!("{other:?}").to_uppercase(),
                    };
                    let argument = if let Argument::Value(variable) = aggregate.argument {
                        self.name(variable)
                    } else {
                        "*".into()
                    };
                    format!(
                        " {function}({}{argument})",
                        if aggregate.distinct { "DISTINCT " } else { "" }
                    )
                });
                let (results, by) = (Vec::from_iter(results).join(","), self.list(keys));
                match (keys.is_empty(), results.is_empty()) {
                    (true, true) => "Make one group of all rows.".into(),
                    (true, false) => format!("Compute{results} over all rows."),
                    (false, true) => format!("Group the rows by {by}."),
                    (false, false) => format!("Compute{results} for each value of {by}."),
                }
            }
            Op::Order(inner, keys) => {
                self.node(inner, &request.before_order(keys))?;
                "Hold the rows and sort them for ORDER BY.".into()
            }
            Op::Distinct(inner, variables) => {
                let (below, is_answer) = request.before_distinct(inner, variables);
                self.node(inner, &below)?;
                if is_answer {
                    return Ok(());
                }
                format!("Keep the first row for each value of {}.", self.list(&below.columns))
            }
            Op::Slice { inner, offset, limit } => {
                self.node(inner, &request.before_slice(*offset, *limit))?;
                match (offset, limit) {
                    (0, Some(limit)) => format!("Stop after {limit} rows."),
                    (_, Some(limit)) => format!("Skip {offset} rows, and stop after {limit} more."),
                    (_, None) => format!("Skip {offset} rows."),
                }
            }
        };
        self.steps.push(step);
        Ok(())
    }
}
