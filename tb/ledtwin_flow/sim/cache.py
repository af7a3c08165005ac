"""What is kept between commands. Any of it may be deleted whenever no command is running."""

import os
import re
import shutil
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

VARIABLE = "LEDTWIN_CACHE"
MAX_ENTRIES = 64
_KEY = re.compile(r"[0-9a-f]{64}")  # a SHA-256


def cache_folder(name: str) -> Path | None:
    """The cache's folder of that name, or None if it cannot be written."""
    try:
        shared = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        folder = Path(os.environ.get(VARIABLE) or Path(shared, "ledtwin"), name).absolute()
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):  # the latter if there is no home folder
        return None
    return folder if os.access(folder, os.W_OK) else None


def fetch(name: str, key: str, destination: Path) -> bool:
    """Copy the files that were stored under a key into a folder. False if there are none."""
    if (folder := cache_folder(name)) is None:
        return False
    try:
        os.utime(folder / key)
        with tempfile.TemporaryDirectory(dir=destination) as draft:  # so that it is all or none
            copies = [Path(shutil.copy(file, draft)) for file in (folder / key).iterdir()]
            for copy in copies:
                copy.replace(destination / copy.name)
    except OSError:
        return False
    return bool(copies)


def store(name: str, key: str, files: Iterable[Path]) -> None:
    """Keep the files, and drop the least recently used entries. A failure is ignored."""
    if (folder := cache_folder(name)) is None or (folder / key).exists():
        return
    with suppress(OSError), tempfile.TemporaryDirectory(dir=folder, prefix=".") as scratch:
        draft = Path(scratch, key)
        draft.mkdir()
        for file in files:
            shutil.copy(file, draft)
        draft.rename(folder / key)
        entries = (entry for entry in folder.iterdir() if _KEY.fullmatch(entry.name))
        for old in sorted(entries, key=lambda entry: entry.stat().st_mtime)[:-MAX_ENTRIES]:
            old.rename(Path(scratch, old.name))
