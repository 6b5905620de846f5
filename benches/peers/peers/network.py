"""The graph of the paths comparison, and the nodes that its paths run between."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from peers.errors import ComparisonError
from peers.formats import Edge
from peers.workload import PathCount

LABEL = "friend"
NEAR_HOPS = 3


@dataclass(frozen=True)
class Ends:
    """The source and two targets. `depth` is the greatest distance from the source."""

    source: str
    far: str
    near: str
    depth: int

    def target(self, task: PathCount) -> str | None:
        return {"far": self.far, "near": self.near, None: None}[task.to]


def _name(node: int) -> str:
    return f"N{node}"


class Network:
    """A graph with one label, without loops or parallel edges."""

    def __init__(self, pairs: Iterable[tuple[int, int]], *, directed: bool) -> None:
        self._arcs: dict[tuple[int, int], None] = {}
        for source, target in pairs:
            if source != target:
                self._arcs[source, target] = None
                if not directed:
                    self._arcs[target, source] = None
        if not self._arcs:
            raise ComparisonError("the graph has no edge between two nodes")
        self._successors: dict[int, list[int]] = {}
        for source, target in self._arcs:
            self._successors.setdefault(source, []).append(target)
            self._successors.setdefault(target, [])

    def __str__(self) -> str:
        return f"{len(self._successors)} nodes, {len(self._arcs)} edges"

    def edges(self) -> Iterator[Edge]:
        return ((_name(source), LABEL, _name(target)) for source, target in self._arcs)

    def _levels(self, source: int) -> list[list[int]]:
        levels, seen = [[source]], {source}
        while new := {t for node in levels[-1] for t in self._successors[node]} - seen:
            seen |= new
            levels.append(sorted(new))
        return levels

    def _typical(self, nodes: Iterable[int]) -> int:
        ranked = sorted(nodes, key=lambda node: (len(self._successors[node]), node))
        return ranked[len(ranked) // 2]

    def ends(self, named: tuple[int, int, int] | None) -> Ends:
        """The named source and targets, or else nodes of median degree.

        The source is among those that the greatest hub reaches, the far target among the
        farthest from the source, and the near one among those three hops away.
        """
        if named is None:
            hub = max(self._successors, key=lambda node: len(self._successors[node]))
            reached = (node for level in self._levels(hub) for node in level)
            source = self._typical(node for node in reached if self._successors[node])
            levels = self._levels(source)
            far, near = self._typical(levels[-1]), self._typical(levels[: NEAR_HOPS + 1][-1])
        else:
            for node in named:
                if node not in self._successors:
                    raise ComparisonError(f"--ends: the graph has no node {node}")
            source, far, near = named
            if source in (far, near):
                raise ComparisonError("--ends: the targets must differ from the source")
            levels = self._levels(source)
        return Ends(_name(source), _name(far), _name(near), len(levels) - 1)
