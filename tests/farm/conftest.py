import subprocess

import pytest

from farm.cluster import Cluster
from flow.support import start


@pytest.fixture
def cluster(tmp_path_factory):
    pytest.importorskip("distributed", reason="the farm extra is not installed")
    made = Cluster(tmp_path_factory.mktemp("cluster").resolve())
    yield made
    made.stop()


@pytest.fixture
def regress(tmp_path):
    """Starts `ledtwin regress` in tmp_path/project, with its results in tmp_path/out."""
    started: list[subprocess.Popen[str]] = []

    def run(*words: str) -> subprocess.Popen[str]:
        (tmp_path / "project").mkdir(exist_ok=True)
        out = ("--out", str(tmp_path / "out"))
        started.append(start(tmp_path / "project", "regress", *out, *words))
        return started[-1]

    yield run
    for command in started:
        command.kill()
        command.communicate()
