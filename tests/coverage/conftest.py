import json
from contextlib import chdir
from pathlib import Path

import pytest

from flow.conftest import ledtwin  # noqa: F401 (a fixture)
from flow.support import core, write_project
from ledtwin_flow.cli import main


@pytest.fixture(scope="session")
def runs(tmp_path_factory):
    """Real results of an MP3366 whose converter ignores heat, by folder."""
    project = tmp_path_factory.mktemp("project")
    write_project(project, core(boost_en_o="stub_boost_en_o | (hot_i & en_i & vin_ok_i)"))
    commands = {
        "surge": "--test over_voltage",
        "surge2": "--test over_voltage --seed 2",
        "pause": "--test output_short_pause",
        "heat": "--test thermal",
        "waived": "--test thermal --waive boost_en_o",
    }
    with chdir(project):
        statuses = [main(["regress", *commands[out].split(), "--out", out]) for out in commands]
    assert statuses == [0, 0, 0, 1, 0]
    return project


@pytest.fixture
def results(runs):
    return lambda name: json.loads((runs / name / "results.json").read_text())


@pytest.fixture
def saved(tmp_path):
    """Puts a document in a folder of its own."""

    def save(name: str, document: object, file: str = "results.json") -> str:
        (tmp_path / name).mkdir(exist_ok=True)
        Path(tmp_path, name, file).write_text(json.dumps(document))
        return str(tmp_path / name)

    return save
