"""`ledtwin exec`. All that it says goes to standard error: standard output is the program's."""

import argparse
from dataclasses import replace
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING, Any

from ledtwin.errors import InputError
from ledtwin_flow.cli.arguments import (
    add_design_flags,
    chosen_design,
    seconds,
    setting,
    tell,
    whole_number,
)
from ledtwin_flow.cli.captures.flags import board_parts
from ledtwin_flow.cli.withdrawal import withdraws
from ledtwin_flow.dut.choice import Choice
from ledtwin_flow.run.interrupts import cancel_on_signals

if TYPE_CHECKING:
    from ledtwin_flow.exec.running import Outcome, Request

_LAST_BUS, _LAST_LINE, _LONGEST_S = 65535, 4095, 1e8


def register(subparsers: Any) -> None:
    purpose = "run a program whose I2C, PWM and GPIO reach the twin, or a design"
    usage = "%(prog)s [flags] -- COMMAND..."
    parser = subparsers.add_parser("exec", help=purpose, description=purpose, usage=usage)
    add_design_flags(parser)
    parser._option_string_actions["--chip"].help = "with no design, its twin answers"
    add, line = parser.add_argument, whole_number(0, _LAST_LINE)
    add("--stub", action="store_true", help="the chip's stub answers, under the scoreboard")
    add("--bus", metavar="N", type=whole_number(0, _LAST_BUS), default=1, help="(default: 1)")
    add("--en-gpio", metavar="N", type=line, help="the line that drives EN (default: EN is high)")
    add("--ff-gpio", metavar="N", type=line, help="the line that reads FF")
    add(
        "--board",
        metavar="NAME=VALUE",
        type=setting,
        action="append",
        default=[],
        help="a part that differs from the typical board's, such as vin_v=9",
    )
    add("--scenario", metavar="FILE", type=Path, help="what happens to the board, and when")
    add(
        "--limit",
        metavar="SECONDS",
        type=seconds,
        help="of simulated time (default: 10 on a design, and none on the twin)",
    )
    add("--sim", metavar="NAME", type=str.lower, help="icarus (default) or verilator")
    add("--out", metavar="DIR", type=Path, help="gets the events, the waves and the plot")
    add("command", metavar="COMMAND", nargs=argparse.REMAINDER, help="a program and its arguments")
    withdraws(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from ledtwin_flow.exec.running import against_twin

    request, choice = _request(arguments), _choice(arguments)
    with cancel_on_signals(Event()) as caught:
        if arguments.stub or choice.config or choice.rtl or choice.top or choice.stub_chip:
            outcome = _against_design(arguments, choice, request, caught)
        else:
            if arguments.sim or choice.waive:
                flag = "--sim" if arguments.sim else "--waive"
                raise InputError(f"{flag} needs --stub or a design: the twin is not simulated")
            outcome = against_twin(choice.chips[0], choice.assume, request, caught)
    for line in outcome.lines:
        tell(f"ledtwin: {line}")
    if caught:
        tell("ledtwin: interrupted")
        return 128 + caught[0]
    return outcome.status or (0 if outcome.held else 1)


def _against_design(
    arguments: argparse.Namespace, choice: Choice, request: "Request", caught: list[int]
) -> "Outcome":
    from ledtwin_flow.dut.stub_choice import stub_choice
    from ledtwin_flow.exec.judged import against_design
    from ledtwin_flow.plan import Options

    options = Options(simulator=arguments.sim or Options.simulator)
    if arguments.stub and choice.config:
        choice = stub_choice(choice)
    return against_design(choice, request, options, caught)


def _request(arguments: argparse.Namespace) -> "Request":
    from ledtwin_flow.exec.running import Request
    from ledtwin_flow.exec.server import Wiring

    command = arguments.command[1:] if arguments.command[:1] == ["--"] else arguments.command
    if not command:
        raise InputError(
            "exec needs a command, as in: ledtwin exec --chip MPQ3367 -- i2cdetect -y 1"
        )
    if arguments.en_gpio is not None and arguments.en_gpio == arguments.ff_gpio:
        raise InputError("--en-gpio and --ff-gpio name the same line")
    if (arguments.limit or 0) > _LONGEST_S:
        raise InputError(f"--limit may be {_LONGEST_S:g} s at most")
    wiring = Wiring(arguments.bus, arguments.en_gpio, arguments.ff_gpio)
    parts = board_parts(arguments.board)
    return Request(command, wiring, parts, arguments.scenario, arguments.limit, arguments.out)


def _choice(arguments: argparse.Namespace) -> Choice:
    choice = chosen_design(arguments)
    if choice.chips:  # a ledtwin.toml that merely lies here has no say
        choice = replace(choice, config=arguments.config)
    if len(choice.chips) > 1 or not (choice.chips or choice.config):
        raise InputError("exec needs one --chip, or a design's ledtwin.toml")
    if arguments.stub and choice.rtl:
        raise InputError("--stub and --rtl each choose the design; give one of them")
    return choice
