"""What becomes of a point, and of the verdict, for each thing that can become of its tests."""

from dataclasses import replace

import pytest

from flow.support import core, write_project
from ledtwin_flow.plan import Options, make_plan
from ledtwin_flow.results import Results
from ledtwin_flow.results.test_plan import evaluation, points_of, summary_line
from ledtwin_flow.results.verdict import concluded
from ledtwin_flow.run.verdict import RunResult
from ledtwin_flow.targets import Choice, load_targets
from signoff.documents import failure, passing, with_runs


def points(document):
    (chip,) = document["plan"]["chips"].values()
    return {point["name"]: point for point in chip["points"]}


def named(document, status):
    return {name for name, point in points(document).items() if point["status"] == status}


def all_passed(choice, min_coverage=None):
    plan = make_plan(load_targets(choice), Options(min_coverage=min_coverage))
    chip = plan.selections[0].target.chip.name
    runs = [RunResult(chip, run.test.name, 1, "pass") for run in plan.runs()]
    return Results(plan, {chip: "5" * 64}, runs, len(runs), incomplete="").document()


@pytest.mark.parametrize("chip", ["MPQ3367", "MP3367", "MPQ3364", "MP3366", "MP3376A"])
def test_a_whole_regression_that_passes_passes_every_point(chip):
    document = passing(chip, min_coverage=100)
    assert (document["passed"], document["plan"]["status"]) == (True, "passed")
    assert named(document, "passed") == set(points(document))


@pytest.mark.parametrize("status", ["fail", "error", "timeout"])
def test_one_bad_seed_fails_the_points_of_its_test_and_no_other(status):
    document = with_runs(passing(), failure("fsp_strap", seed=2, status=status))
    assert named(document, "failed") == {"registers.fsp_pin"}
    assert document["plan"]["status"] == "failed"
    assert summary_line(document["plan"], "MPQ3367").endswith(" points passed, 1 failed")


def test_a_test_that_vanishes_fails_a_regression_in_which_every_run_passed():
    document = passing()
    runs = [run for run in document["runs"] if run["test"] != "fsp_strap"]
    document = concluded({**document, "runs": runs, "planned_runs": len(runs)})
    assert not document["passed"]
    assert document["objections"] == ["the test plan fails at MPQ3367 registers.fsp_pin"]


def test_a_point_with_no_test_fails_the_regression(monkeypatch):
    first, *rest = points_of("MPQ3367")
    monkeypatch.setattr(evaluation, "points_of", lambda _: [replace(first, tests=()), *rest])
    document = passing()
    assert not document["passed"]
    assert points(document)[first.name]["why"] == "no test exercises it"


@pytest.mark.parametrize(("gate", "passes"), [(None, True), (90, True), (100, False)])
def test_selected_tests_leave_the_plan_incomplete_which_only_a_sign_off_minds(gate, passes):
    document = passing(tests=("fsp_strap", "headroom"), min_coverage=gate)
    assert named(document, "passed") == {"registers.fsp_pin"}  # headroom's has a second test
    assert (document["plan"]["status"], document["passed"]) == ("incomplete", passes)


def test_a_regression_that_has_not_ended_has_not_passed_the_plan():
    document = concluded({**passing(), "complete": False, "incomplete": "interrupted"})
    assert document["plan"]["status"] == "incomplete"


@pytest.mark.parametrize(("gate", "passes"), [(None, True), (100, False)])
def test_an_expected_failure_never_passes_its_point(gate, passes):
    known = failure("fsp_strap", seed=2, expected_failure="ticket 230")
    document = with_runs(passing(min_coverage=gate), known)
    assert named(document, "expected failure") == {"registers.fsp_pin"}
    assert document["passed"] is passes


def test_a_point_whose_tests_used_a_waiver_is_not_verified():
    waived = failure("fsp_strap", 2, status="pass", waived={"spread_rate_o": 3, "FSW": 0})
    point = points(with_runs(passing(), waived))["registers.fsp_pin"]
    assert (point["status"], point["waived"]) == ("not verified", ["spread_rate_o"])
    assert point["why"] == "its tests passed only by waiving spread_rate_o"


def partial(folder, config):
    """An MPQ3367 with this config, all of whose tests passed."""
    write_project(folder, core(chip="MPQ3367"), config, "MPQ3367")
    return all_passed(Choice(config=folder / "ledtwin.toml"))


def test_lesser_tests_do_not_verify_a_point_whose_main_test_cannot_run(tmp_path):
    point = points(partial(tmp_path, 'absent = ["i2c"]'))["protection.all_short_timer"]
    assert point["tests"] == {"all_short": "not verified", "every_string_short": "passed"}
    assert (point["status"], point["why"]) == ("not verified", "all_short needs i2c")


def test_an_absent_feature_is_not_verified_even_where_its_test_passed(tmp_path):
    config = 'absent = ["derating", "deep_dimming"]\n[bus]\nspike_filter = "pad"'
    document = partial(tmp_path, config)
    assert named(document, "not verified") == {"registers.derating", "dimming.deep", "bus.spikes"}
    assert points(document)["registers.derating"]["tests"] == {"settings": "passed"}
    assert (document["plan"]["status"], document["passed"]) == ("not verified", True)


def test_a_statement_that_an_assumption_overrules_is_not_verified():
    settings = {"ff_release": "650", "consecutive": "5", "auto_increment": "true"}
    document = all_passed(Choice(chips=("MP3367",), assume=settings))
    assert named(document, "not verified") == {"protection.fault_pin_release"}
    why = points(document)["protection.fault_pin_release"]["why"]
    assert why == "the design is held to ff_release = 650 in place of 750"


def test_a_chip_file_has_the_plan_of_its_base_less_the_features_that_it_drops(tmp_path):
    (file := tmp_path / "mine.toml").write_text(
        'format = 1\nextends = "MPQ3364"\nname = "BL4"\n[features]\ndisable = false\n'
    )
    document = all_passed(Choice(chips=(str(file),)))
    assert document["plan"]["chips"]["BL4"]["datasheet"] == "MPQ3364"
    assert "bus.adr_pin" in named(document, "passed")
    assert named(document, "not on chip") == {"power.disable"}
    assert document["passed"]


def test_a_plan_with_no_point_does_not_meet_the_full_gate(monkeypatch):
    monkeypatch.setattr(evaluation, "points_of", lambda _: [])
    document = passing(min_coverage=100)
    assert (document["passed"], document["plan"]["status"]) == (False, "incomplete")
    assert document["objections"][0].endswith("has no point for MPQ3367")
