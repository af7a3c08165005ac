"""`--exclude`, `--failed` and `ledtwin compare`."""

import json
import shutil
from contextlib import chdir
from dataclasses import replace

import pytest

from flow.support import core, write_project
from ledtwin_flow.cli import main
from ledtwin_flow.compare import compare
from ledtwin_flow.report.summary import summarise
from ledtwin_flow.results import read_results
from ledtwin_flow.results.coverage import summed
from ledtwin_flow.results.records import Waiver
from ledtwin_flow.results.verdict import concluded

HEEDLESS = "stub_boost_en_o | (hot_i & en_i & vin_ok_i)"
FLAGS = ("--test", "thermal", "--test", "blink", "--seed", "7", "--assume", "dim_timeout=25")


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """It holds `red`, in which thermal failed and blink passed. The design is mended since."""
    folder = tmp_path_factory.mktemp("loop")
    write_project(folder / "mine", core(boost_en_o=HEEDLESS))
    with chdir(folder):
        assert main(["regress", "--config", "mine/ledtwin.toml", *FLAGS, "--out", "red"]) == 1
    write_project(folder / "mine", core())
    return folder


@pytest.fixture
def here(project, tmp_path):
    return shutil.copytree(project, tmp_path, dirs_exist_ok=True)


def listed(outcome):
    return [line.split()[1] for line in outcome.out.splitlines() if "  [runs only" not in line]


def test_exclude_leaves_tests_out(ledtwin):
    choose = ("regress", "--chip", "MP3366", "--list")
    every = listed(ledtwin(*choose))
    fewer = listed(ledtwin(*choose, "--exclude", "THERMAL", "--exclude", "mix_*"))
    assert fewer == [name for name in every if name != "thermal" and not name.startswith("mix_")]
    both = ("--test", "thermal", "--test", "over_voltage", "--exclude", "thermal")
    assert listed(ledtwin(*choose, *both)) == ["over_voltage"]


@pytest.mark.parametrize(
    ("glob", "complaint"), [("thermol", "thermal"), ("*", "--exclude leaves out every test")]
)
def test_an_exclusion_of_nothing_or_of_everything_is_refused(ledtwin, glob, complaint):
    outcome = ledtwin("regress", "--chip", "MP3366", "--exclude", glob)
    assert (outcome.status, complaint in outcome.err) == (2, True)


def test_failed_repeats_only_the_failures_on_their_design_with_their_settings(ledtwin, here):
    shutil.copytree("red", "again")
    outcome = ledtwin("regress", "--failed", "again", "--out", "again")
    assert (outcome.status, outcome.run["test"], outcome.run["seed"]) == (0, "thermal", 7)
    assert outcome.results["design"]["kind"] == "user"
    assert outcome.results["chips"]["MP3366"]["assumed"] == {"dim_timeout": "25"}
    assert outcome.results["plan"]["status"] == "incomplete"

    nothing = ledtwin("regress", "--failed", "again", "--out", "again")
    assert (nothing.status, "no run failed there" in nothing.err) == (2, True)
    assert nothing.results["passed"]

    told = ledtwin("compare", "red", "again")
    assert "mended: 1\n  MP3366 thermal seed 7: fail -> pass\n" in told.out
    assert "gone: 1\n  MP3366 blink seed 7: pass -> not run\n" in told.out
    assert "MP3366 design sha256: " in told.out
    found = json.loads(ledtwin("compare", "again", "red", "--json").out)
    assert (found["worse"], [run["test"] for run in found["newly_failing"]]) == (True, ["thermal"])
    assert "faults.modes: hot, mix" in found["coverage_lost"]["MP3366"]


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("--seeds 3", "with its own seed"),
        ("--chip MP3367", "only runs of MP3366 failed there"),
        ("--exclude thermal", "leaves out every test"),
        ("--test blink", "--failed leaves out every test"),
    ],
)
def test_failed_refuses_what_would_repeat_nothing(ledtwin, here, flags, complaint):
    outcome = ledtwin("regress", "--failed", "red", *flags.split())
    assert (outcome.status, complaint in outcome.err) == (2, True), outcome.err


def test_a_failed_test_that_has_gone_is_not_taken_for_mended(ledtwin, here):
    file = here / "red/results.json"
    file.write_text(file.read_text().replace('"test": "thermal"', '"test": "deleted"'))
    assert "deleted cannot run on the MP3366" in ledtwin("regress", "--failed", "red").err


def test_compare_s_exit_status(ledtwin, here):
    same = ledtwin("compare", "red", "red")
    assert (same.status, same.out.splitlines()[-1]) == (0, "NO WORSE: red against red")
    assert "still failing: 1\n" in same.out
    shutil.copytree("red", "void")
    ledtwin("regress", "--bogus", "--out", "void")
    pairs = (("red", "void"), ("void", "red"), ("red", "nowhere"))
    assert [ledtwin("compare", *pair).status for pair in pairs] == [1, 2, 2]


OUTCOMES = {
    "pass": {"status": "pass"},
    "fail": {"status": "fail"},
    "error": {"status": "error"},
    "waived": {"status": "pass", "waived": {"boost_en_o": 2}},
    "expected": {"status": "fail", "expected_failure": "known"},
    "other seed": {"status": "pass", "seed": 8},
}


def with_thermal(project, outcome):
    red = read_results(project / "red")
    runs = [run for run in red.runs if run.test == "blink"]
    runs += [replace(run, **OUTCOMES[outcome]) for run in red.runs if outcome and not run.held]
    return concluded(replace(red, runs=runs, planned_runs=len(runs)))


@pytest.mark.parametrize(
    ("old", "new", "kinds", "worse"),
    [
        ("pass", "pass", "", False),
        ("pass", "error", "newly_failing", True),
        ("pass", "waived", "newly_failing", True),
        ("pass", "expected", "newly_failing", True),
        ("expected", "fail", "newly_failing", True),
        (None, "fail", "newly_failing", True),
        (None, "pass", "added", False),
        ("fail", "error", "still_failing", False),
        ("fail", "pass", "mended", False),
        ("fail", "waived", "excused", False),
        ("fail", "expected", "excused", False),
        ("fail", None, "gone", True),
        ("pass", None, "gone", True),
        ("pass", "other seed", "gone added", False),
        ("fail", "other seed", "gone added", True),
    ],
)
def test_what_becomes_of_a_run(project, old, new, kinds, worse):
    found = compare(with_thermal(project, old), with_thermal(project, new))
    lists = ("newly_failing", "mended", "excused", "still_failing", "gone", "added")
    assert ([name for name in lists if getattr(found, name)], found.worse) == (kinds.split(), worse)


def test_a_lost_bin_is_worse_though_another_is_won(project):
    def reaching(covered):
        old = with_thermal(project, None)
        runs = [replace(run, covered=covered) for run in old.runs]
        return replace(old, runs=runs, coverage={"MP3366": summed(old.coverage["MP3366"], runs)})

    assert not compare(reaching("1"), reaching("3")).worse
    assert compare(reaching("1"), reaching("6")).reasons == ["1 bin lost"]


def test_changed_conditions_are_listed_and_are_not_worse(project):
    old = with_thermal(project, "pass")
    chip = old.chips["MP3366"]
    chip = replace(chip, waivers=[Waiver("retry", "why")], settings={"tolerances.reaction_us": "8"})
    found = compare(old, replace(old, chips={"MP3366": chip}))
    assert not found.worse
    assert [(each.what, each.old, each.new) for each in found.changed] == [
        ("setting tolerances.reaction_us", None, "8"),
        ("waiver retry", None, "why"),
    ]


def test_what_failed_last_time_runs_first_until_it_has_been_run_again(ledtwin, here):
    def order(*tests, flags=()):
        flags = [*flags, *(word for test in tests for word in ("--test", test))]
        design = ("--config", "mine/ledtwin.toml", "--seed", "7", "--jobs", "1", "--out", "red")
        return [line.split()[3] for line in ledtwin("regress", *design, *flags).err.splitlines()]

    mine = here / "mine/mine.py"
    mine.write_text(
        mine.read_text().replace("    async def", "    cost_s = 99\n\n    async def", 1)
    )
    assert order("blink") == ["blink"]
    assert order("blink", "thermal") == ["thermal", "blink"]
    assert order("blink", "thermal") == ["blink", "thermal"]
    assert order("blink", "thermal", flags=["--fail-fast"]) == ["thermal", "blink"]


@pytest.mark.parametrize(
    ("simulator", "checks", "advised"),
    [("icarus", 1_000, True), ("icarus", 1_000_000, False), ("verilator", 1_000, False)],
)
def test_verilator_is_advised_where_the_design_takes_minutes(project, simulator, checks, advised):
    red = read_results(project / "red")
    runs = [replace(run, cpu_s=300, sim_ms=3_000, checks=checks) for run in red.runs]
    summary = summarise(replace(red, simulator=simulator, runs=runs), project)
    assert ("--sim verilator would save about 7 of these 10 CPU minutes" in summary) == advised
    assert "--sim verilator" not in summarise(red, project)
