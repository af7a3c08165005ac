"""The program's parent, which adopts its orphans, and ends them all once ledtwin hangs up or dies.

It runs as a script, on the standard library alone. Its arguments are a socket's descriptor, the
folder to remove at the end, the program's file, and its words. It reads the environment from the
socket, and answers with the process id, or minus an error number, and later with the wait status.
"""

import ctypes
import errno
import marshal
import os
import select
import shutil
import signal
import sys

_SET_CHILD_SUBREAPER = 36


def main(link: int, folder: str, program: str, words: list[str]) -> None:
    os.set_inheritable(link, False)
    ctypes.CDLL(None).prctl(_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    woken, waker = os.pipe2(os.O_NONBLOCK | os.O_CLOEXEC)
    signal.set_wakeup_fd(waker)
    for number in (signal.SIGCHLD, signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number == signal.SIGCHLD or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda *_: None)
    try:
        with open(link, "rb", closefd=False) as incoming:
            child = _start(program, words, marshal.load(incoming))
        if os.getpgid(0) != os.getpid():
            os.setpgid(0, 0)  # so that it outlives a kill of the whole job
        os.write(link, b"%d\n" % child)
        while link not in select.select([link, woken], [], [])[0]:
            os.read(woken, 1024)
            for pid, status in _reap():
                if pid == child:
                    os.write(link, b"%d\n" % status)
    except (EOFError, ConnectionError):
        pass
    finally:
        _end_all()
        shutil.rmtree(folder, ignore_errors=True)


def _start(program: str, words: list[str], environment: dict[str, str]) -> int:
    restored = (signal.SIGPIPE, signal.SIGXFSZ)  # which Python ignores
    try:
        return os.posix_spawn(program, words, environment, setsigdef=restored)
    except OSError as error:
        if error.errno == errno.ENOEXEC and program != "/bin/sh":  # a script with no #!
            return _start("/bin/sh", ["sh", program, *words[1:]], environment)
        return -(error.errno or errno.EIO)


def _reap() -> list[tuple[int, int]]:
    ended = []
    try:
        while (found := os.waitpid(-1, os.WNOHANG))[0]:
            ended.append(found)
    except ChildProcessError:
        pass
    return ended


def _end_all() -> None:
    """Kill the children. Theirs then become ours, and are next."""
    while children := [int(name) for name in os.listdir("/proc") if parent(name) == os.getpid()]:
        for pid in children:
            try:
                os.kill(pid, signal.SIGKILL)
            except PermissionError:  # it has become another user
                return
        os.waitpid(-1, 0)
        _reap()


def parent(name: str) -> int | None:
    """That of an entry of /proc. None if it is no process, or has gone."""
    if not name.isdigit():
        return None
    try:
        with open(f"/proc/{name}/stat", "rb", buffering=0) as file:
            return int(file.read().rpartition(b")")[2].split()[1])
    except (OSError, IndexError):
        return None


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2], sys.argv[3], sys.argv[4:])
