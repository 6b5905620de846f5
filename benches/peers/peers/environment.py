"""Virtual environments with pinned packages.

`python3 -m peers.environment NAME REQUIREMENTS` makes one and prints its interpreter.
"""

import sys
from pathlib import Path

from peers.commands import call
from peers.errors import ComparisonError, note
from peers.layout import CACHE


def ensure(name: str, requirements: Path) -> Path:
    """The interpreter of the environment `name`, made anew if Python or a pin has changed."""
    home = CACHE / name
    python, stamp = home / "bin" / "python", home / "installed.txt"
    wanted = f"{sys.version}\n{requirements.read_text()}"
    if python.exists() and stamp.exists() and stamp.read_text() == wanted:
        return python
    note(f"installing {requirements.name} in {home}")
    try:
        call([sys.executable, "-m", "venv", "--clear", home])
    except ComparisonError as error:
        raise ComparisonError(f"{error}\nOn Debian, install python3-venv.") from error
    call([python, "-m", "pip", "install", "--quiet", "--requirement", requirements])
    stamp.write_text(wanted)
    return python


if __name__ == "__main__":
    try:
        print(ensure(sys.argv[1], Path(sys.argv[2])))
    except ComparisonError as failure:
        sys.exit(f"error: {failure}")
