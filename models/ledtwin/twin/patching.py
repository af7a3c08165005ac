"""Points an unmodified driver's `smbus2` and `time` at a twin."""

import errno
import gc
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from types import FunctionType, ModuleType
from typing import TYPE_CHECKING, Any

from smbus2 import SMBus

from ledtwin.twin.smbus import TwinSMBus, device_path
from ledtwin.units import US, S

if TYPE_CHECKING:
    from ledtwin.twin.bus import I2cBus

# These wait for real things, such as locks and processes, or time the test itself.
_KEEP_REAL_TIME = sys.stdlib_module_names | {
    "_pytest",
    "coverage",
    "execnet",
    "hypothesis",
    "pluggy",
    "pytest_timeout",
    "xdist",
}
_SPIN_READINGS, _SPIN_STEP_NS = 100, 10 * US
_EPOCH_NS = time.time_ns()


class _Patch:
    def __init__(self, bus: "I2cBus") -> None:
        self.bus = bus
        self.thread = threading.get_ident()
        self._read_at, self._readings = -1, 0

    def sleep(self, seconds: float, /) -> None:
        if not seconds >= 0:
            raise ValueError("sleep length must be non-negative")
        self.bus.clock.run(s=seconds)

    def now_ns(self) -> int:
        """The twin's time. Repeated readings advance it, so that a polling loop can end."""
        clock = self.bus.clock
        self._readings = self._readings + 1 if clock.now_ns == self._read_at else 0
        if self._readings > _SPIN_READINGS:
            clock.run_to(clock.now_ns + _SPIN_STEP_NS)
        self._read_at = clock.now_ns
        return clock.now_ns


_active: list[_Patch] = []
_undo = ExitStack()


class _StandIn:
    """A function of `time`. Outside a patch it is the real one, so a copy of it does no harm."""

    def __init__(self, name: str, simulated: Callable[..., object]) -> None:
        self.__name__ = name
        self.real = getattr(time, name)
        self._simulated = simulated

    def __call__(self, *args: object) -> object:
        thread = threading.get_ident()
        patch = next((p for p in reversed(_active) if p.thread == thread), None)
        caller = sys._getframe().f_back
        if patch and caller and _is_users(caller.f_globals):
            return self._simulated(patch, *args)
        return self.real(*args)


_STAND_INS = (
    _StandIn("sleep", _Patch.sleep),
    _StandIn("monotonic", lambda patch: patch.now_ns() / S),
    _StandIn("monotonic_ns", _Patch.now_ns),
    _StandIn("perf_counter", lambda patch: patch.now_ns() / S),
    _StandIn("perf_counter_ns", _Patch.now_ns),
    _StandIn("time", lambda patch: (_EPOCH_NS + patch.now_ns()) / S),
    _StandIn("time_ns", lambda patch: _EPOCH_NS + patch.now_ns()),
)


class _PatchedSMBus(TwinSMBus):
    """A bus opened under a patch. A driver may keep it for the next test, and the next twin."""

    _path: str

    def open(self, bus: int | str) -> None:
        path = device_path(bus)
        wires = _bus_at(path) if _active else self._wires
        if wires is None:
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), path)
        self._path, self._wires = path, wires
        super().open(bus)

    def _bus(self) -> "I2cBus":
        return _bus_at(self._path) or self._wires


def _bus_at(path: str) -> "I2cBus | None":
    buses = (patch.bus for patch in reversed(_active))
    return next((b for b in buses if b.number is None or device_path(b.number) == path), None)


def _simulated_kind(kind: type[SMBus]) -> type[_PatchedSMBus]:
    return _PatchedSMBus if kind is SMBus else type(kind.__name__, (kind, _PatchedSMBus), {})


def _open(self: SMBus, bus: int | str) -> None:
    """Stands in for `SMBus.open`, which every import of the class and every subclass shares."""
    self.__class__ = _simulated_kind(type(self))
    assert isinstance(self, _PatchedSMBus)
    _PatchedSMBus.open(self, bus)


def _is_users(namespace: Mapping[str, Any]) -> bool:
    return str(namespace.get("__name__")).partition(".")[0] not in _KEEP_REAL_TIME


def _rebind(swaps: Mapping[int, object]) -> None:
    """Swap objects, given by id, in the globals and default arguments of the user's code."""
    modules = [module for module in list(sys.modules.values()) if type(module) is ModuleType]
    functions = [each for each in gc.get_objects() if type(each) is FunctionType]
    spaces = [*map(vars, modules), *(function.__globals__ for function in functions)]
    users = {key: s for key, s in {id(s): s for s in spaces}.items() if _is_users(s)}
    tables = list(users.values())
    for function in functions:
        if id(function.__globals__) in users:
            tables.append(function.__kwdefaults__ or {})
            if (defaults := function.__defaults__) and any(id(d) in swaps for d in defaults):
                function.__defaults__ = tuple(swaps.get(id(d), d) for d in defaults)
    for table in tables:
        table.update({k: swaps[id(v)] for k, v in list(table.items()) if id(v) in swaps})


def _install() -> None:
    for owner, name, value in [
        (SMBus, "open", _open),
        *((time, s.__name__, s) for s in _STAND_INS),
    ]:
        _undo.callback(setattr, owner, name, getattr(owner, name))
        setattr(owner, name, value)
    _undo.callback(_rebind, {id(each): each.real for each in _STAND_INS})
    _rebind({id(each.real): each for each in _STAND_INS})


@contextmanager
def patched(bus: "I2cBus") -> Iterator[None]:
    patch = _Patch(bus)
    _active.append(patch)
    try:
        if len(_active) == 1:
            _install()
        yield
    finally:
        _active.remove(patch)
        if not _active:
            _undo.close()
