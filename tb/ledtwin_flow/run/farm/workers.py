"""Which workers there are, and which of them takes the next job. Used from one event loop."""

import asyncio
import time
from collections import Counter
from collections.abc import AsyncIterator, Callable, Container
from contextlib import asynccontextmanager

from ledtwin.errors import InputError

POLL_S = 0.05
# How long a farm with unfit workers alone is given to find a better one.
PATIENCE_S, PATIENCE_ONCE_SERVED_S = 3.0, 60.0


class WorkerList:
    def __init__(self, address: str, note: Callable[[str], None]) -> None:
        self.threads: dict[str, int] = {}  # of each worker that the scheduler has
        self.slots = 0  # the threads of those that are not left out
        self.served = False  # some worker has done a job
        self._address, self._note = address, note
        self._busy: Counter[str] = Counter()
        self._reserved: set[str] = set()
        self._left_out: dict[str, str] = {}  # why, by worker
        self._told: set[str] = set()
        self._unfit_since: float | None = None

    def update(self, threads: dict[str, int]) -> None:
        self.threads = threads
        self._left_out = {w: why for w, why in self._left_out.items() if w in threads}
        self.slots = sum(n for worker, n in threads.items() if worker not in self._left_out)
        if self.slots or not threads:
            self._unfit_since = None
        elif self._unfit_since is None:
            self._unfit_since = time.monotonic()
        if threads:
            self._told.discard("")
        # Where no worker is fit, the error says why.
        for worker, why in self._left_out.items() if self.served else ():
            self._tell(worker, f"worker {worker} is left out: {why}")

    def _tell(self, subject: str, news: str) -> None:
        if subject not in self._told:
            self._told.add(subject)
            self._note(news)

    def leave_out(self, worker: str, why: str) -> None:
        self._left_out[worker] = why
        self.update(self.threads)

    @asynccontextmanager
    async def seat(self, preferred: Container[str], alone: bool) -> AsyncIterator[str]:
        """Wait for a free thread, or for a whole worker, and hold it."""
        while not (free := [worker for worker in self.threads if self._room(worker) > 0]):
            if not self.threads:
                self._tell("", f"waiting for workers: the scheduler at {self._address} has none")
            self._give_up_if_hopeless()
            await asyncio.sleep(POLL_S)
        worker = max(free, key=lambda each: (each in preferred, self._room(each)))
        self._busy[worker] += 1
        try:
            if alone:
                self._reserved.add(worker)
                while self._busy[worker] > 1:
                    await asyncio.sleep(POLL_S)
            yield worker
        finally:
            self._busy[worker] -= 1
            if alone:
                self._reserved.discard(worker)

    def _room(self, worker: str) -> int:
        if worker in self._left_out or worker in self._reserved:
            return 0
        return self.threads[worker] - self._busy[worker]

    def _give_up_if_hopeless(self) -> None:
        patience_s = PATIENCE_ONCE_SERVED_S if self.served else PATIENCE_S
        if self._unfit_since is not None and time.monotonic() - self._unfit_since > patience_s:
            examples = {why: worker for worker, why in self._left_out.items()}
            reasons = "; ".join(f"{worker}: {why}" for why, worker in list(examples.items())[:3])
            raise InputError(f"no worker of {self._address} can be used; {reasons}")
