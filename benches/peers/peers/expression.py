"""Parses path expressions with bare labels, and patterns of them, for the peers.

Inverses are pushed down to the steps, and every repetition becomes `Plus`, `Opt` and `Seq`.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple, TypeAlias


@dataclass(frozen=True)
class Step:
    label: str
    backward: bool = False


@dataclass(frozen=True)
class Not:
    """One edge with any label but these."""

    labels: tuple[str, ...]
    backward: bool = False


@dataclass(frozen=True)
class Seq:
    first: "Expression"
    second: "Expression"


@dataclass(frozen=True)
class Alt:
    first: "Expression"
    second: "Expression"


@dataclass(frozen=True)
class Plus:
    inner: "Expression"


@dataclass(frozen=True)
class Opt:
    inner: "Expression"


Expression: TypeAlias = Step | Not | Seq | Alt | Plus | Opt


class Atom(NamedTuple):
    source: str
    path: Expression
    target: str


_LABEL = re.compile(r"[\w-]+")
_TOKEN = re.compile(rf"\{{\d+\}}|\{{\d*,\d*\}}|{_LABEL.pattern}|\S")


def inverse(path: Expression) -> Expression:
    match path:
        case Step(label, backward):
            return Step(label, not backward)
        case Not(excluded, backward):
            return Not(excluded, not backward)
        case Seq(first, second):
            return Seq(inverse(second), inverse(first))
        case Alt(first, second):
            return Alt(inverse(first), inverse(second))
        case Plus(inner):
            return Plus(inverse(inner))
        case Opt(inner):
            return Opt(inverse(inner))


def labels(path: Expression) -> set[str]:
    """The labels that `path` steps along by name."""
    match path:
        case Step(label, _):
            return {label}
        case Not():
            return set()
        case Seq(first, second) | Alt(first, second):
            return labels(first) | labels(second)
        case Plus(inner) | Opt(inner):
            return labels(inner)


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens: list[str] = [*_TOKEN.findall(text), ""]

    def error(self, wanted: str) -> ValueError:
        return ValueError(f"expected {wanted} in `{self.text}`")

    def take(self, token: str) -> bool:
        found = self.tokens[0] == token
        if found:
            self.tokens.pop(0)
        return found

    def close(self) -> None:
        if not self.take(")"):
            raise self.error("`)`")

    def label(self) -> str:
        if not _LABEL.fullmatch(self.tokens[0]):
            raise self.error("a label")
        return self.tokens.pop(0)

    def alternatives(self) -> Expression:
        path = self.sequence()
        while self.take("|"):
            path = Alt(path, self.sequence())
        return path

    def sequence(self) -> Expression:
        path = self.element()
        while self.take("/"):
            path = Seq(path, self.element())
        return path

    def element(self) -> Expression:
        if self.take("^"):
            return inverse(self.element())
        path = self.primary()
        while self.tokens[0] in ("*", "+", "?") or self.tokens[0].endswith("}"):
            path = self.repeated(path, self.tokens.pop(0))
        return path

    def primary(self) -> Expression:
        if self.take("("):
            path = self.alternatives()
            self.close()
            return path
        if self.take("!"):
            return self.negated()
        return Not(()) if self.take("_") else Step(self.label())

    def negated(self) -> Expression:
        grouped = self.take("(")
        members = [(self.take("^"), self.label())]
        while grouped and self.take("|"):
            members.append((self.take("^"), self.label()))
        if grouped:
            self.close()
        sides: list[Expression] = [
            Not(excluded, backward)
            for backward in (False, True)
            if (excluded := tuple(label for back, label in members if back == backward))
        ]
        return reduce(Alt, sides)

    def repeated(self, path: Expression, mark: str) -> Expression:
        if mark == "+":
            return Plus(path)
        first, comma, last = {"*": "0,", "?": "0,1"}.get(mark, mark[1:-1]).partition(",")
        low = int(first or 0)
        parts = [path] * low
        if comma and not last:
            parts.append(Opt(Plus(path)))
        else:
            high = int(last or low)
            if high < max(low, 1):
                raise self.error("an upper bound of at least 1 and at least the lower bound")
            parts += [Opt(path)] * (high - low)
        return reduce(Seq, parts)


def parse(text: str) -> Expression:
    """Raises ValueError on anything but one whole expression."""
    parser = _Parser(text)
    path = parser.alternatives()
    if not parser.take(""):
        raise parser.error("the end")
    return path


def parse_pattern(text: str) -> tuple[Atom, ...]:
    """The atoms of `?x a+ ?y . ?y b n`. An expression holds no spaces."""
    atoms = []
    for atom in text.split(" . "):
        match atom.split():
            case [source, path, target]:
                atoms.append(Atom(source, parse(path), target))
            case _:
                raise ValueError(f"expected a source, an expression and a target in `{atom}`")
    return tuple(atoms)


def is_variable(term: str) -> bool:
    return term.startswith("?")


def variables(atoms: Sequence[Atom]) -> tuple[str, ...]:
    terms = (term for atom in atoms for term in (atom.source, atom.target))
    return tuple(dict.fromkeys(filter(is_variable, terms)))
