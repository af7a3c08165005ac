"""Build a target, and simulate one run of it. Neither step knows of any other run."""

import pickle
import shutil
import tempfile
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Event

from ledtwin_flow import limits
from ledtwin_flow.dut.data_files import unchanged
from ledtwin_flow.dut.design import Target
from ledtwin_flow.dut.parsing import with_copies
from ledtwin_flow.plan import Options, Run
from ledtwin_flow.run.verdict import RunResult, judge
from ledtwin_flow.sim import START_MARK
from ledtwin_flow.sim.forks import Forks
from ledtwin_flow.sim.process import Heartbeat, start_plainly, supervise
from ledtwin_flow.sim.simulators import Build, Launch, Simulator
from ledtwin_tb.harness import handles, write_harness
from ledtwin_tb.run_spec import RunSpec

_PLAIN = Options()


@dataclass(frozen=True)
class Built:
    build: Build
    log: str  # what the simulator said
    succeeded: bool


def build_target(
    target: Target,
    simulator: Simulator,
    wrapper_file: Path,
    folder: Path,
    cancel: Event,
    options: Options = _PLAIN,
) -> Built:
    """Compile into `folder`, which is new, for runs with these options."""
    folder.mkdir()
    design = replace(target.design, rtl=with_copies(target.design.rtl, folder))
    # The design comes first, so that our `timescale and `default_nettype do not reach into it.
    harness = write_harness(target.chip, folder, design.extra_pins)
    sources = (*design.rtl.sources, wrapper_file, *harness)
    build = Build(
        design,
        sources,
        folder,
        wrapper_file,
        handles(target.chip, design.extra_pins),
        waves=options.waves,
        coverage=options.code_coverage,
        jobs=options.jobs,
    )
    with unchanged(design.code):
        said, succeeded = simulator.compile(build, cancel)
    if succeeded and design.unreadable:
        return Built(build, f"cannot read the design's ports:\n{design.unreadable}", False)
    return Built(build, said, succeeded)


def run_spec(target: Target, test: str, seed: int, report: Path, heartbeat: Path) -> RunSpec:
    """What a simulation must know to run one of a target's tests."""
    return RunSpec(
        chip=target.chip,
        test=test,
        seed=seed,
        report_file=report,
        heartbeat_file=heartbeat,
        waived=frozenset(target.waivers),
        test_files=target.test_files,
        captures=target.captures,
        extra_registers=dict(target.extra_registers),
        beyond_recommended=target.beyond_recommended,
        extra_pins=target.design.extra_pins,
    )


def simulate(
    run: Run,
    options: Options,
    simulator: Simulator,
    build: Build,
    *,
    log_file: Path,
    waves_file: Path | None,
    cancel: Event,
    coverage_file: Path | None = None,
    head_bytes: int = limits.LOG_HEAD_BYTES,
    forks: Forks | None = None,
) -> RunResult | None:
    """Run one test with one seed. None if it was cancelled. With no `forks`, it starts plainly.

    Raises InputError if a file that the design reads is not as it was when the design was loaded.
    """
    target = run.target
    with tempfile.TemporaryDirectory(dir=build.folder) as name, log_file.open("wb") as log:
        scratch = Path(name)
        spec = replace(
            run_spec(
                target, run.test.name, run.seed, scratch / "report.json", scratch / "heartbeat"
            ),
            keep_going=options.keep_going,
            verdict_only=options.verdict_only,
            hints=options.hints,
            captures=tuple(c for c in target.captures if c.name == run.test.name),
            test_sources=target.test_sources,
        )
        # Not straight to its place: Icarus refuses to dump to a path that is not ASCII.
        dump = scratch / f"waves{waves_file.suffix}" if waves_file else None
        launch = Launch(
            run.seed, scratch / "spec.pickle", scratch / "cocotb.xml", dump, coverage_file
        )
        launch.spec_file.write_bytes(pickle.dumps(spec))
        heartbeat = Heartbeat(spec.heartbeat_file, options.stall_s)
        command = simulator.run_command(build, launch)
        patience_s = min(options.stall_s, options.timeout_s or options.stall_s)
        starter = forks and forks.starter(command, build.folder, cancel, patience_s)
        with (
            unchanged(build.design.data, build.design.data),
            starter or nullcontext(start_plainly) as start,
        ):
            ending = supervise(
                command,
                log,
                cancel,
                timeout_s=options.timeout_s,
                heartbeat=heartbeat if options.timeout_s is None else None,
                head_bytes=head_bytes,
                start=start,
            )
        if ending.stopped == "cancel":
            return None
        if waves_file and dump and dump.exists():
            shutil.move(dump, waves_file)
        if coverage_file and coverage_file.exists():
            _add_start_counts(coverage_file)
        result = judge(
            run, options, ending, spec.report_file, launch.cocotb_results, heartbeat.sim_ns()
        )
        log.write(f"\nledtwin: {result.status}\n{result.message}\n".encode(errors="replace"))
        return result


def _add_start_counts(file: Path) -> None:
    """Append the counts of time 0, which Verilator leaves in a second file."""
    if (start := file.with_name(f"{file.name}.start")).exists():
        file.write_bytes(file.read_bytes() + START_MARK + start.read_bytes())
        start.unlink()
