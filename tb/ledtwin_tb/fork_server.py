"""A simulator that has loaded Python and the bench waits at time 0, and forks for each run.

It never simulates and never loads a user's file, so each run starts from the same state as a
simulator of its own would. `ledtwin_flow.sim.forks` is the other end of the socket. Each message
is JSON, and gets one answer:

    {"group": ..., "variables": {...}}, with a pipe for the output  ->  the run's process id
    a run's process id  ->  its wait status and CPU seconds, or null while it lasts
"""

import json
import os
import socket
from contextlib import suppress
from typing import Any

SOCKET_VARIABLE = "LEDTWIN_FORK_SOCKET"  # the number of the server's end
MAX_MESSAGE_BYTES = 1 << 16


def serve(descriptor: int) -> None:
    """Returns only in a forked run, whose output, process group and variables are then its own."""
    with socket.socket(fileno=descriptor) as flow:
        with suppress(OSError):  # the flow has gone, or there is no room for another process
            if _may_fork(descriptor) and _answer(flow):
                return
        os._exit(0)


def _may_fork(descriptor: int) -> bool:
    """A fork has no threads, and would share its place in a file that the design has opened."""
    listed = map(int, os.listdir("/proc/self/fd"))
    files = {number for number in listed if os.path.lexists(f"/proc/self/fd/{number}")}
    return files <= {0, 1, 2, descriptor} and len(os.listdir("/proc/self/task")) == 1


def _answer(flow: socket.socket) -> bool:
    """True in a run, and False in the server once the flow has hung up."""
    answer: object = os.getpid()
    while True:
        flow.send(json.dumps(answer).encode())
        message, pipes, _, _ = socket.recv_fds(flow, MAX_MESSAGE_BYTES, 1)
        if not message:
            return False
        request = json.loads(message)
        if not pipes:
            pid, status, usage = os.wait4(request, os.WNOHANG)
            answer = (status, usage.ru_utime + usage.ru_stime) if pid else None
        elif answer := os.fork():
            os.close(pipes[0])
            with suppress(OSError):  # both do it, so that it is done before either goes on
                os.setpgid(answer, request["group"])
        else:
            _become_run(request, pipes[0])
            return True


def _become_run(request: dict[str, Any], pipe: int) -> None:
    os.setpgid(0, request["group"])
    for stream in (1, 2):
        os.dup2(pipe, stream)
    os.close(pipe)
    os.environ.update(request["variables"])
