"""What the harness's I2C driver and the one for bare pins share."""

import logging
from collections import deque
from collections.abc import Awaitable, Callable, Iterable
from operator import attrgetter

from ledtwin_sequences.wire import Reply, Step, Wire

# A target may hold SDA for an acknowledge and then for the eight bits of a zero.
_RECOVERY_CLOCKS = 10
_SAMPLE = attrgetter("sample")
_log = logging.getLogger("bench.i2c")

# Drives segments, up to the end of the first whose last "free" sample finds SDA held.
# It returns SDA at the end of each step that samples it.
Put = Callable[[Iterable[list[Step]]], Awaitable[str]]


async def play(wire: Wire, reply: Reply, put: Put) -> None:
    """Play a waveform, and fill in the reply. A segment that finds SDA held is played again."""
    waiting, tries = deque(filter(None, wire.segments)), 0
    while waiting:
        levels, free = iter(await put(waiting)), True
        while waiting and free:
            for sample in filter(None, map(_SAMPLE, waiting[0])):
                level = next(levels)
                if sample == "ack":
                    reply.acks.append(level == "0")
                elif sample == "data":
                    reply.bits.append(int(level == "1"))
                elif sample == "free":
                    free = level == "1"  # X counts as held
            tries = 0 if free else (tries + 1) % _RECOVERY_CLOCKS
            if not tries:
                waiting.popleft()
                if not free:
                    _log.warning("SDA is still held after %d clocks", _RECOVERY_CLOCKS)
