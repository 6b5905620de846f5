"""The tasks of the three comparisons."""

import csv
from collections.abc import Set
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from peers.errors import ComparisonError
from peers.expression import Atom, is_variable, labels, parse_pattern, variables

# The SHA-256 of each edge list that the counts here and in workload.tsv were recorded on.
RECORDED_ON = {
    "wordnet": "626a4e38f2dc0fa9f7886186372f87b8a10f1f2b675f988c163ccda566efb1c0",
    "go": "176a9c93544880791d04b058d3ade4ef59bcc63e3063477e23c0af1db96fa902",
    "taxonomy": "e5110aed060ed2603a61c4d64a7d619189fbbbc6d708f1b5df034bb811350d9e",
    "debian": "b201847059ce242b4ea8746d61a6012e810a4375a7c94640b49da07c8055abae",
}


@dataclass(frozen=True)
class Query:
    """Count the distinct answers of a pattern, in the variables `select` or else in all."""

    name: str
    group: str
    graph: str
    pattern: str
    atoms: tuple[Atom, ...]
    select: tuple[str, ...]
    answers: int | None

    @property
    def columns(self) -> tuple[str, ...]:
        return self.select or variables(self.atoms)

    def missing(self, known_nodes: Set[str], known_labels: Set[str]) -> list[str]:
        """The constants and labels of the pattern that a graph lacks."""
        terms = {term for atom in self.atoms for term in (atom.source, atom.target)}
        constants = {term for term in terms if not is_variable(term)}
        used = {label for atom in self.atoms for label in labels(atom.path)}
        return sorted((constants - known_nodes) | (used - known_labels))


@dataclass(frozen=True)
class Closure:
    """Write the pairs joined by one or more edges with these labels, in the graph `name`."""

    name: str
    labels: tuple[str, ...]
    answers: int
    group: str = "files"


@dataclass(frozen=True)
class PathCount:
    """Count paths from the source: all shortest walks, or all paths of 1 to `hops` edges."""

    name: str
    kind: Literal["shortest", "walk", "trail", "acyclic"]
    hops: int | None = None
    to: Literal["far", "near"] | None = None
    group: str = "paths"


CLOSURES = (
    Closure("wordnet", ("hypernym",), 698587),
    Closure("go", ("is_a", "part_of"), 672613),
    Closure("taxonomy", ("parent",), 15660430),
    Closure("debian", ("depends", "pre_depends"), 3854089),
)

PATH_COUNTS = (
    PathCount("all-shortest", "shortest"),
    PathCount("shortest-to-one", "shortest", to="far"),
    PathCount("walks-4", "walk", 4),
    PathCount("trails-4", "trail", 4),
    PathCount("acyclic-4", "acyclic", 4),
    PathCount("acyclic-to-one", "acyclic", 5, "near"),
)


def _query(row: dict[str, str]) -> Query:
    if row["graph"] not in RECORDED_ON:
        raise ValueError(f"the graph must be one of {', '.join(RECORDED_ON)}")
    return Query(
        name=row["name"],
        group=row["group"],
        graph=row["graph"],
        pattern=row["pattern"],
        atoms=parse_pattern(row["pattern"]),
        select=tuple(row["select"].split()),
        answers=int(row["answers"]) if row["answers"] else None,
    )


def read_queries(path: Path) -> list[Query]:
    queries: dict[str, Query] = {}
    with path.open(encoding="utf-8", errors="replace", newline="") as file:
        rows = csv.DictReader(file, delimiter="\t", restval="")
        try:
            for query in map(_query, rows):
                if queries.setdefault(query.name, query) is not query:
                    raise ValueError(f"a second query is named {query.name}")
        except KeyError as error:
            raise ComparisonError(f"{path}: there is no column {error}") from error
        except ValueError as error:
            raise ComparisonError(f"{path}:{rows.line_num}: {error}") from error
    return list(queries.values())
