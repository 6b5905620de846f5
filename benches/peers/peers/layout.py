"""Where things are kept."""

from pathlib import Path

HOME = Path(__file__).resolve().parent.parent
REPOSITORY = HOME.parent.parent
CACHE = REPOSITORY / "target" / "peers"
