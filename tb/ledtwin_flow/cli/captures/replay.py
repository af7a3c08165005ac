"""`ledtwin replay`: a capture's answers against the twin's, and its host's side in a simulator."""

import argparse
import json
import shlex
from dataclasses import replace
from threading import Event
from typing import TYPE_CHECKING, Any

from ledtwin_flow.cli.arguments import (
    add_design_flags,
    add_run_flags,
    chosen_design,
    chosen_simulator,
    setting,
)
from ledtwin_flow.cli.captures.flags import add_capture_flags, board_parts, read_options
from ledtwin_flow.cli.withdrawal import withdraws
from ledtwin_flow.dut.capture_options import print_warnings
from ledtwin_flow.run.interrupts import cancel_on_signals

if TYPE_CHECKING:
    from ledtwin_flow.replay.outcome import Outcome, Simulation
    from ledtwin_flow.replay.replaying import Request

_WITH_VALUE = ["scl", "sda", "en", "dim", "ff", "address", "radix", "address_bits", "bus"]
_WITH_VALUE += ["spike_ns", "sample_rate", "stub_chip", "top", "config", "timeout"]


def register(subparsers: Any) -> None:
    purpose = "hold a capture against the twin, or replay it on a design"
    parser = subparsers.add_parser("replay", help=purpose, description=purpose)
    add_capture_flags(parser)
    parser.add_argument(
        "--board",
        metavar="NAME=VALUE",
        type=setting,
        action="append",
        default=[],
        help="a part that differs from the typical board's, such as adr_kohm=47",
    )
    parser.add_argument(
        "--as", dest="sibling", metavar="CHIP", help="show what the traffic would do to this chip"
    )
    parser.add_argument("--stub", action="store_true", help="also simulate the chip's stub")
    add_design_flags(parser)
    parser._option_string_actions["--chip"].help = "the chip that was captured"
    add_run_flags(parser, "build/replay")
    parser.add_argument("--waves", action="store_true", help="keep the simulation's waves")
    withdraws(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    from ledtwin_flow.replay.replaying import Request, check_capture
    from ledtwin_flow.replay.wording import describe

    choice = chosen_design(arguments)
    if arguments.stub and arguments.chip:  # a ledtwin.toml that merely lies here has no say
        choice = replace(choice, config=arguments.config)
    request = Request(
        file=arguments.file,
        choice=choice,
        read_options=read_options(arguments),
        board=board_parts(arguments.board),
        sibling=arguments.sibling,
        stub=arguments.stub,
    )
    outcome = check_capture(request)
    if request.simulates:
        outcome.simulation = _simulate(arguments, request, outcome)
    print(json.dumps(outcome.document(), indent=1) if arguments.json else describe(outcome))
    print_warnings(outcome.traffic.capture)
    return 0 if outcome.held else 1


def _simulate(
    arguments: argparse.Namespace, request: "Request", outcome: "Outcome"
) -> "Simulation":
    from ledtwin_flow.plan import Options
    from ledtwin_flow.replay.simulating import simulate

    options = Options(
        simulator=chosen_simulator(arguments),
        jobs=arguments.jobs,
        timeout_s=arguments.timeout,
        waves="fst" if arguments.waves else None,
        scheduler=arguments.scheduler,
    )
    cancel = Event()
    with cancel_on_signals(cancel):
        simulation = simulate(request, outcome, options, arguments.out, _rerun(arguments), cancel)
    if simulation is None:
        raise KeyboardInterrupt
    return simulation


def _rerun(arguments: argparse.Namespace) -> str:
    from ledtwin_flow.plan import Options, rerun_folder

    words = ["ledtwin", "replay", str(arguments.file)]
    given = [(name, getattr(arguments, name)) for name in _WITH_VALUE]
    given += [("as", arguments.sibling), ("sim", chosen_simulator(arguments))]
    given += [(name, value) for name in ("chip", "waive") for value in getattr(arguments, name)]
    given += [(n, "=".join(pair)) for n in ("assume", "board") for pair in getattr(arguments, n)]
    for name, value in given:
        if value is not None and (name, value) != ("sim", Options.simulator):
            words += [
                f"--{name.replace('_', '-')}",
                hex(value) if name == "address" else str(value),
            ]
    words += ["--rtl", *arguments.rtl] if arguments.rtl else []
    words += ["--stub"] if arguments.stub else []
    words += ["--beyond-recommended"] if arguments.beyond_recommended else []
    return shlex.join([*words, "--waves", "--out", rerun_folder(arguments.file.name)])
