"""igraph: lists shortest and acyclic paths."""

from collections.abc import Callable
from pathlib import Path

from peers.graphs import read_edges
from peers.network import Ends
from peers.workload import PathCount


class Igraph:
    """A query runs on one thread, whatever `threads` is."""

    def __init__(self, graph: Path, ends: Ends, threads: int) -> None:
        import igraph

        pairs = [(source, target) for source, _, target in read_edges(graph)]
        self._graph = igraph.Graph.TupleList(pairs, directed=True)
        self._ends = ends

    def prepare(self, task: PathCount) -> Callable[[], int] | None:
        source, target = self._ends.source, self._ends.target(task)
        if task.kind == "shortest":
            return lambda: len(self._graph.get_all_shortest_paths(source, target))
        if task.kind == "acyclic":
            return lambda: len(self._graph.get_all_simple_paths(source, target, maxlen=task.hops))
        return None
