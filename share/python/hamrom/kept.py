"""A file that stays what it was when a later job puts another in its place."""
import os
import shutil
import tempfile
import weakref
from pathlib import Path
from typing import Optional

from .errors import HamromError

# Where a file cannot be linked, up to so many bytes are copied; a model's own matrices can make a ROM's file much larger.
MAX_COPIED = 1 << 26


def identity(path: Path) -> Optional[tuple[int, int, int]]:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns


class KeptFile:
    """The program replaces a file by renaming, so a second link to it keeps its contents at no cost."""

    def __init__(self, path: Path) -> None:
        folder = tempfile.mkdtemp(prefix='hamrom-')
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        self.original, spare = path, Path(folder) / path.name
        try:
            os.link(path.resolve(), spare)
        except OSError:
            if path.stat().st_size <= MAX_COPIED:
                shutil.copyfile(path, spare)
        self.identities = {place: identity(place) for place in (path, spare) if place.exists()}

    def path(self) -> Path:
        for place, known in self.identities.items():
            if identity(place) == known:
                return place
        raise HamromError(f'{self.original} has been changed or removed since this Rom was made; hamrom.load() reads what is there now')
