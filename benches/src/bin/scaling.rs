//! Measures how the algorithms scale, draws the plots and prints the fitted exponents.

use std::fs;
use std::io::{Write, stderr, stdout};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use clap::Parser;
use clap::builder::PossibleValuesParser;
use rpq_benches::{EXPERIMENTS, Effort, Error, Experiment, table};

/// The allocator of the `rpq` command.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Measures steps and time on the hard families, draws an SVG plot of each, and prints the fitted
/// exponents beside the theorems' as a Markdown table.
#[derive(Parser)]
#[command(name = "scaling")]
struct Args {
    /// The folder for the plots
    #[arg(long, value_name = "DIR", default_value = "target/scaling")]
    out: PathBuf,
    /// Measure only this family; may be repeated
    #[arg(long, value_name = "NAME")]
    #[arg(value_parser = PossibleValuesParser::new(EXPERIMENTS.iter().map(Experiment::name)))]
    only: Vec<String>,
    /// Run only the four smallest sizes, once each
    #[arg(long)]
    quick: bool,
}

fn run(args: &Args) -> Result<(), Error> {
    let effort = if args.quick { Effort::Quick } else { Effort::Full };
    let unwritable = |error| format!("cannot write to {}: {error}", args.out.display());
    fs::create_dir_all(&args.out).map_err(unwritable)?;
    let mut results = Vec::new();
    for experiment in EXPERIMENTS {
        if !args.only.is_empty() && !args.only.iter().any(|name| name == experiment.name()) {
            continue;
        }
        let (start, file) = (Instant::now(), args.out.join(format!("{}.svg", experiment.name())));
        let curves = experiment.measure(effort)?;
        fs::write(&file, experiment.plot(&curves)?).map_err(unwritable)?;
        writeln!(stderr(), "{} ({:.1} s)", file.display(), start.elapsed().as_secs_f64())?;
        results.push((experiment, curves));
    }
    Ok(stdout().write_all(table(&results).as_bytes())?)
}

fn main() -> ExitCode {
    let Err(error) = run(&Args::parse()) else { return ExitCode::SUCCESS };
    _ = writeln!(stderr(), "error: {error}");
    ExitCode::FAILURE
}
