"""A real scheduler and real workers, each a process of its own, all on the loopback address."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
PATIENCE_S = 120
_Value = TypeVar("_Value")


def until(condition: Callable[[], _Value]) -> _Value:
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value


class Cluster:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._processes: list[subprocess.Popen[bytes]] = []
        card = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", str(card))
        until(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
        self.address: str = json.loads(card.read_text())["address"]

    def _start(self, *words: str, prelude: str = "", **variables: str) -> subprocess.Popen[bytes]:
        program = f"{prelude}\nfrom distributed.cli.dask_{words[0]} import main\nmain()"
        # Dask's profiler and its monitors are most of what an idle process costs.
        quiet = {
            "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
            "DASK_DISTRIBUTED__ADMIN__TICK__INTERVAL": "500ms",
            "DASK_DISTRIBUTED__ADMIN__SYSTEM_MONITOR__INTERVAL": "60s",
            "DASK_TEMPORARY_DIRECTORY": str(self.folder),
        }
        with (self.folder / f"{len(self._processes)}.log").open("wb") as log:
            process = subprocess.Popen(
                [sys.executable, "-c", program, *words[1:], *LOOPBACK],
                cwd=self.folder,
                env=os.environ | quiet | variables,
                stdout=log,
                stderr=log,
            )
        self._processes.append(process)
        return process

    def add_worker(
        self, threads: int = 1, prelude: str = "", **variables: str
    ) -> subprocess.Popen[bytes]:
        """Start a worker and wait until it has joined. It first runs the Python in `prelude`."""
        log = self.folder / f"{len(self._processes)}.log"
        prelude += "\nimport os; os.environ['WORKER'] = str(os.getpid())"
        flags = ("--no-nanny", "--nthreads", str(threads))
        worker = self._start("worker", self.address, *flags, prelude=prelude, **variables)
        until(lambda: "Registered to" in log.read_text())
        return worker

    def simulators(self) -> dict[int, int]:
        """The live simulators that run a build in a worker's folder, each with its parent."""
        found = {}
        for process in Path("/proc").glob("[0-9]*"):
            try:
                words = (process / "cmdline").read_bytes()
                if b"/sim.vvp\0" in words and b"-n\0" in words and bytes(self.folder) in words:
                    parent = (process / "stat").read_text().rpartition(")")[2].split()[1]
                    found[int(process.name)] = int(parent)
            except OSError:
                continue
        return found

    def stop(self) -> None:
        for process in reversed(self._processes):
            process.kill()
            process.wait()
