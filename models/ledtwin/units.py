"""Time is an integer number of nanoseconds throughout."""

US = 1_000
MS = 1_000_000
S = 1_000_000_000
NEVER = 1 << 62


def at(time_ns: int) -> str:
    """A moment, as messages give it."""
    return f"{time_ns / MS:.3f} ms"


def span(time_ns: float) -> str:
    """A length of time, in the unit that suits it."""
    for unit, name in ((MS, "ms"), (US, "µs")):
        if abs(time_ns) >= unit:
            return f"{time_ns / unit:.5g} {name}"
    return f"{time_ns:.0f} ns"
