//! The kinds of instance, the options that each takes, and the library call that makes it.

use std::path::PathBuf;
use std::{fmt, fs, io};

use clap::ValueEnum;
use rpq::reductions::{
    Clique, Error, Instance, MAX_SIZE, MatrixProduct, OnlineProducts, OrthogonalVectors, Triangle,
    families,
};
use serde::de::{DeserializeOwned, IgnoredAny};
use serde::{Deserialize, Serialize};

use crate::failure::{Failure, Result};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Kind {
    /// Orthogonal Vectors as a test of one pair; N vectors on each side
    Ov,
    /// Orthogonal Vectors as a count of pairs; N vectors on each side
    OvCount,
    /// Triangle as the existence of a pair; N nodes
    Triangle,
    /// Triangle as a stream of updates; N nodes
    DynamicTriangle,
    /// k-Clique as the existence of an acyclic path; N nodes
    Clique,
    /// A Boolean matrix product as all pairs; N rows
    Bmm,
    /// A sparse Boolean matrix product as all pairs; N rows
    SparseBmm,
    /// Online matrix-vector products as a stream of updates; N rows
    Omv,
    /// N diamonds in a row, with 2^N paths
    Diamond,
    /// A pattern with two atoms of N² pairs and no row
    #[value(name = "crpq-18")]
    Crpq18,
    /// A pattern with an atom of N² pairs and N rows
    #[value(name = "crpq-19")]
    Crpq19,
    /// A pattern with an atom of N² pairs and one row
    #[value(name = "crpq-20")]
    Crpq20,
    /// A pattern with three atoms of N pairs and N³ rows
    #[value(name = "crpq-21")]
    Crpq21,
}

impl Kind {
    /// The options that this kind takes, beyond the size and the seed.
    fn options(self) -> &'static [&'static str] {
        match self {
            Self::Ov | Self::OvCount => &["--dimension", "--answer", "--source"],
            Self::Triangle | Self::DynamicTriangle => &["--density", "--answer", "--source"],
            Self::Clique => &["--k", "--density", "--answer", "--source"],
            Self::Bmm | Self::SparseBmm | Self::Omv => &["--density", "--source"],
            Self::Diamond | Self::Crpq18 | Self::Crpq19 | Self::Crpq20 | Self::Crpq21 => &[],
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_possible_value().map_or(Ok(()), |value| f.write_str(value.get_name()))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Verdict {
    Yes,
    No,
}

/// Which instance to make.
#[derive(clap::Args)]
pub(super) struct Request {
    /// The source problem and its reduction
    pub(super) kind: Kind,

    /// The size of the source problem
    #[arg(long, value_name = "N", required_unless_present = "source")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    size: Option<u32>,

    /// The same seed gives the same bytes on every machine
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,

    /// Plant a solution, or rule one out; for vectors, triangles and cliques [default: yes]
    #[arg(long)]
    answer: Option<Verdict>,

    /// The length of the vectors [default: 4 for each bit of N]
    #[arg(long, value_name = "D")]
    dimension: Option<u32>,

    /// The share of the possible edges or ones that are there, from 0 to 1 [default: depends on the kind]
    #[arg(long, value_name = "P", value_parser = chance)]
    density: Option<f64>,

    /// The number of nodes in the clique [default: 3]
    #[arg(long, value_name = "K")]
    k: Option<u32>,

    /// Reduce the problem in this JSON file, or in an earlier instance.json, not a random one
    #[arg(long, value_name = "FILE")]
    #[arg(conflicts_with_all = ["size", "seed", "answer", "dimension", "density", "k"])]
    source: Option<PathBuf>,
}

/// The problem that an instance was made from.
#[derive(Serialize)]
#[serde(untagged)]
pub(super) enum Source {
    Vectors(OrthogonalVectors),
    Triangle(Triangle),
    Clique(Clique),
    Product(MatrixProduct),
    Online(OnlineProducts),
    Family { size: u32 },
}

impl Request {
    /// Refuses an option that the kind would ignore.
    pub(super) fn check(&self) -> Result {
        let given = [
            ("--answer", self.answer.is_some()),
            ("--dimension", self.dimension.is_some()),
            ("--density", self.density.is_some()),
            ("--k", self.k.is_some()),
            ("--source", self.source.is_some()),
        ];
        match given.iter().find(|(name, given)| *given && !self.kind.options().contains(name)) {
            Some((name, _)) => Err(Failure::usage(format!("`{}` takes no {name}", self.kind))),
            None => Ok(()),
        }
    }

    /// The seed, if the instance depends on it.
    pub(super) fn used_seed(&self) -> Option<u64> {
        (self.source.is_none() && !self.kind.options().is_empty()).then_some(self.seed)
    }

    pub(super) fn build(&self) -> Result<(Source, Instance)> {
        let (n, seed) = (self.size.unwrap_or(1), self.seed);
        let yes = self.answer != Some(Verdict::No);
        let density = |default: f64| self.density.unwrap_or(default.min(0.5));
        // At this density, a constant share of a product's entries are set. A square root is
        // rounded the same way on every machine.
        let mixed = density(1.0 / f64::from(n).sqrt());
        let dimension = self.dimension.unwrap_or(4 * (n.ilog2() + 1));
        let vectors = || OrthogonalVectors::random(n, dimension, yes, seed);
        let triangle = || Triangle::random(n, density(0.25), yes, seed);
        match self.kind {
            Kind::Ov => self.reduce(vectors, OrthogonalVectors::to_test, Source::Vectors),
            Kind::OvCount => self.reduce(vectors, OrthogonalVectors::to_count, Source::Vectors),
            Kind::Triangle => self.reduce(triangle, Triangle::to_existence, Source::Triangle),
            Kind::DynamicTriangle => self.reduce(triangle, Triangle::to_updates, Source::Triangle),
            Kind::Clique => {
                let k = self.k.unwrap_or(3);
                let random = || Clique::random(n, k, density(0.5), yes, seed);
                self.reduce(random, Clique::to_acyclic_path, Source::Clique)
            }
            Kind::Bmm => {
                let random = || MatrixProduct::random(n, mixed, seed);
                self.reduce(random, MatrixProduct::to_pairs, Source::Product)
            }
            Kind::SparseBmm => {
                let random = || MatrixProduct::random(n, density(2.0 / f64::from(n)), seed);
                self.reduce(random, MatrixProduct::to_sparse_pairs, Source::Product)
            }
            Kind::Omv => {
                let random = || OnlineProducts::random(n, mixed, seed);
                self.reduce(random, OnlineProducts::to_updates, Source::Online)
            }
            Kind::Diamond => family(n, 4, families::diamonds),
            Kind::Crpq18 => family(n, 4, families::example_18),
            Kind::Crpq19 => family(n, 3, families::example_19),
            Kind::Crpq20 => family(n, 2, families::example_20),
            Kind::Crpq21 => family(n, 3, families::example_21),
        }
    }

    /// Applies `reduction` to the user's problem, or else to a `random` one.
    fn reduce<P: DeserializeOwned>(
        &self,
        random: impl FnOnce() -> std::result::Result<P, Error>,
        reduction: fn(&P) -> std::result::Result<Instance, Error>,
        wrap: fn(P) -> Source,
    ) -> Result<(Source, Instance)> {
        let refusal = |error: Error| match error {
            Error::TooLarge { .. } => Failure::limit(error),
            _ if self.source.is_some() => Failure::input(error),
            _ => Failure::usage(error),
        };
        let problem = match &self.source {
            Some(file) => read(file).map_err(|error| {
                let (file, kind) = (file.display(), self.kind);
                Failure::input(format!("cannot read {file} as a problem for `{kind}`: {error}"))
            })?,
            None => random().map_err(refusal)?,
        };
        let instance = reduction(&problem).map_err(refusal)?;
        Ok((wrap(problem), instance))
    }
}

/// The member `size` of a family that grows by `edges_per_step`.
fn family(size: u32, edges_per_step: u64, make: fn(u32) -> Instance) -> Result<(Source, Instance)> {
    let edges = u64::from(size) * edges_per_step;
    if edges > MAX_SIZE {
        return Err(Failure::limit(Error::TooLarge { what: "edges", size: edges.into() }));
    }
    Ok((Source::Family { size }, make(size)))
}

/// Reads a problem that stands alone, or under the key `source`.
fn read<P: DeserializeOwned>(file: &std::path::Path) -> io::Result<P> {
    #[derive(Deserialize)]
    struct Wrapped<P> {
        source: P,
    }
    let text = match file.to_str() {
        Some("-") => io::read_to_string(io::stdin())?,
        _ => fs::read_to_string(file)?,
    };
    let text = text.trim_start_matches('\u{feff}');
    if serde_json::from_str::<Wrapped<IgnoredAny>>(text).is_ok() {
        return Ok(serde_json::from_str::<Wrapped<P>>(text)?.source);
    }
    Ok(serde_json::from_str(text)?)
}

fn chance(text: &str) -> std::result::Result<f64, &'static str> {
    let chance = text.parse().ok().filter(|chance| (0.0..=1.0).contains(chance));
    chance.ok_or("give a number from 0 to 1, like 0.05")
}
