"""Replays a capture's host on the stub or on a user's design, under the scoreboard."""

from dataclasses import replace
from pathlib import Path
from threading import Event

from ledtwin.replay.simulated import to_playback
from ledtwin_flow.dut.captures import avoided, test_name
from ledtwin_flow.dut.design import Target
from ledtwin_flow.dut.stub_choice import stub_choice
from ledtwin_flow.plan import Options, make_plan
from ledtwin_flow.regress import regress
from ledtwin_flow.replay.outcome import Outcome, Simulation
from ledtwin_flow.replay.replaying import Request
from ledtwin_flow.report.folder import withdraw
from ledtwin_flow.targets import load_targets


def simulate(
    request: Request,
    outcome: Outcome,
    options: Options,
    out: Path,
    rerun: str = "",
    cancel: Event | None = None,
) -> Simulation | None:
    """Play the host's side on the design, with results under `out`. None if it was cancelled."""
    withdraw(out)
    target = _target(request)
    playback = to_playback(
        outcome.played or outcome.traffic,
        target.chip,
        test_name(request.file),
        {} if request.sibling else outcome.judgement.found,
        avoided(target.extra_registers),
        target.beyond_recommended,
    )
    target = replace(target, captures=(playback,), rerun=rerun, expected_failures={})
    plan = make_plan([target], replace(options, tests=(playback.name,)))
    results = regress(plan, out, cancel=cancel)
    if not results.runs:
        return None
    run = results.runs[0]
    return Simulation(
        design=target.design.description,
        kind=target.design.kind,
        status=run.status,
        checks=run.checks,
        sim_ms=run.sim_ms,
        message=run.message,
        rerun=run.rerun,
        log=str(out / run.log) if run.log else None,
        waves=str(out / run.waves) if run.waves else None,
        waived=sum(run.waived.values()),
    )


def _target(request: Request) -> Target:
    choice = stub_choice(request.choice, request.sibling) if request.stub else request.choice
    return load_targets(choice, with_captures=False)[0]
