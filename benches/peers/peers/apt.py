"""Gets source files through the system's apt. Nothing is installed, so root is not needed."""

import shutil
import tempfile
from pathlib import Path

from peers.commands import call
from peers.errors import ComparisonError, note
from peers.layout import CACHE

_HELPER = "/usr/lib/apt/apt-helper"


def _indexes() -> list[Path]:
    if not (shutil.which("apt-get") and shutil.which("dpkg-deb")):
        raise ComparisonError("this system has no apt")
    listing = call(["apt-get", "indextargets", "--format", "$(FILENAME)", "Identifier: Packages"])
    indexes = [path for path in map(Path, listing.stdout.splitlines()) if path.is_file()]
    if not indexes:
        raise ComparisonError("apt has no package lists; run `apt-get update`")
    return indexes


def unpack(package: str, member: str, scratch: Path) -> Path:
    """The file or folder `member` of `package`, unpacked in `scratch`. The download is kept."""
    archive = CACHE / "downloads" / f"{package}.deb"
    if not archive.exists():
        _indexes()
        note(f"downloading {package}")
        archive.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=archive.parent) as folder:
            call(["apt-get", "download", package], cwd=Path(folder))
            next(Path(folder).glob("*.deb")).replace(archive)
    root = scratch / package
    if not root.exists():
        call(["dpkg-deb", "--extract", archive, root])
    if not (root / member).exists():
        raise ComparisonError(f"this release of {package} has no {member}")
    return root / member


def package_index(scratch: Path) -> Path:
    """The largest `Packages` index that apt has, which is `main` on Debian, as plain text."""
    largest = max(_indexes(), key=lambda path: path.stat().st_size)
    plain = scratch / "Packages"
    with plain.open("wb") as file:
        call([_HELPER, "cat-file", largest], stdout=file)
    return plain
