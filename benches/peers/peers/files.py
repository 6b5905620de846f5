"""Compares the whole job: an edge list in, a file of pairs out."""

from functools import partial
from pathlib import Path

from peers import graphs
from peers.engines.duckdb import DuckDbFiles
from peers.errors import note
from peers.options import Options
from peers.report import RPQ, Row
from peers.rpq import Rpq
from peers.timing import Run
from peers.worker import time_peer


def fingerprint(path: Path) -> tuple[int, int]:
    """The number of lines, and a hash that ignores their order and holds within this process."""
    lines = total = 0
    with path.open("rb") as file:
        while block := file.readlines(1 << 20):
            lines += len(block)
            total += sum(map(hash, block))
    return lines, total


def compare(options: Options, rpq: Rpq, scratch: Path) -> list[Row]:
    rows = []
    ours, theirs = scratch / "rpq-pairs.tsv", scratch / "duckdb-pairs.tsv"
    for closure in options.closures:
        graph = graphs.build(closure.name, options.sources, scratch)
        note(f"files: {closure.name}")
        row = Row(closure.name, closure.group, closure.answers if graph.is_recorded else None)
        rival = None
        if "duckdb" in options.peers:
            load = partial(DuckDbFiles, graph.path, theirs, options.threads)
            rival = time_peer("duckdb", load, [closure], options.limit, scratch)[closure.name]
            row.runs["duckdb"] = rival
        seconds = rpq.write_pairs(graph.path, f"({'|'.join(closure.labels)})+", ours)
        lines, total = fingerprint(ours)
        row.runs[RPQ] = Run(lines, seconds)
        if rival and rival.count is not None and fingerprint(theirs) != (lines, total):
            row.faults.append("the rows of duckdb and rpq differ")
        rows.append(row)
    return rows
