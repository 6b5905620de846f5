//! Opens a file and prints an answer: `cargo run --example five_lines`, in the repository's root.

fn main() -> rpq::Result<()> {
    let graph = rpq::Graph::open("examples/bank.tsv")?;
    let pairs = graph.pairs("transfer+/^owns+")?.sources(["alice"]).sorted(true);
    pairs.write(rpq::Format::Tsv, std::io::stdout()).map(drop)
}
