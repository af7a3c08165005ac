"""Result folders that commit 4bd2eb7 wrote still open, merge and report whole.

`first` and `second` hold its verdict files for `--test start_up` and `--test board_shorted_output`,
each with `--chip MPQ3364 --assume start_up=505`. The figures here are from its own merge of them.
"""

import json
import shutil
from pathlib import Path

import pytest

from ledtwin.errors import InputError
from ledtwin_flow.common.json_records import to_json
from ledtwin_flow.report import to_html
from ledtwin_flow.results import read_results
from ledtwin_flow.results.coverage import keys, percentage, shortfalls, summed
from ledtwin_flow.results.test_plan import evaluate, objection, summary_line

FIRST, SECOND = (Path(__file__).parent / "results" / name for name in ("first", "second"))
MERGE = ("merge", str(FIRST), str(SECOND), "--out", "both")


def stored(folder):
    return json.loads((folder / "results.json").read_text())


def holds(whole, part):
    """Whether JSON has all of other JSON, with perhaps more keys."""
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


def test_reading_loses_nothing():
    assert holds(to_json(read_results(FIRST)), stored(FIRST))


def test_one_folder_keeps_its_plan_and_its_bins_through_a_merge(ledtwin):
    merged = ledtwin("merge", str(FIRST), "--out", "out").results
    assert all(holds(merged[key], stored(FIRST)[key]) for key in ("plan", "coverage", "chips"))


def test_two_folders_merge_as_that_release_merged_them(ledtwin):
    outcome = ledtwin(*MERGE)
    assert outcome.status == 0
    assert "plan: 2 of 63 points passed, 60 incomplete, 1 not verified\n" in outcome.out
    assert "coverage: 73 of 444 bins (16.4 %)\n" in outcome.out
    # Neither folder alone shows this, since each ran one of the point's two tests.
    points = {each["name"]: each for each in outcome.results["plan"]["chips"]["MPQ3364"]["points"]}
    why = "the design is held to start_up = 505 in place of 500"
    assert points["power.check_latches"]["why"] == why
    assert why in (outcome.folder / "index.html").read_text()
    again = ledtwin("merge", "both", str(FIRST), "--out", "again")
    assert again.results["plan"] == outcome.results["plan"]


def test_a_new_result_compares_with_an_old_one_but_does_not_merge(ledtwin, tmp_path):
    shutil.copytree(FIRST, tmp_path / "new")
    flags = ("--chip", "MPQ3364", "--assume", "start_up=505", "--test", "board_shorted_output")
    assert ledtwin("regress", *flags, "--out", "new").status == 0
    assert "gone: 1\n  MPQ3364 start_up seed 1" in ledtwin("compare", str(FIRST), "new").out
    refused = ledtwin("merge", "new", str(FIRST), "--out", "both")
    assert refused.status == 2
    assert f"{FIRST} was written by an earlier version of ledtwin than new" in refused.err


@pytest.mark.parametrize("folder", [FIRST, SECOND], ids=["first", "second"])
def test_released_functions_take_dicts_and_give_dicts(folder):
    document = stored(folder)
    entry, plan = document["coverage"]["MPQ3364"], evaluate(document)
    assert holds(json.loads(json.dumps(plan)), document["plan"])
    assert holds(summed(entry, iter(document["runs"])), entry)
    assert (len(keys(entry)), percentage({"hit": 1, "bins": 3})) == (444, "33.3 %")
    assert shortfalls(document["coverage"], 50) == ["MPQ3364"]
    assert "needs the whole test plan" in objection(plan, 100)
    assert " of 63 points passed" in summary_line(plan, "MPQ3364")
    assert "PASSED" in to_html(document)


def test_so_do_those_that_only_released_programs_call(tmp_path):
    from ledtwin_flow.merge.folders import merge_folders
    from ledtwin_flow.results import held, totals

    document = merge_folders([FIRST, SECOND], tmp_path, None)
    assert document == stored(tmp_path)
    runs = [run | {"waived": {"retry": 2}} for run in document["runs"]]
    assert [held(runs[0]), held(runs[0] | {"status": "fail"})] == [True, False]
    waiver = {"name": "retry", "reason": "why", "mismatches": 4}
    assert totals(runs, {"retry": "why"})["waivers"] == [waiver]


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('"seed": 1', '"seed": "1"', "runs.0.seed cannot be '1'"),
        ('"seed": 1', '"seed": true', "runs.0.seed cannot be True"),
        ('"status": "pass"', '"status": "fine"', "runs.0.status cannot be 'fine'"),
        ('"status": "pass"', '"status": "fail"', "its runs do not bear out its pass"),
        ('"complete": true', '"finished": true', "complete is missing"),
    ],
)
def test_a_damaged_result_is_refused_with_the_key_at_fault(tmp_path, old, new, complaint):
    (tmp_path / "results.json").write_text((FIRST / "results.json").read_text().replace(old, new))
    with pytest.raises(InputError, match=complaint):
        read_results(tmp_path)
