"""What the processes that we start cost: CPU time, wall time and peak memory."""

import os
import resource
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from threading import Event, Thread

_SAMPLE_S = 0.02
_SIMULATORS = ("vvp", "sim")


@dataclass
class Usage:
    cpu_s: float = 0.0
    wall_s: float = 0.0
    peaks_mb: dict[str, float] = field(default_factory=dict)  # by the program's name

    @property
    def run_mb(self) -> float | None:
        """The peak memory of the largest simulator process. None where there is no /proc."""
        return max((mb for name, mb in self.peaks_mb.items() if name in _SIMULATORS), default=None)

    @property
    def command_mb(self) -> float | None:
        """The peak memory of the largest process that is not a simulator."""
        others = (mb for name, mb in self.peaks_mb.items() if name not in _SIMULATORS)
        return max(others, default=None)


@contextmanager
def metered() -> Iterator[Usage]:
    """Counts the processes that begin and end inside the block, and their children."""
    usage, over = Usage(), Event()
    # A child's ru_maxrss is never less than its parent's size at the fork, so /proc is asked.
    sampler = Thread(target=_sample, args=(usage.peaks_mb, _processes(), over))
    cpu_s, began = _children_cpu_s(), time.monotonic()
    sampler.start()
    try:
        yield usage
    finally:
        usage.cpu_s, usage.wall_s = _children_cpu_s() - cpu_s, time.monotonic() - began
        over.set()
        sampler.join()


def _children_cpu_s() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def _processes() -> set[int]:
    with suppress(OSError):
        return {int(name) for name in os.listdir("/proc") if name.isdigit()}
    return set()


def _sample(peaks_mb: dict[str, float], earlier: set[int], over: Event) -> None:
    family, strangers = {os.getpid()}, {os.getpid()}
    latest: dict[int, tuple[str, float]] = {}  # until its exec, a child shows its parent's size
    while not over.wait(_SAMPLE_S):
        for pid in sorted(_processes() - strangers):
            with suppress(OSError, KeyError):  # it has ended
                lines = Path(f"/proc/{pid}/status").read_text(errors="replace").splitlines()
                status = dict(line.partition(":\t")[::2] for line in lines)
                if int(status["PPid"]) not in family:
                    strangers.add(pid)
                    continue
                family.add(pid)
                if pid in earlier:  # a fork server, of which only the runs count
                    strangers.add(pid)
                    continue
                latest[pid] = status["Name"], int(status["VmHWM"].split()[0]) / 1024
    for name, peak_mb in latest.values():
        peaks_mb[name] = max(peaks_mb.get(name, 0), peak_mb)
