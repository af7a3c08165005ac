"""The commands that build a design and run one test on it."""

import io
import os
import pickle
import re
import shutil
import sys
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from threading import Event
from typing import TypeVar

from ledtwin.errors import InputError, unknown
from ledtwin_flow import limits
from ledtwin_flow.dut.design import NO_VHDL, Design
from ledtwin_flow.sim.cache import cache_folder
from ledtwin_flow.sim.casts import place_casts, preloading
from ledtwin_flow.sim.process import Command, supervise
from ledtwin_tb.run_spec import ENTRY_MODULE, HARNESS_TOP, SPEC_VARIABLE

_STOPPED = "the build was stopped before it ended"
_Language = TypeVar("_Language")


@dataclass(frozen=True)
class Build:
    design: Design
    sources: tuple[Path, ...]  # the design's, the wrapper and the harness
    folder: Path
    wrapper: Path
    handles: tuple[tuple[str, str, bool], ...]  # as ledtwin_tb.harness.handles gives them
    top: str = HARNESS_TOP
    waves: str | None = None  # the format in which runs will dump them
    coverage: bool = False
    jobs: int = 1

    def languages(self, verilog: _Language, systemverilog: _Language) -> list[_Language]:
        """The languages in which the design may be written, the likelier first."""
        if self.design.kind == "stub":
            return [verilog]
        return [systemverilog] if self.design.rtl.is_systemverilog else [verilog, systemverilog]


@dataclass(frozen=True)
class Launch:
    """One simulation of a build."""

    seed: int
    spec_file: Path
    cocotb_results: Path
    waves: Path | None  # its suffix gives the format
    coverage: Path | None = None  # for the counts of code coverage
    module: str | None = ENTRY_MODULE  # holds the cocotb test; None runs no Python


class Simulator(ABC):
    @abstractmethod
    def build_commands(self, build: Build) -> list[Command]:
        """Ways to build, to be tried in order until one works."""

    @abstractmethod
    def run_command(self, build: Build, launch: Launch) -> Command: ...

    def version(self) -> str:
        """Its name, with its version where that is known."""
        return type(self).__name__

    def compile(self, build: Build, cancel: Event) -> tuple[str, bool]:
        """What the tools said, and whether the build can be run."""
        complaints = []
        for command in self.build_commands(build):
            said, succeeded = run_tool(command, cancel)
            if succeeded or said.endswith(_STOPPED):
                return said, succeeded
            complaints.append(said)
        # The language in which less is wrong is the one that the design was written in.
        return min(complaints, key=len), False


def run_tool(command: Command, cancel: Event) -> tuple[str, bool]:
    log = io.BytesIO()
    ending = supervise(command, log, cancel, timeout_s=limits.BUILD_TIMEOUT_S)
    said = log.getvalue().decode(errors="replace")
    if ending.stopped:
        return said + _STOPPED, False
    if ending.exit_code:
        return said or f"the compiler exited with status {ending.exit_code}", False
    return said, True


def _environment(launch: Launch) -> dict[str, str]:
    # Settings meant for another bench could deselect the test, or change what it sees.
    foreign = ("COCOTB_", "PYTEST_", "GPI_", "PYGPI_", "WAVES", "GUI", "IVERILOG_DUMPER")
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(foreign)}
    # Where no bytecode may be put beside the sources, every run would compile them all again.
    if inherited.get("PYTHONDONTWRITEBYTECODE") and (bytecode := cache_folder("bytecode")):
        inherited |= {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(bytecode)}
    return {
        **inherited,
        SPEC_VARIABLE: str(launch.spec_file),
        "COCOTB_ANSI_OUTPUT": "0",
        "COCOTB_REWRITE_ASSERTION_FILES": "",
        "PYGPI_USERS": "ledtwin_tb.start:start",
        "PYTHONHASHSEED": "0",
        "PYTHONPATH": os.pathsep.join(os.path.abspath(entry) for entry in sys.path),
        "PYTHONUTF8": "1",
    }


class Icarus(Simulator):
    def __init__(self) -> None:
        # `make` puts a private Icarus beside the interpreter, which need not be on PATH.
        path = os.pathsep.join([os.environ.get("PATH", ""), str(Path(sys.executable).parent)])
        compiler, runtime = shutil.which("iverilog", path=path), shutil.which("vvp", path=path)
        if not compiler or not runtime:
            raise InputError(
                "no simulator: install Icarus Verilog 11 or later (apt install iverilog, "
                "brew install icarus-verilog, or conda install -c conda-forge iverilog)"
            )
        self._compiler, self._runtime = os.path.abspath(compiler), os.path.abspath(runtime)

    def version(self) -> str:
        said, _ = run_tool(Command([self._runtime, "-V"], Path(self._runtime).parent), Event())
        number = re.search(r"version (\d[\d.]*)", said)
        return f"Icarus {number[1]}" if number else "Icarus"

    def compile(self, build: Build, cancel: Event) -> tuple[str, bool]:
        said, succeeded = super().compile(build, cancel)
        if succeeded:
            place_casts(self._runtime, build.folder)
        return said, succeeded

    def build_commands(self, build: Build) -> list[Command]:
        rtl = build.design.rtl
        defaults = build.folder / "defaults.f"
        defaults.write_text(f"+timescale+{rtl.timescale}\n")
        arguments = [
            *("-o", str(build.folder / "sim.vvp"), "-s", build.top, "-f", str(defaults)),
            "-grelative-include",
            *(f"-I{folder}" for folder in rtl.include_dirs),
            *(f"-D{name}={value}" for name, value in rtl.defines.items()),
            *map(str, build.sources),
        ]
        return [
            Command([self._compiler, *language, *arguments], build.design.folder)
            for language in build.languages(["-g2005", "-gno-xtypes"], ["-g2012"])
        ]

    def run_command(self, build: Build, launch: Launch) -> Command:
        waves = launch.waves
        dump = [f"+waves={waves}", f"-{waves.suffix[1:]}"] if waves else ["-none"]
        cocotb = ["-m", cocotb_library("icarus")] if launch.module else []
        # Without -n, vvp carries on past $stop.
        arguments = [self._runtime, "-n", *cocotb, str(build.folder / "sim.vvp"), *dump]
        environment = cocotb_environment(build, launch) | preloading(build.folder)
        varying = () if waves else run_variables(launch)  # a fork can be given no arguments
        return Command(arguments, build.design.folder, environment, varying)


def run_variables(launch: Launch, *more: str) -> tuple[str, ...]:
    """The variables that a fork takes for itself; none if the run needs its own simulator."""
    if launch.module != ENTRY_MODULE:
        return ()
    return (SPEC_VARIABLE, "COCOTB_RANDOM_SEED", "COCOTB_RESULTS_FILE", *more)


def cocotb_environment(build: Build, launch: Launch) -> dict[str, str]:
    return _environment(launch) | {
        "GPI_USERS": _python_libraries(),
        "PYGPI_PYTHON_BIN": sys.executable,
        "TOPLEVEL_LANG": "verilog",
        "COCOTB_TOPLEVEL": build.top,
        "COCOTB_TEST_MODULES": launch.module or "",
        "COCOTB_RANDOM_SEED": str(launch.seed),
        "COCOTB_RESULTS_FILE": str(launch.cocotb_results),
    }


def cocotb_library(simulator: str) -> str:
    """cocotb's VPI module for that simulator."""
    from cocotb_tools import config

    return config.lib_entry("vpi", simulator)


@cache
def _python_libraries() -> str:
    """The shared libraries that cocotb's VPI module must load."""
    import find_libpython
    from cocotb_tools import config

    python = os.environ.get("LIBPYTHON_LOC") or find_libpython.find_libpython()
    if not python:
        raise InputError(
            "cocotb needs Python's shared library: install it (apt install libpython3-dev), "
            "or name it in LIBPYTHON_LOC"
        )
    return f"{python};{config.pygpi_entry_point()}"


class ThroughCocotb(Simulator):
    """Any other simulator, driven by cocotb's runner in a child process."""

    def __init__(self, name: str) -> None:
        from cocotb_tools.runner import SUPPORTED_RUNNERS, get_runner

        if name not in SUPPORTED_RUNNERS:
            raise unknown("simulator", name, SUPPORTED_RUNNERS)
        if "verilog" not in SUPPORTED_RUNNERS[name].supported_gpi_interfaces:
            raise InputError(f"{name} simulates only VHDL, and {NO_VHDL}; then use --sim icarus")
        try:
            get_runner(name)
        except SystemExit:
            raise InputError(f"no simulator: install {name}, and put it on PATH") from None
        self._name = name

    def _command(self, job: Path, build: Build, launch: Launch | None) -> list[str]:
        job.write_bytes(pickle.dumps((self._name, build, launch)))
        return [sys.executable, "-m", "ledtwin_flow.sim.cocotb_job", str(job)]

    def build_commands(self, build: Build) -> list[Command]:
        job = build.folder / "job.pickle"
        environment = {n: v for n, v in os.environ.items() if n not in ("WAVES", "GUI")}
        return [Command(self._command(job, build, None), build.design.folder, environment)]

    def run_command(self, build: Build, launch: Launch) -> Command:
        job = launch.spec_file.with_name("job.pickle")
        return Command(self._command(job, build, launch), build.design.folder, _environment(launch))
