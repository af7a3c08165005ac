"""One `ledtwin exec` against a design: the run, the scoreboard's verdict, and the recording."""

import shlex
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from ledtwin.errors import InputError
from ledtwin_flow.common.text import count
from ledtwin_flow.dut.choice import Choice
from ledtwin_flow.dut.config import read_config
from ledtwin_flow.dut.design import Target
from ledtwin_flow.exec.design import DesignRig, check_for_design, simulating
from ledtwin_flow.exec.library import place_library
from ledtwin_flow.exec.outputs import RECORDING_FILE, write_outputs
from ledtwin_flow.exec.programs import find_program
from ledtwin_flow.exec.recording import TEST_NAME, Recorder
from ledtwin_flow.exec.rig import Gone
from ledtwin_flow.exec.running import (
    Outcome,
    Request,
    make_room,
    make_twin,
    private_folder,
    run_program,
    try_on,
)
from ledtwin_flow.exec.scenario import Happening, read_scenario
from ledtwin_flow.plan import Options, rerun_folder
from ledtwin_flow.report.folder import withdraw
from ledtwin_flow.run.out_folder import OutFolder
from ledtwin_flow.run.verdict import RunResult
from ledtwin_flow.targets import load_targets

LIMIT_S = 10.0
FAILURE_FOLDER = Path("build/exec")  # gets the recording, if no --out is given
_SPARE_S = 10  # of the test's own limit: one transfer can overrun the program's by seconds


def against_design(
    choice: Choice, request: Request, options: Options, caught: Sequence[int] = ()
) -> Outcome:
    """Run the program. `caught` gets the signals that ask us to end."""
    request = replace(request, limit_s=request.limit_s or LIMIT_S)
    target = load_targets(choice, with_captures=False)[0]
    chip = read_config(choice.config).chip if choice.config else choice.chips[0]
    twin, trial = (make_twin(chip, target.assumed, request) for _ in range(2))
    if request.wiring.ff_gpio is not None and not target.chip.has("ff_oe_o"):
        raise InputError("--ff-gpio: this design has no ff_oe_o")

    def check(happening: Happening) -> None:
        if check_for_design(happening, target):
            try_on(trial, happening)

    scenario = read_scenario(request.scenario, check) if request.scenario else ()
    program = find_program(request.command[0])
    out = request.out or FAILURE_FOLDER
    target = replace(target, rerun=_rerun(target, options, out / RECORDING_FILE))
    recorder = Recorder(request.parts, twin.bus.khz, (request.limit_s or 0) + _SPARE_S)
    with ExitStack() as stack:
        scratch, bench = (stack.enter_context(private_folder()) for _ in range(2))
        place_library(scratch)
        if request.out:
            withdraw(request.out)
            with OutFolder(request.out) as folder:
                make_room(folder)
        results = request.out or bench / "results"
        options = replace(options, waves="fst" if request.out else None)
        with simulating(target, options, recorder, bench, results, caught) as simulation:
            rig = DesignRig(twin, target, simulation)
            try:
                rig.begin(scenario, enabled=request.wiring.en_gpio is None)
            except Gone:
                outcome = Outcome(held=False)
            else:
                outcome = run_program(program, request, rig, scratch, caught)
        runs = simulation.result.result().runs
        run = runs[0] if runs else None
        outcome.held &= run is not None and run.held
        recorded = bool(rig.steps and (request.out or (run and not run.held)))
        try:
            if recorded:
                with OutFolder(out) as folder:
                    folder.write(RECORDING_FILE, recorder.recording(rig.steps))
                    if request.out:
                        outcome.lines += write_outputs(twin, folder, with_waves=False)
        except (InputError, OSError) as error:  # the verdict must still be told
            outcome.lines.append(str(error))
            recorded = outcome.held = False
    if run:
        outcome.lines.append(_verdict(run, target, request.out, recorded))
    return outcome


def _rerun(target: Target, options: Options, recording: Path) -> str:
    words = ["ledtwin", "regress", *target.flags, "--test-file", str(recording)]
    words += ["--test", TEST_NAME]
    words += ["--sim", options.simulator] if options.simulator != Options.simulator else []
    return shlex.join([*words, "--waves", "--out", rerun_folder(TEST_NAME)])


def _verdict(run: RunResult, target: Target, out: Path | None, recorded: bool) -> str:
    if run.held:
        extent = f"{count(run.checks, 'comparison')} in {run.sim_ms:.1f} ms"
        waived = f"; {sum(run.waived.values())} waived" if run.waived else ""
        return f"the scoreboard found no mismatch in {target.design.description}: {extent}{waived}"
    lines = [f"{'mismatch' if run.status == 'fail' else run.status}: {run.message}"]
    lines += [f"  log: {out / run.log}"] if out and run.log else []
    lines += [f"  the recording replays without the program: {run.rerun}"] if recorded else []
    return "\n".join(lines)
