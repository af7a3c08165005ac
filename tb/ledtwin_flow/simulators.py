"""The commands that build a design and run one test on it."""

import os
import pickle
import shutil
import sys
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from ledtwin.errors import InputError, unknown
from ledtwin_flow.cache import cache_folder
from ledtwin_flow.design import Design
from ledtwin_flow.process import Command
from ledtwin_tb.run_spec import ENTRY_MODULE, HARNESS_TOP, SPEC_VARIABLE

SYSTEMVERILOG_SUFFIXES = (".sv", ".svh")


@dataclass(frozen=True)
class Build:
    design: Design
    sources: tuple[Path, ...]  # the design's, the wrapper and the harness
    folder: Path


@dataclass(frozen=True)
class Launch:
    """One simulation of a build."""

    seed: int
    spec_file: Path
    cocotb_results: Path
    waves: Path | None  # its suffix gives the format


class Simulator(ABC):
    @abstractmethod
    def build_commands(self, build: Build) -> list[Command]:
        """Ways to build, to be tried in order until one works."""

    @abstractmethod
    def run_command(self, build: Build, launch: Launch) -> Command: ...


def find_simulator(name: str) -> Simulator:
    """The simulator of that name. Raises InputError if it is unknown or not installed."""
    return Icarus() if name.casefold() == "icarus" else ThroughCocotb(name.casefold())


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

    def build_commands(self, build: Build) -> list[Command]:
        rtl = build.design.rtl
        defaults = build.folder / "defaults.f"
        defaults.write_text("+timescale+1ns/1ps\n")
        arguments = [
            *("-o", str(build.folder / "sim.vvp"), "-s", HARNESS_TOP, "-f", str(defaults)),
            "-grelative-include",
            *(f"-I{folder}" for folder in rtl.include_dirs),
            *(f"-D{name}={value}" for name, value in rtl.defines.items()),
            *map(str, build.sources),
        ]
        languages = [["-g2005", "-gno-xtypes"], ["-g2012"]]
        if build.design.kind == "stub":
            del languages[1]
        elif any(source.suffix.lower() in SYSTEMVERILOG_SUFFIXES for source in rtl.sources):
            del languages[0]
        return [
            Command([self._compiler, *language, *arguments], build.design.folder)
            for language in languages
        ]

    def run_command(self, build: Build, launch: Launch) -> Command:
        library, users = _cocotb_libraries()
        waves = launch.waves
        dump = [f"+waves={waves}", f"-{waves.suffix[1:]}"] if waves else ["-none"]
        environment = _environment(launch) | {
            "GPI_USERS": users,
            "PYGPI_PYTHON_BIN": sys.executable,
            "TOPLEVEL_LANG": "verilog",
            "COCOTB_TOPLEVEL": HARNESS_TOP,
            "COCOTB_TEST_MODULES": ENTRY_MODULE,
            "COCOTB_RANDOM_SEED": str(launch.seed),
            "COCOTB_RESULTS_FILE": str(launch.cocotb_results),
        }
        # Without -n, vvp carries on past $stop.
        arguments = [self._runtime, "-n", "-m", library, str(build.folder / "sim.vvp"), *dump]
        return Command(arguments, build.design.folder, environment)


@cache
def _cocotb_libraries() -> tuple[str, str]:
    """cocotb's VPI module for Icarus, and the libraries that this module must load."""
    import find_libpython
    from cocotb_tools import config

    python = os.environ.get("LIBPYTHON_LOC") or find_libpython.find_libpython()
    if not python:
        raise InputError(
            "cocotb needs Python's shared library: install it (apt install libpython3-dev), "
            "or name it in LIBPYTHON_LOC"
        )
    return config.lib_entry("vpi", "icarus"), f"{python};{config.pygpi_entry_point()}"


class ThroughCocotb(Simulator):
    """Any other simulator, driven by cocotb's runner in a child process."""

    def __init__(self, name: str) -> None:
        from cocotb_tools.runner import SUPPORTED_RUNNERS, get_runner

        if name not in SUPPORTED_RUNNERS:
            raise unknown("simulator", name, SUPPORTED_RUNNERS)
        try:
            get_runner(name)
        except SystemExit:
            raise InputError(f"no simulator: install {name}, and put it on PATH") from None
        self._name = name

    def _command(self, job: Path, build: Build, launch: Launch | None) -> list[str]:
        job.write_bytes(pickle.dumps((self._name, build, launch)))
        return [sys.executable, "-m", "ledtwin_flow.cocotb_job", str(job)]

    def build_commands(self, build: Build) -> list[Command]:
        job = build.folder / "job.pickle"
        return [Command(self._command(job, build, None), build.design.folder)]

    def run_command(self, build: Build, launch: Launch) -> Command:
        job = launch.spec_file.with_name("job.pickle")
        return Command(self._command(job, build, launch), build.design.folder, _environment(launch))
