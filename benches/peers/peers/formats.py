"""Reads the public sources as labelled edges."""

import gzip
import re
import zlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from peers.errors import ComparisonError

Edge = tuple[str, str, str]

_POINTERS = {
    "!": "antonym", "@": "hypernym", "@i": "instance_of", "~": "hyponym", "~i": "has_instance",
    "#m": "member_of", "#s": "substance_of", "#p": "part_of", "%m": "has_member",
    "%s": "has_substance", "%p": "has_part", "=": "attribute", "+": "derivation",
    ";c": "topic", "-c": "topic_of", ";r": "region", "-r": "region_of", ";u": "usage",
    "-u": "usage_of", "*": "entails", ">": "causes", "^": "also_see", "$": "verb_group",
    "&": "similar_to", "<": "participle_of", "\\": "pertains_to",
}  # fmt: skip

_RELATIONS = {
    "Depends", "Pre-Depends", "Recommends", "Suggests", "Provides", "Conflicts", "Breaks",
    "Replaces", "Enhances",
}  # fmt: skip


def _lines(path: Path, encoding: str = "utf-8") -> Iterator[str]:
    opener = gzip.open if path.suffix == ".gz" else open
    try:
        with opener(path, "rt", encoding=encoding, errors="replace") as file:
            yield from file
    except (OSError, EOFError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise ComparisonError(f"cannot read {path}: {reason}") from error


def wordnet(folder: Path) -> Iterator[Edge]:
    """The pointers between synsets; `dog_n1` is the first noun synset that begins with "dog"."""
    names: dict[tuple[str, str], str] = {}
    pointers = []
    for pos, part in zip("nvar", ("noun", "verb", "adj", "adv"), strict=True):
        seen: Counter[str] = Counter()
        for line in _lines(folder / f"data.{part}", "latin-1"):
            if line.startswith(" "):
                continue
            fields = line.split()
            word = re.sub(r"[^a-z0-9]+", "_", fields[4].lower().split("(")[0]).strip("_")
            seen[word] += 1
            names[pos, fields[0]] = name = f"{word}_{pos}{seen[word]}"
            at = 4 + 2 * int(fields[3], 16)
            for i in range(int(fields[at])):
                symbol, offset, to_pos = fields[at + 1 + 4 * i : at + 4 + 4 * i]
                pointers.append((name, _POINTERS[symbol], (to_pos.replace("s", "a"), offset)))
    return ((source, label, names[target]) for source, label, target in pointers)


def obo(path: Path) -> Iterator[Edge]:
    """The relations between the terms of an ontology."""
    in_term, term = False, None
    for line in _lines(path):
        if line.startswith("["):
            in_term, term = line.startswith("[Term]"), None
        match line.split():
            case ["id:", name, *_] if in_term:
                term = name.replace(":", "_")
            case ["is_a:", target, *_] if term:
                yield term, "is_a", target.replace(":", "_")
            case ["relationship:", label, target, *_] if term:
                yield term, label, target.replace(":", "_")


def taxonomy(path: Path) -> Iterator[Edge]:
    """The parent and the rank of each taxon in NCBI's `nodes.dmp`."""
    for line in _lines(path):
        taxon, parent, rank = (field.strip() for field in line.split("|", 3)[:3])
        if taxon != parent:
            yield f"t{taxon}", "parent", f"t{parent}"
        yield f"t{taxon}", "rank", rank.replace(" ", "_")


def debian(path: Path) -> Iterator[Edge]:
    """The relations in a `Packages` index, without versions; each alternative is an edge."""
    package = None
    for line in _lines(path):
        key, _, value = line.rstrip("\n").partition(": ")
        if key == "Package":
            package = value
        elif package and key in _RELATIONS:
            for item in re.split(r"[,|]", value):
                if words := item.split():
                    yield package, key.lower().replace("-", "_"), words[0].split(":")[0]


def snap(path: Path) -> Iterator[tuple[int, int]]:
    """The two node numbers that begin each line, but for comments and blank lines."""
    for number, line in enumerate(_lines(path, "utf-8-sig"), 1):
        match line.partition("#")[0].split():
            case []:
                pass
            case [source, target, *_] if source.isdecimal() and target.isdecimal():
                yield int(source), int(target)
            case _:
                raise ComparisonError(f"{path}:{number}: expected two node numbers")
