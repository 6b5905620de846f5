"""Compares counting the answers of patterns, with the graph loaded."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from peers import graphs
from peers.engines.duckdb import DuckDb
from peers.engines.graphblas import GraphBlas
from peers.engines.oxigraph import Oxigraph
from peers.errors import note
from peers.options import Options
from peers.report import RPQ, Row
from peers.rpq import Rpq
from peers.worker import Engine, time_peer
from peers.workload import Query

ENGINES: dict[str, Callable[[Path, int], Engine[Query]]] = {
    "duckdb": DuckDb,
    "graphblas": GraphBlas,
    "oxigraph": Oxigraph,
}


def _answerable(queries: Sequence[Query], graph: Path) -> list[Query]:
    """The queries whose constants and labels the graph has."""
    nodes: set[str] = set()
    labels: set[str] = set()
    for source, label, target in graphs.read_edges(graph):
        nodes.update((source, target))
        labels.add(label)
    kept = []
    for query in queries:
        if missing := query.missing(nodes, labels):
            print(f"{query.name} is left out: {query.graph} has no {', '.join(missing)}")
        else:
            kept.append(query)
    return kept


def compare(options: Options, rpq: Rpq, scratch: Path) -> list[Row]:
    rows: dict[str, Row] = {}
    names = dict.fromkeys(query.graph for query in options.queries)
    built = {name: graphs.build(name, options.sources, scratch) for name in names}
    for name, graph in built.items():
        batch = _answerable([query for query in options.queries if query.graph == name], graph.path)
        for query in batch:
            recorded = query.answers if graph.is_recorded else None
            rows[query.name] = Row(query.name, query.group, recorded)
        for peer, engine in ENGINES.items():
            if peer in options.peers:
                note(f"queries: {peer} on {name}")
                load = partial(engine, graph.path, options.threads)
                for task, run in time_peer(peer, load, batch, options.limit, scratch).items():
                    rows[task].runs[peer] = run
        note(f"queries: rpq on {name}")
        index = rpq.index(graph.path, scratch)
        for query in batch:
            select = ",".join(variable.removeprefix("?") for variable in query.select)
            projection = ["--select", select] if select else []
            rows[query.name].runs[RPQ] = rpq.count(["query", index, query.pattern, *projection])
    return [rows[query.name] for query in options.queries if query.name in rows]
