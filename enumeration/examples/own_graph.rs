//! Queries a program's own data in place: who reports, at any remove, to someone's mentor?

use std::error::Error;
use std::io::{Write, stdout};

use rpq_enumeration::graph::{Direction, Graph, LabelId, NodeId};
use rpq_enumeration::{Pairs, Product};

const LABELS: [&str; 2] = ["manager", "mentor"];

/// Each employee's name, and the place of their manager and their mentor.
struct Staff(Vec<(&'static str, [Option<u32>; 2])>);

impl Graph for Staff {
    fn node_count(&self) -> usize {
        self.0.len()
    }

    fn label(&self, name: &str) -> Option<LabelId> {
        LABELS.iter().position(|&label| label == name).map(|place| LabelId::new(place as u32))
    }

    // A large graph would keep its edges by node, in both directions.
    fn edges(&self, node: NodeId, way: Direction) -> impl Iterator<Item = (LabelId, NodeId)> {
        let all = (0..).zip(&self.0).flat_map(|(from, (_, links))| {
            (0..).zip(links).filter_map(move |(label, to)| Some((from, label, (*to)?)))
        });
        all.filter_map(move |(from, label, to)| {
            let (near, far) = if way == Direction::Forward { (from, to) } else { (to, from) };
            (near == node.get()).then_some((LabelId::new(label), NodeId::new(far)))
        })
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let staff = Staff(vec![
        ("ada", [None, None]),
        ("ben", [Some(0), None]),
        ("cleo", [Some(1), None]),
        ("dev", [Some(0), Some(1)]),
    ]);
    let pairs = Pairs::new(Product::new(&staff, &"manager+/^mentor".parse()?)?).evaluate()?;
    let name = |node: NodeId| staff.0[node.index()].0;
    let named: Vec<_> = pairs.into_iter().map(|(from, to)| (name(from), name(to))).collect();
    assert_eq!(named, [("cleo", "dev")]);
    Ok(writeln!(stdout(), "{named:?}")?)
}
