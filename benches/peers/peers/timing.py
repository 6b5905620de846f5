"""The method of timing, the same for every engine."""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

MAX_RUNS = 5
ENOUGH_SECONDS = 1.0


@dataclass(frozen=True)
class Run:
    """A count and the time it took. A stopped run has no count, and its limit as its time."""

    count: int | None
    seconds: float


def timed(work: Callable[[], int]) -> Run:
    start = time.perf_counter()
    count = work()
    return Run(count, time.perf_counter() - start)


def repeat(measure: Callable[[], Run]) -> Iterator[Run]:
    """Up to five runs; none begins once they have taken a second in all."""
    total = 0.0
    for _ in range(MAX_RUNS):
        run = measure()
        yield run
        total += run.seconds
        if total >= ENOUGH_SECONDS:
            return


def best(runs: Iterable[Run]) -> Run:
    return min(runs, key=lambda run: run.seconds)
