"""The regression of the clean design, which must pass before any mutant is judged."""

import tempfile
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from pathlib import Path

from ledtwin_flow.common.text import indented, visible
from ledtwin_flow.dut.design import Target
from ledtwin_flow.executor import Executor
from ledtwin_flow.mutate.mutant import Mutant, rewritten
from ledtwin_flow.mutate.order import CleanRun
from ledtwin_flow.mutate.probes import instrument, read_probes
from ledtwin_flow.mutate.subject import Subject
from ledtwin_flow.plan import Run
from ledtwin_flow.run.verdict import RunResult
from ledtwin_tb.catalog import sequences

# A probe needs a simulator that wakes a process for any change, however short.
PROBED_SIMULATOR = "icarus"


class CleanFailure(Exception):
    """The design fails its tests before it is mutated."""


def run_clean(
    subject: Subject,
    sample: Sequence[Mutant],
    done: Collection[str],
    executor: Executor,
    finished: Callable[[CleanRun], None],
    note: Callable[[str], None],
) -> None:
    """Run each test but those that are `done`, with probes for the sample where they work."""
    plain, seed = subject.target, executor.options.seed
    classes = sequences(plain.test_files)
    with tempfile.TemporaryDirectory(prefix="ledtwin-") as scratch:
        builds = [(plain, executor.build(plain))]
        if not builds[0][1].succeeded and not executor.cancel.is_set():
            log = subject.snapshot.in_place(builds[0][1].log)
            said = visible(indented("\n".join(log.splitlines()[:30])))
            raise CleanFailure(f"{subject.chip}: {plain.design.description} did not build\n{said}")
        if executor.options.simulator == PROBED_SIMULATOR:
            probed = _probed(subject, sample, Path(scratch))
            if (compiled := executor.build(probed)).succeeded:
                builds.insert(0, (probed, compiled))
            elif not executor.cancel.is_set():
                note(f"{subject.chip}: the design takes no probes, so every test may have to run")

        def run(test: str) -> tuple[RunResult | None, dict[str, list[int]] | None]:
            """A failure is believed only of the design without probes."""
            log = Path(scratch, f"{test}.log")
            for target, compiled in builds:
                result = executor.simulate(
                    Run(target, subject.tests[test], seed), compiled, log_file=log
                )
                if result and result.held and target is not plain:
                    return result, read_probes(log.read_text(encoding="utf-8", errors="replace"))
                if result is None:
                    break
            return result, None

        waiting = [test for test in subject.tests if test not in done]
        waiting.sort(key=lambda test: (not subject.tests[test].smoke, -subject.tests[test].cost_s))
        failure = ""
        for test, (result, differed) in executor.each(run, waiting):
            if result and result.held:
                family = classes[test].__module__.rpartition(".")[0]
                finished(CleanRun(test, family, result.cpu_s, result.sim_ms, differed))
            elif result and not failure:
                failure = f"{subject.snapshot.in_place(result.message)}\n  rerun: {result.rerun}"
                executor.cancel.set()
        if failure:
            raise CleanFailure(failure)


def _probed(subject: Subject, sample: Sequence[Mutant], folder: Path) -> Target:
    design = rewritten(subject.target.design, instrument(subject.texts, sample), folder)
    return replace(subject.target, design=design)
