"""A target's files, packed so that a worker can lay them out under a folder of its own.

Each file keeps its whole path below that folder, links included, so that a relative name in a
source means there what it means here.
"""

import io
import os
import pickle
import re
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ledtwin.errors import InputError
from ledtwin_flow import limits
from ledtwin_flow.dut.design import Target

MAX_BYTES = 256 * limits.MB
_STRING = re.compile(rb'"([^"\n\0]{1,1000})"')
_PYTHON_STRING = re.compile(rb"""(?=["']([^"'\n\0]{1,1000})["'])""")
_IMPORT = re.compile(rb"^[ \t]*(?:from|import)[ \t]+(\w+)", re.MULTILINE)


class _Sender(pickle.Pickler):
    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream)
        self.paths: list[Path] = []

    def persistent_id(self, value: Any) -> str | None:
        if not isinstance(value, Path):
            return None
        self.paths.append(value.absolute())
        return str(value.absolute())


class _Receiver(pickle.Unpickler):
    def __init__(self, data: bytes, root: Path) -> None:
        super().__init__(io.BytesIO(data))
        self._root = root

    def persistent_load(self, path: Any) -> Path:
        return _below(self._root, path)


def freeze(value: object) -> bytes:
    """Pickle a value so that `thaw` can move every path in it."""
    _Sender(stream := io.BytesIO()).dump(value)
    return stream.getvalue()


def thaw(data: bytes, root: Path) -> Any:
    return _Receiver(data, root).load()


def _below(root: Path, path: str) -> Path:
    return root / path.lstrip("/")


@dataclass
class _Tree:
    folders: set[str] = field(default_factory=set)
    links: dict[str, str] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)
    size: int = 0

    def add(self, path: Path) -> bytes:
        """Take a file or a bare folder, and the way to it. Returns a file's contents."""
        here = Path("/")
        for part in path.absolute().parts[1:]:
            here = here.parent if part == ".." else here / part
            if here.is_symlink():
                self.links[str(here)] = str(here.resolve())
                here = here.resolve()
            if here.is_dir():
                self.folders.add(str(here))
        if here.is_file() and str(here) not in self.files:
            self.size += here.stat().st_size
            if self.size > MAX_BYTES:
                raise InputError(
                    f"--scheduler: with {path}, the files to send come to more than "
                    f"{MAX_BYTES // limits.MB} MB"
                )
            self.files[str(here)] = here.read_bytes()
        return self.files.get(str(here), b"")


def pack(target: Target, wrapper_file: Path | None) -> bytes:
    """A job bundle: the target, the files that it names, and those that they name in turn."""
    tree, design, rtl = _Tree(), target.design, target.design.rtl
    sender = _Sender(io.BytesIO())
    sender.dump((target, wrapper_file))
    for path in sender.paths:
        tree.add(path)
    # A string that is a file's name is taken for one, which finds `include and $readmemh alike.
    places = [design.folder, *rtl.include_dirs]
    settings = os.fsencode("\n".join([*rtl.defines.values(), *rtl.parameters.values()]))
    verilog = [*rtl.sources, *design.included, *_named(_STRING, settings, places)]
    read: set[Path] = set()
    for file in verilog:  # grows as files are found
        text = tree.add(file)
        if file.resolve() not in read:
            read.add(file.resolve())
            verilog += _named(_STRING, text, [file.parent, *places])
    for folder in dict.fromkeys(file.resolve().parent for file in target.test_files):
        for module in _modules(folder):
            for file in _named(_PYTHON_STRING, tree.add(module), [module.parent, design.folder]):
                tree.add(file)
    return zlib.compress(pickle.dumps((tree, freeze((target, wrapper_file)))), 1)


def _named(string: re.Pattern[bytes], text: bytes, places: list[Path]) -> Iterator[Path]:
    for name in map(os.fsdecode, dict.fromkeys(string.findall(text))):
        if not os.path.isabs(name):  # a worker would not look for that one in its copy
            paths = (place / name for place in places)
            yield from (p for p in paths if os.path.isfile(p) and os.access(p, os.R_OK))


def _modules(folder: Path) -> list[Path]:
    """The modules beside a test file, and the packages beside it that any of them imports."""
    modules, readable = sorted(folder.glob("*.py")), []
    imported: set[bytes] = set()
    for module in modules:  # grows as packages are found
        with suppress(OSError):
            names = set(_IMPORT.findall(module.read_bytes())) - imported
            readable.append(module)
            imported |= names
            for name in sorted(names):
                modules += sorted((folder / os.fsdecode(name)).rglob("*.py"))
    return readable


def unpack(bundle: bytes, root: Path) -> tuple[Target, Path | None]:
    """Lay the files out, and return what `pack` was given, with its paths below `root`."""
    tree, frozen = pickle.loads(zlib.decompress(bundle))
    for folder in tree.folders:
        _below(root, folder).mkdir(parents=True, exist_ok=True)
    for file, contents in tree.files.items():
        _below(root, file).parent.mkdir(parents=True, exist_ok=True)
        _below(root, file).write_bytes(contents)
    for link, destination in tree.links.items():
        _below(root, link).symlink_to(_below(root, destination))
    target, wrapper_file = thaw(frozen, root)
    return target, wrapper_file
