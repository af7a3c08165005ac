"""The work of `ledtwin replay`. It imports the bench only if there is a design to simulate."""

import argparse
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ledtwin.board.parts import part_names
from ledtwin.chip import AssumedValue, Chip, load_chip
from ledtwin.errors import InputError, unknown
from ledtwin.replay import Traffic, judge, read_traffic
from ledtwin.replay.effects import Effects, feed
from ledtwin.replay.host import host_moves
from ledtwin.replay.judge import Judgement
from ledtwin.replay.sibling import differences
from ledtwin.twin import I2cBus, Twin
from ledtwin.units import MS
from ledtwin_flow.cli.captures.flags import board_parts, read_options
from ledtwin_flow.dut import CONFIG_FILE
from ledtwin_flow.dut.capture_options import print_warnings
from ledtwin_flow.replay.outcome import Outcome
from ledtwin_flow.replay.wording import describe

_CHECKS = ("acknowledge", "register_read", "ff_oe_o")
_RATE_MARGIN = 1.07  # the error of a rate that is taken from the length of a byte
_FASTEST_KHZ = 5_000


@dataclass
class _Subject:
    """The chip that was captured, as the flags and ledtwin.toml have it."""

    source: str
    chip: Chip
    assume: Mapping[str, AssumedValue]
    config: Path | None = None
    waivers: list[str] = field(default_factory=list)
    extra: Mapping[int, str] = field(default_factory=dict)


def replay(arguments: argparse.Namespace) -> int:
    config = arguments.config
    if config is None and os.path.lexists(CONFIG_FILE) and not (arguments.stub and arguments.chip):
        config = Path(CONFIG_FILE)
    names_design = bool(arguments.rtl or arguments.top or arguments.stub_chip)
    simulates = arguments.stub or names_design or bool(config and not arguments.sibling)
    if simulates:
        from ledtwin_flow.regress import withdraw

        withdraw(arguments.out)
    if names_design and (arguments.stub or arguments.sibling):
        other = "--stub" if arguments.stub else "--as"
        raise InputError(f"{other} goes with neither --rtl nor --stub-chip")
    subject, board = _subject(arguments, config, simulates), board_parts(arguments.board)
    traffic = read_traffic(arguments.file, subject.chip, read_options(arguments), board)
    try:
        traffic.require(subject.chip, simulates)
    except InputError:
        print_warnings(traffic.capture)
        raise
    judgement = judge(traffic, subject.chip, subject.waivers, subject.extra)
    effects = _effects(subject, subject.source, traffic, judgement, board)
    outcome = Outcome(traffic, subject.chip, judgement, effects)
    if arguments.sibling:
        outcome.sibling = _effects(subject, arguments.sibling, traffic, judgement, board)
        outcome.differences = differences(
            traffic, subject.chip, judgement, effects, outcome.sibling
        )
    if simulates:
        from ledtwin_flow.cli.captures.simulating import simulate

        outcome.simulation = simulate(arguments, subject.source, subject.config, outcome)
    print(json.dumps(outcome.document(), indent=1) if arguments.json else describe(outcome))
    print_warnings(traffic.capture)
    return 0 if outcome.held else 1


def _subject(arguments: argparse.Namespace, file: Path | None, simulates: bool) -> _Subject:
    assume: dict[str, AssumedValue] = {name.lower(): value for name, value in arguments.assume}
    if len(arguments.chip) > 1:
        raise InputError("replay takes one --chip; --as names another to compare it with")
    if file:
        from ledtwin_flow.dut.config import read_config

        config = read_config(file)
        load_chip(config.chip, assume=assume)  # so that a bad flag is not blamed on the config
        config.configured_chip(dict(arguments.assume))  # which names the key of any mistake
        assume = {**config.assume, **assume}
        # The captured chip has the features that the design lacks.
        chip = load_chip(config.chip, assume=assume, tolerances=config.tolerances)
        if arguments.chip and load_chip(arguments.chip[0]).name != chip.name:
            raise InputError(
                f"{file} already chooses the {chip.name}; for another, work in a folder without it"
            )
        subject = _Subject(config.chip, chip, assume, file, list(config.waivers), config.registers)
    elif arguments.chip:
        subject = _Subject(arguments.chip[0], load_chip(arguments.chip[0], assume=assume), assume)
    else:
        raise InputError(f"say which chip was captured: give --chip NAME, or a {CONFIG_FILE}")
    known = {n.lower(): n for n in (*subject.chip.assumptions, *subject.chip.fields, *_CHECKS)}
    for name in arguments.waive:
        if name.lower() not in known and not simulates:  # the scoreboard has more checks
            raise unknown("assumption or check", name, known.values())
    subject.waivers = [known.get(n.lower(), n) for n in (*subject.waivers, *arguments.waive)]
    return subject


def _effects(
    subject: _Subject, source: str, traffic: Traffic, judgement: Judgement, board: dict[str, Any]
) -> Effects:
    """A sibling takes those of the parts and assumptions that apply to it."""
    chip = load_chip(source)
    assume = {name: value for name, value in subject.assume.items() if name in chip.assumptions}
    parts = {name: value for name, value in board.items() if name in part_names(chip)}
    if "strings" in parts:
        parts["strings"] = min(parts["strings"], chip.channels)
    allow = ["not_ready"] * (not (traffic.shows_power and traffic.capture.timed))
    khz = min(float(f"{MS / traffic.bit_ns:.2g}"), _FASTEST_KHZ) if traffic.bit_ns else 0
    too_fast = chip.bus and khz > _RATE_MARGIN * chip.bus.max_khz
    twin = Twin(
        source, assume=assume, allow=allow, bus=I2cBus(khz=khz) if too_fast else None, **parts
    )
    return feed(twin, traffic, host_moves(traffic, subject.chip, judgement.found))
