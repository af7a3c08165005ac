"""What commit 4bd2eb7 wrote of the small design, in released/, still serves."""

import json
import shutil
from pathlib import Path

from ledtwin_flow.common.json_records import to_json
from ledtwin_flow.mutate.summary import summarise
from ledtwin_flow.results.files import read_json
from ledtwin_flow.results.mutants import Mutation
from mutate.project import RESULTS, mutants, write_project

RELEASED = Path(__file__).with_name("released")
OLD = json.loads((RELEASED / "mutants.json").read_text())


def holds(new, old):
    if isinstance(old, dict):
        return all(holds(new[key], old[key]) for key in old)
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def test_it_opens_whole_with_proofs_and_rules_told_apart():
    record = read_json(RELEASED / "mutants.json", Mutation)
    assert holds(to_json(record), OLD)
    assert sorted(each.fate for each in record.mutants) == [
        *("excused", "killed", "proved", "survived")
    ]
    chip = record.chips["MP3366"]
    assert (chip.proved, chip.excused, chip.score, chip.strict_score) == (1, 1, 50, 33.33)
    assert "Excused by the rule mine: 1" in summarise(OLD, RESULTS)


def test_its_mutants_keep_their_ids(tmp_path):
    write_project(tmp_path)
    changes = {mutant.id: mutant.change for mutant in mutants(tmp_path)}
    assert all(changes[each["id"]] == each["change"] for each in OLD["mutants"])


def test_its_kills_are_not_resumed_since_an_outside_cause_may_have_made_them(mutate):
    shutil.copytree(RELEASED, RESULTS.parent)
    (RESULTS.parent / ".ledtwin-files").write_text("mutants.json\nresume.json\n")
    assert mutate(("started", "== -> !="), test="mine_wake")[0] == 0
    assert "or ledtwin itself changed since the last run: starting afresh" in mutate.err


def test_the_interval_is_wilsons():
    """Newcombe (1998), "Two-sided confidence intervals for the single proportion", table I."""
    record = read_json(RELEASED / "mutants.json", Mutation)
    record.killed, record.survived = 81, 263 - 81
    assert [round(end, 2) for end in record.interval] == [25.53, 36.62]
