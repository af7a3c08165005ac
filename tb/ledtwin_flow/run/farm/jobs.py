"""What goes to a worker, what comes back, and how the two ends know that they are alike."""

from dataclasses import dataclass, field
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from ledtwin_flow import limits
from ledtwin_flow.common.digest import digest_of_parts
from ledtwin_flow.plan import Options
from ledtwin_flow.run.verdict import RunResult

MAX_WAVES_BYTES = 256 * limits.MB
# The stub is not among them, for it travels like any other design.
_PACKAGES = ("ledtwin", "ledtwin_sequences", "ledtwin_tb", "ledtwin_flow")
_SOURCES = (".py", ".v", ".cpp", ".toml", ".rdl")


@dataclass(frozen=True)
class Job:
    build: str  # names the build, which a worker makes for the first job that needs it
    build_options: Options
    bundle: bytes | None = None  # left out for a worker that should have the build
    run: bytes | None = None  # the frozen run and its options; without them, only build
    waves_suffix: str | None = None
    coverage: bool = False
    head_bytes: int = limits.LOG_HEAD_BYTES


@dataclass(frozen=True)
class Answer:
    needs_bundle: bool = False
    cancelled: bool = False
    built: bool = False
    build_log: str = ""
    result: RunResult | None = None
    files: dict[str, bytes] = field(default_factory=dict)  # "log", "waves" and "coverage"


def identity() -> str:
    """This ledtwin's version, and a digest of its code: two checkouts may share a version."""
    folders = [Path(import_module(package).__path__[0]) for package in _PACKAGES]
    files = [file for folder in folders for file in sorted(folder.rglob("*"))]
    code = (f.read_bytes() for f in files if f.suffix in _SOURCES and not f.name.startswith("."))
    return f"ledtwin {version('ledtwin')} (code {digest_of_parts(code)[:8]})"
