"""`pytest ledtwin.toml`."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path
from xml.etree import ElementTree

from flow.support import core, write_project

PROJECT = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
(PLUGIN,) = PROJECT["entry-points"]["pytest11"].values()
EXPECTED = '[[expect_fail]]\ntest = "over_voltage"\nreason = "ticket 7"'
HEEDLESS = "stub_boost_en_o | ((hot_i | ovp_i) & en_i & vin_ok_i)"


def run_pytest(folder, *words):
    environment = {name: v for name, v in os.environ.items() if not name.startswith("PYTEST_")}
    return subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", PLUGIN, *words],
        cwd=folder,
        env=environment | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
        capture_output=True,
        text=True,
    )


def test_it_is_inert_unless_such_a_file_is_named(tmp_path):
    write_project(tmp_path, core())
    (tmp_path / "test_own.py").write_text(
        "import sys\n"
        "def test_nothing_heavy_is_loaded():\n"
        "    assert not {'cocotb', 'pyuvm', 'pyslang', 'ledtwin.chip'} & set(sys.modules)\n"
    )
    assert "1 passed" in run_pytest(tmp_path, ".").stdout


def test_each_test_is_an_item_with_its_verdict(tmp_path):
    write_project(tmp_path, core(boost_en_o=HEEDLESS), EXPECTED)
    names = ("blink", "thermal", "over_voltage")
    chosen = [f"ledtwin.toml::{name}" for name in names]
    done = run_pytest(tmp_path, *chosen, "-p", "xdist", "-n", "2", "--junitxml", "out.xml")
    assert (done.returncode, "1 failed, 1 passed, 1 xfailed" in done.stdout) == (1, True), done
    cases = ElementTree.parse(tmp_path / "out.xml").iter("testcase")
    failures = {case.get("name"): case.findtext("failure") for case in cases}
    assert failures.keys() == set(names)
    assert "rerun: ledtwin regress --config ledtwin.toml --test thermal" in failures["thermal"]

    write_project(tmp_path, core())
    done = run_pytest(tmp_path, "ledtwin.toml", "--lf", "-x")
    assert (done.returncode, "1 passed" in done.stdout) == (0, True), done


def test_a_test_that_runs_on_request_needs_its_whole_name(tmp_path):
    write_project(tmp_path, core())
    done = run_pytest(tmp_path, "ledtwin.toml", "--collect-only", "-k", "linger or blin")
    assert done.stdout.split()[:2] == ["ledtwin.toml::blink", "ledtwin.toml::linger"]
    assert run_pytest(tmp_path, "ledtwin.toml", "-k", "linge").returncode == 5


def test_a_design_that_does_not_build_fails_and_a_wrong_file_is_one_message(tmp_path):
    write_project(tmp_path, core("missing_module m ();"))
    done = run_pytest(tmp_path, "ledtwin.toml::blink")
    assert (done.returncode, "did not build" in done.stdout) == (1, True), done
    (tmp_path / "ledtwin.toml").write_text("[desing]\n")
    done = run_pytest(tmp_path, "ledtwin.toml")
    assert (done.returncode, "ledtwin: ledtwin.toml: desing" in done.stdout) == (2, True), done
