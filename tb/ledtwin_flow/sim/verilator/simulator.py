"""Verilate a design, compile it unless the cache has the same C++ compiled, and run it."""

import os
import platform
import re
import shutil
from collections.abc import Iterable
from pathlib import Path
from threading import Event

from ledtwin_flow.common.digest import digest_of_parts
from ledtwin_flow.sim import cache
from ledtwin_flow.sim.process import Command
from ledtwin_flow.sim.simulators import (
    Build,
    Launch,
    Simulator,
    cocotb_environment,
    cocotb_library,
    run_tool,
    run_variables,
)
from ledtwin_flow.sim.verilator.installation import find_verilator

_OBJECTS, _PROGRAM, _CONTROL = "obj", "sim", "ledtwin.vlt"
# The parts of Verilator's library that are the same with and without waves or coverage.
_CORE = ("verilated", "verilated_dpi", "verilated_threads", "verilated_timing", "verilated_vpi")
_MAIN = "main.cpp"
_PLUSARGS = "LEDTWIN_PLUSARGS"  # one a line: a fork can be given variables, but no arguments
_OWN_CPP = [Path(__file__).with_name(name) for name in (_MAIN, "clocks.h", "watch.h")]
_FLAGS = (
    *("--cc", "--exe", "--vpi", "--timing", "-O3", "--prefix", "Vtop", "--no-MMD", "--quiet"),
    *("--relative-includes", "-DLEDTWIN_MAIN_CLOCK"),
    # Before the reset, a `unique case` sees random values, and would fail a right design.
    *("--assert", "--no-assert-case"),
    *("-Wno-fatal", "-Wno-lint", "-Wno-style", "-Wno-INITIALDLY", "-Wno-ZERODLY"),
    # With no X, a flip-flop that nothing resets shows itself by starting at random.
    *("--x-initial", "unique", "--x-assign", "unique", "--x-initial-edge"),
    *("-CFLAGS", "-Dvpi_register_cb=verilated_register_cb"),
    *("-CFLAGS", "-DVL_VALUE_STRING_MAX_WORDS=2048", "-LDFLAGS", "-rdynamic -ldl"),
)
# The makefile refuses a CURDIR with a space in it, though every path that it uses is relative.
_MAKE_FLAGS = ("OPT_FAST=-O2", "OPT_GLOBAL=-O2", "VM_PARALLEL_BUILDS=0", "CURDIR=.")
_TRACING = {None: (), "fst": ("--trace-fst",), "vcd": ("--trace",)}
_COMPILER_SETTINGS = ("CXX", "CXXFLAGS", "CPPFLAGS", "LDFLAGS", "LDLIBS", "OPT")
_NO_FST = (
    "Verilator needs lz4 and zlib to write FST: install them (conda install -c conda-forge lz4-c "
    "zlib, or apt install liblz4-dev zlib1g-dev), or give --wave-format vcd"
)


class Verilator(Simulator):
    def __init__(self) -> None:
        self._tool = find_verilator()

    def version(self) -> str:
        return " ".join(self._tool.version.split()[:2])

    def compile(self, build: Build, cancel: Event) -> tuple[str, bool]:
        said, succeeded = super().compile(build, cancel)
        if not succeeded:
            return said, False
        # The C++ holds all that sources, includes, defines and flags mean, so none is overlooked.
        objects = build.folder / _OBJECTS
        generated = sorted(f for f in objects.iterdir() if f.suffix in (".cpp", ".h", ".mk"))
        key = self._key(file.read_bytes() for file in (*generated, *_OWN_CPP))
        if cache.fetch("verilator", key, objects):
            return f"{said}the compiled model was taken from the cache\n", True
        # Verilator's own library is most of the work, and is the same for every design.
        core_key = self._key([])
        extras_key = self._key([repr((build.waves, build.coverage)).encode()])
        for library_key in (core_key, extras_key):
            cache.fetch("verilator", library_key, objects)
        complaints, succeeded = run_tool(self._make(build), cancel)
        if not succeeded and re.search(r"\b(lz4|zlib)\.h\b", complaints):
            return _NO_FST, False
        if not succeeded:
            return f"Verilator's C++ did not compile:\n{complaints}", False
        cache.store("verilator", key, [objects / _PROGRAM])
        library = set(objects.glob("verilated*.o"))
        core = {file for file in library if file.stem in _CORE}
        cache.store("verilator", core_key, core)
        cache.store("verilator", extras_key, library - core)
        return said, True

    def _key(self, parts: Iterable[bytes]) -> str:
        settings = [os.environ.get(name) for name in _COMPILER_SETTINGS]
        machine = (platform.machine(), platform.libc_ver())
        tool = (self._tool.program, self._tool.version, _FLAGS, _MAKE_FLAGS, settings, machine)
        return digest_of_parts([repr(tool), *parts])

    def build_commands(self, build: Build) -> list[Command]:
        rtl = build.design.rtl
        for file in _OWN_CPP:
            shutil.copyfile(file, build.folder / file.name)
        (build.folder / _CONTROL).write_text(_control(build), encoding="ascii")
        arguments = [
            *(self._tool.program, *_FLAGS, "--top-module", build.top, "-Mdir", _OBJECTS),
            *("--timescale", rtl.timescale, "-o", _PROGRAM, *_TRACING[build.waves]),
            *(("--coverage-line", "--coverage-toggle") if build.coverage else ()),
            # Sources are looked for here too, so "." is first: no namesake may stand in for ours.
            *(f"-I{folder}" for folder in (".", build.design.folder, *rtl.include_dirs)),
            *(f"-D{name}={value}" for name, value in rtl.defines.items()),
            *(_CONTROL, _MAIN),
            *(_lasting_name(source, build) for source in build.sources),
        ]
        return [
            Command([*arguments, "--default-language", year], build.folder, self._tool.environment)
            for year in build.languages("1364-2005", "1800-2017")
        ]

    def _make(self, build: Build) -> Command:
        objects = build.folder / _OBJECTS
        # make cannot take a path with a space in it, so it reaches Verilator through a link.
        makefile = (objects / "Vtop.mk").read_text(encoding="utf-8", errors="surrogateescape")
        root = makefile.partition("\nVERILATOR_ROOT = ")[2].partition("\n")[0]
        (objects / "root").symlink_to(root.replace("\\ ", " "))
        make = shutil.which("make", path=self._tool.environment["PATH"]) or "make"
        arguments = [make, "-s", f"-j{build.jobs}", "-f", "Vtop.mk", "VERILATOR_ROOT=root"]
        return Command([*arguments, *_MAKE_FLAGS], objects, self._tool.environment)

    def run_command(self, build: Build, launch: Launch) -> Command:
        program, folder = str(build.folder / _OBJECTS / _PROGRAM), build.design.folder
        if launch.coverage:  # from zeros: a reset from a random value would count as a toggle
            plusargs = [f"+verilator+coverage+file+{launch.coverage}"]
        else:
            seed = launch.seed % (2**31 - 1) + 1  # Verilator takes 0 to mean the time of day
            plusargs = ["+verilator+rand+reset+2", f"+verilator+seed+{seed}"]
        if launch.waves:
            plusargs.append(f"+waves={launch.waves}")
        if launch.module is None:
            return Command([program, *plusargs], folder)
        ours = {"LEDTWIN_VPI_LIBRARY": cocotb_library("verilator"), _PLUSARGS: "\n".join(plusargs)}
        environment = cocotb_environment(build, launch) | ours
        return Command([program], folder, environment, run_variables(launch, _PLUSARGS))


def _lasting_name(source: Path, build: Build) -> str:
    """A file's name without this command's temporary folder, which would defeat the cache."""
    if source.is_relative_to(build.folder):
        return str(source.relative_to(build.folder))
    if source == build.wrapper:
        shutil.copyfile(source, build.folder / source.name)
        return source.name
    return str(source)


def _control(build: Build) -> str:
    """A control file that exposes only the harness's signals, so that the rest is optimised."""
    lines = ["`verilator_config"]
    for module, name, written in build.handles:
        lines.append(f'public_flat_{"rw" if written else "rd"} -module "{module}" -var "{name}"')
    lines.append('tracing_off -file "*/ledtwin_harness_*.v"')
    lines += [f'coverage_off -file "{files}"' for files in ("*ledtwin_harness*.v", "ledtwin_dut.v")]
    return "\n".join(lines) + "\n"
