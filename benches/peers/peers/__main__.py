"""Sets up what the chosen comparisons need, and runs them."""

import os
import signal
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from peers import environment, files, options, paths, queries, rpq
from peers.commands import call
from peers.errors import ComparisonError, note
from peers.layout import CACHE, HOME
from peers.report import report


def _enter_environment(arguments: Sequence[str]) -> None:
    """Start again under the interpreter that has the peers, unless this is it."""
    python = environment.ensure("venv", HOME / "requirements.txt")
    if not python.parent.parent.samefile(sys.prefix):
        os.execv(python, [str(python), "-P", "-m", "peers", *arguments])


def main(arguments: Sequence[str]) -> int:
    try:
        chosen = options.parse(arguments)
        if chosen.peers:
            _enter_environment(arguments)
        ours = rpq.Rpq(chosen.rpq or rpq.build(), chosen.threads)
        call([ours.binary, "--version"])
        CACHE.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix="scratch-", dir=CACHE) as scratch:
            comparisons = (queries.compare, files.compare, paths.compare)
            agreed = [report(compare(chosen, ours, Path(scratch))) for compare in comparisons]
    except (ComparisonError, OSError) as error:
        note(f"error: {error}")
        return 1
    except KeyboardInterrupt:
        return 130
    return 0 if all(agreed) else 1


if __name__ == "__main__":
    # Unwind on SIGTERM too, so that no peer and no scratch folder is left behind.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    sys.exit(main(sys.argv[1:]))
