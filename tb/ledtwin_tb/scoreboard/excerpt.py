"""The pins around one moment of a trace, from which a report draws its timing picture."""

from collections import deque
from collections.abc import Iterable

from ledtwin.units import MS
from ledtwin_tb.run_spec import Excerpt
from ledtwin_tb.scoreboard.trace_checker import PinChange

BEFORE_NS, AFTER_NS = 10 * MS, 1 * MS
MOST_BEFORE, MOST_AFTER = 120, 30  # changes of one pin


def excerpt(trace: Iterable[PinChange], time_ns: int, end_ns: int) -> Excerpt:
    """Each pin's last changes up to `time_ns` and its first ones after it.

    A pin is known from its first change in the list. Where its later changes were too many, the
    list ends with the value "?".
    """
    first, last = time_ns - BEFORE_NS, min(time_ns + AFTER_NS, end_ns)
    before: dict[str, deque[tuple[int, int | str]]] = {}
    after: dict[str, list[tuple[int, int | str]]] = {}
    for when, pin, value in trace:
        earlier = before.setdefault(pin, deque(maxlen=MOST_BEFORE))
        later = after.setdefault(pin, [])
        if when <= first:
            earlier.clear()
        if when <= time_ns:
            earlier.append((when, value))
        elif when <= last and len(later) <= MOST_AFTER:
            later.append((when, value if len(later) < MOST_AFTER else "?"))
    pins = {pin: [*changes, *after[pin]] for pin, changes in before.items()}
    return {"at_ns": time_ns, "from_ns": max(first, 0), "to_ns": last, "pins": pins}
