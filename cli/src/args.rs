//! The groups of arguments that commands share.

use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use rpq::{Format, Goal};

use crate::failure::Failure;
use crate::limits::QueryLimits;

/// Which part of the answer to print, and how.
#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct AnswerArgs {
    #[command(flatten)]
    pub(crate) goal: GoalArgs,

    /// How to write rows; dot and svg draw the plan of --explain
    #[arg(long, value_name = "FORMAT", default_value_t)]
    #[arg(value_parser = format(&ALL_FORMATS))]
    pub(crate) format: Format,

    /// Print the plan, its reason and its bound, not the answer; also with --format json, dot or svg
    #[arg(long)]
    pub(crate) explain: bool,
}

impl AnswerArgs {
    /// Refuses a picture unless it is of the plan, which has no rows.
    pub(crate) fn check(&self) -> Result<(), Failure> {
        if is_picture(self.format) && !self.explain {
            return Err(Failure::usage(
                "dot and svg draw the plan here; add --explain, or use another --format",
            ));
        }
        Ok(())
    }
}

/// The formats of rows, and then the two of pictures.
pub(crate) const ALL_FORMATS: [&str; 7] = ["tsv", "csv", "json", "table", "srj", "dot", "svg"];

pub(crate) fn is_picture(format: Format) -> bool {
    matches!(format, Format::Dot | Format::Svg)
}

/// Parses one of the formats with these `names`, and lists them in the help.
pub(crate) fn format(names: &[&'static str]) -> impl TypedValueParser<Value = Format> + use<> {
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Format>())
}

/// What is asked of a query, and how its names are printed.
#[derive(clap::Args, Clone, Copy)]
pub(crate) struct GoalArgs {
    /// Print only the number of rows
    #[arg(long)]
    pub(crate) count: bool,

    /// Print only whether there is a row: `true` or `false`
    #[arg(long, conflicts_with = "count")]
    pub(crate) exists: bool,

    /// Order the rows by the bytes of their names
    #[arg(long)]
    pub(crate) sorted: bool,

    /// Stop after K rows; with --sorted, the first K
    #[arg(long, value_name = "K")]
    pub(crate) limit: Option<u64>,

    /// Print these properties after each node; in paths, in its place
    #[arg(long, value_name = "P,Q", value_parser = |names: &str| Ok::<&str, String>(names.to_owned().leak()))]
    pub(crate) show: Option<&'static str>,

    /// Print IRIs by the prefixes of the graph and of --prefix; --sorted still orders by full names
    #[arg(long)]
    pub(crate) short: bool,

    /// In CSV, put no `'` before what a spreadsheet would run as a formula
    #[arg(long)]
    pub(crate) no_escape_formulas: bool,
}

impl GoalArgs {
    /// The properties of `--show`, which must be loaded.
    pub(crate) fn shown(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.show
            .into_iter()
            .flat_map(|names| names.split(','))
            .map(str::trim)
            .filter(|name| !name.is_empty())
    }

    pub(crate) fn goal(&self) -> Goal {
        match self {
            Self { exists: true, .. } => Goal::Exists,
            Self { count: true, .. } => Goal::Count,
            Self { sorted: true, .. } => Goal::ListSorted,
            _ => Goal::List,
        }
    }
}

/// What a run may use.
#[derive(clap::Args)]
#[command(next_help_heading = "Resources")]
pub(crate) struct RunArgs {
    /// The number of threads [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub(crate) threads: Option<u16>,

    /// Give up after this time, loading included
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub(crate) timeout: Option<Duration>,

    /// Give up rather than use more memory, such as 512M or 4G
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub(crate) memory_limit: Option<u64>,

    #[command(flatten)]
    pub(crate) limits: QueryLimits,

    /// End standard error with a JSON line of times, algorithm and rows
    #[arg(long)]
    pub(crate) stats: bool,
}

/// Parses one of a library's `choices` by its name, and lists the names in the help.
pub(crate) fn one_of<T: Copy + Send + Sync + 'static>(
    choices: impl AsRef<[T]>,
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    let choices = choices.as_ref().to_vec();
    PossibleValuesParser::new(choices.iter().copied().map(name)).try_map(move |chosen| {
        choices.iter().copied().find(|&choice| name(choice) == chosen).ok_or("unknown name")
    })
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    // Any longer time means the same, and might not fit a clock.
    const CENTURY: f64 = 100.0 * 365.0 * 86_400.0;
    let seconds = text.parse().ok().filter(|&seconds: &f64| seconds >= 0.0);
    let seconds = seconds.ok_or("give a number of seconds, like 30 or 0.5")?;
    Ok(Duration::from_secs_f64(seconds.min(CENTURY)))
}

pub(crate) fn size(text: &str) -> Result<u64, &'static str> {
    const ADVICE: &str = "give a size like 512M or 4G";
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let shift = match unit.to_ascii_uppercase().as_str() {
        "" | "B" => 0,
        "K" | "KB" | "KIB" => 10,
        "M" | "MB" | "MIB" => 20,
        "G" | "GB" | "GIB" => 30,
        "T" | "TB" | "TIB" => 40,
        _ => return Err(ADVICE),
    };
    let number = number.trim().parse().ok().filter(|&number: &f64| number > 0.0).ok_or(ADVICE)?;
    Ok((number * (1u64 << shift) as f64) as u64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_in_powers_of_1024() {
        assert_eq!(size("100"), Ok(100));
        assert_eq!(size("512M"), Ok(512 << 20));
        assert_eq!(size("1.5gib"), Ok(3 << 29));
        for bad in ["", "G", "-1M", "0", "4X", "inf", "NaN"] {
            assert!(size(bad).is_err(), "{bad}");
        }
    }

    #[test]
    fn times_are_never_negative_or_too_long_for_a_clock() {
        assert_eq!(seconds("0.25"), Ok(Duration::from_millis(250)));
        assert_eq!(seconds("1e300"), seconds("inf"));
        for bad in ["", "-1", "NaN", "1s"] {
            assert!(seconds(bad).is_err(), "{bad}");
        }
    }
}
