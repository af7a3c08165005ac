"""After a command that went wrong, no earlier pass is left for CI to read."""

import json
import os
import resource
import shutil
import subprocess
from contextlib import chdir
from pathlib import Path
from xml.etree import ElementTree

import pytest

from flow.support import COMMAND
from ledtwin_flow.cli import main
from ledtwin_flow.run.out_folder import OutFolder

SURGE = ("regress", "--chip", "MP3366", "--test", "over_voltage")


@pytest.fixture(scope="module")
def passed(tmp_path_factory):
    with chdir(folder := tmp_path_factory.mktemp("passed")):
        assert main(SURGE) == 0
    return folder / "build/regress"


@pytest.fixture
def green(passed, tmp_path):
    return lambda name="build/regress": shutil.copytree(passed, tmp_path / name)


def claims_a_pass(folder):
    results, junit, page = (folder / name for name in ("results.json", "junit.xml", "index.html"))
    return (
        (results.exists() and json.loads(results.read_text())["passed"])
        or (junit.exists() and ElementTree.parse(junit).getroot().get("errors") == "0")
        or (page.exists() and "PASSED" in page.read_text())
        or (folder / "ucis.xml").exists()
    )


@pytest.mark.parametrize(
    ("out", "command"),
    [
        ("build/regress", "regress --bogus"),
        ("build/regress", "regress --seed x"),
        ("build/regress", "regress stray"),
        ("build/regress", "regress --out"),
        ("build/regress", "--bogus regress"),
        ("there", "regress --jobs 0 --out there"),
        ("there", "regress --out=there --chip none"),
        ("there", "regress --failed nowhere --out there"),
        ("there", "merge --out there"),
        ("there", "merge nowhere --min-coverage x --out there"),
        ("build/replay", "replay --stub"),
        ("build/replay", "replay nowhere.vcd --chip MP3367"),
    ],
)
def test_a_wrong_command_voids_the_result_before_it(ledtwin, green, out, command):
    folder = green(out)
    assert claims_a_pass(folder)
    assert main(command.split()) == 2
    assert not claims_a_pass(folder)
    assert ledtwin("code-coverage", out).status == 2


@pytest.mark.parametrize(
    ("command", "file"),
    [("matrix", "matrix.json"), ("mutate", "mutants.json"), ("bench", "bench.json")],
)
def test_so_does_one_that_has_a_file_of_its_own(ledtwin, tmp_path, command, file):
    with OutFolder(tmp_path / "build" / command) as folder:
        written = folder.write(file, '{"passed": true}')
    assert ledtwin(command, "--bogus").status == 2
    assert not (written.exists() and json.loads(written.read_text())["passed"])


@pytest.mark.parametrize(
    "command",
    [
        "regress --list --chip MP3366",
        "regress --bogus --out elsewhere",
        "regress --failed build/regress",
        "merge build/regress --out build/regress",
        "merge build/regress --bogus --out ./build/regress/",
        "mutate --bogus --out build/regress",
        "compare build/regress --bogus",
    ],
)
def test_a_result_that_a_command_reads_or_would_not_replace_stays(ledtwin, green, command):
    folder = green()
    before = {file: file.read_bytes() for file in folder.iterdir() if file.is_file()}
    ledtwin(*command.split())
    assert {file: file.read_bytes() for file in folder.iterdir() if file.is_file()} == before


def test_a_void_result_can_be_had_back_until_the_next_begins(ledtwin, green, passed):
    kept = green() / "results.json.withdrawn"
    for _ in range(2):
        ledtwin("regress", "--bogus")
    assert kept.read_bytes() == (passed / "results.json").read_bytes()
    assert ledtwin("merge", str(passed), "--out", "build/regress").status == 0
    assert not kept.exists()


@pytest.mark.parametrize(("command", "room"), [("regress", 0), ("merge", 0), ("merge", 20_000)])
def test_a_disk_that_takes_no_writes_leaves_no_pass(green, passed, command, room):
    folder = green()
    words = SURGE if command == "regress" else ("merge", passed)
    done = subprocess.run(
        [*COMMAND, *words, "--out", folder],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},  # Python would leave cut-off bytecode
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr.count("\n")) == (2, 1), done.stderr
    assert not claims_a_pass(folder)


def test_files_that_are_written_together_change_together(tmp_path):
    with OutFolder(tmp_path) as folder:
        folder.write_together({"a": "old", "b": "old"})
        Path(tmp_path, "b.part").mkdir()
        with pytest.raises(IsADirectoryError):
            folder.write_together({"a": "new", "b": "new"})
    assert (tmp_path / "a").read_text() == "old"
