"""The talk with the scheduler. It all runs on one event loop, so that any wait can be cancelled."""

import asyncio
import operator
import pickle
import pkgutil
import re
import uuid
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import dask.config
import distributed
from dask.task_spec import Task

from ledtwin.errors import InputError
from ledtwin_flow.run.farm.jobs import Answer, Job, identity
from ledtwin_flow.run.farm.workers import WorkerList

CONNECT_S = 5.0
SILENCE_S = 60.0  # a scheduler that says nothing for so long is lost
POLL_S = 0.25
MAX_LOSSES = 3
_ADDRESS = re.compile(r"(?:(?:tcp|tls)://)?(?:[\w.-]+|\[[\w:.%]+\]):(\d{1,5})/?")
# Only names from the standard library are pickled, so the scheduler needs no ledtwin, and a worker
# that has none fails in a way that can be told.
# The name that every release has had, so that a worker of another can still say which it is.
_SERVE = Task(None, pkgutil.resolve_name, "ledtwin_flow.farm.worker:serve")
_Client: Any = distributed.Client  # which has few type annotations


@dataclass
class Shipment:
    """One build's job bundle, and the workers that already have it."""

    bundle: bytes
    name: str = field(default_factory=lambda: uuid.uuid4().hex)
    holders: set[str] = field(default_factory=set)


class Fatal(Exception):
    """Each worker that was given a job died of it."""


class Dispatcher:
    def __init__(self, address: str, note: Callable[[str], None]) -> None:
        if not (found := _ADDRESS.fullmatch(address)) or not 0 < int(found[1]) < 1 << 16:
            raise InputError(f"--scheduler {address!r} is not an address such as tcp://HOST:8786")
        self.workers = WorkerList(address, note)
        self._address, self._note = address, note
        self._identity = identity()
        self._client: Any = None

    async def connect(self) -> None:
        try:
            async with asyncio.timeout(CONNECT_S):
                # The client would keep its last thousand messages, each with a design's files.
                with dask.config.set({"distributed.admin.low-level-log-length": 0}):
                    self._client = _Client(self._address, asynchronous=True, set_as_default=False)
                    await self._client
                self.workers.update(await self._client.nthreads())
        except Exception as error:  # whatever answers there, if anything, may say anything
            cause = "" if isinstance(error, TimeoutError) else f" ({error})"
            raise InputError(
                f"no Dask scheduler answers at {self._address}{cause}; "
                "start one with `dask scheduler`, or leave out --scheduler"
            ) from None

    async def watch(self) -> None:
        """Keep the worker list up to date. Returns when the scheduler is lost."""
        with suppress(Exception):
            while self._client.status == "running":
                self.workers.update(await asyncio.wait_for(self._client.nthreads(), SILENCE_S))
                await asyncio.sleep(POLL_S)

    async def close(self) -> None:
        if self._client:
            with suppress(Exception):
                await asyncio.wait_for(self._client.close(), 2)

    async def do(self, job: Job, shipment: Shipment, label: str) -> Answer:
        """Find a worker for the job, and another for as long as that fails."""
        lost: list[str] = []
        while len(lost) < MAX_LOSSES:
            # The last try has a worker to itself, so that a neighbour's crash is not blamed on it.
            async with self.workers.seat(shipment.holders, len(lost) == MAX_LOSSES - 1) as worker:
                bundle = None if worker in shipment.holders else shipment.bundle
                reply = await self._send(replace(job, bundle=bundle), worker)
            if isinstance(reply, str):
                self.workers.leave_out(worker, reply)
            elif reply is None or reply.cancelled:
                lost.append(worker)
                again = "; trying again" if len(lost) < MAX_LOSSES else ""
                self._note(f"worker {worker} was lost with {label}{again}")
                await asyncio.sleep(2 * POLL_S)  # until the worker list knows of it
            elif reply.needs_bundle:
                shipment.holders.discard(worker)
            else:
                shipment.holders.add(worker)
                self.workers.served = True
                return reply
        raise Fatal(f"{len(lost)} workers in turn died with it ({', '.join(lost)})")

    async def _send(self, job: Job, worker: str) -> Answer | str | None:
        """The answer, or why the worker is unfit, or None if it has gone."""
        if self._client.status != "running":
            await asyncio.Event().wait()  # the farm is about to be given up
        key = f"ledtwin-{uuid.uuid4().hex}"
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            future = self._client.submit(
                operator.call, _SERVE, self._identity, pickle.dumps(job), key=key, workers=[worker]
            )
        arrival = asyncio.ensure_future(future)
        try:
            while not (await asyncio.wait([arrival], timeout=POLL_S))[0]:
                if worker not in self.workers.threads:
                    return None
            reply = arrival.result()
        except distributed.KilledWorker:
            return None
        except ModuleNotFoundError as error:
            return f"its Python has no ledtwin, or not all of it ({error})"
        except Exception as error:
            if future.status != "error":  # it is not the worker's, but the connection's
                await asyncio.sleep(2 * POLL_S)
                return None
            return f"{type(error).__name__}: {error}"
        finally:
            arrival.cancel()
            future.release()  # which ends the simulator, if it still runs
        answer: Answer | str = reply if isinstance(reply, str) else pickle.loads(reply)
        return answer
