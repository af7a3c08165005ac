"""`ledtwin init`: a project around a copy of the stub, or around the user's own sources."""

import argparse
import os
import shlex
from pathlib import Path
from typing import Any

from ledtwin.errors import InputError
from ledtwin_flow.dut import CONFIG_FILE

TEMPLATES = Path(__file__).parents[1] / "dut/templates"


def register(subparsers: Any) -> None:
    purpose = "start a project for your own design"
    parser = subparsers.add_parser("init", help=purpose, description=purpose)
    add = parser.add_argument
    add("folder", metavar="DIR", type=Path, help="where it goes; no file there is overwritten")
    add("--chip", metavar="NAME|FILE", required=True, help="the chip that the design implements")
    add("--rtl", metavar="FILE", nargs="+", action="extend", help="(default: a copy of the stub)")
    add("--top", metavar="NAME", help="the top module of --rtl")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    import ledtwin_rtl
    from ledtwin.chip import load_chip
    from ledtwin.chip.library import find_chip, is_built_in
    from ledtwin_flow.dut.config_draft import draft_config
    from ledtwin_flow.dut.design import Rtl
    from ledtwin_flow.dut.loading import rtl_from_flags
    from ledtwin_flow.dut.pin_map import UNMAPPED
    from ledtwin_flow.dut.ports import read_interface
    from ledtwin_flow.dut.sources import find_files

    if bool(arguments.rtl) != bool(arguments.top):
        raise InputError("--rtl and --top go together")
    folder, chip, chip_file = arguments.folder, load_chip(arguments.chip), find_chip(arguments.chip)
    files = {"tests/example.py": (TEMPLATES / "example.py").read_bytes()}
    if arguments.rtl:
        rtl = rtl_from_flags(arguments.rtl, arguments.top)
        named = [file for pattern in arguments.rtl for file in find_files(pattern, Path.cwd())]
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

    print(f"Wrote {folder / CONFIG_FILE}, {folder / 'tests/example.py'}", end="")
    print("" if arguments.rtl else f", and a copy of the {chip.stub} stub in {folder / 'rtl'}")
    if interface.syntax_errors:
        print(f"The sources have errors, so check the ports:\n{interface.syntax_errors}")
    if left:
        print(f"Replace each {UNMAPPED} in {CONFIG_FILE}: {', '.join(left)}")
    print(f"Next: cd {shlex.quote(str(folder))} && ledtwin regress --smoke")
    return 0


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
