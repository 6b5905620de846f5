"""SuiteSparse:GraphBLAS: products of sparse Boolean matrices."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

from peers.expression import (
    Alt,
    Expression,
    Not,
    Opt,
    Plus,
    Seq,
    Step,
    inverse,
    is_variable,
    variables,
)
from peers.graphs import read_edges
from peers.workload import Query

Matrix: TypeAlias = Any


class GraphBlas:
    """A matrix per label and direction, and closures by a masked frontier. One atom only."""

    def __init__(self, graph: Path, threads: int) -> None:
        import graphblas

        graphblas.init("suitesparse", blocking=True)
        graphblas.ss.config["nthreads"] = threads
        self._matrix = graphblas.Matrix
        self._ids: dict[str, int] = {}
        by_label: dict[str, tuple[list[int], list[int]]] = {}
        for source, label, target in read_edges(graph):
            sources, targets = by_label.setdefault(label, ([], []))
            sources.append(self._ids.setdefault(source, len(self._ids)))
            targets.append(self._ids.setdefault(target, len(self._ids)))
        self._n = n = len(self._ids)
        self._edges = {
            (label, backward): self._matrix.from_coo(rows, columns, True, nrows=n, ncols=n)
            for label, (sources, targets) in by_label.items()
            for backward, rows, columns in ((False, sources, targets), (True, targets, sources))
        }
        self._identity = graphblas.Vector.from_scalar(True, n).diag()
        self._times, self._plus = graphblas.semiring.any_pair[bool], graphblas.binary.pair[bool]

    def prepare(self, query: Query) -> Callable[[], int] | None:
        (source, path, target), *others = query.atoms
        projects = set(query.columns) != set(variables(query.atoms))
        if others or projects or source == target or not query.columns:
            return None
        if not is_variable(target):
            source, path = target, inverse(path)
        seed = None
        if not is_variable(source):
            seed = self._matrix.from_coo([0], [self._ids[source]], True, nrows=1, ncols=self._n)
        return lambda: int(self._extend(seed, path).nvals)

    def _union(self, one: Matrix, other: Matrix) -> Matrix:
        return one.ewise_add(other, self._plus).new()

    def _extend(self, left: Matrix | None, path: Expression) -> Matrix:
        """The relation `left` followed by `path`; None is the identity."""
        match path:
            case Step(label, backward):
                right = self._edges[label, backward]
            case Not(labels, backward):
                right = self._matrix(bool, self._n, self._n)
                for (label, back), matrix in self._edges.items():
                    if back == backward and label not in labels:
                        right = self._union(right, matrix)
            case Seq(first, second):
                return self._extend(self._extend(left, first), second)
            case Alt(first, second):
                return self._union(self._extend(left, first), self._extend(left, second))
            case Opt(inner):
                stay = self._identity if left is None else left
                return self._union(stay, self._extend(left, inner))
            case Plus(inner):
                hop = self._extend(None, inner)
                seen = hop.dup() if left is None else left.mxm(hop, self._times).new()
                frontier = seen.dup()
                while frontier.nvals:
                    frontier(~seen.S, replace=True).update(frontier.mxm(hop, self._times))
                    seen(frontier.S).update(True)
                return seen
        return right if left is None else left.mxm(right, self._times).new()
