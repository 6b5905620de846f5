//! A relation of any arity, read one variable at a time by grouping its tuples.

use rpq_enumeration::Rows;
use rpq_graph::NodeId;
use rpq_product::internal::{Growth, Lists};
use rpq_product::{Exhausted, Meter, NodeSet};

use crate::forest::Var;

/// A union of Cartesian products, one for each tuple, which are never multiplied out.
///
/// Each arm gives a tuple a set of nodes for one variable. In a plain table the set is one node. For
/// hidden variables that have selected ones around them, a tuple binds the hidden ones, and an arm is
/// an atom that leads outward.
pub(crate) struct Group {
    tuples: usize,
    pub(super) arms: Vec<Arm>,
}

pub(super) struct Arm {
    pub(super) variable: Var,
    /// A node for each tuple.
    keys: Vec<NodeId>,
    /// The nodes that a key stands for, if not itself.
    rows: Option<Rows>,
}

/// The values of one arm among some tuples.
pub(crate) struct Split {
    /// Ascending.
    pub(super) values: Vec<NodeId>,
    /// For each value, the tuples that have it. The last arm leaves this out.
    pub(super) tuples: Lists<u32>,
}

impl Group {
    pub(super) fn table(columns: &[Var]) -> Self {
        let arm = |&variable| Arm { variable, keys: Vec::new(), rows: None };
        Self { tuples: 0, arms: columns.iter().map(arm).collect() }
    }

    pub(super) fn push(&mut self, row: &[NodeId]) {
        self.arms.iter_mut().zip(row).for_each(|(arm, &node)| arm.keys.push(node));
        self.tuples += 1;
    }

    /// Hides this table's columns behind `arms`: each has a column, a variable, and the relation
    /// from the one to the other.
    pub(crate) fn with_arms(self, arms: Vec<(Var, Var, Rows)>) -> Self {
        let arm = |(column, variable, rows)| {
            let keys = self.arms.iter().find(|arm| arm.variable == column)?.keys.clone();
            Some(Arm { variable, keys, rows: Some(rows) })
        };
        Self { tuples: self.tuples, arms: arms.into_iter().filter_map(arm).collect() }
    }

    /// Whether no arm has more than `limit` nodes over all tuples.
    pub(crate) fn fits(&self, limit: usize, meter: &mut Meter) -> Result<bool, Exhausted> {
        for Arm { keys, rows, .. } in &self.arms {
            let (Some(rows), mut size) = (rows, 0) else { continue };
            for &key in keys {
                size += rows.get(key, meter)?.len();
                if size > limit {
                    return Ok(false);
                }
            }
        }
        Ok(self.tuples <= limit)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.tuples == 0
    }

    pub(super) fn scope(&self) -> Vec<Var> {
        self.arms.iter().map(|arm| arm.variable).collect()
    }

    pub(super) fn all_tuples(&self) -> Result<Vec<u32>, Exhausted> {
        let limit = u32::MAX as usize;
        let tuples =
            self.tuples.try_into().or(Err(Exhausted::Size { what: "table rows", limit }))?;
        Ok((0..tuples).collect())
    }

    /// Groups `tuples` by arm number `depth`. `seen` is empty before and after.
    pub(super) fn split(
        &self,
        depth: usize,
        tuples: &[u32],
        seen: &mut NodeSet,
        meter: &mut Meter,
    ) -> Result<Split, Exhausted> {
        let (arm, last) = (&self.arms[depth], depth + 1 == self.arms.len());
        let (mut values, mut entries) = (Vec::new(), Vec::new());
        let mut growth = Growth::default();
        for &tuple in tuples {
            let key = &arm.keys[tuple as usize];
            let row = arm.rows.as_ref().map(|rows| rows.get(*key, meter)).transpose()?;
            let nodes = row.as_deref().unwrap_or(std::slice::from_ref(key));
            meter.tick(nodes.len())?;
            if !last {
                growth.reach((entries.len() + nodes.len()) * size_of::<u64>(), meter.budget())?;
                entries.extend(nodes.iter().map(|n| u64::from(n.get()) << 32 | u64::from(tuple)));
            } else if tuples.len() == 1 {
                values.extend_from_slice(nodes);
            } else {
                values.extend(nodes.iter().filter(|&&node| seen.insert(node)));
            }
        }
        if last && tuples.len() > 1 {
            values.iter().for_each(|&node| _ = seen.remove(node));
            values.sort_unstable();
        }
        entries.sort_unstable();
        let mut tuples = Lists::default();
        for run in entries.chunk_by(|a, b| a >> 32 == b >> 32) {
            values.push(NodeId::new((run[0] >> 32) as u32));
            tuples.extend_items(run.iter().map(|&entry| entry as u32));
            tuples.close();
        }
        Ok(Split { values, tuples })
    }
}
