"""The runs that did not pass, by cause, each with its rerun command and its timing picture."""

from xml.etree.ElementTree import Element

from ledtwin_flow.common.text import clipped, count, some
from ledtwin_flow.report.causes import by_cause, first_mismatch, headline
from ledtwin_flow.report.drawing import draw
from ledtwin_flow.report.markup import Content, badge, file_link, fold, h, left_out, section
from ledtwin_flow.report.picture import views
from ledtwin_flow.report.totals import Totals, outcome
from ledtwin_flow.run.verdict import RunResult
from ledtwin_tb.run_spec import assume_flags

SHOWN_CAUSES = 40
SHOWN_RUNS = 120  # in all, shared among the causes
RUNS_OF_A_CAUSE = 12
_OPEN_CAUSES = 3


def unexpected(totals: Totals) -> Element | None:
    if not totals.failed:
        return None
    return section("failures", "Failures", _causes(totals.failed, "bad", _OPEN_CAUSES))


def expected(totals: Totals) -> Element | None:
    if not totals.expected:
        return None
    return section("expected", "Expected failures", _causes(totals.expected, "warn", 0))


def _causes(runs: list[RunResult], tone: str, opened: int) -> Content:
    groups = by_cause(runs)
    shown = groups[:SHOWN_CAUSES]
    each = min(SHOWN_RUNS // len(shown), RUNS_OF_A_CAUSE)
    about = (
        f"{count(len(runs), 'run')} in {count(len(groups), 'group')}. Runs are grouped by the pin "
        "or field that went wrong first, and the section of the datasheet that says so."
    )
    return [
        h("p.dim", about),
        [_cause(group, each, tone, number < opened) for number, group in enumerate(shown)],
        left_out(len(groups), SHOWN_CAUSES, "groups"),
    ]


def _cause(runs: list[RunResult], limit: int, tone: str, opened: bool) -> Element:
    first, *others = _varied(runs, limit)
    chips, tests = dict.fromkeys(run.chip for run in runs), dict.fromkeys(run.test for run in runs)
    settings = mismatch.explained_by if (mismatch := first_mismatch(first)) else ()
    summary = [
        badge(f"{count(len(runs), 'run')} {outcome(first)}", tone),
        " ",
        h("b", clipped(headline(first), 300)),
        h("small", f"{some(chips, 5)} · {some(tests, 6)}"),
        [h("small.remark", f"{assume_flags(each)} may explain these") for each in settings],
    ]
    group = fold(
        summary,
        _run(first),
        [fold(f"{run.chip} {run.test} seed {run.seed}", _run(run)) for run in others],
        left_out(len(runs), limit, "runs of this group"),
        opened=opened,
    )
    group.set("class", "cause")
    return group


def _varied(runs: list[RunResult], limit: int) -> list[RunResult]:
    """The runs to show: the quickest failure of each test, and then further seeds."""
    quickest: dict[tuple[str, str], RunResult] = {}
    for run in runs:
        key = run.chip, run.test
        if key not in quickest or run.sim_ms < quickest[key].sim_ms:
            quickest[key] = run
    chosen = sorted(quickest.values(), key=lambda run: run.sim_ms)[:limit]
    rest = [run for run in runs[: 2 * limit] if all(run is not each for each in chosen)]
    return [*chosen, *rest][:limit]


def _run(run: RunResult) -> Content:
    paths = {"log": run.log, "waves": run.waves}
    files = [[" ", file_link(kind, path)] for kind, path in paths.items() if path]
    reason, mismatch = run.expected_failure, first_mismatch(run)
    pictures = views(run.excerpt, mismatch) if mismatch and run.excerpt else []
    return [
        h("p", f"Expected to fail: {reason}") if reason is not None else None,
        h("pre.message", run.message),
        h("p.rerun", h("span.dim", "rerun "), h("code", run.rerun), files),
        [draw(view) for view in pictures],
    ]
