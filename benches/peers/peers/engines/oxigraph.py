"""Oxigraph: SPARQL property paths on the in-memory store."""

from collections.abc import Callable
from pathlib import Path

from peers.expression import Alt, Expression, Not, Opt, Plus, Seq, Step, is_variable
from peers.graphs import read_edges
from peers.workload import Query


def _term(term: str) -> str:
    return term if is_variable(term) else f"<x:{term}>"


def _sparql(path: Expression) -> str:
    match path:
        case Step(label, backward):
            return f"({'^' * backward}{_term(label)})"
        case Not(labels, backward):
            return f"({'^' * backward}!({'|'.join(map(_term, ('', *labels)))}))"
        case Seq(first, second):
            return f"({_sparql(first)}/{_sparql(second)})"
        case Alt(first, second):
            return f"({_sparql(first)}|{_sparql(second)})"
        case Plus(inner):
            return f"({_sparql(inner)}+)"
        case Opt(inner):
            return (
                f"({_sparql(inner.inner)}*)" if isinstance(inner, Plus) else f"({_sparql(inner)}?)"
            )


class Oxigraph:
    """A query runs on one thread, whatever `threads` is."""

    def __init__(self, graph: Path, threads: int) -> None:
        import pyoxigraph

        text = "".join("<x:{}> <x:{}> <x:{}> .\n".format(*edge) for edge in read_edges(graph))
        self._store = pyoxigraph.Store()
        self._store.load(text, pyoxigraph.RdfFormat.N_TRIPLES)

    def prepare(self, query: Query) -> Callable[[], int]:
        body = " . ".join(f"{_term(s)} {_sparql(path)} {_term(t)}" for s, path, t in query.atoms)
        columns = " ".join(query.columns) or "*"
        text = f"SELECT (COUNT(*) AS ?_count) {{ SELECT DISTINCT {columns} {{ {body} }} }}"
        return lambda: int(next(iter(self._store.query(text)))[0].value)
