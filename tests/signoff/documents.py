"""The contents of results.json for regressions that never ran."""

from dataclasses import asdict
from functools import cache

from ledtwin_flow.plan import Options, make_plan
from ledtwin_flow.results import Results
from ledtwin_flow.results.verdict import concluded
from ledtwin_flow.run.verdict import RunResult
from ledtwin_flow.targets import Choice, load_targets
from ledtwin_tb.run_spec import Mismatch

# Markup, quotes, controls, a mark that reverses what follows, and half of a surrogate pair.
MARKUP = "</pre></title><b id=x>&amp;\"'</style><script>document.title='x'</script>]]>"
HOSTILE = MARKUP + "\x00\x1b\u202e\udc80"
SHOWN = MARKUP + r"\x00\x1b\u202e\udc80"


@cache
def plan_of(chip, tests=(), min_coverage=None):
    options = Options(tests=tests, min_coverage=min_coverage)
    return make_plan(load_targets(Choice(chips=(chip,))), options)


def passing(chip="MPQ3367", tests=(), min_coverage=None):
    """Every selected test passed, and reached every bin."""
    plan = plan_of(chip, tests, min_coverage)
    name = plan.selections[0].target.chip.name
    digests = {name: "5" * 64}
    every_bin = f"{(1 << Results(plan, digests).document()['coverage'][name]['bins']) - 1:x}"
    runs = [
        RunResult(name, run.test.name, 1, "pass", sim_ms=10, checks=5, covered=every_bin)
        for run in plan.runs()
    ]
    return Results(plan, digests, runs, planned=len(runs), incomplete="").document()


def failure(test, seed=1, check="ff_oe_o", summary="ff_oe_o is still 1, expected 0", **fields):
    mismatch = Mismatch(2_000_000, check, (check,), summary, source="Protection")
    pins = {"hot_i": [[0, 0], [1_000_000, 1], [1_200_000, 0]], check: [[0, 0], [1_000_100, 1]]}
    run = RunResult(
        chip="MPQ3367",
        test=test,
        seed=seed,
        status="fail",
        message=f"MPQ3367 {test} seed {seed}, at 2.000 ms: {summary}",
        rerun=f"ledtwin regress --chip MPQ3367 --test {test} --seed {seed} --waves",
        log=f"MPQ3367/{test}-{seed}.log",
        mismatches=(mismatch,),
        excerpt={"at_ns": 2_000_000, "from_ns": 0, "to_ns": 3_000_000, "pins": pins},
    )
    return asdict(run) | fields


def with_runs(document, *runs):
    every = [*document["runs"], *runs]
    return concluded({**document, "runs": every, "planned_runs": len(every)})


def with_mutation(document, text="a == b", survived=1):
    mutant = {"chip": "MPQ3367", "file": text, "line": 7, "kind": "operator", "rule": text}
    mutant |= {"diff": f"--- a\n+++ b\n-{text}\n+a != b\n", "reason": text}
    counts = {"total": 201, "killed": 200 - survived, "equivalent": 1, "survived": survived}
    mutation = {"passed": survived <= 4, "complete": True, "incomplete": "", "min_killed": 98.0}
    mutation |= {**counts, "chips": {"MPQ3367": {**counts, "population": 900, "not_compiled": 3}}}
    statuses = ["survived"] * survived + ["equivalent"]
    mutation["mutants"] = [mutant | {"status": status} for status in statuses]
    return concluded({**document, "mutation": mutation})


def with_code(document, text="core.v:12", lines_hit=99):
    entry = {"holes": [text], "exclusions": [{"where": text, "reason": text}], "lcov": text}
    for kind, hit in (("line", lines_hit), ("branch", 100), ("toggle", 96)):
        entry[kind] = {"points": 100, "hit": hit, "excluded": 1}
    return {**document, "code_coverage": {"MPQ3367": entry}}


def hostile():
    """A user's design, with HOSTILE wherever a design, a config or a test file supplies text."""
    document = passing()
    document["design"] = {"kind": "user", "top": HOSTILE, "config": HOSTILE, "sha256": "5" * 64}
    document["merged"] = [{"folder": HOSTILE, "runs": 1, "passed": True}]
    document["chips"]["MPQ3367"] |= {
        "design": HOSTILE,
        "assumed": {"auto_increment": HOSTILE},
        "waivers": [{"name": HOSTILE, "reason": HOSTILE, "mismatches": 2}],
        "expected_failures": [{"test": "retry", "reason": HOSTILE}],
    }
    broken = failure(HOSTILE, summary=HOSTILE, log=f"javascript:{HOSTILE}")
    broken["excerpt"]["pins"]["ff_oe_o"].append([1_500_000, "<b id=x>"])
    crashed = failure("soak", 2, status="error", message=HOSTILE, waves="//example.invalid/w")
    expected = failure("retry", 2, expected_failure=HOSTILE)
    document = with_runs(document, broken, crashed, expected)
    return with_code(with_mutation(document, HOSTILE), HOSTILE)
