"""Builds the edge lists of the real graphs, and keeps those that come from apt."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from peers import apt, formats
from peers.errors import ComparisonError, note
from peers.formats import Edge
from peers.layout import CACHE
from peers.workload import RECORDED_ON


@dataclass(frozen=True)
class _Source:
    read: Callable[[Path], Iterable[Edge]]
    fetch: Callable[[Path], Path]
    description: str


_SOURCES = {
    "wordnet": _Source(
        formats.wordnet,
        partial(apt.unpack, "wordnet-base", "usr/share/wordnet"),
        "the folder with WordNet's data.noun, data.verb, data.adj and data.adv",
    ),
    "go": _Source(
        formats.obo,
        partial(apt.unpack, "emboss-data", "usr/share/EMBOSS/data/OBO/go.obo"),
        "the Gene Ontology's go.obo",
    ),
    "taxonomy": _Source(
        formats.taxonomy,
        partial(apt.unpack, "emboss-data", "usr/share/EMBOSS/data/TAXONOMY/nodes.dmp"),
        "the NCBI Taxonomy's nodes.dmp",
    ),
    "debian": _Source(formats.debian, apt.package_index, "a Debian Packages index"),
}


@dataclass(frozen=True)
class Graph:
    """An edge list, and whether it is the very one that the counts were recorded on."""

    path: Path
    is_recorded: bool


def read_edges(path: Path) -> Iterator[Edge]:
    with path.open(encoding="utf-8") as file:
        for line in file:
            source, label, target = line.split()
            yield source, label, target


def write_edges(edges: Iterable[Edge], path: Path) -> None:
    """Write each edge once, in order. The file appears whole or not at all."""
    unique = dict.fromkeys(edges)
    if not unique:
        raise ValueError("it has no edges")
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_suffix(".part")
    with unfinished.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines("\t".join(edge) + "\n" for edge in unique)
    unfinished.replace(path)


def _fetch(name: str, scratch: Path) -> Path:
    source = _SOURCES[name]
    try:
        return source.fetch(scratch)
    except ComparisonError as error:
        raise ComparisonError(
            f"cannot get the source of the graph {name}: {error}\n"
            f"To do without apt, pass --source {name}=PATH with {source.description}."
        ) from error


def build(name: str, named: Mapping[str, Path], scratch: Path) -> Graph:
    """The graph `name`. One from a source in `named` is built in `scratch`, and not kept."""
    source = _SOURCES[name]
    path = (scratch if name in named else CACHE / "graphs") / f"{name}.tsv"
    if not path.exists():
        origin = named.get(name) or _fetch(name, scratch)
        note(f"building the graph {name}")
        try:
            write_edges(source.read(origin), path)
        except (ValueError, LookupError) as error:
            raise ComparisonError(f"{origin} is not {source.description}: {error}") from error
    with path.open("rb") as file:
        is_recorded = hashlib.file_digest(file, "sha256").hexdigest() == RECORDED_ON[name]
    if not is_recorded:
        note(f"{name} is not the graph that the counts were recorded on, so they do not apply")
    return Graph(path, is_recorded)
