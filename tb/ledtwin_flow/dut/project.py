"""Start a project around a copy of a stub, or around the user's own sources."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import ledtwin_rtl
from ledtwin.chip import load_chip
from ledtwin.chip.library import find_chip, is_built_in
from ledtwin.errors import InputError
from ledtwin_flow.dut import CONFIG_FILE
from ledtwin_flow.dut.config_draft import draft_config
from ledtwin_flow.dut.design import Rtl
from ledtwin_flow.dut.loading import rtl_from_flags
from ledtwin_flow.dut.ports import read_interface
from ledtwin_flow.dut.sources import find_files

TEMPLATES = Path(__file__).parent / "templates"


@dataclass(frozen=True)
class Project:
    stub: str | None  # the one that was copied
    unmapped: Sequence[str]  # the pins and ports that its ledtwin.toml leaves to the user
    syntax_errors: str


def create_project(
    folder: Path, chip_source: str, patterns: Sequence[str] = (), top: str | None = None
) -> Project:
    """`patterns` and `top` give the user's sources. No file in the folder is overwritten."""
    if bool(patterns) != bool(top):
        raise InputError("--rtl and --top go together")
    chip, chip_file = load_chip(chip_source), find_chip(chip_source)
    files = {"tests/example.py": (TEMPLATES / "example.py").read_bytes()}
    if top:
        rtl = rtl_from_flags(patterns, top)
        named = [file for pattern in patterns for file in find_files(pattern, Path.cwd())]
        sources = [_relative(file, folder) for file in named]
    else:
        rtl = Rtl(ledtwin_rtl.top(chip.stub), tuple(ledtwin_rtl.sources(chip.stub)))
        files |= {f"rtl/{source.name}": source.read_bytes() for source in rtl.sources}
        sources = ["rtl/*.v"]
    interface = read_interface(rtl, "--top")
    if interface.syntax_errors and not interface.ports:
        raise InputError(f"cannot read the ports of {rtl.top}:\n{interface.syntax_errors}")
    chip_entry = chip.name if is_built_in(chip_file) else _relative(chip_file, folder)
    config, left = draft_config(chip, chip_entry, interface.top, sources, interface.ports)
    _create(folder, {CONFIG_FILE: config.encode(errors="replace"), **files})
    return Project(None if top else chip.stub, left, interface.syntax_errors)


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
