"""Find Yosys and ABC, and hand a design's sources to them."""

import re
import shutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from threading import Event

from ledtwin.errors import InputError
from ledtwin_flow.dut.design import SYSTEMVERILOG_SUFFIXES, Rtl
from ledtwin_flow.sim.cache import cache_folder
from ledtwin_flow.sim.process import Command, supervise

_FETCHED, _FETCH_WALL_S = "environment", 1800.0
# These would make Yosys read something other than what is simulated.
_PRAGMA = re.compile(r"translate_o|full_case|parallel_case|\bYOSYS\b")
_MACROS = "`define __ICARUS__ 1\n"


@dataclass(frozen=True)
class Tools:
    """The two programs. Each is None if it is not installed."""

    yosys: str | None
    abc: str | None


def find_tools() -> Tools:
    """Those on PATH, or else those that `get_tools` has fetched."""
    cache = cache_folder("yosys")
    for path in (None, *([str(cache / _FETCHED / "bin")] if cache else [])):
        abc = shutil.which("yosys-abc", path=path) or shutil.which("berkeley-abc", path=path)
        if abc and (yosys := shutil.which("yosys", path=path)):
            return Tools(yosys, abc)
    return Tools(shutil.which("yosys"), None)


def get_tools(tell: Callable[[str], None], cancel: Event) -> Tools:
    """Find both programs, or fetch them from conda-forge into the cache. Raises InputError."""
    said, cache = "", cache_folder("yosys")
    for client in filter(None, map(shutil.which, ("micromamba", "mamba", "conda"))):
        if cache and not find_tools().abc and not cancel.is_set():
            tell(f"Getting Yosys with {Path(client).name}, into {cache}")
            shutil.rmtree(cache / _FETCHED, ignore_errors=True)
            create = [client, "create", "-q", "-y", "-p", str(cache / _FETCHED)]
            channel = ["--override-channels", "-c", "conda-forge"]
            said = run_tool([*create, *channel, "yosys"], cache, cancel, _FETCH_WALL_S)
    if not (tools := find_tools()).abc:
        raise InputError(
            "proofs need Yosys with its ABC: install it (apt install yosys, brew install yosys), "
            f"or micromamba, mamba or conda to fetch it\n{said[-500:]}".strip()
        )
    return tools


def lay_sources(
    prefix: str, rtl: Rtl, texts: Mapping[Path, str], folder: Path, included: Sequence[Path] = ()
) -> str:
    """Copy sources into the folder, and return the arguments of `read_verilog` that read them.

    Yosys cannot take a path with a space in it, so include folders get links. Copies of the
    `included` files are found before the files themselves.
    """
    systemverilog = any(file.suffix.lower() in SYSTEMVERILOG_SUFFIXES for file in texts)
    words = ["-sv"] if systemverilog or rtl.systemverilog else []
    folders = dict.fromkeys((*(file.parent for file in texts), *rtl.include_dirs))
    copies = [folder / f"{prefix}_copies{path.resolve()}" for path in folders] if included else []
    for file in included:
        (copy := folder / f"{prefix}_copies{file.resolve()}").parent.mkdir(
            parents=True, exist_ok=True
        )
        copy.write_bytes(_as_simulated(file.read_text(encoding="latin-1")))
    for path in copies:
        path.mkdir(parents=True, exist_ok=True)
    for number, path in enumerate((*(path.absolute() for path in copies), *folders)):
        (folder / f"{prefix}_include{number}").symlink_to(path)
        words.append(f"-I{prefix}_include{number}")
    defines = "".join(f"`define {name} {value}\n" for name, value in rtl.defines.items())
    for number, text in enumerate((_MACROS + defines, *texts.values())):
        words.append(f"{prefix}{number}.v")
        (folder / words[-1]).write_bytes(_as_simulated(text))
    return " ".join(words)


def _as_simulated(text: str) -> bytes:
    return _PRAGMA.sub("no_pragma", text).encode("latin-1", errors="replace")


def run_tool(arguments: list[str], folder: Path, cancel: Event, timeout_s: float) -> str:
    """Run a program in the folder, and return what it printed."""
    said = BytesIO()
    supervise(Command(arguments, folder), said, cancel, timeout_s=timeout_s)
    return said.getvalue().decode(errors="replace")
