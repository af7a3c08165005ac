"""The three benches, each built once for a simulator. A run that does not hold raises."""

import io
import pickle
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Event
from typing import Self

from ledtwin.units import MS, S
from ledtwin_flow.benchmark import trace as traces
from ledtwin_flow.benchmark.meter import Usage, metered
from ledtwin_flow.benchmark.trace import TOP, Trace
from ledtwin_flow.common.text import indented
from ledtwin_flow.dut.design import Target
from ledtwin_flow.plan import Options, make_plan
from ledtwin_flow.run.simulation import build_target, simulate
from ledtwin_flow.run.verdict import RunResult, cocotb_passed
from ledtwin_flow.sim.forks import Forks
from ledtwin_flow.sim.process import Command, supervise
from ledtwin_flow.sim.simulators import Build, Launch, Simulator
from ledtwin_tb import harness
from ledtwin_tb.run_spec import DESIGN_MODULE

_HERE = Path(__file__).parent
_TAP, _PLAYER = _HERE / f"{TOP}_tap.v", _HERE / f"{TOP}_player.v"
_CLOCKS = Path(harness.__file__).with_name("ledtwin_harness_clocks.v")
_TAP_FILE = "tap.txt"
_TIMEOUT_S = 1800


class BenchError(Exception):
    """A run did not hold, so its time means nothing."""


@dataclass(frozen=True)
class Recording:
    """A workload, as the pins showed it in a run that the scoreboard passed."""

    trace: Trace
    result: RunResult

    @property
    def length_ns(self) -> int:
        return round(self.result.sim_ms * MS)


class _Bench:
    def __init__(self, target: Target, simulator: Simulator, scratch: Path) -> None:
        self._folder = Path(tempfile.mkdtemp(dir=scratch))
        self._simulator = simulator
        design = replace(target.design, folder=self._folder)
        self._target = replace(target, design=design, test_files=(_HERE / "workloads.py",))
        self._wrapper = self._folder / f"{DESIGN_MODULE}.v"
        self._wrapper.write_text(design.wrapper, encoding="utf-8")
        rate = target.chip.roles["switching_rate"]
        self._switching_ns = round(S / float(rate.meaning(rate.reset)))

    def _compile(self, top: str, *blocks: Path, handles: tuple[str, ...] = ()) -> Build:
        design, file = self._target.design, self._folder / f"{TOP}.v"
        file.write_text(top, encoding="ascii")
        sources = (*design.rtl.sources, self._wrapper, *blocks, file)
        public = tuple((TOP, name, name.endswith("_i")) for name in handles)
        build = Build(design, sources, self._folder, self._wrapper, public, top=TOP)
        said, succeeded = self._simulator.compile(build, Event())
        if not succeeded:
            raise BenchError(f"a bench did not build\n{indented(said)}")
        return build

    def _run(self, command: Command, *plusargs: str) -> tuple[Usage, str]:
        command = replace(command, arguments=[*command.arguments, *plusargs])
        with metered() as usage:
            ending = supervise(command, io.BytesIO(), Event(), timeout_s=_TIMEOUT_S)
        return usage, ending.last_output[-2000:]

    def _launch(self, module: str | None) -> Launch:
        return Launch(1, self._folder / "job", self._folder / "cocotb.xml", None, module=module)


class Ledtwin(_Bench):
    """A run just as `ledtwin regress` makes it, with the scoreboard and coverage.

    Its runs are forks inside a `with` block, and otherwise each has a simulator of its own.
    """

    _forks: Forks | None = None

    def __init__(self, target: Target, simulator: Simulator, scratch: Path) -> None:
        super().__init__(target, simulator, scratch)
        folder = self._folder / "build"
        built = build_target(self._target, simulator, self._wrapper, folder, Event())
        if not built.succeeded:
            raise BenchError(f"the design did not build\n{indented(built.log)}")
        self._build = built.build

    def __enter__(self) -> Self:
        self._forks = Forks()
        return self

    def __exit__(self, *_: object) -> None:
        if self._forks:
            self._forks.close()
        self._forks = None

    def run(self, test: str) -> tuple[Usage, RunResult]:
        options, log = Options(tests=(test,)), self._folder / "run.log"
        (run,) = make_plan([self._target], options).runs()
        how = (run, options, self._simulator, self._build)
        with metered() as usage:
            result = simulate(
                *how, log_file=log, waves_file=None, cancel=Event(), forks=self._forks
            )
        if result is None or result.status != "pass":
            raise BenchError(f"ledtwin's run did not pass\n{result and indented(result.message)}")
        return replace(usage, cpu_s=result.cpu_s), result  # a fork is no child of ours

    def repeat(self, recording: Recording) -> Usage:
        first = recording.result
        usage, result = self.run(first.test)
        if (result.stimulus_sha256, result.checks) != (first.stimulus_sha256, first.checks):
            raise BenchError(f"{first.test} did not repeat the recorded run")
        return usage


class Recorder(Ledtwin):
    """A run of ledtwin that records the design's pins. It is never timed."""

    def __init__(self, target: Target, simulator: Simulator, scratch: Path) -> None:
        design = target.design
        rtl = replace(design.rtl, sources=(*design.rtl.sources, _TAP))
        design = replace(design, rtl=rtl, wrapper=traces.tapped(design.wrapper, target.chip))
        super().__init__(replace(target, design=design), _Tapping(simulator), scratch)

    def record(self, test: str) -> Recording:
        _, result = self.run(test)
        recording = Recording(Trace.read(self._folder / _TAP_FILE), result)
        return replace(recording, trace=recording.trace.until(recording.length_ns))


class _Tapping(Simulator):
    def __init__(self, simulator: Simulator) -> None:
        self._simulator = simulator

    def build_commands(self, build: Build) -> list[Command]:
        return self._simulator.build_commands(build)

    def compile(self, build: Build, cancel: Event) -> tuple[str, bool]:
        return self._simulator.compile(build, cancel)

    def run_command(self, build: Build, launch: Launch) -> Command:
        command = self._simulator.run_command(build, launch)
        return replace(command, arguments=[*command.arguments, f"+tap={_TAP_FILE}"])


class Limit(_Bench):
    """The recorded inputs, played from Verilog. No Python is loaded, and nothing is checked."""

    def __init__(self, target: Target, simulator: Simulator, scratch: Path) -> None:
        super().__init__(target, simulator, scratch)
        top = traces.limit_top(target.chip)
        self._build = self._compile(top, _CLOCKS, _PLAYER, _TAP)

    def run(self, trace: Trace, until_ns: int, *plusargs: str) -> Usage:
        width = sum(traces.widths(self._target.chip, "input").values())
        words = [f"{ps << width | levels:x}\n" for ps, levels in trace.playable().inputs]
        (self._folder / "stimulus.hex").write_text("".join(words), encoding="ascii")
        command = self._simulator.run_command(self._build, self._launch(None))
        usage, said = self._run(command, f"+until={until_ns}", f"+words={len(words)}", *plusargs)
        if f"played until {until_ns} ns" not in said:
            raise BenchError(f"the limit did not reach its end\n{indented(said)}")
        return usage

    def prove(self, trace: Trace, until_ns: int) -> None:
        """Check that every pin moves as it did in ledtwin's run, by recording this one too."""
        self.run(trace, until_ns, f"+tap={_TAP_FILE}")
        if Trace.read(self._folder / _TAP_FILE).until(until_ns) != trace.playable().until(until_ns):
            raise BenchError("the limit's pins did not move as they did in ledtwin's run")


class Baseline(_Bench):
    """The testbench in a tutorial's style, from `baseline.py`."""

    def __init__(self, target: Target, simulator: Simulator, scratch: Path) -> None:
        super().__init__(target, simulator, scratch)
        inputs = [pin.name for pin in target.chip.pins.values() if pin.direction == "input"]
        self._build = self._compile(traces.baseline_top(target.chip), handles=(*inputs, "outputs"))

    def run(self, trace: Trace, until_ns: int) -> Usage:
        launch = self._launch(f"{__package__}.baseline")
        writes = traces.by_pin(self._target.chip, trace.inputs, "input")
        job = (writes, trace.outputs, self._switching_ns, until_ns)
        launch.spec_file.write_bytes(pickle.dumps(job))
        launch.cocotb_results.unlink(missing_ok=True)
        usage, said = self._run(self._simulator.run_command(self._build, launch))
        if not cocotb_passed(launch.cocotb_results):
            raise BenchError(f"the baseline did not pass\n{indented(said)}")
        return usage
