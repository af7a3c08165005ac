"""Prepares a capture for the simulator, where idle time is costly and DIM has its limits."""

from collections.abc import Collection, Iterable, Mapping
from heapq import merge

from ledtwin.chip import Chip
from ledtwin.chip.wording import hertz
from ledtwin.playback import Dim, Move, Playback
from ledtwin.replay.computed import worked_out
from ledtwin.replay.host import host_moves
from ledtwin.replay.memory import Guess
from ledtwin.replay.traffic import Traffic
from ledtwin.units import MS, NEVER, US, S, span

MAX_SIMULATED_NS = 20 * S
MAX_MOVES = 100_000
_SETTLED_NS = 50 * MS  # DIM's time-out, or four periods of the slowest dimming
_PAUSE_NS = 1 * MS
_BYTE_NS = 30 * US  # in a file without times
_SLOWEST_BIT_NS = 100 * US


def to_playback(
    traffic: Traffic,
    chip: Chip,
    name: str,
    found: Mapping[int, Guess],
    avoid: Collection[int] = (),
    beyond_recommended: bool = True,
) -> Playback:
    """Once the chip has settled after the last write or pin change, each pause is cut short."""
    source = traffic.capture.source
    traffic = worked_out(traffic, chip, found, None)  # which refuses a write that is still unknown
    moves = [move for move, _ in host_moves(traffic, chip, found, avoid)]
    began = min((each[0].time_ns for each in (moves, traffic.dims) if each), default=0)
    dims = _within_rates(traffic, chip, beyond_recommended)
    dims = dims or ([] if chip.is_device else [Dim(began, 0, 1)])
    if len(moves) + len(dims) > MAX_MOVES:
        raise source.error(f"a simulation takes at most {MAX_MOVES:,} bytes and pin changes")

    paced: list[Move | Dim] = []
    settle_ns, last, busy_until, now, written = _settle_ns(chip), began, -NEVER, 0, 0
    streams: list[Iterable[Move | Dim]] = [moves, dims]
    for each in [*merge(*streams, key=lambda each: each.time_ns), Move(traffic.end_ns, "stop")]:
        time_ns = max(each.time_ns, last)
        now += min(time_ns - last, max(busy_until - last, 0) + _PAUSE_NS)
        paced.append(each._replace(time_ns=now))
        now += 0 if traffic.capture.timed else _BYTE_NS
        written = written + 1 if isinstance(each, Move) and each.kind == "write" else 0
        if isinstance(each, Dim) or each.kind == "power" or written > 2:
            busy_until = time_ns + settle_ns
        last = time_ns
    length_ns = now + (_PAUSE_NS if traffic.capture.timed or chip.is_device else _SETTLED_NS // 2)
    if length_ns > MAX_SIMULATED_NS:
        raise source.error(
            f"it takes {span(length_ns)} to simulate, even without its pauses, and the limit is "
            f"{MAX_SIMULATED_NS // S} s; save a shorter part of the capture"
        )
    return Playback(
        name=name,
        description=f"The host's side of the capture {source.path.name}.",
        moves=tuple(each for each in paced[:-1] if isinstance(each, Move)),
        dims=tuple(each for each in paced if isinstance(each, Dim)),
        length_ns=length_ns,
        bit_ns=min(traffic.bit_ns, _SLOWEST_BIT_NS),
        straps=dict(traffic.parts.straps) if traffic.parts else {},
        unused_strings=tuple(chip.strings[traffic.parts.strings :]) if traffic.parts else (),
    )


def _settle_ns(chip: Chip) -> int:
    if chip.is_device:
        return chip.timers.ready.latest + _PAUSE_NS
    step = chip.roles.get("ramp_step")
    slowest_us = max(map(float, step.codes.values())) if step else 0
    return _SETTLED_NS + round(slowest_us * US * (1 << chip.level_bits))


def _within_rates(traffic: Traffic, chip: Chip, beyond_recommended: bool) -> list[Dim]:
    names = ["dim_hz"] if beyond_recommended else ["dim_hz", "measured_dim_hz"]
    if not (rates := [chip.figures[name] for name in names if name in chip.figures]):
        return []
    slowest, fastest = max(r.minimum for r in rates), min(r.maximum for r in rates)
    dims: list[Dim] = []
    for dim in traffic.dims:
        period_ns = min(max(dim.period_ns, round(S / fastest)), round(S / slowest))
        if dim.period_ns and period_ns != dim.period_ns:
            if abs(period_ns / dim.period_ns - 1) > 0.02:
                traffic.capture.source.warn(
                    f"DIM leaves the rates at which this design is judged, {hertz(slowest)} to "
                    f"{hertz(fastest)}; it is simulated at the nearest, with the same duty"
                )
            dim = Dim(dim.time_ns, period_ns, dim.high_ns * period_ns // dim.period_ns)
        # The generator takes a new waveform only when a period ends.
        if dims and dim.time_ns < dims[-1].time_ns + dims[-1].period_ns * 0.9:
            dim = dim._replace(time_ns=dims.pop().time_ns)
        dims.append(dim)
    return dims
