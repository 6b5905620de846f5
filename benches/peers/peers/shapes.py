"""Seeded graphs of many shapes. `edges("road 300")` is the shape `road` with the size 300."""

from collections.abc import Callable, Iterator
from random import Random

from peers.errors import ComparisonError
from peers.formats import Edge

Numbered = Iterator[tuple[int, str, int]]


def _skewed(rng: Random, below: int) -> int:
    return int(below * rng.random() ** 3)


def _label(rng: Random) -> str:
    return rng.choices("abc", (6, 3, 1))[0]


def _power(rng: Random, nodes: int, edges: int) -> Numbered:
    """Skewed degrees at both ends, with different hubs."""
    for _ in range(edges):
        yield _skewed(rng, nodes), _label(rng), _skewed(rng, nodes) * 7919 % nodes


def _uniform(rng: Random, nodes: int, edges: int) -> Numbered:
    for _ in range(edges):
        yield rng.randrange(nodes), _label(rng), rng.randrange(nodes)


def _grid(_: Random, side: int) -> Numbered:
    """Edges go right and down."""
    for node in range(side * side):
        if (node + 1) % side:
            yield node, "a", node + 1
        if node + side < side * side:
            yield node, "a", node + side


def _road(rng: Random, side: int) -> Numbered:
    """A grid of two-way streets, a fifth of them missing."""
    for source, label, target in _grid(rng, side):
        if rng.randrange(5):
            yield from ((source, label, target), (target, label, source))


def _chain(_: Random, length: int) -> Numbered:
    """A chain of `a` that ends in one `b`."""
    return ((node, "ab"[node == length], node + 1) for node in range(length + 1))


def _ring(_: Random, nodes: int) -> Numbered:
    return ((node, "a", (node + 1) % nodes) for node in range(nodes))


def _commits(rng: Random, nodes: int) -> Numbered:
    """A deep history with short branches and merges."""
    for node in range(1, nodes):
        yield node, "a", max(0, node - (1 if rng.randrange(5) else 1 + rng.randrange(20)))
        if not rng.randrange(5):
            yield node, "a", max(0, node - 2 - rng.randrange(200))


def _citations(rng: Random, nodes: int, each: int) -> Numbered:
    """Every node cites earlier ones, mostly recent."""
    for node in range(1, nodes):
        for _ in range(each):
            yield node, _label(rng), node - 1 - _skewed(rng, node)


def _tree(_: Random, nodes: int) -> Numbered:
    """A binary tree whose edges point to the root."""
    return ((node, "a", (node - 1) // 2) for node in range(1, nodes))


_SHAPES: dict[str, Callable[..., Numbered]] = {
    shape.__name__[1:]: shape
    for shape in (_power, _uniform, _grid, _road, _chain, _ring, _commits, _citations, _tree)
}


def edges(description: str) -> Iterator[Edge]:
    try:
        name, *sizes = description.split()
        numbered = _SHAPES[name](Random(1), *map(int, sizes))
    except (LookupError, TypeError, ValueError) as error:
        known = ", ".join(_SHAPES)
        raise ComparisonError(f"`{description}` is not one of {known} with its sizes") from error
    return ((f"n{source}", label, f"n{target}") for source, label, target in numbered)
