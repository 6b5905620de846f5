"""Builds and times the `rpq` command."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from peers.commands import call
from peers.errors import ComparisonError
from peers.layout import REPOSITORY
from peers.timing import Run, best, repeat, timed


def build() -> Path:
    """Build the release binary, and return its path wherever Cargo puts it."""
    command = ["cargo", "build", "--release", "--locked", "--package", "rpq-cli", "--bin", "rpq"]
    command.append("--message-format=json-render-diagnostics")
    for line in call(command, cwd=REPOSITORY, stderr=None).stdout.splitlines():
        if line.startswith("{") and (executable := json.loads(line).get("executable")):
            return Path(executable)
    raise ComparisonError("cargo built no executable; name one with --rpq")


@dataclass(frozen=True)
class Rpq:
    binary: Path
    threads: int

    def index(self, graph: Path, scratch: Path) -> Path:
        index = scratch / "graph.rpq"
        call([self.binary, "index", graph, "-o", index])
        return index

    def count(self, arguments: Sequence[str | Path]) -> Run:
        """The best time of the query alone, as `--stats` gives it."""
        command = [self.binary, *arguments, "--count", "--stats", "--threads", str(self.threads)]

        def measure() -> Run:
            done = call(command)
            try:
                stats = json.loads(done.stderr.splitlines()[-1])
                return Run(int(done.stdout), stats["query_seconds"])
            except (ValueError, LookupError) as error:
                raise ComparisonError(f"{self.binary} printed no count and time") from error

        return best(repeat(measure))

    def write_pairs(self, graph: Path, expression: str, output: Path) -> float:
        """The best time of the whole process, in seconds."""

        def work() -> int:
            with output.open("wb") as file:
                threads = str(self.threads)
                call([self.binary, "pairs", graph, expression, "--threads", threads], stdout=file)
            return 0

        return best(repeat(lambda: timed(work))).seconds
