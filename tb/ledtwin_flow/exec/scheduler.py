"""Decides when the chip's time moves: it jumps to the next alarm once every thread waits."""

import errno
import struct
import time
from collections.abc import Callable
from dataclasses import dataclass

from ledtwin.twin.durations import LONGEST_S
from ledtwin.units import MS, NEVER, S
from ledtwin_flow.exec.family import Family
from ledtwin_flow.exec.files import File
from ledtwin_flow.exec.gpio import Lines
from ledtwin_flow.exec.protocol import Kind, refusal
from ledtwin_flow.exec.rig import Gone, Rig

PATIENCE_S = 2.0  # for a thread that computes, or input that does not come; then time flows
_QUICK_S, _SLOW_S = 0.0002, 0.02  # between two looks at the threads
_LONGEST_REACTION_NS = 2 * S  # from an event on the board to FF's last edge
_FREE_STARTS, _START_NS = 500, 1 * MS
_LAST_NS = (LONGEST_S - 1000) * S
_PAIR = struct.Struct("=qq")


@dataclass(eq=False)
class Alarm:
    due_ns: int
    ring: Callable[[int], None]  # gets the number of times that it has come due
    interval_ns: int = 0
    not_before_s: float = 0  # of real time: what it guards against may come from outside
    pid: int = 0  # if it is to end with a process


class Scheduler:
    def __init__(self, rig: Rig, lines: Lines, limit_ns: int | None) -> None:
        self.alarms: set[Alarm] = set()
        self.held_until_s = 0.0  # while a thread that was woken has yet to notice
        self._rig, self._lines = rig, lines
        self._limit_ns = NEVER if limit_ns is None else rig.began_ns + limit_ns
        self._quiet_ns = rig.now_ns  # when the program last did anything
        self._stuck_s = self._flowed_s = time.monotonic()
        self._seen_ns = rig.now_ns
        self._pause_s = _QUICK_S
        self._starts = self._started_ns = 0

    def heard(self) -> None:
        """The program has made a request."""
        self._pause_s, self._quiet_ns = _QUICK_S, self._rig.now_ns

    def program_started(self) -> None:
        """A script may wait by running `date` in a loop. Each start then takes some time."""
        rig = self._rig
        self._starts = self._starts + 1 if rig.now_ns == self._started_ns else 0
        if self._starts > _FREE_STARTS:
            rig.run_to(rig.now_ns + _START_NS)
        self._started_ns = rig.now_ns

    def ring(self) -> None:
        """Ring what is due. Raises Gone past the limit."""
        now_ns = self._rig.now_ns
        self._lines.report_edges()
        due = [alarm for alarm in self.alarms if alarm.due_ns <= now_ns]
        for alarm in sorted(due, key=lambda alarm: alarm.due_ns):
            times = 1 + ((now_ns - alarm.due_ns) // alarm.interval_ns if alarm.interval_ns else 0)
            alarm.due_ns += times * alarm.interval_ns
            if not alarm.interval_ns:
                self.alarms.remove(alarm)
            alarm.ring(times)
        if now_ns > self._limit_ns:
            raise self._past_limit()

    def pass_time(self, family: Family, asleep: bool, has_requests: Callable[[], object]) -> float:
        """Move time if it may move. Returns how many real seconds to leave before asking again.

        `asleep` says that a thread is known to wait for an alarm.
        """
        rig, real_s = self._rig, time.monotonic()
        if rig.now_ns != self._seen_ns:
            self._seen_ns, self._stuck_s = rig.now_ns, real_s
        flow_ns = round((real_s - max(self._flowed_s, self._stuck_s + PATIENCE_S)) * S)
        self._flowed_s = real_s
        target_ns, not_before_s = self._next_stop(family)
        if target_ns is None:
            flows = self._lines.watched or self._limit_ns == NEVER
            if flows and flow_ns > 0 and family.is_idle() and not has_requests():
                self._flow(rig.now_ns + flow_ns)
            return _SLOW_S
        if (wait_s := max(not_before_s, self.held_until_s) - real_s) > 0:
            return wait_s
        if (asleep and family.is_one_thread()) or family.is_idle():
            if not has_requests():
                self._jump(target_ns)
            return 0
        if flow_ns > 0:
            self._flow(min(target_ns, rig.now_ns + flow_ns))
        self._pause_s = min(1.5 * self._pause_s, _SLOW_S)
        return self._pause_s

    def _next_stop(self, family: Family) -> tuple[int | None, float]:
        """The next moment that the program waits for, and the real time to wait for first."""
        rig = self._rig
        self.alarms -= {each for each in self.alarms if each.pid and not family.has(each.pid)}
        stops = [(each.due_ns, each.not_before_s) for each in self.alarms if each.due_ns < _LAST_NS]
        if (signal_ns := rig.next_signal_ns) is not None:
            stops.append((signal_ns, 0))
        if self._lines.watched and not stops:
            cause_ns = max(self._quiet_ns, rig.last_event_ns)
            if (calm_ns := cause_ns + _LONGEST_REACTION_NS) > rig.now_ns:
                stops.append((calm_ns, 0))
        return min(stops) if stops else (None, 0)

    def _jump(self, time_ns: int) -> None:
        rig, watched = self._rig, self._lines.watched
        if time_ns > self._limit_ns and not watched:
            raise self._past_limit()  # nothing could wake the program before it
        rig.run_toward(min(time_ns, self._limit_ns + 1), watched)
        self._pause_s = _QUICK_S

    def _flow(self, time_ns: int) -> None:
        self._rig.run_toward(min(time_ns, self._limit_ns + 1), self._lines.watched)
        self._seen_ns = self._rig.now_ns

    def _past_limit(self) -> Gone:
        limit_s = (self._limit_ns - self._rig.began_ns) / S
        return Gone(f"the program reached the limit of {limit_s:g} s of simulated time (--limit)")


class Timer(File):
    """A timerfd, or with `ring` a process's alarm."""

    kind = Kind.EVENTS

    def __init__(
        self,
        scheduler: Scheduler,
        rig: Rig,
        ring: Callable[[int], None] | None = None,
        pid: int = 0,
    ) -> None:
        self._alarms, self._rig = scheduler.alarms, rig
        self._alarm = Alarm(0, ring or self._count, pid=pid)
        self._expirations = 0

    @property
    def has_news(self) -> bool:  # type: ignore[override]
        return self._expirations > 0

    def set(self, setting: bytes) -> bytes:
        """Takes a deadline, or -1, and an interval. Returns the old time left and interval."""
        alarm = self._alarm
        left_ns = alarm.due_ns - self._rig.now_ns if alarm in self._alarms else 0
        before = _PAIR.pack(left_ns, alarm.interval_ns)
        if setting:
            self.close()
            alarm.due_ns, alarm.interval_ns = _PAIR.unpack(setting)
            if alarm.due_ns >= 0:
                self._alarms.add(alarm)
        return before

    def read(self, size: int, offset: int | None) -> bytes:
        if size < 8 or not self._expirations:
            raise refusal(errno.EINVAL if size < 8 else errno.EAGAIN)
        count, self._expirations = self._expirations, 0
        return struct.pack("=Q", count)

    def close(self) -> None:
        self._alarms.discard(self._alarm)
        self._expirations = 0

    def _count(self, times: int) -> None:
        self._expirations += times
