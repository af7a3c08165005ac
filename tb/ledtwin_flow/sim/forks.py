"""Start runs as forks of a simulator that has loaded the design and Python's modules once.

`ledtwin_tb.fork_server` is the simulator's side. Where a fork would not be as good as a simulator
of its own, or the server does not come up, a run is started plainly.
"""

import json
import os
import select
import signal
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from threading import Event, Lock, Timer
from typing import Any

from ledtwin_flow.sim.process import (
    POLL_S,
    Command,
    Process,
    Start,
    process_group,
    spawn,
    start_plainly,
)
from ledtwin_tb.fork_server import MAX_MESSAGE_BYTES, SOCKET_VARIABLE

VARIABLE = "LEDTWIN_FORK"  # 0 gives each run a simulator of its own
MAX_IDLE_SERVERS = 8
_MAX_PRELUDE_BYTES = 1 << 16
_ANSWER_S = 60.0


class _Server:
    def __init__(self, command: Command, build_folder: Path) -> None:
        self.build_folder = build_folder
        self.users = 0
        self.lost = False  # it worked, and then ended
        self._command = command
        self._lock = Lock()
        self._held = ExitStack()
        self._ready: bool | None = None
        self._prelude = b""  # what it said before time 0, which belongs in the log of every run

    def ready(self, cancel: Event, patience_s: float) -> bool:
        """Whether it forks. The first caller starts it."""
        with self._lock:
            if self._ready is None:
                self._ready = False
                with suppress(OSError):
                    self._ready = self._come_up(cancel, time.monotonic() + patience_s)
                if not self._ready:
                    self._held.close()
                    self.lost = cancel.is_set()
            return self._ready

    def _come_up(self, cancel: Event, deadline: float) -> bool:
        self._socket, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        with theirs, ExitStack() as group:
            self._held.enter_context(self._socket)
            variables = {**(self._command.environment or {}), SOCKET_VARIABLE: str(theirs.fileno())}
            command = replace(self._command, environment=variables)
            process = spawn(command, group.enter_context(process_group()), theirs.fileno())
            self._held.enter_context(process)
            self._held.enter_context(group.pop_all())  # so it is killed before it is waited for
        assert process.stdout is not None
        self._socket.settimeout(_ANSWER_S)
        events, output = select.poll(), process.stdout.fileno()
        events.register(output, select.POLLIN)
        events.register(self._socket, select.POLLIN)
        while time.monotonic() < deadline and not cancel.is_set():
            readable = dict(events.poll(POLL_S * 1000))
            if output in readable:
                self._prelude += (chunk := os.read(output, _MAX_PRELUDE_BYTES))
                if not chunk or len(self._prelude) > _MAX_PRELUDE_BYTES:
                    return False
            elif readable:
                # A script around the simulator may do more at its end, which a fork would skip.
                return self._socket.recv(MAX_MESSAGE_BYTES) == b"%d" % process.pid
        return False

    def start(self, command: Command, group: int) -> Process:
        variables = {name: (command.environment or {})[name] for name in command.varying}
        output, theirs = os.pipe()
        try:
            pid = self._ask({"group": group, "variables": variables}, theirs)
        except OSError:
            os.close(output)
            return start_plainly(command, group)
        finally:
            os.close(theirs)

        def reap() -> tuple[int, float] | None:
            try:
                ending = self._ask(pid)
            except OSError:  # how the run ended is lost with the server, so it cannot pass
                return -signal.SIGKILL, 0.0
            return (os.waitstatus_to_exitcode(ending[0]), ending[1]) if ending else None

        return Process(pid, open(output, "rb", buffering=0), reap, self._prelude)

    def _ask(self, request: object, *pipes: int) -> Any:
        with self._lock:
            try:
                if not self.lost:
                    socket.send_fds(self._socket, [json.dumps(request).encode()], pipes)
                    if answer := self._socket.recv(MAX_MESSAGE_BYTES):
                        return json.loads(answer)
            except OSError:
                pass
            self.lost = True
            raise ConnectionError("the fork server has ended")

    def close(self) -> None:
        self._held.close()


class Forks:
    """The servers of one executor: one for each build. Its methods may be called from any thread.

    With `linger_s`, they end by themselves once no run has needed them for so long.
    """

    def __init__(self, linger_s: float | None = None) -> None:
        self._linger_s = linger_s
        self._timer: Timer | None = None
        self._servers: dict[str, _Server] = {}  # the one that was used longest ago comes first
        self._retired: list[_Server] = []  # lost, with runs that have not ended yet
        self._lock = Lock()

    @contextmanager
    def starter(
        self, command: Command, build_folder: Path, cancel: Event, patience_s: float
    ) -> Iterator[Start]:
        """The way to start this run. It must have ended when the block does."""
        if not command.varying or sys.platform != "linux" or os.environ.get(VARIABLE) == "0":
            yield start_plainly
            return
        fixed = {n: v for n, v in (command.environment or {}).items() if n not in command.varying}
        key = repr(shared := replace(command, environment=fixed))
        with self._lock:
            server = self._servers.pop(key, None)
            if server and server.lost:
                self._retired.append(server)
            if not server or server.lost:
                server = _Server(shared, build_folder)
            self._servers[key] = server
            server.users += 1
        try:
            yield server.start if server.ready(cancel, patience_s) else start_plainly
        finally:
            with self._lock:
                server.users -= 1
                self._linger()
            self.close(spare=MAX_IDLE_SERVERS)

    def close(self, build_folder: Path | None = None, spare: int = 0) -> None:
        """End the servers that no run is using: all of them, or those of one build."""
        with self._lock:
            idle = [
                key
                for key, server in self._servers.items()
                if not server.users and build_folder in (None, server.build_folder)
            ]
            ending = [self._servers.pop(key) for key in idle[: max(len(idle) - spare, 0)]]
            ending += [server for server in self._retired if not server.users]
            self._retired = [server for server in self._retired if server.users]
        for server in ending:
            server.close()

    def _linger(self) -> None:
        if self._timer:
            self._timer.cancel()
        if self._linger_s is not None:
            self._timer = Timer(self._linger_s, self.close)
            self._timer.daemon = True
            self._timer.start()
