//! The four forms of query, subqueries, and their modifiers.

use oxrdf::Variable;
use spargebra::algebra::{Expression as Tree, GraphPattern, OrderExpression};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

use super::pattern::{check_nesting, node};
use super::{Translator, unique};
use crate::algebra::{End, Node, Op, Var};
use crate::{Error, Form, Query};

/// A pattern with the modifiers taken off.
struct Select<'p> {
    pattern: &'p GraphPattern,
    order: &'p [OrderExpression],
    projected: &'p [Variable],
    is_distinct: bool,
    slice: Option<(u64, Option<u64>)>,
}

impl<'p> Select<'p> {
    fn of(mut pattern: &'p GraphPattern) -> Self {
        let (mut order, mut projected, mut is_distinct, mut slice) = Default::default();
        if let GraphPattern::Slice { inner, start, length } = pattern {
            (pattern, slice) = (inner, Some((*start as u64, length.map(|n| n as u64))));
        }
        if let GraphPattern::Distinct { inner } | GraphPattern::Reduced { inner } = pattern {
            (pattern, is_distinct) = (inner, true);
        }
        if let GraphPattern::Project { inner, variables } = pattern {
            (pattern, projected) = (inner, &variables[..]);
        }
        if let GraphPattern::OrderBy { inner, expression } = pattern {
            (pattern, order) = (inner, &expression[..]);
        }
        Self { pattern, order, projected, is_distinct, slice }
    }

    /// Applies what comes after the order.
    fn finish(&self, mut inner: Node, columns: &[Var], is_distinct: bool) -> Result<Node, Error> {
        if is_distinct {
            inner = node(Op::Distinct(inner, columns.to_vec()))?;
        }
        match self.slice {
            None | Some((0, None)) => Ok(inner),
            Some((offset, limit)) => node(Op::Slice { inner, offset, limit }),
        }
    }
}

impl Translator<'_> {
    pub(super) fn query(mut self, parsed: &spargebra::Query) -> Result<Query, Error> {
        let (form, pattern, template) = match parsed {
            spargebra::Query::Select { pattern, .. } => (Form::Select, pattern, &[][..]),
            spargebra::Query::Ask { pattern, .. } => (Form::Ask, pattern, &[][..]),
            spargebra::Query::Describe { pattern, .. } => (Form::Describe, pattern, &[][..]),
            spargebra::Query::Construct { pattern, template, .. } => {
                (Form::Construct, pattern, &template[..])
            }
        };
        let mut select = Select::of(pattern);
        if self.outline.is_wrapped {
            select = Select::of(select.pattern);
        }
        let mut described = Vec::new();
        match form {
            Form::Ask => (select.order, select.projected) = (&[], &[]),
            Form::Construct => select.projected = &[],
            Form::Describe => described = self.take_described(&mut select),
            Form::Select => {}
        }
        let place = |name: &Variable| Some(self.outline.variables.get(name.as_str())?.start);
        let mut projected: Vec<_> =
            select.projected.iter().filter(|v| place(v).is_some()).collect();
        if self.outline.star {
            projected.sort_by_key(|name| place(name));
        }
        let ordered = self.ordered(&select)?;
        let template: Vec<_> = template.iter().map(|triple| self.template(triple)).collect();
        let mut columns = unique(template.iter().flatten().filter_map(End::as_variable));
        columns.extend(projected.iter().map(|name| self.variable(name)));
        let mut root = select.finish(ordered.clone(), &columns, select.is_distinct)?;
        if !described.is_empty() {
            let variable = self.fresh();
            let rows = described.iter().map(|iri| vec![Some(iri.clone())]).collect();
            let values = node(Op::Values { variables: vec![variable], rows })?;
            root = if columns.is_empty() { values } else { node(Op::Union(vec![values, root]))? };
            columns.push(variable);
            self.constants[1].extend(described);
        }
        let (distinct_root, header) = if form == Form::Select {
            let header = projected.iter().map(|name| name.as_str().to_owned()).collect();
            (select.finish(ordered, &columns, true)?, header)
        } else {
            (root.clone(), Vec::new())
        };
        check_nesting(&distinct_root)?;
        let (names, base, constants) = (self.names, self.iris.base(), self.constants.map(unique));
        Ok(Query { form, header, columns, root, distinct_root, template, names, base, constants })
    }

    pub(super) fn subquery(&mut self, pattern: &GraphPattern) -> Result<Node, Error> {
        let select = Select::of(pattern);
        let columns: Vec<_> = select.projected.iter().map(|name| self.variable(name)).collect();
        let ordered = self.apart(select.projected, |this| this.ordered(&select))?;
        select.finish(ordered, &columns, select.is_distinct)
    }

    fn ordered(&mut self, select: &Select<'_>) -> Result<Node, Error> {
        let (mut inner, mut keys) = (self.pattern(select.pattern)?, Vec::new());
        for key in select.order {
            let (OrderExpression::Asc(value) | OrderExpression::Desc(value)) = key;
            keys.push((self.bound(&mut inner, value)?, matches!(key, OrderExpression::Desc(_))));
        }
        if keys.is_empty() { Ok(inner) } else { node(Op::Order(inner, keys)) }
    }

    /// The parser binds the IRIs of a `DESCRIBE` in each row, but they are described even without a row.
    fn take_described(&self, select: &mut Select<'_>) -> Vec<String> {
        let mut iris = Vec::new();
        while let GraphPattern::Extend { inner, variable, expression: Tree::NamedNode(iri) } =
            select.pattern
            && !self.outline.variables.contains_key(variable.as_str())
        {
            iris.push(self.iris.restore(iri).to_string());
            select.pattern = inner;
        }
        unique(iris.into_iter().rev())
    }

    fn template(&mut self, triple: &TriplePattern) -> [End; 3] {
        let predicate = match &triple.predicate {
            NamedNodePattern::NamedNode(iri) => TermPattern::from(iri.clone()),
            NamedNodePattern::Variable(name) => name.clone().into(),
        };
        [&triple.subject, &predicate, &triple.object].map(|term| match term {
            TermPattern::BlankNode(blank) => {
                End::Constant(format!("_:b{}", self.number(format!("new {blank}"), false)))
            }
            term => self.term(term),
        })
    }
}
