"""Checks the counts and prints the times."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field

from peers.errors import note
from peers.timing import Run

RPQ = "rpq"


@dataclass
class Row:
    """One task, with the best run of every engine that took it."""

    name: str
    group: str
    recorded: int | None = None
    runs: dict[str, Run] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)

    def counts(self) -> dict[str, int]:
        counts = {engine: run.count for engine, run in self.runs.items()}
        counts["recorded"] = self.recorded
        return {engine: count for engine, count in counts.items() if count is not None}

    def disagreements(self) -> list[str]:
        counts = self.counts()
        if len(set(counts.values())) <= 1:
            return self.faults
        return ["the counts differ: " + ", ".join(f"{who} {n}" for who, n in counts.items())]

    def fastest_peer(self) -> Run | None:
        rivals = (run for engine, run in self.runs.items() if engine != RPQ)
        return min(rivals, key=lambda run: run.seconds, default=None)

    def lead(self) -> float | None:
        rival = self.fastest_peer()
        return None if rival is None else rival.seconds / max(self.runs[RPQ].seconds, 1e-9)


def _mark(run: Run | None) -> str:
    return ">" if run is not None and run.count is None else ""


def _table(rows: Sequence[Row]) -> list[list[str]]:
    engines = [*sorted({engine for row in rows for engine in row.runs} - {RPQ}), RPQ]
    table = [["query", "answers", *(f"{engine}_ms" for engine in engines), "lead"]]
    for row in rows:
        runs = (row.runs.get(engine) for engine in engines)
        times = [f"{_mark(run)}{run.seconds * 1e3:.2f}" if run else "-" for run in runs]
        lead = row.lead()
        ratio = "-" if lead is None else f"{_mark(row.fastest_peer())}{lead:.1f}x"
        table.append([row.name, str(row.runs[RPQ].count), *times, ratio])
    return table


def report(rows: Sequence[Row]) -> bool:
    """Print the table and the lead of each group, and return whether all engines agree."""
    if not rows:
        return True
    table = _table(rows)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for name, *cells in table:
        print(name.ljust(widths[0]), *map(str.rjust, cells, widths[1:]), sep="  ")
    if any(run.count is None for row in rows for run in row.runs.values()):
        print("> the peer was stopped, and counts as its time limit")
    if unchecked := [row.name for row in rows if len(row.counts()) < 2]:
        print("no second count to check against:", ", ".join(unchecked))
    for group in dict.fromkeys(row.group for row in rows):
        if leads := [lead for row in rows if row.group == group and (lead := row.lead())]:
            mean = statistics.geometric_mean(leads)
            print(
                f"{group}: {mean:.1f}x the fastest peer (geometric mean), worst {min(leads):.1f}x"
            )
    print(flush=True)
    faults = [f"error: {row.name}: {fault}" for row in rows for fault in row.disagreements()]
    for fault in faults:
        note(fault)
    return not faults
