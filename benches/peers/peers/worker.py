"""Times a peer in a process of its own, so that it can be stopped."""

import contextlib
import multiprocessing
import os
import resource
import signal
from collections.abc import Callable, Sequence
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Generic, Protocol, TypeVar

from peers.errors import ComparisonError, note
from peers.timing import Run, best, repeat, timed

MEMORY_BYTES = 16 << 30


class Named(Protocol):
    @property
    def name(self) -> str: ...


Task = TypeVar("Task", bound=Named)
Task_contra = TypeVar("Task_contra", contravariant=True)


class Engine(Protocol[Task_contra]):
    """A peer with a graph loaded."""

    def prepare(self, task: Task_contra, /) -> Callable[[], int] | None:
        """The work to time, or None if the peer cannot express the task."""


class _OutOfMemoryError(ComparisonError):
    pass


def _serve(load: Callable[[], Engine[Task]], scratch: Path, pipe: Connection) -> None:
    """Answer a task with whether it is supported, and then with its runs and None."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.chdir(scratch)  # Engines spill into their working directory.
    with contextlib.suppress(ValueError):  # A lower hard limit is in force.
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
    try:
        engine = load()
        while True:
            work = engine.prepare(pipe.recv())
            pipe.send(work is not None)
            if work is not None:
                for run in repeat(partial(timed, work)):
                    pipe.send(run)
                pipe.send(None)
    except Exception as error:
        # Every library has its own exception for this, but all have the word in common.
        text = f"{type(error).__name__}: {error}"
        kind = _OutOfMemoryError if "memory" in text.lower() else ComparisonError
        with contextlib.suppress(OSError):
            pipe.send(kind(text))


class _Worker(Generic[Task]):
    def __init__(self, load: Callable[[], Engine[Task]], scratch: Path) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(load, scratch, far_end), daemon=True)
        self._process.start()
        far_end.close()
        self.stopped = False

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self._pipe.close()
        self.stopped = True

    def time(self, task: Task, limit: float) -> Run | None:
        with contextlib.suppress(ConnectionError):  # The reply says why it has gone.
            self._pipe.send(task)
        if not self._receive():
            return None
        runs: list[Run] = []
        try:
            while self._pipe.poll(limit):
                run = self._receive()
                if not isinstance(run, Run):
                    return best(runs)
                runs.append(run)
        except _OutOfMemoryError:
            note(f"  {task.name}: out of memory")
        self.stop()
        return best(runs) if runs else Run(None, limit)

    def _receive(self) -> object:
        try:
            message: object = self._pipe.recv()
        except (EOFError, ConnectionError):
            self._process.join()
            status = self._process.exitcode
            # The kernel kills, and Rust and C++ abort, when memory runs out.
            if status in (-signal.SIGKILL, -signal.SIGABRT):
                raise _OutOfMemoryError("out of memory") from None
            raise ComparisonError(f"its process ended with status {status}") from None
        if isinstance(message, ComparisonError):
            raise message
        return message


def time_peer(
    peer: str, load: Callable[[], Engine[Task]], tasks: Sequence[Task], limit: float, scratch: Path
) -> dict[str, Run]:
    """The best run of each supported task, by name. Loading is neither timed nor limited.

    A peer that runs out of time or memory is stopped, and loaded again for the next task. Any
    other failure is an error, since it must not pass for slowness.
    """
    runs: dict[str, Run] = {}
    worker: _Worker[Task] | None = None
    try:
        for task in tasks:
            if worker is None or worker.stopped:
                worker = _Worker(load, scratch)
            try:
                run = worker.time(task, limit)
            except ComparisonError as error:
                raise ComparisonError(f"{peer} failed on {task.name}: {error}") from error
            if run is not None:
                runs[task.name] = run
    finally:
        if worker is not None:
            worker.stop()
    return runs
