"""One `ledtwin exec`, from its request to its outcome."""

import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ledtwin import I2cBus, Twin
from ledtwin.chip import load_chip
from ledtwin.errors import InputError
from ledtwin.units import S
from ledtwin_flow.common.text import count
from ledtwin_flow.exec.family import started
from ledtwin_flow.exec.library import place_library
from ledtwin_flow.exec.outputs import FILES, write_outputs
from ledtwin_flow.exec.programs import find_program, search_path
from ledtwin_flow.exec.protocol import FOLDER_VARIABLE, LIBRARY_FILE
from ledtwin_flow.exec.rig import Rig
from ledtwin_flow.exec.scenario import Happening, read_scenario
from ledtwin_flow.exec.server import Server, Wiring
from ledtwin_flow.run.out_folder import OutFolder

BUS_KHZ = 100
_SETTLE_MS = 50  # after the program, so that its last act has its effect
_LONGEST_FOLDER = 60  # a socket's whole path has 107 bytes at most


@dataclass(frozen=True)
class Request:
    command: Sequence[str]
    wiring: Wiring = field(default_factory=Wiring)
    parts: Mapping[str, Any] = field(default_factory=dict)
    scenario: Path | None = None
    limit_s: float | None = None
    out: Path | None = None


@dataclass
class Outcome:
    status: int = 0  # the program's, as a shell gives it
    held: bool = True  # no mismatch, no limit reached, and a simulator that lived
    lines: list[str] = field(default_factory=list)  # for the user


def make_twin(chip: str, assume: Mapping[str, str], request: Request) -> Twin:
    described = load_chip(chip, assume=assume)
    if request.wiring.ff_gpio is not None and not described.has("fault_pin"):
        raise InputError(f"--ff-gpio: the {described.name} has no FF pin")
    for name in request.parts.keys() & {"chip", "assume", "strict", "allow", "bus"}:
        raise InputError(f"--board: {name} is no part of the board")
    khz = min(BUS_KHZ, described.bus.max_khz) if described.bus else BUS_KHZ
    return Twin(chip, assume=assume, bus=I2cBus(khz=khz), **request.parts)


def against_twin(
    chip: str, assume: Mapping[str, str], request: Request, caught: Sequence[int] = ()
) -> Outcome:
    """Run the program. `caught` gets the signals that ask us to end."""
    twin = make_twin(chip, assume, request)
    scenario: Sequence[Happening] = ()
    if request.scenario:
        trial = make_twin(chip, assume, request)
        scenario = read_scenario(request.scenario, lambda each: try_on(trial, each))
    program = find_program(request.command[0])
    with ExitStack() as stack:
        scratch = stack.enter_context(private_folder())
        place_library(scratch)
        if folder := request.out and stack.enter_context(OutFolder(request.out)):
            make_room(folder)
            folder.clear(keep=set())
        rig = Rig(twin)
        rig.begin(scenario, enabled=request.wiring.en_gpio is None)
        outcome = run_program(program, request, rig, scratch, caught)
        if folder:
            outcome.lines += write_outputs(twin, folder, with_waves=True)
    return outcome


def try_on(twin: Twin, happening: Happening) -> None:
    if happening.is_physical:
        happening.apply(twin)


def make_room(folder: OutFolder) -> None:
    """Raises InputError if a user's file is in the way, before the program has run."""
    for name in FILES:
        folder.claim(name)


def run_program(
    program: Path, request: Request, rig: Rig, scratch: Path, caught: Sequence[int]
) -> Outcome:
    """`scratch` has the library, and is gone afterwards."""
    limit_ns = None if request.limit_s is None else round(request.limit_s * S)
    with (
        closing(Server(scratch, rig, request.wiring, limit_ns)) as server,
        started(program, request.command, _environment(scratch), scratch) as family,
    ):
        code = os.waitstatus_to_exitcode(server.serve(family, caught))
    outcome = Outcome(code if code >= 0 else 128 - code, held=server.gone is None)
    if server.gone:
        outcome.status = 1
    unreached = len(rig.coming)
    ran_s = (rig.now_ns - rig.began_ns) / S
    rig.coming.clear()
    rig.twin.run(ms=_SETTLE_MS)
    outcome.lines += (f"warning: {each}" for each in (*rig.twin.warnings, *server.warnings))
    if unreached:
        events = count(unreached, "event")
        outcome.lines.append(
            f"the program ended after {ran_s:g} s, before {events} of the scenario"
        )
    if server.gone and not caught:
        why = str(server.gone) or "the simulation ended before the program"
        outcome.lines.append(f"{why}, so the program was stopped")
    return outcome


@contextmanager
def private_folder() -> Iterator[Path]:
    """One that only this user can enter, that can hold a socket, and from which a library loads."""
    for base in (tempfile.gettempdir(), "/tmp", os.environ.get("XDG_RUNTIME_DIR"), "/var/tmp"):
        if base and os.access(base := os.path.realpath(base), os.W_OK | os.X_OK):
            plain = len(os.fsencode(base)) <= _LONGEST_FOLDER and not set(base) & set(" :$")
            if plain and not os.statvfs(base).f_flag & os.ST_NOEXEC:
                with tempfile.TemporaryDirectory(prefix="ledtwin-", dir=base) as name:
                    yield Path(name)
                return
    raise InputError(
        "exec needs a folder for its library and socket: set TMPDIR to a short path with no "
        "spaces, on a file system that is not mounted noexec"
    )


def _environment(scratch: Path) -> dict[str, str]:
    others = os.environ.get("LD_PRELOAD", "").replace(":", " ").split()
    others = [each for each in others if not each.endswith(LIBRARY_FILE)]
    sanitizer = ["verify_asan_link_order=0", *filter(None, [os.environ.get("ASAN_OPTIONS")])]
    return os.environ | {
        "PATH": search_path(),
        "LD_PRELOAD": ":".join([*others, str(scratch / LIBRARY_FILE)]),
        "ASAN_OPTIONS": ":".join(sanitizer),
        FOLDER_VARIABLE: str(scratch),
    }
