"""The program with all its processes and threads: starting it, watching it, and ending it."""

import errno
import marshal
import os
import re
import signal
import socket
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from ledtwin.errors import InputError
from ledtwin_flow.exec import keeper

_ACTIVITY = re.compile(rb"^(?:State|\w*ctxt_switches):\s*(\w+)", re.MULTILINE)


class Family:
    def __init__(self, link: socket.socket, keeper_pid: int) -> None:
        self.link = link  # readable once the program has ended
        self.pid = 0
        self._keeper = keeper_pid
        self._members: set[int] = set()
        self._strangers: set[str] = set()
        self._newest = b""

    def read_number(self) -> int | None:
        """The keeper's next one, or None if it has died."""
        line = b""
        with suppress(ConnectionError):
            while (byte := self.link.recv(1)) not in (b"\n", b""):
                line += byte
        return int(line) if line else None

    def members(self) -> set[int]:
        """The processes. /proc is searched only if the machine has started one since."""
        newest = _read("/proc/loadavg").rpartition(b" ")[2].strip().lstrip(b"0")
        if newest != self._newest or not newest:
            self._newest = newest
            names = set(os.listdir("/proc"))
            self._strangers &= names
            self._members = {pid for pid in self._members if str(pid) in names}
            new = names - self._strangers - set(map(str, self._members))
            parents = {name: keeper.parent(name) for name in new}
            while ours := [
                n for n, p in parents.items() if p in self._members or p == self._keeper
            ]:
                self._members.update(map(int, ours))
                parents = {name: pid for name, pid in parents.items() if name not in ours}
            # One whose parent has just gone may be on its way to the keeper.
            self._strangers.update(n for n, p in parents.items() if not p or str(p) in names)
        return self._members

    def has(self, pid: int) -> bool:
        return bool(self._threads(self.members() & {pid}))

    def is_one_thread(self) -> bool:
        members = self.members()
        if members != {self.pid}:  # the list keeps those that have ended until it is renewed
            members = self._members = {pid for pid in members if os.path.exists(f"/proc/{pid}")}
        return members == {self.pid} and len(self._threads(members)) == 1

    def is_idle(self) -> bool:
        """Whether every thread waits. One may wake another as we look, so we look twice."""
        first = self._activity()
        return first is not None and first == self._activity()

    def send(self, number: int, pid: int | None = None) -> None:
        """Signal one of the processes, or all."""
        for member in self.members() & {pid} if pid else set(self.members()):
            with suppress(OSError):
                os.kill(member, number)

    def _threads(self, pids: set[int]) -> list[str]:
        found: list[str] = []
        for pid in pids:
            with suppress(OSError):
                found += [f"/proc/{pid}/task/{tid}" for tid in os.listdir(f"/proc/{pid}/task")]
        return found

    def _activity(self) -> dict[str, list[bytes]] | None:
        """Each thread's state and count of switches. None if one is running."""
        seen = {}
        for thread in self._threads({*self.members(), self._keeper}):
            seen[thread] = facts = _ACTIVITY.findall(_read(f"{thread}/status"))
            if facts and facts[0] in b"RD":
                return None
        return seen


@contextmanager
def started(
    program: Path, words: Sequence[str], environment: Mapping[str, str], folder: Path
) -> Iterator[Family]:
    """Start the program. When the block ends, nothing of it is left, and neither is the folder."""
    ours, theirs = socket.socketpair()
    with theirs:
        theirs.set_inheritable(True)  # not by pass_fds, which would close the caller's own
        script = [sys.executable, "-I", "-S", keeper.__file__, str(theirs.fileno())]
        process = subprocess.Popen([*script, str(folder), str(program), *words], close_fds=False)
    family = Family(ours, process.pid)
    try:
        ours.sendall(marshal.dumps(dict(environment)))
        if (pid := family.read_number()) is None or pid < 0:
            why = os.strerror(-pid) if pid else "it did not start"
            hint = " (look at its #! line, and at its line ends)" if pid == -errno.ENOENT else ""
            raise InputError(f"cannot run {words[0]}: {why}{hint}")
        family.pid = pid
        family.members()
        yield family
    finally:
        ours.close()
        if process.wait():  # the keeper was killed
            family.send(signal.SIGKILL)


def _read(path: str) -> bytes:
    try:
        with open(path, "rb", buffering=0) as file:
            return file.read(8192)
    except OSError:
        return b""
