"""Workers die, schedulers vanish and users interrupt; nothing passes that was not run."""

import json
import os
import signal
import socket
import sys

import pytest

from farm.cluster import PATIENCE_S, until
from flow.support import TESTS, core, write_project
from ledtwin_flow.cli import main

HAZARDS = '''
import os, signal
from pathlib import Path

class KillOnce(Blink):
    """Kills the first worker that runs it, and would then go on for ever."""

    async def body(self):
        mark = Path(os.environ["MARK"])
        if not mark.exists():
            mark.touch()
            os.kill(int(os.environ["WORKER"]), signal.SIGKILL)
            await self.wait(60_000_000 * US)
        await super().body()

class KillAlways(Blink):
    """Kills every worker that runs it."""

    async def body(self):
        os.kill(int(os.environ["WORKER"]), signal.SIGKILL)
        await self.wait(60_000_000 * US)

class Crash(Blink):
    """Fails at once."""

    cost_s = 0.01

    async def body(self):
        raise ValueError("broken on purpose")
'''
OTHER_VERSION = """
import importlib.metadata as metadata
real = metadata.version
metadata.version = lambda name: "0.0.1" if name == "ledtwin" else real(name)
"""
NO_SIMULATOR = "import shutil; shutil.which = lambda *_, **__: None"
NO_LEDTWIN = "import sys; sys.modules['ledtwin_flow'] = None"


@pytest.fixture(autouse=True)
def project(tmp_path):
    write_project(tmp_path / "project", core())
    (tmp_path / "project/mine.py").write_text(TESTS + HAZARDS)


@pytest.fixture
def results(tmp_path):
    return lambda: json.loads((tmp_path / "out/results.json").read_text())


def test_a_dead_workers_run_is_repeated_elsewhere(cluster, regress, results, tmp_path):
    workers = [cluster.add_worker(MARK=str(tmp_path / "mark")) for _ in range(2)]
    command = regress("--test", "kill_once", "--scheduler", cluster.address)
    _, news = command.communicate(timeout=PATIENCE_S)
    assert command.returncode == 0
    assert "was lost with MP3366 kill_once seed 1; trying again" in news
    assert [run["status"] for run in results()["runs"]] == ["pass"]
    assert {worker.poll() for worker in workers} == {None, -signal.SIGKILL}
    until(lambda: not cluster.simulators())


def test_a_run_that_keeps_killing_workers_is_an_error(cluster, regress, results):
    workers = [cluster.add_worker() for _ in range(4)]
    command = regress("--test", "kill_always", "--test", "blink", "--scheduler", cluster.address)
    assert command.wait(PATIENCE_S) == 1
    blink, killer = results()["runs"]
    assert (blink["status"], killer["status"], results()["complete"]) == ("pass", "error", True)
    assert "3 workers in turn died with it" in killer["message"]
    assert [worker.poll() for worker in workers].count(None) == 1
    until(lambda: not cluster.simulators())


def test_stopping_early_never_passes_and_leaves_no_simulator(cluster, regress, results):
    cluster.add_worker(threads=2)
    farm = ("--test", "linger", "--scheduler", cluster.address)

    assert regress(*farm, "--test", "crash", "--fail-fast").wait(PATIENCE_S) == 1
    assert results()["incomplete"] == "--fail-fast stopped at a failure"
    until(lambda: not cluster.simulators())

    for number, status in ((signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)):
        command = regress(*farm)
        until(cluster.simulators)
        os.kill(command.pid, number)
        assert command.wait(PATIENCE_S) == status
        assert (results()["passed"], results()["complete"]) == (False, False)
        until(lambda: not cluster.simulators())

    command = regress(*farm, "--test", "blink")
    assert "pass" in command.stderr.readline()
    cluster.scheduler.kill()
    said, news = command.communicate(timeout=PATIENCE_S)
    assert (command.returncode, "Traceback" in news) == (1, False)
    assert "INCOMPLETE" in said
    assert results()["incomplete"] == f"the scheduler at {cluster.address} was lost"
    assert ([run["test"] for run in results()["runs"]], results()["passed"]) == (["blink"], False)
    until(lambda: not cluster.simulators())


def test_unfit_workers_are_told_apart_and_left_out(cluster, regress, results):
    for prelude in (OTHER_VERSION, NO_SIMULATOR, NO_LEDTWIN):
        cluster.add_worker(prelude=prelude)
    reasons = ("it has ledtwin 0.0.1", "no simulator: install Icarus", "has no ledtwin")

    command = regress("--test", "blink", "--scheduler", cluster.address)
    _, news = command.communicate(timeout=PATIENCE_S)
    assert (command.returncode, news.count("\n"), results()["passed"]) == (2, 1, False), news
    assert all(reason in news for reason in reasons), news

    cluster.add_worker()
    command = regress("--test", "blink", "--seeds", "4", "--scheduler", cluster.address)
    _, news = command.communicate(timeout=PATIENCE_S)
    assert (command.returncode, len(results()["runs"])) == (0, 4)
    assert news.count("is left out") == 3
    assert all(reason in news for reason in reasons), news


@pytest.mark.parametrize("listens", [False, True], ids=["refuses", "says nothing"])
def test_an_unreachable_scheduler_is_one_message(regress, listens):
    pytest.importorskip("distributed", reason="the farm extra is not installed")
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        if listens:
            held.listen()
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        command = regress("--test", "blink", "--scheduler", address)
        said, news = command.communicate(timeout=PATIENCE_S)
    assert (command.returncode, said, news.count("\n")) == (2, "", 1), news
    assert news.startswith(f"ledtwin: no Dask scheduler answers at {address}")


@pytest.mark.parametrize("address", ["", "127.0.0.1", "127.0.0.1:99999", "ftp://127.0.0.1:0"])
def test_a_malformed_address_is_refused(address, tmp_path, capsys):
    pytest.importorskip("distributed", reason="the farm extra is not installed")
    assert (
        main(["regress", "--chip", "MP3366", "--out", str(tmp_path), "--scheduler", address]) == 2
    )
    assert "is not an address such as" in capsys.readouterr().err


def test_without_dask_the_extra_is_named(monkeypatch, tmp_path, capsys):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert main(["matrix", "--out", str(tmp_path), "--scheduler", ""]) == 2
    assert capsys.readouterr().err.endswith("with its extra, 'ledtwin[farm]'\n")
