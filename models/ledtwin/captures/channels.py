"""Decides which channel is which pin: by the user's word, by name, or by behaviour."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from ledtwin.captures.behaviour import find_buses
from ledtwin.captures.source import Source
from ledtwin.captures.waves import Channel, Waves
from ledtwin.errors import unknown

MAX_CANDIDATES = 64  # for the search by behaviour
MAX_BITS = 1_024  # of vectors, among which those that move are candidates too
NONE = "none"  # as a channel's name: do not look for that pin
PIN_NAMES = {
    "en": ("en", "en_i", "enable"),
    "vin_ok": ("vin_ok", "vin_ok_i"),
    "address_strap": ("addr_strap_i",),
    "dim": ("dim", "dim_i", "pwm"),
    "ff": ("ff", "ff_n", "nff", "ff_oe_o"),
}
_NUMBERED = ("channel ", "d", "ch", "ch ")
_LISTED = 16
_FEWEST_CHANGES = 4  # with the first level
_ONE_SIDE = {
    "oe",
    "oen",
    "o",
    "out",
    "en",
    "t",
    "released",
}  # a driver's signal, which is not the bus


def listed(channels: Sequence[Channel]) -> str:
    names = [repr(channel.full_name) for channel in channels[:_LISTED]]
    return ", ".join(names) + (", ..." if len(channels) > _LISTED else "")


def _distinct(channels: Iterable[Channel]) -> list[Channel]:
    nets: dict[int | str, Channel] = {}
    for channel in channels:
        nets.setdefault(channel.net, channel)
    return list(nets.values())


def _bits(channels: Iterable[Channel]) -> Iterator[Channel]:
    for vector in channels:
        if 1 < vector.width <= MAX_BITS:
            yield from map(vector.bit, range(vector.width))


def _leaf(channel: Channel) -> str:
    """Its name without the path that Vivado puts in it."""
    return channel.name.rpartition("/")[2].casefold()


def named(source: Source, waves: Waves, flag: str, name: str) -> Channel:
    """The channel that a flag names: in full, by the end of its path, or by `#` and its place."""
    channels, wanted = waves.channels, name.strip().casefold()
    if (stem := wanted.rpartition("[")[0]) and wanted.endswith("]"):
        vectors = (c for c in channels if c.full_name.casefold().endswith(stem))
        channels = [*channels, *islice(_bits(vectors), MAX_BITS * MAX_CANDIDATES)]
    found = (
        [c for c in channels if c.full_name == name]
        or [c for c in channels if f".{c.full_name}".casefold().endswith(f".{wanted}")]
        or [c for c in channels if c.name.casefold().endswith(f"/{wanted}")]
        or [c for c in channels if c.name.casefold() in (f"{each}{wanted}" for each in _NUMBERED)]
        or [c for place, c in enumerate(channels) if wanted == f"#{place}"]
    )
    if not found:
        nearest = unknown("channel", name, (channel.full_name for channel in channels[:5_000]))
        raise source.error(f"--{flag}: {nearest}; it has {listed(channels)}")
    depth = min(len(channel.scope) for channel in found)
    found = _distinct(channel for channel in found if len(channel.scope) == depth)
    if len(found) > 1:
        places = ", ".join(f"#{channels.index(channel)}" for channel in found[:_LISTED])
        raise source.error(
            f"--{flag} {name} could be {listed(found)}; give a full name, or {places}"
        )
    if found[0].width != 1:
        problem = f"{found[0].full_name} is {found[0].width} bits wide, not 1"
        raise source.error(f"--{flag}: {problem}; name a bit, as in {found[0].bit(0).name!r}")
    return found[0]


def _called(channels: Sequence[Channel], line: str) -> list[Channel]:
    """The outermost channels that have `scl`, or `sda`, as a word of their names."""
    word = re.compile(rf"(?:i2c\d*|iic|twi|smb)?{line}[k\d]*")
    found = []
    for channel in channels:
        words = re.findall(r"[a-z0-9]+", _leaf(channel))
        if any(map(word.fullmatch, words)) and not _ONE_SIDE.intersection(words):
            found.append(channel)
    depth = min((len(channel.scope) for channel in found), default=0)
    return _distinct(channel for channel in found if len(channel.scope) == depth)


def _exact(called: list[Channel], line: str) -> list[Channel]:
    """Those with just the line's name or the contract's, if there are any."""
    return [channel for channel in called if _leaf(channel) in (line, f"{line}_i")] or called


def find_bus(source: Source, waves: Waves, needed: bool) -> dict[str, Channel]:
    """SCL and SDA, or nothing if there is no bus and none is `needed`."""
    options = source.options
    wires = _distinct(c for c in sorted(waves.channels, key=lambda c: len(c.scope)) if c.width == 1)
    single = [channel for channel in waves.channels if channel.width == 1]
    clocks, datas = (
        [named(source, waves, line, name)] if name else _called(single, line)
        for line, name in (("scl", options.scl), ("sda", options.sda))
    )
    exact = [_exact(clocks, "scl"), _exact(datas, "sda")]
    if 1 in (len(clocks), len(datas)):  # no second pair has such names
        clocks, datas = exact
    if len(clocks) == 1 == len(datas):
        if clocks[0].net == datas[0].net:
            raise source.error(f"{clocks[0].full_name} cannot be both lines; see --scl and --sda")
        return {"scl": clocks[0], "sda": datas[0]}
    # A name is only a hint: SCLK may be another bus's clock.
    hinted = clocks or wires, datas or wires
    widest = clocks if options.scl else wires, datas if options.sda else wires
    for clocks, datas in (hinted, widest)[: 1 + (hinted != widest)]:
        crowded = len({*clocks, *datas}) > MAX_CANDIDATES
        if buses := [] if crowded else find_buses(waves, clocks, datas):
            break
    if not buses and len(exact[0]) == 1 == len(exact[1]) and exact[0] != exact[1]:
        return {"scl": exact[0][0], "sda": exact[1][0]}
    is_wanted = needed or options.scl or options.sda
    if not buses and is_wanted and (bits := _moving_bits(waves)):
        clocks, datas = (
            clocks if options.scl else wires + bits,
            datas if options.sda else wires + bits,
        )
        crowded = len({*clocks, *datas}) > MAX_CANDIDATES
        buses = [] if crowded else find_buses(waves, clocks, datas)
    if len(buses) > 1:
        pairs = (f"--scl {b.scl.full_name!r} --sda {b.sda.full_name!r}" for b in buses[:4])
        raise source.error(f"more than one pair of channels carries I2C; give {' or '.join(pairs)}")
    if buses:
        scl, sda, _ = buses[0]
        source.warn(f"by their behaviour, SCL is {scl.full_name!r} and SDA is {sda.full_name!r}")
        return {"scl": scl, "sda": sda}
    if not is_wanted:
        return {}
    every = _distinct([*wires, *waves.channels])
    why = "it has too many channels to search for I2C" if crowded else "no two channels carry I2C"
    raise source.error(
        f"{why}; name the bus with --scl and --sda, or a PWM with --dim. It has {listed(every)}"
    )


def _moving_bits(waves: Waves) -> list[Channel]:
    """The bits of the outermost vectors that change often enough to be a line of a bus."""
    vectors = _distinct(sorted(waves.channels, key=lambda channel: len(channel.scope)))
    bits = list(islice(_bits(vectors), MAX_BITS))
    changes = waves.survey(bits, _FEWEST_CHANGES) if bits else []
    return [bit for bit, seen in zip(bits, changes, strict=True) if len(seen) == _FEWEST_CHANGES]


def find_pins(
    source: Source, waves: Waves, bus: dict[str, Channel], unasked: Iterable[str]
) -> dict[str, Channel]:
    """The pins that the user named, and of those `unasked` the ones beside SCL with usual names."""
    given = {"en": source.options.en, "dim": source.options.dim, "ff": source.options.ff}
    pins = {p: named(source, waves, p, n) for p, n in given.items() if n and n.lower() != NONE}
    taken = {channel.net for channel in (*bus.values(), *pins.values())}
    outermost = min((channel.scope for channel in waves.channels), key=len)
    for pin in unasked:
        found = _distinct(
            channel
            for channel in waves.channels
            if channel.scope == (bus["scl"].scope if bus else outermost)
            and _leaf(channel) in PIN_NAMES[pin]
            and channel.net not in taken
            and (channel.width == 1 or pin == "address_strap")
        )
        if found and not given.get(pin):
            if len(found) > 1 and pin in given:
                raise source.error(f"{pin.upper()} could be {listed(found)}; choose with --{pin}")
            pins[pin] = found[0]
    return pins
