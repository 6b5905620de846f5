"""How the command speaks on standard error."""

import sys


class ComparisonError(Exception):
    """A failure that is shown as one message, without a traceback."""


def note(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
