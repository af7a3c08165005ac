"""Find a Verilator that is new enough for cocotb."""

import os
import re
import shlex
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from ledtwin.errors import InputError

VARIABLE = "LEDTWIN_VERILATOR"
OLDEST = "5.044"
_IN_CHECKOUT = Path(__file__).resolve().parents[4] / ".tools/verilator/bin/verilator"


@dataclass(frozen=True)
class Installation:
    program: str
    version: str  # the whole line that it prints
    environment: dict[str, str]


def find_verilator() -> Installation:
    """The one that the user names, or else the one on PATH, or else that of `make verilator`."""
    named = os.environ.get(VARIABLE)
    problem = f"{VARIABLE} names no Verilator" if named else "Verilator is not installed"
    for name in [named] if named else ["verilator", str(_IN_CHECKOUT)]:
        if (program := shutil.which(name)) and (found := _ask(os.path.realpath(program))):
            number = found.version.split()[1]
            if float(number) >= float(OLDEST):
                return found
            problem = f"{program} is version {number}"
    raise InputError(
        f"no simulator: {problem}; install Verilator {OLDEST} or later "
        "(`make verilator` in a checkout, or conda install -c conda-forge verilator lz4-c zlib)"
    )


def _ask(program: str) -> Installation | None:
    # `verilator` is a script that hands the path of the real program to a shell, unquoted.
    if shlex.quote(program) != program and os.path.exists(f"{program}_bin"):
        program += "_bin"
    # conda's brings its own compiler, make and Perl. They go last, so that they hide nothing.
    path = os.pathsep.join([os.environ.get("PATH", os.defpath), os.path.dirname(program)])
    # An outer make's flags, such as -n or its job server, are not meant for ours.
    environment = {n: v for n, v in os.environ.items() if n not in ("MAKEFLAGS", "MFLAGS")}
    environment["PATH"] = path
    if ((prefix := Path(program).parents[1]) / "conda-meta").is_dir():  # for lz4 and zlib
        for name, folder in (("CPATH", "include"), ("LIBRARY_PATH", "lib")):
            folders = filter(None, (os.environ.get(name), str(prefix / folder)))
            environment[name] = os.pathsep.join(folders)
    try:
        said = subprocess.run(
            [program, "--version"], env=environment, capture_output=True, text=True, timeout=60
        ).stdout
    except (OSError, subprocess.TimeoutExpired):
        return None
    version = re.match(r"Verilator \d+\.\d+\b.*", said)
    return Installation(program, version[0].strip(), environment) if version else None
