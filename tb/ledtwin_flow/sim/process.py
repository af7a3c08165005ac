"""Run one tool in a process group of its own, with bounded output, and see that it ends."""

import os
import re
import resource
import select
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from threading import Event
from typing import IO, BinaryIO, Literal

from ledtwin_flow import limits

POLL_S = 0.2
_FIRST_NAP_S = 0.001
# What $error, $fatal and a failed assertion print. It may follow a $write on the same line, so
# each simulator's form is looked for anywhere. Python's own log lines have none of these forms.
ERROR_LINE = re.compile(
    rb"(?:^(?:ERROR|FATAL): "
    rb"|(?:ERROR|FATAL): [^\n]{1,4096}?:\d+:\s"  # Icarus, with the file and line
    rb"|(?:\[\d+\] )?%(?:Error|Fatal)(?:-\w+)?: "  # Verilator
    rb"|%Warning: [^\n]{0,4096}readmem file not found"  # which is an error to Icarus
    rb"|\*\* (?:Error|Fatal)(?: \(\w+\))?: "  # Questa
    rb"|(?:xm|nc)sim: \*[EF],"  # Xcelium
    rb'|(?:Error|Fatal): "[^"\n]{1,4096}", \d+: '  # VCS
    rb").*",
    re.MULTILINE,
)

Stopped = Literal["timeout", "stall", "cancel"]


@dataclass(frozen=True)
class Command:
    arguments: Sequence[str]
    folder: Path
    environment: Mapping[str, str] | None = None
    varying: tuple[str, ...] = ()  # if it can fork for each run: the variables in which runs differ


@dataclass(frozen=True)
class Process:
    pid: int
    output: IO[bytes]
    reap: Callable[[], tuple[int, float] | None]  # its exit code and CPU seconds, once it has ended
    prelude: bytes = b""  # output from before it was forked


Start = Callable[[Command, int], Process]  # starts a command in a process group


@dataclass(frozen=True)
class Ending:
    exit_code: int  # negative for a signal
    stopped: Stopped | None  # why we ended it, if we did
    cpu_s: float
    last_output: str
    first_error: str


class _Output:
    """Writes the head of a stream to a log at once, and its tail at the end."""

    def __init__(self, log: BinaryIO, head_bytes: int) -> None:
        self._log = log
        self._room = head_bytes
        self._unwritten = 0
        self.tail = b""
        self.first_error = b""
        self._error_is_whole = False

    def add(self, chunk: bytes) -> None:
        if not self._error_is_whole:
            text = self.tail[self.tail.rfind(b"\n") + 1 :] + chunk  # from the unfinished line on
            if found := ERROR_LINE.search(text):
                self.first_error = found[0][:500]
                self._error_is_whole = found.end() < len(text) or len(found[0]) >= 500
        head = chunk[: self._room]
        self._log.write(head)
        self._log.flush()
        self._room -= len(head)
        self._unwritten += len(chunk) - len(head)
        self.tail = (self.tail + chunk)[-limits.LOG_TAIL_BYTES :]

    def close(self) -> None:
        if (dropped := self._unwritten - len(self.tail)) > 0:
            self._log.write(f"\n[ledtwin left out {dropped} bytes of this log]\n".encode())
        if self._unwritten:
            self._log.write(self.tail[-self._unwritten :])


class Heartbeat:
    """Tells whether the file in which a simulation notes its time has stopped changing.

    The simulation only touches the file while it looks for hints, since no time passes then.
    Patience is counted in the simulator's CPU time, so a loaded machine is not taken for a hang.
    """

    def __init__(self, file: Path, patience_s: float) -> None:
        self._file = file
        self._patience_s = patience_s
        self._seen = -1
        self._touched_ns = 0
        self._cpu_then_s = 0.0
        self._polls = 0  # not the clock, which runs on while the machine sleeps

    def sim_ns(self) -> int:
        try:
            return int(self._file.read_bytes())
        except (OSError, ValueError):
            return max(self._seen, 0)

    def stands_still(self, pid: int) -> bool:
        now = self.sim_ns(), self._file.stat().st_mtime_ns if self._file.exists() else 0
        if now != (self._seen, self._touched_ns):
            self._seen, self._touched_ns = now
            self._cpu_then_s, self._polls = _cpu_s(pid), 0
        self._polls += 1
        return (
            _cpu_s(pid) - self._cpu_then_s > self._patience_s
            or self._polls * POLL_S > self._patience_s * limits.STALL_WALL_FACTOR
        )


def _cpu_s(pid: int) -> float:
    """A live process's CPU time, or 0 where the system does not tell."""
    try:
        fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()
    except OSError:
        return 0.0
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


@contextmanager
def process_group() -> Iterator[int]:
    """A new process group. Its leader waits on a pipe from us, and ends the group if we die."""
    guard = ["/bin/sh", "-c", "read _; kill -s KILL 0"]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        guard, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, process_group=0
    ) as leader:
        try:
            yield leader.pid
        finally:
            _end_group(leader.pid)


def _end_group(group: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(group, signal.SIGKILL)


def spawn(command: Command, group: int, *descriptors: int) -> subprocess.Popen[bytes]:
    process = subprocess.Popen(
        command.arguments,
        cwd=command.folder,
        env=command.environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        process_group=group,
        pass_fds=descriptors,
    )
    if sys.platform == "linux":
        with suppress(OSError, ValueError):  # it has ended, or is held tighter already
            most = limits.MAX_WRITTEN_BYTES
            resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (most, most))
    return process


def start_plainly(command: Command, group: int) -> Process:
    process = spawn(command, group)
    assert process.stdout is not None

    def reap() -> tuple[int, float] | None:
        pid, status, usage = os.wait4(process.pid, os.WNOHANG)
        if not pid:
            return None
        process.returncode = os.waitstatus_to_exitcode(status)
        return process.returncode, usage.ru_utime + usage.ru_stime

    return Process(process.pid, process.stdout, reap)


def supervise(
    command: Command,
    log: BinaryIO,
    cancel: Event,
    *,
    timeout_s: float | None = None,
    heartbeat: Heartbeat | None = None,
    head_bytes: int = limits.LOG_HEAD_BYTES,
    start: Start = start_plainly,
) -> Ending:
    """Run the command until it ends, runs out of time, stands still or is cancelled."""
    output = _Output(log, head_bytes)
    started = polled = time.monotonic()
    stopped: Stopped | None = None
    with process_group() as group:
        process = start(command, group)
        output.add(process.prelude)
        with process.output as pipe:
            ready, nap_s = select.poll(), _FIRST_NAP_S
            ready.register(pipe, select.POLLIN)
            while True:
                if not (events := ready.poll(POLL_S * 1000)):
                    chunk = b""
                elif chunk := os.read(pipe.fileno(), 1 << 16):
                    output.add(chunk)
                if not chunk:
                    if ended := process.reap():
                        break
                    if events:  # the pipe has closed, and the process is on its way out
                        time.sleep(nap_s)
                        nap_s = min(2 * nap_s, POLL_S)
                if stopped or (now := time.monotonic()) - polled < POLL_S:
                    continue
                polled = now
                if cancel.is_set():
                    stopped = "cancel"
                elif timeout_s is not None and now - started > timeout_s:
                    stopped = "timeout"
                elif heartbeat and heartbeat.stands_still(process.pid):
                    stopped = "stall"
                if stopped:
                    _end_group(group)
    output.close()
    return Ending(
        exit_code=ended[0],
        stopped=stopped,
        cpu_s=ended[1],
        last_output=output.tail.decode(errors="replace"),
        first_error=output.first_error.decode(errors="replace").strip(),
    )
