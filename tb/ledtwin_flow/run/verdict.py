"""Turn what a simulation left behind into a result. Anything unaccounted for is not a pass."""

import json
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from pathlib import Path
from typing import Any, Literal
from xml.etree import ElementTree

from ledtwin.units import MS, at
from ledtwin_flow.common.json_records import SPARSE
from ledtwin_flow.common.text import indented, visible
from ledtwin_flow.plan import Options, Run
from ledtwin_flow.run.bins import pack
from ledtwin_flow.sim.process import Ending
from ledtwin_tb.run_spec import Excerpt, Mismatch, RunReport, assume_flags

Status = Literal["pass", "fail", "error", "timeout"]
SHOWN_MISMATCHES = 10


@dataclass(frozen=True)
class RunResult:
    """One entry of `runs` in results.json."""

    chip: str
    test: str
    seed: int
    status: Status
    sim_ms: float = 0.0
    cpu_s: float = 0.0
    checks: int = 0
    message: str = ""
    rerun: str = ""
    expected_failure: str | None = None  # the reason, if it failed as the config says it will
    log: str | None = None  # relative to the results' folder, like `waves`
    waves: str | None = None
    stimulus_sha256: str = ""
    mismatches: tuple[Mismatch, ...] = ()
    waived: dict[str, int] = field(default_factory=dict)
    unjudged_ms: dict[str, float] = field(default_factory=dict)
    excerpt: Excerpt | None = None
    covered: str = ""  # the bins that it reached, packed; only a run that passed has any
    signal: int = field(default=0, metadata=SPARSE)  # that ended the simulator, unless we sent it
    open_ms: dict[str, float] = field(default_factory=dict)

    @property
    def held(self) -> bool:
        return self.status == "pass" or self.expected_failure is not None


def bare_result(run: Run, options: Options, status: Status, message: str) -> RunResult:
    return RunResult(
        chip=run.target.chip.name,
        test=run.test.name,
        seed=run.seed,
        status=status,
        message=visible(message),
        rerun=run.rerun(options),
    )


def judge(
    run: Run, options: Options, ending: Ending, report_file: Path, cocotb_results: Path, sim_ns: int
) -> RunResult:
    """The result of a simulation that has ended. `sim_ns` is the last time that it reported."""
    report = _read_report(report_file)
    status, message = _verdict(run, options, ending, report, cocotb_results, sim_ns)
    result = replace(
        bare_result(run, options, status, message),
        sim_ms=(report.sim_ns if report else sim_ns) / MS,
        cpu_s=round(ending.cpu_s, 3),
        signal=0 if ending.stopped else max(-ending.exit_code, 0),
    )
    if report:
        result = replace(
            result,
            checks=report.checks,
            stimulus_sha256=report.stimulus_sha256,
            mismatches=report.mismatches,
            waived=report.waived_counts,
            excerpt=report.excerpt,
            unjudged_ms={name: ns / MS for name, ns in report.unjudged_ns.items() if ns},
            open_ms={name: ns / MS for name, ns in report.open_ns.items() if ns},
        )
    reason = run.target.expected_failures.get(run.test.name)
    if reason is not None and status == "fail":
        return replace(result, expected_failure=reason)
    if reason is not None and status == "pass":
        message = f"{run.label}: passed, but is listed under expect_fail ({reason})"
        return replace(result, status="fail", message=visible(message))
    if report and status == "pass":
        return replace(result, covered=pack(run.target, report.samples))
    return result


def _verdict(
    run: Run,
    options: Options,
    ending: Ending,
    report: RunReport | None,
    cocotb_results: Path,
    sim_ns: int,
) -> tuple[Status, str]:
    when = f"{run.label}, {f'at {at(report.sim_ns)}' if report else f'after {at(sim_ns)}'}"
    if ending.stopped == "timeout":
        return "timeout", f"{when}: still running after the --timeout of {options.timeout_s:g} s"
    if ending.stopped:
        return "timeout", (
            f"{when}: simulated time stood still\n"
            "  look for a zero-delay loop; if the design is only very slow, give a --timeout"
        )
    said = [line for line in ending.last_output.splitlines() if "ns INFO " not in line]
    last_words = indented("\n".join(said[-12:])[-2000:])
    if report is None:
        return "error", f"{when}: {_exit(ending)} before the test ended\n{last_words}".rstrip()
    unwaived = [mismatch for mismatch in report.mismatches if not mismatch.waived_by]
    if unwaived and unwaived[0].explained_by and not options.keep_going:
        del unwaived[1:]  # the run went on only to see how far other assumptions fit
    lines = [describe(run, mismatch, report.sim_ns) for mismatch in unwaived[:SHOWN_MISMATCHES]]
    if len(unwaived) > SHOWN_MISMATCHES:
        lines.append(f"  and {len(unwaived) - SHOWN_MISMATCHES} more, which results.json lists")
    if report.status != "pass" and (report.error or report.status == "error" or not unwaived):
        first, _, rest = (report.error.strip() or "the bench gave no reason").partition("\n")
        lines.append(f"{when}: {first}\n{indented(rest)}".rstrip())
        if ending.first_error:
            lines.append(f"  the design logged: {ending.first_error}")
        return report.status, "\n".join(lines)
    if unwaived:
        return "fail", "\n".join(lines)
    if ending.first_error:
        return "error", f"{run.label}: the simulator logged an error\n  {ending.first_error}"
    if ending.exit_code:
        return "error", f"{when}: {_exit(ending)}\n{last_words}".rstrip()
    if not cocotb_passed(cocotb_results):
        return "error", f"{when}: cocotb did not record a pass\n{last_words}".rstrip()
    if report.checks <= 0:
        return "error", f"{when}: the test ended without one comparison"
    return "pass", ""


def describe(run: Run, mismatch: Mismatch, end_ns: int = 0) -> str:
    """A mismatch's message, with its time and its source. The run went on until `end_ns`."""
    grounds = []
    if mismatch.source:
        chip = run.target.chip
        document = "" if chip.is_device else f"{chip.datasheet} datasheet, "
        grounds.append(document + mismatch.source)
    if mismatch.assumes:
        grounds.append(f"assumes {', '.join(mismatch.assumes)}")
    lines = [f"{run.label}, at {at(mismatch.time_ns)}: {mismatch.summary}", *mismatch.details]
    if grounds:
        lines.append("; ".join(grounds))
    for setting, until_ns in zip_longest(mismatch.explained_by, mismatch.explained_until_ns):
        extent = ", and the whole run" if mismatch.explains_run else _how_far(until_ns, end_ns)
        lines.append(f"{assume_flags(setting)} would explain it{extent}")
    return "\n  ".join(lines)


def _how_far(until_ns: int | None, end_ns: int) -> str:
    if until_ns is None:
        return ""
    if until_ns < end_ns:
        return f", but only until another mismatch at {at(until_ns)}"
    return f"; that was checked only until {at(until_ns)}, when this run ended"


def _exit(ending: Ending) -> str:
    if ending.exit_code < 0:
        return f"the simulator was killed by signal {-ending.exit_code}"
    if ending.exit_code:
        return f"the simulator exited with status {ending.exit_code}"
    return "the simulation finished"


def _read_report(file: Path) -> RunReport | None:
    def tupled(fields: dict[str, Any]) -> dict[str, Any]:
        return {key: tuple(v) if isinstance(v, list) else v for key, v in fields.items()}

    try:
        fields = json.loads(file.read_bytes())
        mismatches = tuple(Mismatch(**tupled(each)) for each in fields.pop("mismatches"))
        return RunReport(**fields, mismatches=mismatches)
    except (OSError, ValueError, TypeError, KeyError):
        return None


def cocotb_passed(file: Path) -> bool:
    """Whether cocotb's results file records one pass. Its exit status is 0 either way."""
    try:
        cases = list(ElementTree.parse(file).iter("testcase"))
    except (OSError, ElementTree.ParseError):
        return False
    faults = ("failure", "error", "skipped")
    return len(cases) == 1 and all(cases[0].find(fault) is None for fault in faults)
