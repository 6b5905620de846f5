"""Compares counting paths from one node of a social graph."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from peers import formats, graphs, social
from peers.engines.igraph import Igraph
from peers.engines.ladybug import Ladybug
from peers.errors import note
from peers.network import LABEL, Ends, Network
from peers.options import Options
from peers.report import RPQ, Row
from peers.rpq import Rpq
from peers.worker import Engine, time_peer
from peers.workload import PathCount

ENGINES: dict[str, Callable[[Path, Ends, int], Engine[PathCount]]] = {
    "ladybug": Ladybug,
    "igraph": Igraph,
}


def _write_graph(options: Options, graph: Path) -> Ends:
    pairs = formats.snap(options.snap) if options.snap else social.generate(options.seed)
    network = Network(pairs, directed=options.directed)
    ends = network.ends(options.ends)
    graphs.write_edges(network.edges(), graph)
    title = options.snap.name if options.snap else f"the social graph of seed {options.seed}"
    print(f"{title}: {network}; source {ends.source}, far {ends.far}, near {ends.near}", flush=True)
    return ends


def _arguments(task: PathCount, ends: Ends) -> list[str]:
    if task.kind == "shortest":
        arguments = [f"{LABEL}*", "--keep", "all-shortest"]
    else:
        arguments = [f"{LABEL}{{1,{task.hops}}}", "--mode", task.kind, "--keep", "all"]
    target = ends.target(task)
    return [*arguments, "--from", ends.source, *(["--to", target] if target else [])]


def compare(options: Options, rpq: Rpq, scratch: Path) -> list[Row]:
    tasks = options.path_counts
    if not tasks:
        return []
    graph = scratch / "social.tsv"
    ends = _write_graph(options, graph)
    rows = {task.name: Row(task.name, task.group) for task in tasks}
    for peer, engine in ENGINES.items():
        if peer in options.peers:
            note(f"paths: {peer}")
            load = partial(engine, graph, ends, options.threads)
            for name, run in time_peer(peer, load, tasks, options.limit, scratch).items():
                rows[name].runs[peer] = run
    note("paths: rpq")
    index = rpq.index(graph, scratch)
    for task in tasks:
        rows[task.name].runs[RPQ] = rpq.count(["paths", index, *_arguments(task, ends)])
    return list(rows.values())
