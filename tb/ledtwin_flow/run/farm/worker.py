"""The worker's end: build each design once, run one test, and send back what it left."""

import os
import pickle
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from threading import Event, Lock

from distributed import Status, Worker, get_worker

from ledtwin.errors import InputError
from ledtwin_flow import limits
from ledtwin_flow.run.executors import Compiled, Local
from ledtwin_flow.run.farm.bundle import thaw, unpack
from ledtwin_flow.run.farm.jobs import MAX_WAVES_BYTES, Answer, Job, identity
from ledtwin_flow.sim.forks import Forks

SPARE_BUILDS = 8  # kept for later jobs, beyond one for each thread
SIGNAL_GRACE_S = 2.0
LINGER_S = 2.0  # for which an idle worker keeps its simulators
_LOADED = identity()


@dataclass
class _Kept:
    folder: Path
    lock: Lock = field(default_factory=Lock)
    compiled: Compiled | None = None
    users: int = 0

    @property
    def root(self) -> Path:
        return self.folder / "files"


_builds: dict[tuple[str, str], _Kept] = {}  # the one that was used longest ago comes first
_builds_lock = Lock()
_forks = Forks(LINGER_S)


class _Unwanted(Event):
    """A cancel event that is set once nobody waits for the task, which Dask cannot stop."""

    def __init__(self, worker: Worker) -> None:
        super().__init__()
        self._worker, self._key = worker, worker.get_current_task()

    def is_set(self) -> bool:
        task = self._worker.state.tasks.get(self._key)
        closing = self._worker.status in (Status.closing, Status.closed, Status.failed)
        if task is None or task.state == "cancelled" or closing:
            self.set()
        return super().is_set()


def serve(sender: str, job: bytes) -> bytes | str:
    """A pickled answer, or why this worker cannot do the job.

    Every version must keep this name and these types, so that versions can tell each other apart.
    """
    try:
        if sender != _LOADED:
            raise InputError(f"it has {_LOADED}, and this is {sender}")
        return pickle.dumps(_answer(pickle.loads(job), get_worker()))
    except (InputError, OSError) as error:
        return str(error)


def _answer(job: Job, worker: Worker) -> Answer:
    cancel = _Unwanted(worker)
    with _kept(job.build, worker) as kept:
        local = Local(replace(job.build_options, jobs=1), cancel, kept.folder, _forks)
        with kept.lock:
            if kept.compiled is None:
                if job.bundle is None:
                    return Answer(needs_bundle=True)
                # Simulators load the testbench from the disk, not from this process.
                if identity() != _LOADED:
                    raise InputError("its ledtwin has changed since it started; restart it")
                shutil.rmtree(kept.root, ignore_errors=True)
                compiled = local.build(*unpack(job.bundle, kept.root))
                if cancel.is_set():
                    return Answer(cancelled=True)
                kept.compiled = replace(compiled, log=compiled.log.replace(str(kept.root), ""))
        if job.run is None:
            return Answer(built=kept.compiled.succeeded, build_log=kept.compiled.log)
        if not kept.compiled.succeeded:
            said = " ".join(kept.compiled.log.split())[:300]
            raise InputError(f"it cannot build what another worker has built: {said}")
        return _run(job, kept, local)


def _run(job: Job, kept: _Kept, local: Local) -> Answer:
    assert job.run and kept.compiled
    run, options = thaw(job.run, kept.root)
    with tempfile.TemporaryDirectory(dir=kept.folder) as name:
        log, counts = Path(name, "log"), Path(name, "coverage")
        waves = Path(name, f"waves{job.waves_suffix}")
        result = local.simulate(
            run,
            kept.compiled,
            log_file=log,
            waves_file=waves if job.waves_suffix else None,
            coverage_file=counts if job.coverage else None,
            head_bytes=job.head_bytes,
            options=options,
        )
        if result and result.status == "error" and "killed by signal" in result.message:
            time.sleep(SIGNAL_GRACE_S)  # a batch system ends a job by signalling all its processes
        if result is None or local.cancel.is_set():
            return Answer(cancelled=True)
        root = os.fsencode(kept.root)
        files = {f.name: f.read_bytes().replace(root, b"") for f in (log, counts) if f.exists()}
        if waves.exists() and waves.stat().st_size > MAX_WAVES_BYTES:
            most = MAX_WAVES_BYTES // limits.MB
            files["log"] += f"ledtwin: waves of more than {most} MB are not sent back\n".encode()
        elif waves.exists():
            files["waves"] = waves.read_bytes()
    message = result.message.replace(str(kept.root), "")
    return Answer(built=True, result=replace(result, message=message), files=files)


@contextmanager
def _kept(build: str, worker: Worker) -> Iterator[_Kept]:
    """A build's folder. It lies in the worker's own, which Dask clears even after a crash."""
    key = (worker.local_directory, build)
    with _builds_lock:
        kept = _builds.pop(key, None) or _Kept(Path(key[0], f"ledtwin-{build}").resolve())
        _builds[key] = kept
        kept.users += 1
        idle = [name for name, other in _builds.items() if not other.users]
        for name in idle[: -(SPARE_BUILDS + worker.state.nthreads)]:
            shutil.rmtree(_builds.pop(name).folder, ignore_errors=True)
    try:
        kept.folder.mkdir(exist_ok=True)
        yield kept
    finally:
        with _builds_lock:
            kept.users -= 1
