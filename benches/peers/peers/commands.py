"""Runs other programs."""

import shlex
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import IO

from peers.errors import ComparisonError


def call(
    command: Sequence[str | Path],
    *,
    cwd: Path | None = None,
    stdout: IO[bytes] | int = subprocess.PIPE,
    stderr: int | None = subprocess.PIPE,
) -> subprocess.CompletedProcess[str]:
    """Run `command` to its end; a failure carries the command and what it complained of."""
    try:
        done = subprocess.run(command, cwd=cwd, stdout=stdout, stderr=stderr, text=True)
    except OSError as error:
        raise ComparisonError(f"cannot run {command[0]}: {error.strerror}") from error
    if done.returncode:
        line = shlex.join(map(str, command))
        message = f"`{line}` ended with status {done.returncode}\n{done.stderr or ''}"
        raise ComparisonError(message.strip())
    return done
