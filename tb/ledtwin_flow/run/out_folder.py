"""The folder of a command's results: one command at a time, and only its own files touched."""

import fcntl
import os
from pathlib import Path
from threading import Lock
from typing import Self

from ledtwin.errors import InputError

LEDGER = ".ledtwin-files"  # lists what we wrote here, one path a line; it is also the lock


class OutFolder:
    """A context manager that holds the folder. Every file is claimed before it is written."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._mutex = Lock()

    def __enter__(self) -> Self:
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            self._ledger = (self.path / LEDGER).open("a+", encoding="utf-8", errors="replace")
        except OSError as error:
            raise InputError(f"cannot write to --out {self.path}: {error.strerror}") from None
        try:
            fcntl.flock(self._ledger, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self._ledger.close()
            raise InputError(
                f"another ledtwin command is using {self.path}; wait for it, or give another --out"
            ) from None
        self._ledger.seek(0)
        self._ours = set(self._ledger.read().splitlines())
        return self

    def __exit__(self, *_: object) -> None:
        self._ledger.close()

    def claim(self, name: str) -> Path:
        """The path at which we may write `name`. Refuses a file that is someone else's."""
        file = self.path / name
        with self._mutex:
            if name not in self._ours:
                if os.path.lexists(file):
                    raise InputError(
                        f"{file} was not written by ledtwin; move it, or give another --out"
                    )
                self._ours.add(name)
                print(name, file=self._ledger, flush=True)
        file.parent.mkdir(parents=True, exist_ok=True)
        return file

    def write(self, name: str, text: str) -> Path:
        """Write a file so that a reader sees all of the old one, or all of the new."""
        file, draft = self.claim(name), self.claim(f"{name}.part")
        draft.write_text(text, encoding="utf-8", errors="backslashreplace")
        draft.replace(file)
        return file

    def clear(self, keep: set[str]) -> None:
        """Delete what earlier commands wrote here, and the folders that this leaves empty."""
        root = self.path.resolve()
        for name in self._ours - keep:
            file = root / name
            if file.parent.resolve().is_relative_to(root) and file.is_file():
                file.unlink()
                folder = file.parent
                while folder != root and not folder.is_symlink() and not any(folder.iterdir()):
                    folder.rmdir()
                    folder = folder.parent
        self._ours &= keep
        self._ledger.truncate(0)
        self._ledger.writelines(f"{name}\n" for name in sorted(self._ours))
        self._ledger.flush()
