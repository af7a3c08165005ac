"""`ledtwin merge`."""

import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

from flow.support import write_project
from ledtwin_flow.results.verdict import concluded


@pytest.fixture
def merge(ledtwin, runs):
    """A plain name is a folder of real results."""

    def run(*words, out="out"):
        paths = [word if word.startswith("-") else str(runs / word) for word in words]
        return ledtwin("merge", *paths, "--out", out)

    return run


def sinks(outcome):
    return outcome.results["coverage"]["MP3366"]["points"]["faults.sinks"]["bins"]


def mutation(document, **statuses):
    survived = list(statuses.values()).count("survived")
    counts = {"total": len(statuses), "killed": len(statuses) - survived, "survived": survived}
    counts |= {"equivalent": 0, "not_compiled": 0, "score": 100 * counts["killed"] / len(statuses)}
    shared = {"chip": "MP3366", "file": "core.v", "line": 1, "module": "core", "kind": "operator"}
    shared |= dict.fromkeys(("before", "after", "diff", "reason"), "text")
    shared |= {"killed_by": None, "rule": None, "cpu_s": 1.0}
    chip = {"sha256": document["chips"]["MP3366"]["sha256"], "population": 9, **counts}
    return {
        "format": 1,
        "passed": not survived,
        "complete": True,
        "incomplete": "",
        "design": document["design"],
        "seed": 1,
        "sample": len(statuses),
        "min_killed": 98.0,
        "chips": {"MP3366": chip},
        "mutants": [shared | {"id": name, "status": status} for name, status in statuses.items()],
        **counts,
    }


def test_runs_add_up_and_fill_each_other_s_holes(merge, results):
    outcome = merge("surge", "surge2", "pause")
    assert (outcome.status, outcome.results["passed"]) == (0, True)
    assert (sinks(outcome)["ovp, chopped"], sinks(outcome)["uvp, chopped"]) == (2, 1)
    holes = [set(results(n)["coverage"]["MP3366"]["holes"]) for n in ("surge", "surge2", "pause")]
    assert set(outcome.results["coverage"]["MP3366"]["holes"]) == set.intersection(*holes)
    not_run = {test["test"] for test in outcome.results["chips"]["MP3366"]["not_run"]}
    assert not_run & {"over_voltage", "output_short_pause", "thermal"} == {"thermal"}
    assert ElementTree.parse(outcome.folder / "junit.xml").getroot().get("tests") == "3"
    assert (outcome.folder / "index.html").exists()
    assert (outcome.folder / "ucis.xml").exists()
    assert all((outcome.folder / run["log"]).is_file() for run in outcome.results["runs"])


def test_a_repeated_run_counts_once_even_through_an_earlier_merge(merge):
    first = merge("surge", "surge2", out="first")
    outcome = merge(str(first.folder), "surge", "surge")
    assert (outcome.status, sinks(outcome)["ovp, chopped"]) == (0, 2)
    assert (len(outcome.results["runs"]), outcome.results["repeated_runs"]) == (2, 1)
    assert all((outcome.folder / run["log"]).is_file() for run in outcome.results["runs"])


def test_a_failure_stays_a_failure(merge):
    outcome = merge("surge", "heat")
    assert (outcome.status, outcome.results["passed"]) == (1, False)
    assert "rerun: ledtwin regress" in outcome.out


def test_a_pass_of_the_same_run_does_not_undo_its_failure(merge, results, saved):
    failed = results("surge")
    failed["runs"][0] |= {"status": "timeout", "message": "it hung", "covered": ""}
    failed = saved("failed", concluded(failed))
    for order in (("surge", failed), (failed, "surge")):
        outcome = merge(*order)
        assert (outcome.status, outcome.run["status"]) == (1, "timeout")
        assert outcome.results["coverage"]["MP3366"]["hit"] == 0


def test_an_incomplete_result_stays_incomplete(merge, results, saved):
    cut = results("surge") | {"complete": False, "incomplete": "power failed", "planned_runs": 4}
    outcome = merge("surge2", saved("cut", concluded(cut)))
    assert (outcome.status, outcome.results["complete"]) == (1, False)
    assert "3 runs left" in outcome.out
    assert "power failed" in outcome.out


def test_a_command_that_stopped_before_any_run_is_incomplete_too(ledtwin, merge):
    void = merge("surge", out="void").folder
    assert ledtwin("regress", "--chip", "none", "--out", "void").status == 2
    outcome = merge(str(void), "surge")
    assert (outcome.status, outcome.results["complete"]) == (1, False)


def test_the_strictest_gate_applies_to_the_sum(merge, results, saved):
    alone, both = (merge(*n).results["coverage"]["MP3366"] for n in (["surge"], ["surge", "pause"]))
    gate = 100 * (alone["hit"] + 0.5) / alone["bins"]
    assert both["hit"] > alone["hit"]
    gated = saved("gated", concluded(results("surge") | {"min_coverage": gate}))
    assert merge(gated, "--min-coverage=1").status == 1
    assert merge(gated, "pause").status == 0
    assert merge(gated, "pause", "--min-coverage=90").status == 1


@pytest.mark.parametrize(
    ("extra", "config", "complaint"),
    [
        ("// edited", "", "tested different designs as MP3366: sha256"),
        ("", "[assume]\ndim_timeout = 25", "different assumptions: none, and dim_timeout=25"),
        ("", "[tolerances]\nreaction_us = 8", "different tolerances or bus settings"),
    ],
    ids=["design", "assumption", "tolerance"],
)
def test_runs_that_do_not_belong_together_are_refused(
    ledtwin, merge, runs, tmp_path, extra, config, complaint
):
    write_project(tmp_path, (runs / "core.v").read_text() + extra, config)
    assert ledtwin("regress", "--test", "blink", "--out", "other").status == 0
    outcome = merge("surge", str(tmp_path / "other"))
    assert outcome.status == 2
    assert complaint in outcome.err


def test_a_waived_run_does_not_merge_with_one_that_is_not(merge):
    assert "different waivers: none, and boost_en_o" in merge("surge", "waived").err


def test_two_chips_of_one_name_are_told_apart(ledtwin, tmp_path):
    for length_us in (3200, 3300):
        (tmp_path / "chip.toml").write_text(
            'format = 1\nname = "BL6"\nextends = "MP3366"\n'
            f"[timers.short_string]\ntypical_us = {length_us}\n"
        )
        ledtwin("regress", "--chip", "chip.toml", "--test", "over_voltage", "--out", f"{length_us}")
    assert (
        "judged BL6 under different chip data" in ledtwin("merge", "3200", "3300", "--out", "o").err
    )


def test_stubs_merge_with_each_other_but_not_with_a_design(ledtwin, merge, tmp_path):
    for chip in ("MP3366", "MP3367"):
        ledtwin("regress", "--chip", chip, "--test", "over_voltage", "--out", chip)
    outcome = ledtwin("merge", "MP3366", "MP3367", "--out", "out")
    assert (outcome.status, list(outcome.results["coverage"])) == (0, ["MP3366", "MP3367"])
    refused = merge("surge", str(tmp_path / "MP3367"))
    assert refused.status == 2
    assert "different designs: core as MP3366, and the bundled stub as MP3367" in refused.err
    assert not refused.results["passed"]
    assert not (refused.folder / "ucis.xml").exists()


def test_mutants_join_the_report_and_the_verdict(merge, results, saved):
    def folder(name, **statuses):
        return saved(name, mutation(results("surge"), **statuses), "mutants.json")

    good, bad = folder("good", a="killed", b="killed"), folder("bad", b="survived", c="killed")
    outcome = merge("surge", good)
    assert (outcome.status, outcome.results["mutation"]["killed"]) == (0, 2)
    outcome = merge("surge", good, bad)
    counts = [outcome.results["mutation"][key] for key in ("total", "killed", "survived")]
    assert (outcome.status, counts) == (1, [3, 2, 1])
    assert merge(str(outcome.folder), "pause", out="again").status == 1
    stale = mutation(results("surge"), a="killed")
    stale["chips"]["MP3366"]["sha256"] = "0" * 64
    assert "different designs" in merge("surge", saved("stale", stale, "mutants.json")).err
    assert "no folder holds a results.json" in merge(good).err


def test_a_released_mutation_run_merges_and_a_kill_elsewhere_refutes_its_rule(
    merge, results, saved
):
    old = json.loads((Path(__file__).parents[1] / "mutate/released/mutants.json").read_text())
    ours = results("surge")["chips"]["MP3366"]  # it is given the design of this regression
    old["chips"]["MP3366"] |= {key: ours[key] for key in ("sha256", "model_sha256")}
    merged = merge("surge", saved("old", old, "mutants.json")).results["mutation"]
    keys = ("killed", "proved", "excused", "survived", "score", "strict_score")
    assert [merged[key] for key in keys] == [1, 1, 1, 1, 50, 33.33]
    old |= {"passed": True, "mutants": [each for each in old["mutants"] if each["rule"]]}
    kill = mutation(results("surge"), **{old["mutants"][0]["id"]: "killed"})
    folders = saved("excused", old, "mutants.json"), saved("killed", kill, "mutants.json")
    outcome = merge("surge", *folders)
    assert outcome.status == 1
    assert "a test killed a mutant that the rule mine would set aside" in outcome.out


def test_what_is_no_result_is_refused_by_name(merge, results, saved, tmp_path):
    forged, wide, thin = results("heat") | {"passed": True}, results("surge"), results("surge")
    wide["runs"][0]["covered"] = "f" * 400
    del thin["runs"][0]["seed"]
    cut = saved("cut", {})
    (tmp_path / "cut" / "results.json").write_text('{"format": 1, "pas')
    for folder, complaint in {
        str(tmp_path / "nowhere"): "is not a folder",
        saved("empty", {}, "other.json"): "holds neither",
        cut: "is not JSON",
        saved("list", []): "is not in format 1",
        saved("bare", {"format": 1}): "is damaged",
        saved("forged", forged): "is damaged",
        saved("wide", wide): "is damaged",
        saved("thin", thin): "is damaged",
        saved("mutants", {"format": 1}, "mutants.json"): "is damaged",
    }.items():
        outcome = merge("surge", folder)
        assert (outcome.status, outcome.err.count("\n")) == (2, 1)
        assert complaint in outcome.err
        assert folder in outcome.err


def test_an_input_is_never_written_over(merge, runs, results):
    outcome = merge("surge", "pause", out=str(runs / "pause"))
    assert "is one of the folders to merge" in outcome.err
    assert results("pause")["passed"]


def test_a_thousand_seeds_stay_small(merge, results, saved):
    document = results("surge")
    document["runs"] = [document["runs"][0] | {"seed": seed} for seed in range(1000)]
    outcome = merge(saved("many", concluded(document | {"planned_runs": 1000})))
    assert sinks(outcome)["ovp, chopped"] == 1000
    assert (outcome.folder / "results.json").stat().st_size < 1_200_000
