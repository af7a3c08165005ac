"""Hold a capture against the twin. This imports no part of the testbench."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ledtwin.board.parts import part_names
from ledtwin.captures import ReadOptions
from ledtwin.chip import AssumedValue, Chip, load_chip
from ledtwin.errors import InputError, unknown
from ledtwin.replay import Traffic, judge, read_traffic
from ledtwin.replay.computed import worked_out
from ledtwin.replay.effects import Effects, feed
from ledtwin.replay.host import host_moves
from ledtwin.replay.judge import Judgement
from ledtwin.replay.sibling import differences
from ledtwin.twin import I2cBus, Twin
from ledtwin.units import MS
from ledtwin_flow.dut import CONFIG_FILE
from ledtwin_flow.dut.capture_options import print_warnings
from ledtwin_flow.dut.choice import Choice
from ledtwin_flow.replay.outcome import Outcome

_CHECKS = ("acknowledge", "register_read", "ff_oe_o")
_RATE_MARGIN = 1.07  # the error of a rate that is taken from the length of a byte
_FASTEST_KHZ = 5_000


@dataclass
class _Subject:
    """The chip that was captured, as the flags and ledtwin.toml have it."""

    source: str
    chip: Chip
    assume: Mapping[str, AssumedValue]
    waivers: list[str] = field(default_factory=list)
    extra: Mapping[int, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Request:
    """A capture, how to read it, and what to hold it against."""

    file: Path
    choice: Choice
    read_options: ReadOptions = field(default_factory=ReadOptions)
    board: Mapping[str, Any] = field(default_factory=dict)  # parts that are not the typical ones
    sibling: str | None = None  # a chip on which to show what the traffic would do
    stub: bool = False  # simulate the chip's stub

    @property
    def names_design(self) -> bool:
        return bool(self.choice.rtl or self.choice.top or self.choice.stub_chip)

    @property
    def simulates(self) -> bool:
        return self.stub or self.names_design or bool(self.choice.config and not self.sibling)


def check_capture(request: Request) -> Outcome:
    """Hold the capture against the twin. `simulating.simulate` gives the outcome's simulation."""
    if request.names_design and (request.stub or request.sibling):
        other = "--stub" if request.stub else "--as"
        raise InputError(f"{other} goes with neither --rtl nor --stub-chip")
    subject, board = _subject(request.choice, request.simulates), dict(request.board)
    traffic = read_traffic(request.file, subject.chip, request.read_options, board)
    try:
        traffic.require(subject.chip, request.simulates)
    except InputError:
        print_warnings(traffic.capture)
        raise
    judgement = judge(traffic, subject.chip, subject.waivers, subject.extra)
    ours, effects = _effects(subject, subject.source, traffic, judgement, board)
    outcome = Outcome(traffic, subject.chip, judgement, effects, played=ours)
    if request.sibling:
        has_bus = load_chip(request.sibling).bus
        outcome.played, outcome.sibling = _effects(
            subject, request.sibling, traffic if has_bus else ours, judgement, board
        )
        outcome.differences = differences(
            ours, subject.chip, judgement, effects, outcome.sibling, outcome.played
        )
    return outcome


def _subject(choice: Choice, simulates: bool) -> _Subject:
    assume: dict[str, AssumedValue] = {name.lower(): value for name, value in choice.assume.items()}
    if len(choice.chips) > 1:
        raise InputError("replay takes one --chip; --as names another to compare it with")
    if file := choice.config:
        from ledtwin_flow.dut.config import read_config

        config = read_config(file)
        load_chip(config.chip, assume=assume)  # so that a bad flag is not blamed on the config
        config.configured_chip(choice.assume)  # which names the key of any mistake
        assume = {**config.assume, **assume}
        # The captured chip has the features that the design lacks.
        chip = load_chip(config.chip, assume=assume, tolerances=config.tolerances)
        if choice.chips and load_chip(choice.chips[0]).name != chip.name:
            raise InputError(
                f"{file} already chooses the {chip.name}; for another, work in a folder without it"
            )
        subject = _Subject(config.chip, chip, assume, list(config.waivers), config.registers)
    elif choice.chips:
        subject = _Subject(choice.chips[0], load_chip(choice.chips[0], assume=assume), assume)
    else:
        raise InputError(f"say which chip was captured: give --chip NAME, or a {CONFIG_FILE}")
    known = {n.lower(): n for n in (*subject.chip.assumptions, *subject.chip.fields, *_CHECKS)}
    for name in choice.waive:
        if name.lower() not in known and not simulates:  # the scoreboard has more checks
            raise unknown("assumption or check", name, known.values())
    subject.waivers = [known.get(n.lower(), n) for n in (*subject.waivers, *choice.waive)]
    return subject


def _effects(
    subject: _Subject, source: str, traffic: Traffic, judgement: Judgement, board: dict[str, Any]
) -> tuple[Traffic, Effects]:
    """Play the host's side on a chip's twin, with those parts and assumptions that the chip has.

    Also returns the traffic that was played, in which a script's computed writes are known.
    """
    chip = load_chip(source)
    assume = {name: value for name, value in subject.assume.items() if name in chip.assumptions}
    parts = {
        name: value
        for name, value in board.items()
        if not chip.is_device and name in part_names(chip)
    }
    if "strings" in parts:
        parts["strings"] = min(parts["strings"], chip.channels)
    allow = [] if traffic.shows_power and traffic.capture.timed else ["not_ready"]
    khz = min(float(f"{MS / traffic.bit_ns:.2g}"), _FASTEST_KHZ) if traffic.bit_ns else 0
    too_fast = chip.bus and khz > _RATE_MARGIN * chip.bus.max_khz

    def new_twin() -> Twin:
        bus = I2cBus(khz=khz) if too_fast else None
        return Twin(source, assume=assume, allow=allow, bus=bus, **parts)

    traffic = worked_out(traffic, subject.chip, judgement.found, new_twin)
    return traffic, feed(new_twin(), traffic, host_moves(traffic, subject.chip, judgement.found))
