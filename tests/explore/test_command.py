"""`ledtwin explore`, with a simulator."""

import json
from pathlib import Path

import pytest

from farm.conftest import cluster  # noqa: F401
from flow.conftest import ledtwin  # noqa: F401
from flow.support import core, write_project
from ledtwin_flow.explore import search
from ledtwin_flow.explore.scenario import Scenario, Step
from proof.copies import WHOLE

# ruff: noqa: F811

SECOND_DESIGN = f"--config={Path(__file__).parents[2] / 'examples/second_mpq3367/ledtwin.toml'}"
MENDED = {
    "faint_direct_pulses": "--chip=MPQ3367",
    "shifted_narrow_gaps": "--chip=MP3367",
    "many_missed_gaps": "--chip=MPQ3364",
    "shifted_fast_fade": "--chip=MPQ3367",
    "shifted_small_rate_step": SECOND_DESIGN,
}
IGNORES_OVP = core(boost_en_o="stub_boost_en_o | ovp_i")


def found_in(folder):
    return {file.name: file.read_text() for file in Path(folder, "found").glob("*")}


def test_a_bug_is_found_once_and_its_short_test_fails_until_it_is_mended(ledtwin, tmp_path):
    write_project(tmp_path, IGNORES_OVP)
    outcome = ledtwin("explore", "--runs", "3", "--jobs", "1", "--out", "out")
    statuses = [run["status"] for run in outcome.results["runs"]]
    assert (outcome.status, outcome.results["passed"], len(statuses)) == (1, False, 3)
    assert statuses.count("fail") > 1
    assert outcome.out.count("boost_en_o went to 1") == 1
    ((name, source),) = found_in("out").items()
    assert source.count("await ") <= 2
    assert '"ovp"' in source

    # With the default seed, and from another folder.
    Path("kept.py").write_text(source)
    test = name.removeprefix("mp3366_").removesuffix(".py")
    rerun = ("regress", "--test-file", "kept.py", "--test", test)
    when = ledtwin(*rerun).run["message"].partition(", at ")[2].splitlines()[0]
    assert "boost_en_o" in when
    assert when[:40] in source
    write_project(tmp_path, core())
    assert ledtwin("regress", "--failed", "build/regress", "--out", "again").status == 0


def test_minutes_end_the_search_and_a_kept_test_is_not_in_its_way(ledtwin, tmp_path):
    write_project(tmp_path, core())
    Path("mine.py").write_text(Scenario("MP3366", 1, (Step("power_up"),)).source())
    outcome = ledtwin("explore", "--minutes", "1e-9", "--out", "out")
    assert (outcome.status, outcome.results["complete"], outcome.run["status"]) == (0, True, "pass")
    assert outcome.run["rerun"].startswith(
        "ledtwin explore --config ledtwin.toml --seed 1 --runs 1"
    )
    assert not found_in("out")


def test_a_search_in_which_no_scenario_ends_is_stopped_and_is_no_pass(ledtwin, monkeypatch):
    monkeypatch.setattr(search, "RUNNING_GRACE_S", 0.01)
    outcome = ledtwin("explore", "--chip", "MP3366", "--minutes", "1e-9", "--out", "out")
    assert (outcome.status, outcome.results["complete"]) == (1, False)
    assert "did not end within --minutes" in outcome.out


def test_a_design_that_does_not_build_ends_the_search(ledtwin, tmp_path):
    write_project(tmp_path, core("missing_module m ();"))
    outcome = ledtwin("explore", "--minutes", "60", "--out", "out")
    assert (outcome.status, outcome.run["status"]) == (1, "error")
    assert "did not build" in outcome.out
    assert not found_in("out")


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (("--minutes", "0"), "not a number of minutes above 0"),
        (("--runs", "0"), "not a whole number from 1 to 50000"),
        (("--runs", "2", "--minutes", "1"), "not allowed with argument --runs"),
    ],
)
def test_a_wrong_budget_is_refused(ledtwin, flags, said):
    outcome = ledtwin("explore", *flags)
    assert outcome.status == 2
    assert said in outcome.err


@pytest.mark.parametrize("name", MENDED)
def test_what_a_search_found_stays_mended(ledtwin, name):
    file = Path(__file__).with_name("mended") / f"{name}.py"
    outcome = ledtwin("regress", MENDED[name], "--test-file", str(file), "--test", name)
    assert outcome.status == 0, outcome.out


@pytest.mark.skipif(not WHOLE, reason="set LEDTWIN_WHOLE=1")
def test_one_job_and_a_farm_give_the_same_result(ledtwin, cluster, tmp_path):
    def result(out, *flags):
        ledtwin("explore", "--runs", "3", "--out", out, *flags)
        runs = json.loads(Path(out, "results.json").read_text())["runs"]
        keys = ("test", "status", "stimulus_sha256", "message", "covered")
        return [[run[key] for key in keys] for run in runs], found_in(out)

    write_project(tmp_path, IGNORES_OVP)
    cluster.add_worker(threads=3)
    alone = result("alone", "--jobs", "1")
    assert alone[1]
    assert result("farm", "--scheduler", cluster.address) == alone
