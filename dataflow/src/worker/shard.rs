//! One worker's share of the graph and of the dataflow.

use std::cell::RefCell;
use std::rc::Rc;

use differential_dataflow::input::{Input, InputSession};
use timely::dataflow::ProbeHandle;
use timely::dataflow::operators::{Inspect, Probe};
use timely::worker::Worker;

use super::edges::Edges;
use super::{Part, Setup};
use crate::compile::{Row, compile};
use crate::names::Names;
use crate::{Error, Id, Time};

/// What the dataflow has put out on this worker since the last batch.
#[derive(Default)]
pub(super) struct Output {
    pub(super) keeps_rows: bool,
    pub(super) growth: i64,
    pub(super) rows: Vec<(Row, isize)>,
}

pub(super) struct Shard {
    pub(super) edges: Edges,
    pub(super) names: Names,
    pub(super) output: Rc<RefCell<Output>>,
    edge_input: InputSession<Time, (Id, u32, Id), isize>,
    node_input: InputSession<Time, Id, isize>,
    needs_nodes: bool,
    probe: ProbeHandle<Time>,
}

impl Shard {
    pub(super) fn new(worker: &mut Worker, setup: &Setup) -> Self {
        // Whether rows are wanted is for process 0 to say, so the others keep them until it does.
        let keeps_rows = setup.first_worker > 0 || !setup.count_only;
        let output = Rc::new(RefCell::new(Output { keeps_rows, ..Output::default() }));
        let (probe, collected) = (ProbeHandle::new(), Rc::clone(&output));
        let (edge_input, node_input) = worker.dataflow::<Time, _, _>(|scope| {
            let (edge_input, edges) = scope.new_collection();
            let (node_input, nodes) = scope.new_collection();
            let rows = compile(&setup.plan, edges, nodes).inner.inspect_core(move |event| {
                let Ok((_, changes)) = event else { return };
                let mut output = collected.borrow_mut();
                output.growth += changes.iter().map(|change| change.2 as i64).sum::<i64>();
                if output.keeps_rows {
                    output.rows.extend(changes.iter().map(|(row, _, diff)| (row.clone(), *diff)));
                }
            });
            rows.probe_with(&probe);
            (edge_input, node_input)
        });
        Self {
            edges: Edges::new(setup.plan.clone()),
            names: Names::new(setup.constants.clone()),
            output,
            edge_input,
            node_input,
            needs_nodes: setup.plan.needs_nodes(),
            probe,
        }
    }

    /// Applies a part whose removals all find their edge.
    pub(super) fn feed(&mut self, part: &Part, setup: &Setup) -> Result<(), Error> {
        let mut meter = setup.budget.meter();
        let diff = |adds| if adds { 1 } else { -1 };
        for (edge, label) in part.edges() {
            meter.tick(1)?;
            if let Some(class) = self.edges.change(edge, label)? {
                self.edge_input.update((edge.ends[0], class, edge.ends[1]), diff(edge.adds));
            }
        }
        for (adds, id, name) in part.ends() {
            meter.tick(1)?;
            let turned = if adds { self.names.add(id, name) } else { Ok(self.names.remove(id)) };
            let turned = turned.map_err(|(first, second)| Error::Collision { first, second })?;
            if turned && self.needs_nodes {
                self.node_input.update(id, diff(adds));
            }
        }
        Ok(())
    }

    /// Ends the batch. No trace is held outside the dataflow, so all of them may now forget at
    /// which batch an update came.
    pub(super) fn seal(&mut self) {
        let next = self.edge_input.time() + 1;
        self.edge_input.advance_to(next);
        self.node_input.advance_to(next);
        self.edge_input.flush();
        self.node_input.flush();
    }

    /// Whether the output of every sealed batch is complete.
    pub(super) fn is_current(&self) -> bool {
        !self.probe.less_than(self.edge_input.time())
    }
}
