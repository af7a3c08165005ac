"""A private copy of a design's files, so that an edit during the command changes no verdict."""

import os
from dataclasses import replace
from pathlib import Path

from ledtwin_flow.dut.design import Target
from ledtwin_flow.run.farm.bundle import pack, unpack


class Snapshot:
    """Holds what a farm's worker would get: the sources, and the files that they name."""

    def __init__(self, target: Target, root: Path) -> None:
        original = target.design
        copied = unpack(pack(target, None), root)[0].design
        _link_the_rest(original.folder, copied.folder)
        self.target = replace(target, design=replace(copied, config=original.config))
        self._root = root
        # A file that is included by its absolute path is still read where it lies.
        code = b"".join(file.read_bytes() for file in (*copied.rtl.sources, *copied.included))
        outside = [file for file in original.included if os.fsencode(file) in code]
        self._stamps = {file: _stamp(file) for file in outside}

    def touched(self) -> Path | None:
        """A file that the copy could not hold, and that has been written to since."""
        return next((file for file, stamp in self._stamps.items() if _stamp(file) != stamp), None)

    def in_place(self, message: str) -> str:
        """A tool's message, with the user's own paths in it."""
        return message.replace(str(self._root), "")


def _link_the_rest(original: Path, copy: Path) -> None:
    """Simulations run in the copy, where a test may open a file whose name it has computed."""
    for entry in original.iterdir() if os.access(original, os.R_OK) else ():
        if not os.path.lexists(twin := copy / entry.name):
            twin.symlink_to(entry)
        elif twin.is_dir() and not twin.is_symlink():
            _link_the_rest(entry, twin)


def _stamp(file: Path) -> int | None:
    return file.stat().st_ctime_ns if file.exists() else None
