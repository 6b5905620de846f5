//! Random graphs with properties, and random expressions with conditions.

use std::cmp::Ordering;

use super::{Edge, Meaning, Rules, World};
use crate::Random;

/// A value as a cell, as a constant, and the rank of what they stand for.
type Value = (&'static str, &'static str, u8);
type Comparison = fn(Ordering) -> bool;

/// Each property's name and values.
const PROPERTIES: [(&str, [Value; 4]); 3] = [
    ("size", [("-1", "-1", 0), ("2.50", "2.5", 1), ("2.5", "2.500", 1), ("10", "10", 2)]),
    ("tag", [("07", "\"07\"", 0), ("7", "\"7\"", 1), ("x", "\"x\"", 2), ("x y", "\"x y\"", 3)]),
    (
        "day",
        [
            ("2023-12-31", "2023-12-31", 0),
            ("2024-01-02T02:00:00+02:00", "2024-01-02", 1),
            ("2024-01-02", "2024-01-01T23:00:00-01:00", 1),
            ("2024-01-01T23:30:00-01:00", "2024-01-02T00:30:00Z", 2),
        ],
    ),
];

type Values = [Option<usize>; 3];
/// A condition's text, and for each node or edge whether it holds, or none if that is unknown.
type Condition = (String, Vec<Option<bool>>);

fn cells(values: &Values) -> String {
    PROPERTIES
        .iter()
        .zip(values)
        .map(|((_, known), value)| format!(",{}", value.map_or("", |at| known[at].0)))
        .collect()
}

fn holding<T: FromIterator<N>, N>(truths: &[Option<bool>], number: fn(usize) -> N) -> T {
    (0..truths.len()).filter(|&at| truths[at] == Some(true)).map(number).collect()
}

impl World {
    /// A small graph with the labels `a` and `b`, parallel edges, self-loops, nulls, and prices of zero.
    pub fn random(random: &mut Random) -> Self {
        let values = |random: &mut Random| {
            [(); 3].map(|()| Some(random.below(5) as usize).filter(|&at| at < 4))
        };
        let nodes: Vec<_> = (0..3 + random.below(4)).map(|_| values(random)).collect();
        let edge = |number: u32| Edge {
            ends: [(); 2].map(|()| random.below(nodes.len() as u32)),
            label: ["a", "b"]
                .get(number as usize)
                .copied()
                .unwrap_or_else(|| random.pick(&["a", "a", "b"])),
            price: random.pick(&[0, 10, 20, 30, 50, 100, 150]),
            time: random.pick(&[-2, 1, 3, 9, 10]),
            values: values(random),
        };
        let edges = (0..5 + nodes.len() as u32 % 3 * 3).map(edge).collect();
        Self { nodes, edges, undirected: random.below(8) == 0 }
    }

    /// The tables of edges and of nodes, as CSV.
    pub fn tables(&self) -> [String; 2] {
        let edge = |Edge { ends: [source, target], label, price, time, values }: &Edge| {
            format!(
                "n{source},{label},n{target},{}.{:02},{time}{}\n",
                price / 100,
                price % 100,
                cells(values)
            )
        };
        let edges: String = self.edges.iter().map(edge).collect();
        let nodes: String = self
            .nodes
            .iter()
            .enumerate()
            .map(|(node, values)| format!("n{node}{}\n", cells(values)))
            .collect();
        [
            format!("source,label,target,price,time,size,tag,day\n{edges}"),
            format!("id,size,tag,day\n{nodes}"),
        ]
    }

    /// An expression of at most so many levels of operators, and what it matches.
    pub fn expression(&self, random: &mut Random, levels: u32) -> (String, Meaning) {
        if levels == 0 || random.below(6) == 0 {
            return self.element(random);
        }
        let [(a, x), (b, y)] = [(); 2].map(|()| self.expression(random, levels - 1));
        let optional =
            |inner| Meaning::Or([inner, Meaning::Test((0..self.node_count()).collect())].into());
        match random.below(8) {
            0 | 1 => (format!("({a}/{b})"), Meaning::Then([x, y].into())),
            2 => (format!("({a}|{b})"), Meaning::Or([x, y].into())),
            3 => (format!("({a}|{b})+"), Meaning::Plus(Meaning::Or([x, y].into()).into())),
            4 => (format!("({a})*"), optional(Meaning::Plus(x.into()))),
            5 => (format!("({a})+"), Meaning::Plus(x.into())),
            6 => (format!("({a}){{1,2}}"), Meaning::Then([x.clone(), optional(x)].into())),
            _ => (format!("({a})?"), optional(x)),
        }
    }

    fn element(&self, random: &mut Random) -> (String, Meaning) {
        if random.below(5) == 0 {
            let (text, truths) = self.condition(random, false, 2);
            return (format!("[{text}]"), Meaning::Test(holding(&truths, |node| node as u32)));
        }
        let (label, backward) = (random.pick(&["a", "a", "b", "_", "!a"]), random.below(5) == 0);
        let mut text = format!("{}{label}", if backward { "^" } else { "" });
        let mut truths: Vec<_> = self
            .edges
            .iter()
            .map(|edge| Some(label == "_" || edge.label == label.replace("!a", "b")))
            .collect();
        if random.below(5) < 2 {
            let (condition, more) = self.condition(random, true, 2);
            text = format!("{text}[{condition}]");
            truths
                .iter_mut()
                .zip(more)
                .for_each(|(truth, more)| *truth = truth.filter(|_| more == Some(true)));
        }
        (text, Meaning::Step(holding(&truths, |edge| edge), backward))
    }

    fn condition(&self, random: &mut Random, of_edges: bool, levels: u32) -> Condition {
        let nodes = 0..self.node_count();
        match random.below(if levels == 0 { 6 } else { 11 }) {
            5 if !of_edges => {
                let other = random.below(nodes.end);
                (format!("@id != \"n{other}\""), nodes.map(|node| Some(node != other)).collect())
            }
            6 | 7 => {
                let [(a, x), (b, y)] =
                    [(); 2].map(|()| self.condition(random, of_edges, levels - 1));
                let (word, decisive) = random.pick(&[("and", false), ("or", true)]);
                let both = |(x, y): (Option<bool>, Option<bool>)| {
                    if [x, y].contains(&Some(decisive)) { Some(decisive) } else { x.and(y) }
                };
                (format!("({a} {word} {b})"), x.into_iter().zip(y).map(both).collect())
            }
            8 => {
                let (text, truths) = self.condition(random, of_edges, levels - 1);
                (
                    format!("not ({text})"),
                    truths.into_iter().map(|truth| truth.map(|truth| !truth)).collect(),
                )
            }
            9 | 10 if !of_edges => {
                let (text, meaning) = self.expression(random, 1);
                let pairs = self.pairs(&meaning, &Rules::default());
                (
                    format!("exists({text})"),
                    nodes.map(|node| Some(pairs.keys().any(|ends| ends[0] == node))).collect(),
                )
            }
            _ => self.comparison(random, of_edges),
        }
    }

    fn comparison(&self, random: &mut Random, of_edges: bool) -> Condition {
        let property = random.below(3) as usize;
        let (name, known) = PROPERTIES[property];
        let rows: Vec<_> = if of_edges {
            self.edges.iter().map(|edge| edge.values).collect()
        } else {
            self.nodes.clone()
        };
        let values = || rows.iter().map(|values| values[property].map(|at| known[at]));
        let each = |test: &dyn Fn(&str, u8) -> bool| {
            values().map(|value| value.map(|(cell, _, rank)| test(cell, rank))).collect()
        };
        let [(_, constant, rank), (_, second, other)] = [(); 2].map(|()| random.pick(&known));
        let signs: [(_, Comparison); 6] = [
            ("=", Ordering::is_eq),
            ("!=", Ordering::is_ne),
            ("<", Ordering::is_lt),
            ("<=", Ordering::is_le),
            (">", Ordering::is_gt),
            (">=", Ordering::is_ge),
        ];
        match random.below(12) {
            0 => (format!("{name} is null"), values().map(|value| Some(value.is_none())).collect()),
            1 => (
                format!("`{name}` is not null"),
                values().map(|value| Some(value.is_some())).collect(),
            ),
            2 => (
                format!("{name} in ({constant}, {second})"),
                each(&|_, ours| ours == rank || ours == other),
            ),
            3 => (format!("{name} starts with \"2\""), each(&|cell, _| cell.starts_with('2'))),
            4 => (format!("{name} contains \"0\""), each(&|cell, _| cell.contains('0'))),
            _ => {
                let (sign, holds) = random.pick(&signs);
                (format!("{name} {sign} {constant}"), each(&|_, ours| holds(ours.cmp(&rank))))
            }
        }
    }
}
