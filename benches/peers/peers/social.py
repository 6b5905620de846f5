"""A seeded social graph: a ring of communities, each with hubs and many triangles.

A community grows by preferential attachment, and a newcomer often also befriends a friend of its
last friend (Holme and Kim, "Growing Scale-Free Networks with Tunable Clustering").
"""

import random
from collections.abc import Iterator, Sequence

COMMUNITIES = 16
MEMBERS = 250
FRIENDS_ON_JOINING = 12
TRIANGLE_CHANCE = 0.6
BRIDGES = 6


def _pick(rng: random.Random, items: Sequence[int]) -> int:
    # Only `random()` is promised to give the same numbers in every version of Python.
    return items[int(rng.random() * len(items))]


def _community(rng: random.Random, members: range) -> Iterator[tuple[int, int]]:
    friends: dict[int, list[int]] = {member: [] for member in members}
    ends: list[int] = []  # Each member, once for each of its friends.
    for rank, newcomer in enumerate(members):
        chosen = list(members[:rank]) if rank <= FRIENDS_ON_JOINING else []
        while len(chosen) < min(rank, FRIENDS_ON_JOINING):
            closes_triangle = bool(chosen) and rng.random() < TRIANGLE_CHANCE
            friend = _pick(rng, friends[chosen[-1]] if closes_triangle else ends)
            if friend not in chosen:
                chosen.append(friend)
        for friend in chosen:
            friends[newcomer].append(friend)
            friends[friend].append(newcomer)
            ends += (newcomer, friend)
            yield newcomer, friend


def generate(seed: int) -> list[tuple[int, int]]:
    """The friendships, each once and in one direction."""
    rng = random.Random(seed)
    ring = [range(i * MEMBERS, (i + 1) * MEMBERS) for i in range(COMMUNITIES)]
    pairs: list[tuple[int, int]] = []
    for i, members in enumerate(ring):
        pairs += _community(rng, members)
        pairs += ((_pick(rng, members), _pick(rng, ring[i - 1])) for _ in range(BRIDGES))
    return list(dict.fromkeys(pairs))
