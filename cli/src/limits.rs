//! The limits on a query that a flag can change, and the stack that they call for.

use std::{panic, thread};

use clap::{ArgMatches, value_parser};

use crate::address_space;
use crate::failure::{Failure, Result};

/// The default limit on nesting, at which a query fits in the usual stack of a thread.
const NESTING: u32 = 200;
const HIGHEST_NESTING: i64 = 10_000;
const STACK_BYTES_PER_LEVEL: usize = 32 << 10;
const MAIN_STACK_BYTES: usize = 8 << 20;

/// How large a query may be.
#[derive(clap::Args, Clone, Copy)]
pub(crate) struct QueryLimits {
    /// Allow this many levels of parentheses and repetitions in a query
    #[arg(long, value_name = "N", default_value_t = NESTING, help_heading = "Resources")]
    #[arg(value_parser = value_parser!(u32).range(1..=HIGHEST_NESTING))]
    max_nesting: u32,

    /// Allow this many states and arcs in an expression's automaton
    #[arg(long, value_name = "N", help_heading = "Resources")]
    #[arg(default_value_t = rpq::automata::Nfa::DEFAULT_MAX_SIZE as u32)]
    #[arg(value_parser = value_parser!(u32).range(1..=i64::from(i32::MAX)))]
    max_automaton_size: u32,
}

impl QueryLimits {
    pub(crate) fn syntax(self) -> rpq::Syntax {
        rpq::Syntax::default()
            .max_nesting(self.max_nesting as usize)
            .max_automaton_size(self.max_automaton_size())
    }

    pub(crate) fn max_automaton_size(self) -> usize {
        self.max_automaton_size as usize
    }

    /// The stack that each thread needs, if that is more than usual.
    pub(crate) fn stack_bytes(self) -> Option<usize> {
        stack_bytes(self.max_nesting)
    }
}

fn stack_bytes(nesting: u32) -> Option<usize> {
    (nesting > NESTING).then_some(nesting as usize * STACK_BYTES_PER_LEVEL)
}

/// Runs `command` on a stack that is deep enough for the nesting that its `arguments` allow.
pub(crate) fn with_stack(
    mut arguments: &ArgMatches,
    command: impl FnOnce() -> Result + Send,
) -> Result {
    while let Some((_, inner)) = arguments.subcommand() {
        arguments = inner;
    }
    let nesting = arguments.try_get_one::<u32>("max_nesting").ok().flatten();
    let deep = nesting.copied().and_then(stack_bytes);
    // The main stack grows as it is used, and crashes if the address space is full by then.
    let Some(bytes) = deep.or(address_space::limit().map(|_| MAIN_STACK_BYTES)) else {
        return command();
    };
    let mut command = Some(command);
    let mut run = || command.take().map_or(Ok(()), |command| command());
    let ran = thread::scope(|scope| {
        let thread = thread::Builder::new().stack_size(bytes).spawn_scoped(scope, &mut run);
        thread.map(|thread| thread.join().unwrap_or_else(|payload| panic::resume_unwind(payload)))
    });
    ran.unwrap_or_else(|error| match deep {
        Some(_) => Err(Failure::limit(format!(
            "cannot start a thread: {error}; try a smaller --max-nesting"
        ))),
        None if address_space::has_room(2 * bytes) => run(),
        None => address_space::out_of_memory(),
    })
}
