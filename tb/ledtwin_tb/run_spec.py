"""What the flow tells one simulation, and what the simulation answers. Imports no cocotb."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, TypedDict

from ledtwin.chip.description import Chip, Pin
from ledtwin.playback import Playback

SPEC_VARIABLE = "LEDTWIN_RUN"  # names the file that holds the pickled RunSpec
SPEC_FILE = "ledtwin_spec.pickle"  # holds it in a folder that `ledtwin harness` wrote
HARNESS_TOP = "ledtwin_harness"
DESIGN_MODULE = "ledtwin_dut"  # has the chip's pins and the extra ones; it wraps the design
ENTRY_MODULE = "ledtwin_tb.entry"  # holds the one cocotb test
EXPECT_CHECK = "expect"  # the `check` of a mismatch that a test's own `expect` found


@dataclass(frozen=True)
class UserSource:
    """A test file or a helper module, as it was when the command began."""

    path: Path
    content: bytes
    module: str = ""  # the name by which a helper is imported


@dataclass(frozen=True)
class RunSpec:
    chip: Chip
    test: str
    seed: int
    report_file: Path  # the RunReport, as JSON, written when the test ends by itself
    heartbeat_file: Path  # the simulated time in ns, rewritten as it advances
    waived: frozenset[str] = frozenset()
    keep_going: bool = False  # judge on after the first mismatch
    test_files: tuple[Path, ...] = ()  # the user's own sequences
    extra_registers: dict[int, Literal["storage", "avoid"]] = field(default_factory=dict)
    beyond_recommended: bool = True  # use DIM rates that the datasheet does not recommend
    verdict_only: bool = False  # take no coverage samples, and explain no mismatch
    captures: tuple[Playback, ...] = ()  # each is a test
    extra_pins: tuple[Pin, ...] = ()  # the design's, beyond the contract
    test_sources: tuple[UserSource, ...] = ()  # they stand in for the files on the disk
    hints: bool = True  # search for other assumptions that would explain a failure


@dataclass(frozen=True)
class Mismatch:
    """One disagreement between the design and the model."""

    time_ns: int
    check: str  # a pin's name, or one of the bus checks; a waiver may name it
    subjects: tuple[str, ...]  # the fields or pins that are wrong
    summary: str
    details: tuple[str, ...] = ()
    source: str = ""
    assumes: tuple[str, ...] = ()
    waived_by: str = ""
    explained_by: tuple[str, ...] = ()  # each one or more NAME=VALUE, with spaces between
    explained_until_ns: tuple[int, ...] = ()  # for each: the next mismatch, or the run's end
    explains_run: bool = False  # the test went on to its end, and each of those fits all of it


def assume_flags(settings: str) -> str:
    """One entry of `explained_by`, as it is typed."""
    return " ".join(f"--assume {setting}" for setting in settings.split())


class Excerpt(TypedDict):
    """The pins around a mismatch. A value is a number, or the bits as text if any is X or Z."""

    at_ns: int
    from_ns: int
    to_ns: int
    pins: dict[str, list[tuple[int, int | str]]]  # each change, as time and value


@dataclass(frozen=True)
class RunReport:
    status: Literal["pass", "fail", "error"]
    sim_ns: int
    checks: int
    mismatches: tuple[Mismatch, ...] = ()  # the waived ones too
    waived_counts: dict[str, int] = field(default_factory=dict)
    unjudged_ns: dict[str, int] = field(default_factory=dict)
    error: str = ""
    stimulus_sha256: str = ""  # of every change at the design's inputs
    excerpt: Excerpt | None = None  # around the first mismatch that is not waived
    samples: list[str] = field(default_factory=list)  # the bins reached, each as "point: bin"
    open_ns: dict[str, int] = field(default_factory=dict)  # for which the contract left a pin open
