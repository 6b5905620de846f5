"""Times commands beside twins that ask the same, to find where the planner chooses badly."""

import argparse
import json
import shlex
import statistics
import sys
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from peers import rpq, shapes
from peers.commands import call
from peers.errors import ComparisonError, note
from peers.layout import CACHE, HOME

RUNS = 3
TIMEOUT_SECONDS = 10
ALLOWED_FACTOR = 3
ALLOWED_EXTRA_SECONDS = 0.005


@dataclass(frozen=True, order=True)
class Result:
    seconds: float
    rows: list[str]


def _index(binary: Path, shape: str) -> Path:
    index = CACHE / "shapes" / f"{shape.replace(' ', '-')}.rpq"
    if not index.exists():
        index.parent.mkdir(parents=True, exist_ok=True)
        text = index.with_suffix(".tsv")
        with text.open("w", encoding="utf-8") as file:
            file.writelines("\t".join(edge) + "\n" for edge in shapes.edges(shape))
        call([binary, "index", text, "-o", index])
        text.unlink()
    return index


def _measure(binary: Path, index: Path, text: str) -> Result:
    """The best time of the query alone, and its rows in order."""
    name, *rest = shlex.split(text)
    command: list[str | Path] = [binary, name, index, *rest, "--stats"]
    runs = [call([*command, "--timeout", str(TIMEOUT_SECONDS)]) for _ in range(RUNS)]
    seconds = min(json.loads(run.stderr.splitlines()[-1])["query_seconds"] for run in runs)
    return Result(seconds, sorted(runs[0].stdout.splitlines()))


def verdict(run: Result, twins: Sequence[Result], same: bool) -> str:
    """What is amiss with `run`, or nothing."""
    if any(run.rows != twin.rows if same else len(run.rows) != len(twin.rows) for twin in twins):
        return "wrong"
    allowed = ALLOWED_FACTOR * min(twins).seconds + ALLOWED_EXTRA_SECONDS
    return "slow" if run.seconds > allowed else ""


def main(arguments: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(prog="benches/peers/twins", description=__doc__)
    parser.add_argument("names", nargs="*", help="cases of twins.toml (default: all)")
    parser.add_argument("--rpq", type=Path, metavar="PATH", help="default: build it")
    args = parser.parse_args(arguments)
    cases = tomllib.loads((HOME / "twins.toml").read_text(encoding="utf-8"))
    if unknown := [name for name in args.names if name not in cases]:
        parser.error(f"twins.toml has no case `{unknown[0]}`")
    ratios, short = [], 0
    try:
        binary = args.rpq or rpq.build()
        for name in args.names or cases:
            case = cases[name]
            index = _index(binary, case["graph"])
            run, *twins = (_measure(binary, index, text) for text in [case["run"], *case["twins"]])
            amiss, best = verdict(run, twins, case.get("same", True)), min(twins).seconds
            print(f"{name:<40}{run.seconds * 1e3:>10.1f}{best * 1e3:>10.1f} ms  {amiss}")
            # A millisecond is added to both, so that noise in tiny times does not count.
            ratios.append(max(1, (run.seconds + 0.001) / (best + 0.001)))
            short += bool(amiss)
    except (ComparisonError, OSError) as error:
        note(f"error: {error}")
        return 1
    mean = statistics.geometric_mean(ratios)
    print(
        f"{short} of {len(ratios)} fall short; {mean:.2f}x the best twin, worst {max(ratios):.1f}x"
    )
    return int(short > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
