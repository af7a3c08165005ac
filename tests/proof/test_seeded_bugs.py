"""Each seeded bug turns the run red, with a message that can be acted on without the waves."""

import re
import shlex

import pytest

from ledtwin.chip import chip_names
from ledtwin_flow.results.test_plan import points_of
from proof.copies import WHOLE, Copy, Patch, regress
from proof.seeded_bugs import BUGS

CHOSEN = {name: bug for name, bug in BUGS.items() if WHOLE or not bug.extra}


def first_mismatch(message: str) -> str:
    return re.split(r"\n(?=\S)", message)[0]


@pytest.mark.parametrize("bug", CHOSEN.values(), ids=CHOSEN)
def test_a_seeded_bug_is_caught_and_described(bug, tmp_path):
    design = bug.copy.write(tmp_path / "rtl")
    for test in bug.tests():
        outcome = regress(tmp_path / "out", *design, "--test", test, "--no-hints")
        if outcome.status:
            break
    (run,) = outcome.runs
    assert (outcome.status, run["status"]) == (1, "fail"), outcome.printed

    chip, first = bug.copy.chip, first_mismatch(run["message"])
    assert re.match(rf"{chip} {test} seed 1, at \d+\.\d{{3}} ms: \S", first)
    assert test == bug.test or not bug.names, "the test that the table names did not catch it"
    assert bug.names in first, first
    cited = rf"^  {chip} datasheet, .*{re.escape(bug.source)}"
    assert not bug.source or re.search(cited, first, re.MULTILINE), first
    rerun = shlex.join(["ledtwin", "regress", *design, "--test", test, "--seed", "1", "--waves"])
    assert f"{run['message']}\n  rerun: {rerun} --out build/rerun/" in outcome.printed


def test_every_statement_of_the_plan_has_a_violating_bug():
    points = {p.name for chip in chip_names() for p in points_of(chip) if not p.out_of_scope}
    violated = {name for bug in BUGS.values() for name in bug.violates}
    assert points - violated == set(), "add a bug with `violates` to tests/proof/bugs"
    assert violated <= points


def test_every_bug_applies_and_has_a_test_that_its_points_cite():
    """Those that run only on request too, so that a change to a stub or the plan shows at once."""
    for name, bug in BUGS.items():
        assert bug.tests(), name
        assert bug.test in ("", *bug.tests()), name
        assert bug.copy.texts() != Copy(bug.copy.chip).texts(), name


def test_the_rerun_line_repeats_the_failure_with_waves(tmp_path):
    bug = BUGS["mpq3367_bus.wrong_default"]
    design = bug.copy.write(tmp_path / "rtl")
    (first,) = regress(tmp_path / "first", *design, "--test", bug.test, "--seed", "7").runs
    (again,) = regress(tmp_path / "again", *shlex.split(first["rerun"])[2:]).runs
    assert (again["status"], again["message"]) == ("fail", first["message"])
    assert (tmp_path / "again" / again["waves"]).stat().st_size > 0


@pytest.mark.parametrize("old", ["no such text", "wire"], ids=["absent", "ambiguous"])
def test_a_patch_that_no_longer_applies_fails(old, tmp_path):
    with pytest.raises(AssertionError, match="no longer applies"):
        Copy("MPQ3367", (Patch("timer", old, ""),)).write(tmp_path)
