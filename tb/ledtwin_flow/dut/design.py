"""A design under test, and everything that decides how it is judged. Plain, picklable data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from ledtwin.chip.description import Chip, Cycle, Pin
from ledtwin.playback import Playback
from ledtwin_flow.common.digest import digest_of_parts
from ledtwin_tb.coverage.points import Point
from ledtwin_tb.run_spec import UserSource

SYSTEMVERILOG_SUFFIXES = (".sv", ".svh")
DEFAULT_TIMESCALE = "1ns/1ps"
NO_VHDL = (
    "VHDL is not supported: give the design as Verilog or SystemVerilog, "
    "such as the netlist that your synthesis tool writes"
)


@dataclass(frozen=True)
class Rtl:
    """Verilog as the simulator gets it. Paths are absolute, and values are Verilog text."""

    top: str
    sources: tuple[Path, ...]
    include_dirs: tuple[Path, ...] = ()
    defines: Mapping[str, str] = field(default_factory=dict)
    parameters: Mapping[str, str] = field(default_factory=dict)
    timescale: str = DEFAULT_TIMESCALE  # until a file gives one
    systemverilog: bool = False  # a file list says so, whatever the sources are called
    # Compiled in the place of a library's file, which also has a module that is defined elsewhere.
    texts: Mapping[Path, str] = field(default_factory=dict)

    @property
    def is_systemverilog(self) -> bool:
        suffixes = (file.suffix.lower() for file in self.sources)
        return self.systemverilog or any(suffix in SYSTEMVERILOG_SUFFIXES for suffix in suffixes)


@dataclass(frozen=True)
class Clock:
    hz: float
    gated: bool = False  # it stops while clk_req_o is low


@dataclass(frozen=True)
class Design:
    kind: Literal["stub", "user"]
    description: str  # as a summary names it
    rtl: Rtl
    wrapper: str  # the text of module ledtwin_dut
    folder: Path  # where the simulator runs, and so where $readmemh looks
    included: tuple[Path, ...] = ()
    config: Path | None = None
    clock_ns: int | None = None  # the period of its fastest clock, if it has clocks of its own
    unreadable: str = ""  # why its ports are unknown; such a design never builds
    extra_pins: tuple[Pin, ...] = ()  # those that the wrapper has beyond the contract
    data: Mapping[Path, str] = field(default_factory=dict)  # what it reads, each with its digest
    clocks: Mapping[str, Clock] = field(default_factory=dict)  # its own

    @property
    def code(self) -> tuple[Path, ...]:
        """The sources, and the files that they include."""
        return (*self.rtl.sources, *self.included)

    cycle: Cycle | None = None  # its fastest clock, if its ports are known

    def sha256(self) -> str:
        """Covers the sources, what they include or read, the defines and the pin map; no path."""
        parts = [file.read_bytes() for file in self.code]
        parts += [self.wrapper.encode(), repr(sorted(self.rtl.defines.items())).encode()]
        parts += [text.encode() for text in self.rtl.texts.values()]
        if self.rtl.timescale != DEFAULT_TIMESCALE:
            parts.append(self.rtl.timescale.encode())
        return digest_of_parts([*parts, *self.data.values()])


@dataclass(frozen=True)
class OwnPoint:
    """A statement about the design that no datasheet of ours makes."""

    name: str
    text: str
    section: str  # where the user's own specification makes it
    note: str
    tests: tuple[str, ...]  # the main one first
    cover: tuple[str, ...]


@dataclass(frozen=True)
class Target:
    """One chip's model and tests, held against one design."""

    chip: Chip  # with assumptions and tolerances applied, and absent features removed
    whole_chip: Chip  # as its datasheet has it
    design: Design
    flags: tuple[str, ...]  # the arguments of `ledtwin regress` that select this target
    assumed: Mapping[str, str] = field(default_factory=dict)  # those that the user set
    settings: Mapping[str, str] = field(default_factory=dict)  # tolerances and bus, likewise
    waivers: Mapping[str, str] = field(default_factory=dict)  # name: reason
    expected_failures: Mapping[str, str] = field(default_factory=dict)  # test: reason
    test_files: tuple[Path, ...] = ()
    extra_registers: Mapping[int, Literal["storage", "avoid"]] = field(default_factory=dict)
    beyond_recommended: bool = True
    captures: tuple[Playback, ...] = ()  # each is a test
    rerun: str = ""  # the command that repeats its runs, where that is not `ledtwin regress`
    own_cover: tuple[Point, ...] = ()  # the cover points that the test files declare
    own_plan: tuple[OwnPoint, ...] = ()
    test_sources: tuple[UserSource, ...] = ()  # `make_plan` reads them
    checker_files: tuple[Path, ...] = ()  # Verilog for `prove`

    def tests_sha256(self) -> str:
        """Covers the user's test files and their helper modules. Empty if there are none."""
        contents = sorted({(each.module, each.content) for each in self.test_sources})
        return digest_of_parts(part for pair in contents for part in pair) if contents else ""

    @property
    def absent(self) -> list[str]:
        return sorted(self.whole_chip.features - self.chip.features)
