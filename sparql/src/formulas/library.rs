//! Calls of `spareval`, and what its numbers are too short for. Nothing stands for a type error.

use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNode};
use spareval::QueryEvaluator;
use spargebra::algebra::Function;
use sparopt::algebra::Expression;

use crate::terms::{Exact, Kind, Term};

#[derive(Clone, Copy)]
pub(super) enum Comparison {
    Equal,
    Less,
    AtMost,
}

#[derive(Clone, Copy)]
pub(super) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
}

#[derive(Default)]
pub(super) struct Library(QueryEvaluator);

/// No function that is left to the library takes a blank node.
fn constant(term: &Term<'_>) -> Option<Expression> {
    let text = &*term.text;
    Some(Expression::Literal(match &term.kind {
        Kind::Blank => return None,
        Kind::Iri => return Some(Expression::NamedNode(NamedNode::new_unchecked(text))),
        Kind::Plain => Literal::new_simple_literal(text),
        Kind::Language(language) => {
            Literal::new_language_tagged_literal_unchecked(text, &**language)
        }
        Kind::Typed(datatype) => {
            Literal::new_typed_literal(text, NamedNode::new_unchecked(&**datatype))
        }
    }))
}

/// An integer or a decimal beside a float becomes one here, where its length does not matter.
fn operands(a: &Term<'_>, b: &Term<'_>) -> Option<[Box<Expression>; 2]> {
    let promoted = |term: &Term<'_>, other: &Term<'_>| {
        let is_promoted = other.is_floating() && term.number().is_some();
        let kind = if is_promoted { &other.kind } else { &term.kind };
        constant(&Term::new(&*term.text, kind.clone())).map(Box::new)
    };
    Some([promoted(a, b)?, promoted(b, a)?])
}

impl Library {
    fn evaluate(&self, expression: &Expression) -> Option<Term<'static>> {
        match self.0.evaluate_expression(expression, [])? {
            oxrdf::Term::NamedNode(iri) => Some(Term::new(iri.into_string(), Kind::Iri)),
            oxrdf::Term::Literal(literal) => Some(literal.into()),
            _ => None,
        }
    }

    fn holds(&self, expression: &Expression) -> Option<bool> {
        self.0.evaluate_effective_boolean_value_expression(expression, [])
    }

    pub(super) fn call(
        &self,
        function: &Function,
        arguments: &[Term<'_>],
    ) -> Option<Term<'static>> {
        let constants = arguments.iter().map(constant).collect::<Option<_>>()?;
        self.evaluate(&Expression::FunctionCall(function.clone(), constants))
            .or_else(|| self.call_on_long_number(function, arguments.first()?))
    }

    fn call_on_long_number(&self, function: &Function, term: &Term<'_>) -> Option<Term<'static>> {
        let (number, is_integer) = (Exact::of(term)?, !term.has_type(xsd::DECIMAL));
        match function {
            Function::Abs if term.text.starts_with('-') => Some((-number).to_term()),
            Function::Abs => Some(number.to_term()),
            Function::Ceil | Function::Floor | Function::Round if is_integer => {
                Some(number.to_term())
            }
            Function::Custom(to) if *to == xsd::INTEGER && is_integer => Some(number.to_term()),
            Function::Custom(to) if *to == xsd::DECIMAL => {
                Some(Term::typed(number.to_term().text, xsd::DECIMAL))
            }
            Function::Custom(to) if *to == xsd::DOUBLE || *to == xsd::FLOAT => {
                self.call(function, &[Term::plain(&*term.text)])
            }
            _ => None,
        }
    }

    /// The effective boolean value. That of a malformed number or boolean is false.
    pub(super) fn truth(&self, term: &Term<'_>) -> Option<bool> {
        if term.is_string() {
            Some(!term.text.is_empty())
        } else if term.has_type(xsd::BOOLEAN) {
            Some(matches!(&*term.text, "true" | "1"))
        } else if term.is_floating() {
            Some(self.holds(&constant(term)?) == Some(true))
        } else {
            Term::new("0", term.kind.clone()).number()?;
            Some(term.number().is_some() && term.text.contains(|c| matches!(c, '1'..='9')))
        }
    }

    pub(super) fn compare(
        &self,
        comparison: Comparison,
        a: &Term<'_>,
        b: &Term<'_>,
    ) -> Option<bool> {
        let are_literals = a.is_literal() && b.is_literal();
        let order = match (comparison, a.as_plain().zip(b.as_plain())) {
            (_, Some((a, b))) => Some(a.cmp(b)),
            (Comparison::Equal, _) if !are_literals || a.is_string() && b.is_string() => {
                return Some(a == b);
            }
            _ if !are_literals => return None,
            _ => a.number().and_then(|a| Some(a.cmp(&b.number()?))),
        };
        if let Some(order) = order {
            return Some(match comparison {
                Comparison::Equal => order.is_eq(),
                Comparison::Less => order.is_lt(),
                Comparison::AtMost => order.is_le(),
            });
        }
        let are_dates = a.has_type(xsd::DATE) && b.has_type(xsd::DATE);
        let [a, b] = operands(a, b)?;
        // A date without a time zone may or may not be a near one that has a zone.
        if are_dates && matches!(comparison, Comparison::Equal) {
            self.holds(&Expression::LessOrEqual(a.clone(), b.clone()))?;
        }
        self.holds(&match comparison {
            Comparison::Equal => Expression::Equal(a, b),
            Comparison::Less => Expression::Less(a, b),
            Comparison::AtMost => Expression::LessOrEqual(a, b),
        })
    }

    pub(super) fn arithmetic(
        &self,
        operator: Arithmetic,
        a: &Term<'_>,
        b: &Term<'_>,
    ) -> Option<Term<'static>> {
        let [x, y] = operands(a, b)?;
        let short = self.evaluate(&match operator {
            Arithmetic::Add => Expression::Add(x, y),
            Arithmetic::Subtract => Expression::Subtract(x, y),
            Arithmetic::Multiply => Expression::Multiply(x, y),
            Arithmetic::Divide => Expression::Divide(x, y),
        });
        short.or_else(|| {
            let (a, b) = (Exact::of(a)?, Exact::of(b)?);
            let long = match operator {
                Arithmetic::Add => a + b,
                Arithmetic::Subtract => a + -b,
                Arithmetic::Multiply => a * b,
                Arithmetic::Divide => a.divide(b)?,
            };
            Some(long.to_term())
        })
    }

    pub(super) fn sign(&self, negates: bool, term: &Term<'_>) -> Option<Term<'static>> {
        let operator = if negates { Expression::UnaryMinus } else { Expression::UnaryPlus };
        self.evaluate(&operator(constant(term)?.into())).or_else(|| {
            Exact::of(term).map(|number| if negates { -number } else { number }.to_term())
        })
    }
}
