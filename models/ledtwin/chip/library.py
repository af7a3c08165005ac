"""Where chip files are found, and the chain of files that one extends."""

from functools import cache
from pathlib import Path

from ledtwin.errors import InputError, unknown
from ledtwin.tomlfile import Table, read_toml

DATA = Path(__file__).resolve().parent.parent / "data"
MAX_CHIP_FILE_BYTES = 256 * 1024
MAX_CHAIN = 16  # files, the built-in ones included


@cache
def data_table(name: str) -> Table:
    """One of the package's own TOML files."""
    return read_toml(DATA / name)


@cache
def _built_in() -> dict[str, Path]:
    order = data_table("chips.toml").texts("chips")
    return {name: DATA / "chips" / f"{name.lower()}.toml" for name in order}


def chip_names() -> list[str]:
    """The built-in chips."""
    return list(_built_in())


def is_built_in(file: Path) -> bool:
    return file.resolve() in _built_in().values()


def find_chip(name_or_path: str | Path, folder: Path = Path()) -> Path:
    """The file of a built-in chip, named in any letter case, or else a path from `folder`."""
    text = str(name_or_path).strip()
    if built_in := _built_in().get(text.upper()):
        return built_in
    path = folder / text
    try:
        if path.is_file():
            return path
        if path.is_dir() and text:
            raise InputError(f"{path} is a folder, not a chip file")
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if path.suffix.lower() == ".toml" or "/" in text:
        raise InputError(f"no chip file {path}")
    raise unknown("chip", text, _built_in())


def read_chain(name_or_path: str | Path) -> list[Table]:
    """A chip's file and all that it extends, the most basic first."""
    chain = [read_toml(find_chip(name_or_path), MAX_CHIP_FILE_BYTES)]
    while True:
        child = chain[0]
        child.check_format()
        if "extends" not in child:
            return chain
        parent = child.text("extends")
        try:
            file = find_chip(parent, child.file.parent)
        except InputError as error:
            raise child.error("extends", error) from None
        if any(file.samefile(table.file) for table in chain):
            circle = " extends ".join([*(table.file.name for table in reversed(chain)), file.name])
            raise child.error("extends", f"the files go round in a circle: {circle}")
        if len(chain) == MAX_CHAIN:
            raise child.error("extends", f"more than {MAX_CHAIN} files extend one another")
        chain.insert(0, read_toml(file, MAX_CHIP_FILE_BYTES))
