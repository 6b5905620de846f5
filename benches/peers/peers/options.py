"""The command line."""

import argparse
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from peers.layout import HOME
from peers.workload import (
    CLOSURES,
    PATH_COUNTS,
    RECORDED_ON,
    Closure,
    PathCount,
    Query,
    read_queries,
)

COMPARISONS = ("queries", "files", "paths")
PEERS = ("duckdb", "graphblas", "oxigraph", "ladybug", "igraph")
MAX_LIMIT = 1_000_000

Task = TypeVar("Task", Query, Closure, PathCount)


@dataclass(frozen=True)
class Options:
    """The chosen tasks of each comparison, and how to run them."""

    queries: Sequence[Query]
    closures: Sequence[Closure]
    path_counts: Sequence[PathCount]
    rpq: Path | None
    peers: Sequence[str]
    limit: float
    threads: int
    sources: dict[str, Path]
    snap: Path | None
    directed: bool
    seed: int
    ends: tuple[int, int, int] | None


def _names(text: str) -> list[str]:
    return [name for name in text.split(",") if name]


def _existing(text: str) -> Path:
    if not text or not Path(text).exists():
        raise argparse.ArgumentTypeError(f"`{text}` does not exist")
    return Path(text).absolute()


def _source(text: str) -> tuple[str, Path]:
    name, _, path = text.partition("=")
    if name not in RECORDED_ON or not path:
        raise argparse.ArgumentTypeError(f"expected GRAPH=PATH for {', '.join(RECORDED_ON)}")
    return name, _existing(path)


def _ends(text: str) -> tuple[int, int, int]:
    try:
        source, far, near = map(int, text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError("expected three node numbers") from None
    return source, far, near


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="benches/peers/run",
        description="Time rpq beside other engines, and fail unless all give the same counts.",
    )
    add = parser.add_argument
    add("comparisons", nargs="*", metavar="queries|files|paths", help="default: all three")
    add("--rpq", type=_existing, metavar="PATH", help="the binary to time (default: build it)")
    add("--only", type=_names, default=[], metavar="NAMES", help="tasks or groups, with commas")
    add(
        "--peers",
        type=_names,
        default=PEERS,
        metavar="NAMES",
        help=f"of {','.join(PEERS)}; '' for none",
    )
    add(
        "--limit",
        type=float,
        default=20,
        metavar="SECONDS",
        help="for one run of a peer (default: 20)",
    )
    add("--threads", type=int, default=2, metavar="N", help="for every engine (default: 2)")
    add = parser.add_argument_group("queries and files").add_argument
    add(
        "--source",
        type=_source,
        action="append",
        default=[],
        metavar="GRAPH=PATH",
        help="build wordnet, go, taxonomy or debian from PATH, without apt; may be repeated",
    )
    add(
        "--workload",
        type=_existing,
        default=HOME / "workload.tsv",
        metavar="FILE",
        help="other queries, in the format of workload.tsv",
    )
    add = parser.add_argument_group("paths").add_argument
    add(
        "--snap",
        type=_existing,
        metavar="FILE",
        help="a SNAP edge file, plain or .gz (default: a generated graph)",
    )
    add("--directed", action="store_true", help="do not add the reverse of each edge of --snap")
    add("--seed", type=int, default=1, metavar="N", help="of the generated graph (default: 1)")
    add("--ends", type=_ends, metavar="SOURCE,FAR,NEAR", help="the source and the two targets")
    return parser


def parse(arguments: Sequence[str]) -> Options:
    parser = _parser()
    args = parser.parse_intermixed_args(arguments)

    def require(what: str, given: Iterable[str], known: Iterable[str]) -> None:
        choices = dict.fromkeys(known)
        for name in given:
            if name not in choices:
                parser.error(f"no {what} is named `{name}`; choose from {', '.join(choices)}")

    def chosen(tasks: Sequence[Task]) -> list[Task]:
        return [t for t in tasks if not args.only or t.name in args.only or t.group in args.only]

    require("comparison", args.comparisons, COMPARISONS)
    require("peer", args.peers, PEERS)
    if not 0 < args.limit <= MAX_LIMIT:
        parser.error(f"--limit must be above 0 and at most {MAX_LIMIT}")
    if args.threads < 1:
        parser.error("--threads must be at least 1")
    if args.directed and not args.snap:
        parser.error("--directed needs --snap")
    comparisons = args.comparisons or COMPARISONS
    queries = read_queries(args.workload) if "queries" in comparisons else []
    closures = CLOSURES if "files" in comparisons else ()
    path_counts = PATH_COUNTS if "paths" in comparisons else ()
    tasks: list[Query | Closure | PathCount] = [*queries, *closures, *path_counts]
    require("task or group", args.only, (name for t in tasks for name in (t.group, t.name)))
    return Options(
        queries=chosen(queries),
        closures=chosen(closures),
        path_counts=chosen(path_counts),
        rpq=args.rpq,
        peers=args.peers,
        limit=args.limit,
        threads=args.threads,
        sources=dict(args.source),
        snap=args.snap,
        directed=args.directed,
        seed=args.seed,
        ends=args.ends,
    )
