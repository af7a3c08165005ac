"""What the harness's I2C driver and the one for bare pins share."""

import logging
from collections.abc import Awaitable, Callable, Iterable

from ledtwin_sequences.wire import Reply, Step, Wire

# A target may hold SDA for an acknowledge and then for the eight bits of a zero.
_RECOVERY_CLOCKS = 10
_log = logging.getLogger("bench.i2c")


async def play(
    wire: Wire, reply: Reply, put: Callable[[list[Step]], Awaitable[Iterable[str]]]
) -> None:
    """Play a waveform, and fill in the reply. `put` drives steps, and gives SDA at each's end."""
    for segment in wire.segments:
        for _ in range(_RECOVERY_CLOCKS):
            free = True  # wherever it had to be; X counts as held
            for step, level in zip(segment, await put(segment), strict=True):
                if step.sample == "ack":
                    reply.acks.append(level == "0")
                elif step.sample == "data":
                    reply.bits.append(int(level == "1"))
                elif step.sample == "free":
                    free = level == "1"
            if free:
                break
        else:
            _log.warning("SDA is still held after %d clocks", _RECOVERY_CLOCKS)
