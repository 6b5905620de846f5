import threading
from collections.abc import Callable
from dataclasses import dataclass

from peers.errors import ComparisonError
from peers.timing import Run, repeat
from peers.worker import time_peer
from tests.support import Case


@dataclass(frozen=True)
class Task:
    name: str


class Peer:
    """Does what the name of the task says."""

    def prepare(self, task: Task) -> Callable[[], int] | None:
        def work() -> int:
            if task.name == "hang":
                threading.Event().wait()
            if task.name == "exhaust":
                raise MemoryError
            return int(task.name)

        return None if task.name == "decline" else work


class WorkerTest(Case):
    def time(self, limit: float, *names: str) -> dict[str, Run]:
        return time_peer("peer", Peer, [Task(name) for name in names], limit, self.folder)

    def test_a_stopped_peer_counts_as_its_limit(self) -> None:
        self.assertEqual(self.time(0.05, "hang"), {"hang": Run(None, 0.05)})

    def test_goes_on_after_a_stop(self) -> None:
        runs = self.time(60, "exhaust", "decline", "7")
        self.assertEqual(list(runs), ["exhaust", "7"])
        self.assertEqual(runs["exhaust"], Run(None, 60))
        self.assertEqual(runs["7"].count, 7)

    def test_a_failure_is_not_slowness(self) -> None:
        with self.assertRaisesRegex(ComparisonError, "peer failed on nonsense: ValueError"):
            self.time(60, "nonsense")

    def test_repeats_up_to_five_times_or_a_second(self) -> None:
        self.assertEqual(len(list(repeat(lambda: Run(0, 0.01)))), 5)
        self.assertEqual(len(list(repeat(lambda: Run(0, 0.4)))), 3)
        self.assertEqual(len(list(repeat(lambda: Run(0, 2)))), 1)
