"""A user's own pins, tests, coverage and plan, through the command line."""

import json
import re
import shutil
from pathlib import Path

import pytest

from ledtwin_flow.cli import main

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples/test_mode_irq"


@pytest.fixture
def project(tmp_path, monkeypatch):
    """A copy of the example, as the working folder."""
    shutil.copytree(EXAMPLE, tmp_path / "p", ignore=shutil.ignore_patterns("build"))
    config = tmp_path / "p/ledtwin.toml"
    config.write_text(config.read_text().replace("../..", str(ROOT)))
    monkeypatch.chdir(config.parent)
    return config


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


def regress(*tests, out="out", flags=()):
    named = [word for test in tests for word in ("--test", test)]
    status = main(["regress", *named, "--jobs", "1", "--out", out, *flags])
    return status, json.loads(Path(out, "results.json").read_text())


def own_points(results):
    points = results["plan"]["chips"]["MPQ3367"]["points"]
    return {each["name"]: each["status"] for each in points if each["name"].startswith("own.")}


def test_the_example_passes_and_reaches_its_own_bins(project):
    status, results = regress("interrupt")
    coverage = results["coverage"]["MPQ3367"]
    assert status == 0
    assert coverage["points"]["irq.cleared_by"]["bins"] == {"host": 1, "reset": 1}
    assert [hole for hole in coverage["holes"] if hole.startswith("irq.")] == []
    assert own_points(results) == {"own.interrupt": "passed", "own.test_mode": "passed"}
    page = Path("out/index.html").read_text()
    assert "In test mode a fault raises no interrupt." in page
    assert "irq.cleared_by" in page
    assert "cleared_by" in Path("out/ucis.xml").read_text()


def test_the_examples_bug_turns_it_red(project):
    edit(project, "# defines", "defines")
    status, results = regress("interrupt")
    [run] = results["runs"]
    assert (status, run["status"]) == (1, "fail")
    assert re.search(r"irq does not go to 1\n +interrupt.py, line \d+", run["message"])
    assert set(own_points(results).values()) == {"failed"}


def test_the_guide_runs_and_its_results_merge(project):
    guide = (ROOT / "docs/extending.md").read_text(encoding="utf-8")
    toml, python = (re.findall(f"```{kind}\n(.*?)```", guide, re.S) for kind in ("toml", "python"))
    project.write_text(project.read_text().partition("[extra_inputs]")[0] + "\n".join(toml))
    Path("tests/interrupt.py").write_text("\n".join(python))
    status, first = regress("composed", "heat_interrupts", out="a")
    assert (status, own_points(first)) == (0, {"own.test_mode": "incomplete"})
    assert first["chips"]["MPQ3367"]["settings"] == {"override.Env": "WatchedEnv"}
    assert regress("watched", out="b")[0] == 0
    assert main(["merge", "a", "b", "--out", "both"]) == 0
    both = json.loads(Path("both/results.json").read_text())
    assert own_points(both) == {"own.test_mode": "passed"}
    assert both["coverage"]["MPQ3367"]["points"]["irq.heat_in_mode"]["bins"] == {"0": 3, "1": 3}


def test_a_users_holes_count_against_the_gate(project):
    edit(Path("tests/interrupt.py"), '("host", "reset")', '("host", "reset", *range(9000))')
    status, results = regress("interrupt", flags=("--min-coverage", "2"))
    assert (status, results["runs"][0]["status"]) == (1, "pass")
    assert "irq.cleared_by: 8999" in results["coverage"]["MPQ3367"]["holes"]


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("ledtwin.toml", "test_mode = 1", "test_mode = 0", "extra_inputs.test_mode"),
        ("ledtwin.toml", "test_mode = 1", "test_mode = 2", "is 2 bits wide, and must be 1"),
        ("ledtwin.toml", "test_mode = 1", "test_mode = 1\nspare = 1", "spare: no input has"),
        ("ledtwin.toml", "test_mode = 1", "test_mode = 1\nhot_i = 1", "a pin of the contract"),
        ("ledtwin.toml", "irq = ", "test_mode = ", "one of the [extra_inputs]"),
        ("ledtwin.toml", "irq = ", '"a; b" = ', "a plain Verilog name"),
        ("ledtwin.toml", "~irq_no", "~irq_n", "the nearest is irq_no"),
        ("ledtwin.toml", "~irq_no", "{65{irq_no}}", "the most is 64"),
        ("ledtwin.toml", '["interrupt"]', '["interupt"]', "tests: unknown test"),
        ("ledtwin.toml", '["interrupt"]', "[]", "must name the tests"),
        ("ledtwin.toml", '"irq.fault"', '"irq.faults"', "the nearest is irq.fault"),
        ("tests/interrupt.py", '"irq.fault"', '"irq.cleared_by"', "two cover points"),
        ("tests/interrupt.py", '"irq.fault"', '"registers.dim_mode"', "built-in cover point"),
        ("tests/interrupt.py", '("host", "reset")', '"host"', "bins must list"),
    ],
)
def test_a_mistake_is_named(project, capsys, file, old, new, message):
    edit(Path(file), old, new)
    assert main(["regress", "--list"]) == 2
    assert message in capsys.readouterr().err
