"""Writes the folder: the Verilog, the chip's settings, a Makefile, a runner script and a test."""

import json
import os
import pickle
import re
import shutil
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

from ledtwin.errors import InputError
from ledtwin_flow.dut.design import DEFAULT_TIMESCALE, Design, Target
from ledtwin_flow.dut.parsing import altered_text
from ledtwin_flow.limits import BUILD_TIMEOUT_S
from ledtwin_flow.run.simulation import run_spec
from ledtwin_tb.harness import write_harness
from ledtwin_tb.run_spec import DESIGN_MODULE, HARNESS_TOP, SPEC_FILE

STARTERS = ("Makefile", "run.py", "test_example.py")  # the user's to change
_TEMPLATES = Path(__file__).parent / "templates"
_VERILOG = "ledtwin_verilog"  # this folder is all ours, and is made afresh
_PLAIN_PATH = re.compile(r"[\w./+-]+", re.ASCII)  # make and the shell take it as it is
_VERILATOR_ARGS = ["--timing", "-Wno-fatal", "-Wno-lint", "-Wno-style"]


def write_folder(target: Target, folder: Path) -> list[str]:
    """Write or refresh the folder. Returns those of the `STARTERS` that were there already.

    A user's sources stay where they are, so that an edit needs no new harness.
    """
    design = target.design
    if design.unreadable:
        raise InputError(f"cannot read the design's ports:\n{design.unreadable}")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"--out: {folder} is not a folder")
    folder = folder.resolve()
    verilog = folder / _VERILOG
    if any(verilog in file.resolve().parents for file in (*design.rtl.sources, *design.included)):
        raise InputError(f"the design has sources in {verilog}, which would be overwritten")
    shutil.rmtree(verilog, ignore_errors=True)
    verilog.mkdir(parents=True)

    sources = _names(_sources(target, verilog), folder)
    parents = [file.parent for file in design.rtl.sources] if design.included else []
    include_dirs = _names([*design.rtl.include_dirs, *parents], folder)
    icarus_args = _icarus_args(sources, include_dirs, folder)
    files = {
        "toplevel": HARNESS_TOP,
        "sources": sources,
        "include_dirs": include_dirs,
        "build_args": {"icarus": icarus_args, "verilator": _VERILATOR_ARGS},
    }
    (folder / "ledtwin_files.json").write_text(json.dumps(files, indent=2) + "\n")
    values = {
        "PYTHON": sys.executable if _PLAIN_PATH.fullmatch(sys.executable) else "python3",
        "TOP": HARNESS_TOP,
        "SOURCES": _for_make(sources),
        "INCLUDE_DIRS": _for_make(include_dirs),
        "INCLUDED": _for_make(_names(design.included, folder)),
        "ICARUS_ARGS": " ".join(icarus_args),
        "VERILATOR_ARGS": " ".join(_VERILATOR_ARGS),
    }
    template = (_TEMPLATES / "ledtwin.mk").read_text()
    (folder / "ledtwin.mk").write_text(re.sub(r"@([A-Z_]+)@", lambda m: values[m[1]], template))
    _link_data(target.design, folder)
    nowhere = Path(os.devnull)
    (folder / SPEC_FILE).write_bytes(pickle.dumps(run_spec(target, "", 0, nowhere, nowhere)))

    kept = [name for name in STARTERS if os.path.lexists(folder / name)]
    for name in (name for name in STARTERS if name not in kept):
        shutil.copyfile(_TEMPLATES / name, folder / name)
    return kept


def _sources(target: Target, verilog: Path) -> list[Path]:
    """Everything to compile, in order. What is not the user's own is written to `verilog`."""
    design, sources = target.design, []
    lines = [f"`define {name} {value}\n" for name, value in design.rtl.defines.items()]
    if design.rtl.timescale != DEFAULT_TIMESCALE:
        lines.append(f"`timescale {design.rtl.timescale}\n")
    if lines:
        sources.append(verilog / "defines.v")
        sources[-1].write_text("".join(lines), encoding="utf-8")
    for number, source in enumerate(design.rtl.sources):
        if design.kind == "stub":
            source = Path(shutil.copy(source, verilog))
        elif (text := altered_text(design.rtl, source)) is not None:
            source = verilog / f"unmarked_{number}{source.suffix}"
            source.write_text(text, encoding="utf-8")
        sources.append(source)
    wrapper = verilog / f"{DESIGN_MODULE}.v"
    wrapper.write_text(design.wrapper, encoding="utf-8")
    *blocks, top = write_harness(target.chip, verilog, design.extra_pins)
    return [*sources, wrapper, *(Path(shutil.copy(block, verilog)) for block in blocks), top]


def _link_data(design: Design, folder: Path) -> None:
    """The simulator runs in `folder`, so put links there to the files that the design reads."""
    inside = (file for file in design.data if file.is_relative_to(design.folder))
    for file in inside:
        name = file.relative_to(design.folder)
        if ".." not in name.parts and not os.path.lexists(link := folder / name):
            link.parent.mkdir(parents=True, exist_ok=True)
            link.symlink_to(os.path.relpath(file.resolve(), link.parent.resolve()))


def _names(paths: Iterable[Path], folder: Path) -> list[str]:
    """Each path from the folder, through a link if make could not take its name."""
    names = []
    for path in dict.fromkeys(paths):
        name = os.path.relpath(path.parent.resolve() / path.name, folder)
        if not _PLAIN_PATH.fullmatch(name):
            suffix = path.suffix if _PLAIN_PATH.fullmatch(path.suffix) else ""
            link = f"{_VERILOG}/link_{len(os.listdir(folder / _VERILOG))}{suffix}"
            (folder / link).symlink_to(Path("..", name))
            name = link
        names.append(name)
    return names


def _for_make(names: Iterable[str]) -> str:
    return "".join(f"\\\n  $(LEDTWIN_DIR){name} " for name in names).rstrip()


def _icarus_args(sources: list[str], include_dirs: list[str], folder: Path) -> list[str]:
    """cocotb compiles as SystemVerilog, whose keywords a Verilog design may have used as names."""
    beside = f"{os.environ.get('PATH', '')}{os.pathsep}{Path(sys.executable).parent}"
    if not (compiler := shutil.which("iverilog", path=beside)):
        return []
    files = [*(f"-I./{name}" for name in include_dirs), *(f"./{name}" for name in sources)]
    for language in ([], ["-g2005", "-gno-xtypes"]):
        command = [os.path.abspath(compiler), "-tnull", "-s", HARNESS_TOP, "-g2012", *language]
        try:
            subprocess.run(
                [*command, *files],
                cwd=folder,
                capture_output=True,
                timeout=BUILD_TIMEOUT_S,
                check=True,
            )
        except subprocess.SubprocessError:
            continue
        return language
    return []
