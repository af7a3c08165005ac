"""The order of a regression's runs: what failed last time, and then the rest by their cost."""

import json
from collections.abc import Iterable, Sequence
from contextlib import suppress

from ledtwin_flow.plan import Run
from ledtwin_flow.run.out_folder import WITHDRAWN, OutFolder
from ledtwin_flow.run.verdict import RunResult

PENDING_FILE = ".ledtwin-failed"  # failures of earlier commands that have not been run since


class EarlierFailures:
    """Those in a result folder. They decide only the order, so a damaged file counts as empty."""

    def __init__(self, folder: OutFolder, results_file: str) -> None:
        self._folder = folder
        self._cost_s: dict[tuple[str, str, int], float] = {}
        for name in (PENDING_FILE, results_file + WITHDRAWN):
            with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
                for run in json.loads((folder.path / name).read_bytes())["runs"]:
                    key = str(run["chip"]), str(run["test"]), run["seed"]
                    if run["status"] == "pass" or run["expected_failure"] is not None:
                        self._cost_s.pop(key, None)
                    else:
                        self._cost_s[key] = float(run["cpu_s"])

    def order(self, runs: Sequence[Run], fail_fast: bool = False) -> list[int]:
        """The runs' numbers. First come the failures, quickest first; then their other seeds.

        Of the rest the longest go first, which keeps every job busy to the end. With `fail_fast`
        the quickest do, which finds a failure sooner.
        """
        tests = {key[:2] for key in self._cost_s}

        def rank(number: int) -> tuple[int, float]:
            run = runs[number]
            if (key := (run.target.chip.name, run.test.name, run.seed)) in self._cost_s:
                return 0, self._cost_s[key]
            if key[:2] in tests:
                return 1, run.test.cost_s
            return 2, run.test.cost_s if fail_fast else -run.test.cost_s

        return sorted(range(len(runs)), key=rank)

    def keep_pending(self, finished: Iterable[RunResult]) -> None:
        """Note the failures whose tests this command has not run, for the next command."""
        tried = {(run.chip, run.test) for run in finished}
        failed = {"status": "fail", "expected_failure": None}
        pending = [
            {"chip": chip, "test": test, "seed": seed, "cpu_s": cost_s, **failed}
            for (chip, test, seed), cost_s in self._cost_s.items()
            if (chip, test) not in tried
        ]
        if pending:
            with suppress(OSError):
                self._folder.write(PENDING_FILE, json.dumps({"runs": pending}))
