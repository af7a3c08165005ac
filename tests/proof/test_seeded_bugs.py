"""Each seeded bug turns the run red, with a message that can be acted on without the waves."""

import re
import shlex

import pytest

from proof.copies import WHOLE, Copy, Patch, regress
from proof.seeded_bugs import BUGS

CHOSEN = {name: bug for name, bug in BUGS.items() if WHOLE or not bug.extra}


def first_mismatch(message: str) -> str:
    return re.split(r"\n(?=\S)", message)[0]


@pytest.mark.parametrize("bug", CHOSEN.values(), ids=CHOSEN)
def test_a_seeded_bug_is_caught_and_described(bug, tmp_path):
    design = bug.copy.write(tmp_path / "rtl")
    outcome = regress(tmp_path / "out", *design, "--test", bug.test)
    (run,) = outcome.runs
    assert (outcome.status, run["status"]) == (1, "fail"), outcome.printed

    chip, first = bug.copy.chip, first_mismatch(run["message"])
    assert re.match(rf"{chip} {bug.test} seed 1, at \d+\.\d{{3}} ms: \S", first)
    assert bug.names in first, first
    assert re.search(rf"^  {chip} datasheet, .*{re.escape(bug.source)}", first, re.MULTILINE), first
    rerun = shlex.join(
        ["ledtwin", "regress", *design, "--test", bug.test, "--seed", "1", "--waves"]
    )
    assert f"{run['message']}\n  rerun: {rerun} --out build/rerun/" in outcome.printed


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
