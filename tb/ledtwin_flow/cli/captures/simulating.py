"""Replays a capture's host on the stub or on a user's design, under the scoreboard."""

import argparse
import shlex
from dataclasses import replace
from pathlib import Path
from threading import Event

from ledtwin.chip import load_chip
from ledtwin.replay.simulated import to_playback
from ledtwin_flow.cli.arguments import chosen_simulator
from ledtwin_flow.dut.captures import avoided, test_name
from ledtwin_flow.dut.config import read_config
from ledtwin_flow.dut.design import Target
from ledtwin_flow.plan import Options, make_plan
from ledtwin_flow.regress import regress
from ledtwin_flow.replay.outcome import Outcome, Simulation
from ledtwin_flow.run.interrupts import cancel_on_signals
from ledtwin_flow.targets import Choice, load_targets

_WITH_VALUE = ["scl", "sda", "en", "dim", "ff", "address", "radix", "address_bits", "bus"]
_WITH_VALUE += ["spike_ns", "stub_chip", "top", "config", "timeout"]


def simulate(
    arguments: argparse.Namespace, chip: str, config: Path | None, outcome: Outcome
) -> Simulation:
    target = _target(arguments, chip, config)
    playback = to_playback(
        outcome.traffic,
        target.chip,
        test_name(arguments.file),
        {} if arguments.sibling else outcome.judgement.found,
        avoided(target.extra_registers),
        target.beyond_recommended,
    )
    target = replace(target, captures=(playback,), rerun=_rerun(arguments), expected_failures={})
    options = Options(
        tests=(playback.name,),
        simulator=chosen_simulator(arguments),
        jobs=arguments.jobs,
        timeout_s=arguments.timeout,
        waves="fst" if arguments.waves else None,
        scheduler=arguments.scheduler,
    )
    cancel = Event()
    with cancel_on_signals(cancel):
        results = regress(make_plan([target], options), arguments.out, cancel=cancel)
    if not results.runs:
        raise KeyboardInterrupt
    run = results.runs[0]
    return Simulation(
        design=target.design.description,
        kind=target.design.kind,
        status=run.status,
        checks=run.checks,
        sim_ms=run.sim_ms,
        message=run.message,
        rerun=run.rerun,
        log=str(arguments.out / run.log) if run.log else None,
        waves=str(arguments.out / run.waves) if run.waves else None,
    )


def _target(arguments: argparse.Namespace, chip: str, config: Path | None) -> Target:
    assume = dict(arguments.assume)
    if arguments.stub:
        own = read_config(config).assume if config else {}
        assume = {**{name: str(value) for name, value in own.items()}, **assume}
        chip, config = arguments.sibling or chip, None
        known = load_chip(chip).assumptions
        assume = {name: value for name, value in assume.items() if name.lower() in known}
    choice = Choice(
        chips=() if config else (chip,),
        stub_chip=arguments.stub_chip,
        rtl=tuple(arguments.rtl),
        top=arguments.top,
        config=config,
        assume=assume,
        waive=tuple(arguments.waive),
        beyond_recommended=arguments.beyond_recommended,
    )
    return load_targets(choice, with_captures=False)[0]


def _rerun(arguments: argparse.Namespace) -> str:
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
    words += ["--rtl", *arguments.rtl] * bool(arguments.rtl)
    words += ["--stub"] * arguments.stub + ["--beyond-recommended"] * arguments.beyond_recommended
    return shlex.join([*words, "--waves"])
