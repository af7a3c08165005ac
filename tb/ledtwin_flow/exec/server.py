"""Answers the preloaded library, one request at a time, until the program has ended."""

import errno
import mmap
import os
import resource
import select
import shutil
import signal
import socket
import struct
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from ledtwin.units import S
from ledtwin_flow.exec.family import Family
from ledtwin_flow.exec.files import Answer, File, Tree
from ledtwin_flow.exec.gpio import Lines, SysfsGpio
from ledtwin_flow.exec.gpio_cdev import add_gpio_chip
from ledtwin_flow.exec.i2c_dev import add_bus
from ledtwin_flow.exec.programs import out_of_reach, search_path
from ledtwin_flow.exec.protocol import (
    CLOCKS_FILE,
    HEADER,
    PACKET,
    REPLY,
    SOCKET_FILE,
    Kind,
    Operation,
    Request,
    WaitKind,
    parse,
    refusal,
)
from ledtwin_flow.exec.pwm import Pwm
from ledtwin_flow.exec.rig import Gone, Rig
from ledtwin_flow.exec.scheduler import Alarm, Scheduler, Timer

GRACE_S = 3.0  # from asking the program to end until it is killed
_NOTICE_S = 0.1  # the longest that a thread may take to notice the end of a wait for a lock
_OUTSIDE_SHARE, _OUTSIDE_S = 0.01, 0.1  # of a time-out, and at most: real time for outside input
_MOST_WARNINGS = 50


@dataclass(frozen=True)
class Wiring:
    bus: int = 1
    en_gpio: int | None = None  # None: EN is tied high
    ff_gpio: int | None = None


@dataclass(eq=False)
class _Connection:
    socket: socket.socket
    received: bytearray = field(default_factory=bytearray)
    alarm: Alarm | None = None
    # The rest is that of a device's descriptor.
    file: File | None = None
    inode: int = 0
    name: str = ""
    reads: bool = True
    writes: bool = True
    noticed: bool = False  # a byte lies in the socket, to make it readable
    unreported: int = 0  # the error of a write that came straight from stdio

    @property
    def pid(self) -> int:
        credentials = self.socket.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12)
        return int(struct.unpack("=i8x", credentials)[0])


class Server:
    """Makes the devices, the socket and the page of clocks in a folder that only we can enter."""

    def __init__(self, folder: Path, rig: Rig, wiring: Wiring, limit_ns: int | None) -> None:
        self.warnings: dict[str, None] = {}
        self.gone: Gone | None = None  # why the chip stopped answering, if it did
        self._rig, self._wiring = rig, wiring
        (folder / CLOCKS_FILE).write_bytes(bytes(24))
        with (folder / CLOCKS_FILE).open("r+b") as page:
            self._clocks = clocks = memoryview(mmap.mmap(page.fileno(), 0)).cast("q")
        clocks[0] = rig.now_ns
        clocks[1], clocks[2] = time.monotonic_ns() - rig.now_ns, time.time_ns() - rig.now_ns
        self._tree = tree = Tree(folder, self._warn)
        lines = Lines(tree, rig, wiring.en_gpio, wiring.ff_gpio)
        add_bus(tree, rig, wiring.bus)
        add_gpio_chip(tree, lines, lambda ns, calendar: ns + clocks[2 if calendar else 1])
        SysfsGpio(tree, lines)
        if not rig.twin.chip.is_device:
            Pwm(tree, rig)
        self._scheduler = Scheduler(rig, lines, limit_ns)
        self._listener = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        self._listener.bind(str(folder / SOCKET_FILE))
        (folder / SOCKET_FILE).chmod(0o600)
        self._listener.listen(socket.SOMAXCONN)
        self._poll = select.epoll()
        self._poll.register(self._listener, select.EPOLLIN)
        self._connections: dict[int, _Connection] = {}  # by our descriptor
        self._files: dict[int, _Connection] = {}  # by the inode of the program's
        self._process_timers: dict[int, Timer] = {}
        self._waking: set[_Connection] = set()
        self._programs: set[str] = set()
        self._signalled = False  # since the last request: a sleeper may be about to wake

    def close(self) -> None:
        for each in self._connections.values():
            each.socket.close()
        self._listener.close()
        self._poll.close()

    def serve(self, family: Family, caught: Sequence[int]) -> int:
        """Returns the program's wait status. A signal in `caught` is passed on, and ends it."""
        self._family = family
        # Each descriptor of each of the program's processes is one of ours.
        most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
        self._poll.register(family.link, select.EPOLLIN)
        pause_s, kill_s = 0.0, None
        while True:
            if 0 < pause_s < 0.001:  # finer than epoll's time-out
                select.select([self._poll] if self._poll.fileno() < 1024 else [], [], [], pause_s)
                pause_s = 0
            ready = {fd for fd, _ in self._poll.poll(pause_s)}
            try:
                pause_s = self._turn(ready)
            except Gone as gone:
                self.gone, pause_s = self.gone or gone, 0
            if family.link.fileno() in ready:
                status = family.read_number()
                return signal.SIGKILL if status is None else status
            if kill_s is None and (caught or self.gone):
                kill_s = time.monotonic() + GRACE_S
                if not (caught and caught[0] == signal.SIGINT and _in_foreground()):
                    family.send(caught[0] if caught else signal.SIGTERM)
            elif kill_s is not None and time.monotonic() > kill_s:
                family.send(signal.SIGKILL)

    def _turn(self, ready: set[int]) -> float:
        """Returns how long to wait for the next request."""
        connections = [self._connections[fd] for fd in ready if fd in self._connections]
        # What was written to a device, or closed, came before any request that is waiting.
        for connection in sorted(connections, key=lambda each: each.file is None):
            self._receive(connection)
        if self._listener.fileno() in ready:
            accepted = self._listener.accept()[0]
            self._connections[accepted.fileno()] = connection = _Connection(accepted)
            self._poll.register(accepted, select.EPOLLIN)
            self._receive(connection)
        if self.gone:
            return _NOTICE_S
        if ready:
            self._scheduler.heard()
            self._signalled, pause_s = False, 0.0
        else:
            self._rig.check()
            asleep = not self._signalled and any(
                each.alarm in self._scheduler.alarms for each in self._connections.values()
            )
            pause_s = self._scheduler.pass_time(self._family, asleep, lambda: self._poll.poll(0))
        self._publish()
        return pause_s

    def _signal(self, number: int, pid: int) -> None:
        self._signalled = True
        self._family.send(number, pid)

    def _publish(self) -> None:
        """Show the program what the passing of time has brought."""
        self._clocks[0] = self._rig.now_ns
        while self._rig.signals:
            self._signal(self._rig.signals.popleft(), self._family.pid)
        self._scheduler.ring()
        for each in self._files.values():
            if each.file and each.file.has_news and not each.noticed:
                each.noticed = True
                with suppress(OSError):
                    each.socket.send(b"!")

    def _receive(self, connection: _Connection) -> None:
        while True:
            try:
                packet = connection.socket.recv(HEADER.size + PACKET, socket.MSG_DONTWAIT)
            except BlockingIOError:
                return
            except ConnectionResetError:  # closed with a notice unread; packets may still follow
                continue
            if not packet:
                self._drop(connection)
                return
            if connection.file:
                self._write_unasked(connection, connection.file, packet)
                continue
            connection.received += packet
            try:
                request = parse(connection.received)
            except ValueError:
                self._drop(connection)
                return
            if request:
                self._answer(connection, request)
                return

    def _drop(self, connection: _Connection) -> None:
        self._poll.unregister(connection.socket)
        del self._connections[connection.socket.fileno()]
        connection.socket.close()
        if connection.file:
            del self._files[connection.inode]
            connection.file.close()
            self._warn_of_unreported(connection)
        if connection.alarm:
            self._scheduler.alarms.discard(connection.alarm)
            self._waking.discard(connection)
            if not self._waking:
                self._scheduler.held_until_s = 0

    def _write_unasked(self, connection: _Connection, file: File, data: bytes) -> None:
        try:
            if self.gone or not connection.writes:
                raise refusal(errno.ENODEV if self.gone else errno.EBADF)
            file.write(data)
        except OSError as error:
            self._warn_of_unreported(connection)
            connection.unreported = error.errno or errno.EIO

    def _warn_of_unreported(self, connection: _Connection) -> None:
        if connection.unreported and not self.gone:
            why = os.strerror(connection.unreported)
            self._warn(f"a write to {connection.name} failed, and stdio could not say so: {why}")

    def _answer(self, connection: _Connection, request: Request) -> None:
        if request.operation == Operation.WAIT:
            self._wait(connection, request.a, WaitKind(request.b))
            return
        device = self._files.get(request.file)
        answer = Answer(-errno.ENODEV)
        try:
            if not self.gone:
                answer = self._use(device, request) if device else self._do(connection, request)
        except OSError as error:
            answer = Answer(-(error.errno or errno.EIO))
        finally:
            self._clocks[0] = self._rig.now_ns
            stale = bool(device and device.noticed and device.file and not device.file.has_news)
            if device and stale:
                device.noticed = False
            if answer.opened:
                connection.file, connection.inode = answer.opened, request.connection
                self._files[connection.inode] = connection
            _reply(connection, answer, stale)

    def _use(self, device: _Connection, request: Request) -> Answer:
        """A request about an open file."""
        file = device.file
        assert file
        match request.operation:
            case Operation.READ if device.reads:
                data = file.read(request.a, None if request.b < 0 else request.b)
                return Answer(len(data), data)
            case Operation.WRITE if device.writes:
                return Answer(file.write(request.body))
            case Operation.SEEK:
                return Answer(file.seek(request.a, request.b))
            case Operation.IOCTL:
                return file.ioctl(request.a, request.b, request.body)
            case Operation.KIND:
                return Answer(file.kind)
            case Operation.FLUSH:
                code, device.unreported = device.unreported, 0
                return Answer(-code)
            case Operation.TIMER if isinstance(file, Timer):
                return Answer(data=file.set(request.body))
        raise refusal(errno.EBADF)

    def _do(self, connection: _Connection, request: Request) -> Answer:
        """A request of the process itself."""
        match request.operation:
            case Operation.OPEN if not request.body:
                return Answer(opened=Timer(self._scheduler, self._rig))
            case Operation.OPEN:
                return Answer(opened=self._open(connection, os.fsdecode(request.body), request.a))
            case Operation.SPIN:
                self._rig.run_to(self._rig.now_ns + request.a)
                return Answer()
            case Operation.TIMER if not request.file:
                return Answer(data=self._process_timer(connection.pid).set(request.body))
            case Operation.EXEC:
                self._look_at(os.fsdecode(request.body), connection.pid)
                self._scheduler.program_started()
                return Answer()
        raise refusal(errno.EBADF)

    def _open(self, connection: _Connection, name: str, flags: int) -> File:
        access = flags & os.O_ACCMODE
        connection.reads, connection.writes = access != os.O_WRONLY, access != os.O_RDONLY
        connection.name, bus = name, self._wiring.bus
        if name.startswith("/dev/i2c-") and name != f"/dev/i2c-{bus}":
            self._warn(f"{name} does not exist: the chip is on /dev/i2c-{bus} (--bus)")
        return self._tree.open(name, connection.reads, connection.writes)

    def _wait(self, connection: _Connection, due_ns: int, kind: WaitKind) -> None:
        def ring(_: int) -> None:
            _reply(connection, Answer())
            if kind == WaitKind.IN_SLICES:
                self._waking.add(connection)
                self._scheduler.held_until_s = time.monotonic() + _NOTICE_S

        connection.alarm = Alarm(due_ns, ring)
        if kind == WaitKind.ON_DESCRIPTORS:
            real_s = min(_OUTSIDE_SHARE * (due_ns - self._rig.now_ns) / S, _OUTSIDE_S)
            connection.alarm.not_before_s = time.monotonic() + real_s
        self._scheduler.alarms.add(connection.alarm)

    def _process_timer(self, pid: int) -> Timer:
        def ring(_: int) -> None:
            self._signal(signal.SIGALRM, pid)

        return self._process_timers.setdefault(pid, Timer(self._scheduler, self._rig, ring, pid))

    def _look_at(self, name: str, pid: int) -> None:
        """Warn of a child that the library cannot reach. Python itself runs the static ldconfig."""
        if name not in self._programs and Path(name).name != "ldconfig":
            self._programs.add(name)
            found = name if os.sep in name else shutil.which(name, path=search_path())
            if found and (why := out_of_reach(Path(f"/proc/{pid}/cwd", found))):
                self._warn(f"{name} saw the machine's own devices and clocks: it {why}")

    def _warn(self, text: str) -> None:
        if len(self.warnings) < _MOST_WARNINGS:
            self.warnings[text] = None


def _reply(connection: _Connection, answer: Answer, stale: bool = False) -> None:
    data = answer.data
    with suppress(OSError):  # the caller has gone
        connection.socket.send(REPLY.pack(answer.result, len(data), stale) + data[:PACKET])
        for start in range(PACKET, len(data), PACKET):
            connection.socket.send(data[start : start + PACKET])
        if answer.opened and answer.opened.kind not in (Kind.GPIO_VALUE, Kind.EVENTS):
            connection.socket.shutdown(socket.SHUT_WR)  # so `poll` always finds it ready


def _in_foreground() -> bool:
    """Whether a Ctrl-C reaches the program by itself."""
    try:
        with open("/dev/tty", "rb", buffering=0) as terminal:
            return os.tcgetpgrp(terminal.fileno()) == os.getpgrp()
    except OSError:
        return False
