//! A formula as a user would write it.

use oxrdf::Variable;
use oxrdf::vocab::xsd;
use spargebra::algebra::Expression as Tree;

use super::expression::{conjuncts, disjuncts};

/// How tightly an operator binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Sign,
    Primary,
}

pub(super) fn of(tree: &Tree, names: &[String]) -> String {
    within(tree, Level::Or, names)
}

/// In brackets if it binds less tightly than `least`.
fn within(tree: &Tree, least: Level, names: &[String]) -> String {
    use Level::{And, Comparison, Or, Primary, Product, Sign, Sum};
    let name = |variable: &Variable| {
        let known = variable.as_str().parse().ok().and_then(|number: usize| names.get(number));
        known.cloned().unwrap_or_default()
    };
    let joined = |parts: Vec<&Tree>, separator: &str, least| {
        parts.iter().map(|part| within(part, least, names)).collect::<Vec<_>>().join(separator)
    };
    let call = |name: &str, parts: Vec<&Tree>| format!("{name}({})", joined(parts, ", ", Or));
    let infix = |a, operator: &str, b, [left, right]: [Level; 2]| {
        format!("{} {operator} {}", within(a, left, names), within(b, right, names))
    };
    let compare = |a, operator, b| (Comparison, infix(a, operator, b, [Sum, Sum]));
    let among = |a, operator: &str, list: &[Tree]| {
        (Comparison, within(a, Sum, names) + &call(operator, list.iter().collect()))
    };
    let prefix = |operator: &str, a| (Sign, format!("{operator}{}", within(a, Primary, names)));
    let (level, text) = match tree {
        Tree::Or(..) => (Or, joined(disjuncts(tree), " || ", And)),
        Tree::And(..) => (And, joined(conjuncts(tree), " && ", Comparison)),
        Tree::Equal(a, b) => compare(a, "=", b),
        Tree::Greater(a, b) => compare(a, ">", b),
        Tree::GreaterOrEqual(a, b) => compare(a, ">=", b),
        Tree::Less(a, b) => compare(a, "<", b),
        Tree::LessOrEqual(a, b) => compare(a, "<=", b),
        Tree::In(a, list) => among(a, " IN ", list),
        Tree::Add(a, b) => (Sum, infix(a, "+", b, [Sum, Product])),
        Tree::Subtract(a, b) => (Sum, infix(a, "-", b, [Sum, Product])),
        Tree::Multiply(a, b) => (Product, infix(a, "*", b, [Product, Sign])),
        Tree::Divide(a, b) => (Product, infix(a, "/", b, [Product, Sign])),
        Tree::UnaryPlus(a) => prefix("+", a),
        Tree::UnaryMinus(a) => prefix("-", a),
        Tree::Not(inner) => match &**inner {
            Tree::Equal(a, b) => compare(a, "!=", b),
            Tree::In(a, list) => among(a, " NOT IN ", list),
            Tree::Variable(test) if name(test).starts_with("EXISTS") => prefix("NOT ", inner),
            _ => prefix("!", inner),
        },
        Tree::Variable(variable) => (Primary, name(variable)),
        Tree::Bound(variable) => (Primary, format!("BOUND({})", name(variable))),
        Tree::SameTerm(a, b) => (Primary, call("sameTerm", vec![a, b])),
        Tree::If(a, b, c) => (Primary, call("IF", vec![a, b, c])),
        Tree::Coalesce(list) => (Primary, call("COALESCE", list.iter().collect())),
        Tree::FunctionCall(function, list) => {
            (Primary, call(&function.to_string(), list.iter().collect()))
        }
        Tree::Literal(literal) => {
            let (value, datatype) = (literal.value(), literal.datatype());
            let is_bare = datatype == xsd::INTEGER && value.parse::<i128>().is_ok()
                || datatype == xsd::DECIMAL && value.contains('.')
                || datatype == xsd::DOUBLE && value.contains(['e', 'E'])
                || datatype == xsd::BOOLEAN && value.parse::<bool>().is_ok();
            (Primary, if is_bare { value.to_owned() } else { literal.to_string() })
        }
        Tree::NamedNode(_) | Tree::Exists(_) => (Primary, tree.to_string()),
    };
    if level < least { format!("({text})") } else { text }
}
