"""The folder of a command's results: one command at a time, and only its own files touched."""

import fcntl
import os
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from threading import Lock
from typing import Self

from ledtwin.errors import InputError

LEDGER = ".ledtwin-files"  # lists what we wrote here, one path a line; it is also the lock
WITHDRAWN = ".withdrawn"  # ends the name of a void result, which is kept until the next one begins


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
        self.write_together({name: text})
        return self.path / name

    def write_together(self, texts: Mapping[str, str]) -> None:
        """Write several files atomically. If one cannot be written, none of them changes."""
        for name in texts:
            self.claim(name)
        drafts = {name: self.claim(f"{name}.part") for name in texts}
        try:
            for name, draft in drafts.items():
                draft.write_text(texts[name], encoding="utf-8", errors="backslashreplace")
            for name, draft in drafts.items():
                draft.replace(self.path / name)
        finally:
            for draft in drafts.values():
                draft.unlink(missing_ok=True)

    def withdraw(self, void: Mapping[str, str], others: Collection[str]) -> None:
        """Do the work of `withdraw_files`, in a folder that is already held."""
        ours = {name: text for name, text in void.items() if name in self._ours}
        # First what needs no room on the disk.
        for name in ours.keys() & list(void)[:1]:
            with suppress(FileNotFoundError):
                if (self.path / name).read_bytes() != ours[name].encode():
                    (self.path / name).replace(self.path / f"{name}{WITHDRAWN}")
        self._delete({*ours, *(name for name in self._ours if Path(name).name in others)})
        with suppress(OSError):
            self.write_together(ours)

    def _delete(self, names: Iterable[str]) -> None:
        root = self.path.resolve()
        for name in names:
            file = root / name
            if file.parent.resolve().is_relative_to(root) and file.is_file():
                file.unlink()
                folder = file.parent
                while folder != root and not folder.is_symlink() and not any(folder.iterdir()):
                    folder.rmdir()
                    folder = folder.parent

    def clear(self, keep: set[str]) -> None:
        """Delete what earlier commands wrote here, and the folders that this leaves empty."""
        withdrawn = {name + WITHDRAWN for name in self._ours if "/" not in name}
        self._delete(self._ours - keep | withdrawn)
        self._ours &= keep
        self._ledger.truncate(0)
        self._ledger.writelines(f"{name}\n" for name in sorted(self._ours))
        self._ledger.flush()


def withdraw_files(out: Path, void: Mapping[str, str], others: Collection[str] = ()) -> None:
    """Take back an earlier command's verdict, so that it cannot pass for the next one's.

    Each file in `void` gets that text, or is gone if the disk takes no writes. The first of them is
    kept under another name. Files with a name in `others` are deleted. Only our own are touched.
    """
    if (out / LEDGER).exists():
        with OutFolder(out) as folder:
            folder.withdraw(void, others)
