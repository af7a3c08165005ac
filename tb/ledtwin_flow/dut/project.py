"""Start a project around a copy of a stub, or around the user's own sources."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import ledtwin_rtl
from ledtwin.chip import Chip, load_chip
from ledtwin.chip.library import find_chip, is_built_in
from ledtwin.errors import InputError
from ledtwin_flow.dut import CONFIG_FILE
from ledtwin_flow.dut.config_draft import draft_config, quoted
from ledtwin_flow.dut.design import Rtl
from ledtwin_flow.dut.device_draft import draft_chip_file, draft_device_config
from ledtwin_flow.dut.loading import rtl_from_flags
from ledtwin_flow.dut.pin_map import UNMAPPED
from ledtwin_flow.dut.ports import Interface, read_interface
from ledtwin_flow.dut.sources import Sources, find_files

TEMPLATES = Path(__file__).parent / "templates"


@dataclass(frozen=True)
class Project:
    stub: str | None  # the one that was copied
    unmapped: Sequence[str]  # the pins and ports that its ledtwin.toml leaves to the user
    syntax_errors: str
    written: Sequence[str] = ()  # its files, but for the stub's


def create_project(
    folder: Path, chip_source: str, patterns: Sequence[str] = (), top: str | None = None
) -> Project:
    """`patterns` and `top` give the user's sources. No file in the folder is overwritten."""
    chip, chip_file = load_chip(chip_source), find_chip(chip_source)
    chip_entry = chip.name if is_built_in(chip_file) else _relative(chip_file, folder)
    return _project(folder, chip, chip_entry, patterns, top, {})


def create_device_project(
    folder: Path, rdl: Sequence[Path], address: int, patterns: Sequence[str], top: str | None
) -> Project:
    """Likewise, with a new chip file for the register device that these maps describe."""
    chip, text = draft_chip_file(rdl, [_relative(file, folder) for file in rdl], address)
    name = f"{chip.name}.toml"
    return _project(folder, chip, name, patterns, top, {name: text.encode(errors="replace")})


def _project(
    folder: Path,
    chip: Chip,
    chip_entry: str,
    patterns: Sequence[str],
    top: str | None,
    own_files: dict[str, bytes],
) -> Project:
    if bool(patterns) != bool(top):
        raise InputError("--rtl and --top go together")
    example = "device_example.py" if chip.is_device else "example.py"
    files = {**own_files, "tests/example.py": (TEMPLATES / example).read_bytes()}
    stub, written, found = None, (CONFIG_FILE, *files), Sources()
    if top:
        interface = read_interface(rtl_from_flags(patterns, top, found), "--top")
        named = [file for pattern in patterns for file in find_files(pattern, Path.cwd())]
        sources = [_relative(file, folder) for file in named]
    elif chip.is_device:
        interface, sources = Interface(UNMAPPED), [UNMAPPED]
    else:
        stub, sources = chip.stub, ["rtl/*.v"]
        rtl = Rtl(ledtwin_rtl.top(stub), tuple(ledtwin_rtl.sources(stub)))
        files |= {f"rtl/{source.name}": source.read_bytes() for source in rtl.sources}
        interface = read_interface(rtl, "--top")
    if interface.syntax_errors and not interface.ports:
        raise InputError(f"cannot read the ports of {interface.top}:\n{interface.syntax_errors}")
    draft = draft_device_config if chip.is_device else draft_config
    config, left = draft(chip, chip_entry, interface.top, sources, interface.ports)
    if Path.cwd() in found.roots:  # and the project's commands will run elsewhere
        root = quoted(os.path.relpath(Path.cwd(), folder.resolve()))
        line = f"list_root = {root}   # the file lists' paths count from here"
        config = config.replace("\ntests = ", f"\n{line}\ntests = ", 1)
    _create(folder, {CONFIG_FILE: config.encode(errors="replace"), **files})
    return Project(stub, left, interface.syntax_errors, written)


def _relative(file: Path, folder: Path) -> str:
    return os.path.relpath(file.parent.resolve() / file.name, folder.resolve())


def _create(folder: Path, files: dict[str, bytes]) -> None:
    """Write all of the files, or none if any is in the way."""
    for file in (folder / name for name in files):
        if os.path.lexists(file):
            raise InputError(f"{file} exists, and init never overwrites; nothing was written")
        for parent in file.parents:
            if os.path.lexists(parent) and not parent.is_dir():
                raise InputError(f"{parent} is not a folder; nothing was written")
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with (folder / name).open("xb") as stream:
            stream.write(content)
