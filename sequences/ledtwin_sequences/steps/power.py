"""Power, straps, and the inputs that a design must ignore once it has started."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Literal

from ledtwin.errors import InputError, unknown
from ledtwin.units import MS, US
from ledtwin_sequences.state import PinState, string_mask
from ledtwin_sequences.steps.faults import set_strings

if TYPE_CHECKING:
    from ledtwin_sequences.base import ChipSequence

Source = Literal["en", "supply"]
_SOURCE_PINS = {"en": "en_i", "supply": "vin_ok_i"}
_MODE_STRAP = {"mix": 0, "pwm": 1, "analog": 2, "floating": 3}
_FSP_STRAP = {"low": 0, "middle": 1, "floating": 3}
_NOISE_NS = (40 * US, 2_000 * US)
_BRISK_NOISE_NS = 100 * MS  # later changes are ever rarer, or they would double a long wait's cost


async def power_up(
    self: ChipSequence,
    *,
    duty: float | None = None,
    hz: float = 2_000,
    by: Source | None = None,
    mode: str = "floating",
    fsp: str = "floating",
    phase_shift: bool = False,
    address: int = 0,
    grounded: Iterable[int] = (),
    scramble: bool = True,
    noise: bool = True,
    wait: bool = True,
) -> None:
    """Fit the straps and power the chip, through a power reset if it was on.

    `duty` starts DIM first. `by` is the pin that rises last, at random if not given. `mode`,
    `fsp`, `phase_shift` and `address` are straps, and `grounded` lists the unused strings.
    After start-up, `scramble` keeps changing the straps, and `noise` the values that the
    string comparators have while their sinks are off. `wait` waits for start-up to end.
    """
    if address not in _strap_values(self)["addr_strap_i"]:
        raise InputError(f"{self.chip.name} has no address strap {address!r}")
    straps = {
        "mode_strap_i": _choice("mode strap", mode, _MODE_STRAP),
        "fsp_strap_i": _choice("FSP strap", fsp, _FSP_STRAP),
        "pse_strap_i": int(phase_shift),
        "addr_strap_i": address,
    }
    last = _source_pin(self, by)
    if self.powered:
        await self.power_down(by="en" if last == "en_i" else "supply")
    self.bench.state.straps = {pin: value for pin, value in straps.items() if self.chip.has(pin)}
    self.bench.state.scramble, self.bench.state.noise = scramble, noise
    self.bench.state.grounded = string_mask(self.chip, grounded)
    if by is None and last not in self.bench.state.low_pins:
        last = min(self.bench.state.low_pins)
    await self._drive("power", **{last: 0})
    await steady(self)
    await set_strings(self, self.bench.state.low_strings, self.bench.state.high_strings)
    if duty is not None:
        await self.dim(hz, duty, abrupt=True)
    await self.react()
    await self._drive("power", **dict.fromkeys(self.bench.state.low_pins - {last}, 1))
    await self.wait(self._offsets.randrange(self.reaction_ns + 1))
    await self._drive("power", **{last: 1})
    self.bench.state.low_pins.clear()
    self.bench.state.powered_ns = self.now
    fitted = "".join(f", {pin} {value}" for pin, value in self.bench.state.straps.items())
    self.log(f"power up by {last}{fitted}, grounded {self.bench.state.grounded:#04x}")
    note_start_up(self)
    if wait:
        await self.wait_until(self.bench.state.checked_ns)


async def power_down(
    self: ChipSequence, *, by: Source | None = None, for_ns: float | None = None
) -> None:
    """Lower EN or the supply, and wait for `for_ns`, or until the design has reset."""
    pin = _source_pin(self, by)
    stop_disturbing(self.bench.state)
    self.bench.state.low_pins.add(pin)
    await self._drive("power", **{pin: 0})
    self.log(f"power down by {pin}")
    await (self.react() if for_ns is None else self.wait(for_ns, exact=True))


def _source_pin(self: ChipSequence, by: Source | None) -> str:
    if by is not None and by not in _SOURCE_PINS:
        raise unknown("power source", by, _SOURCE_PINS)
    return _SOURCE_PINS[by] if by else self._offsets.choice([*_SOURCE_PINS.values()])


def _strap_values(self: ChipSequence) -> Mapping[str, list[int]]:
    return {
        "mode_strap_i": list(_MODE_STRAP.values()),
        "fsp_strap_i": list(_FSP_STRAP.values()),
        "pse_strap_i": [0, 1],
        "addr_strap_i": list(range(len(self.chip.bus.addresses) if self.chip.bus else 1)),
    }


def note_start_up(self: ChipSequence) -> None:
    """Note that a start-up has begun by now, and disturb the chip once it is over."""
    stop_disturbing(self.bench.state)
    timer = self.chip.timers.get("start_up")
    self.bench.state.checked_ns = self.now + (timer.latest if timer else 0) + 3 * self.reaction_ns
    if timer and (self.bench.state.scramble or self.bench.state.noise):
        self.bench.state.disturber = self.bench.fork(_disturb(self))


async def steady(self: ChipSequence) -> None:
    """Give straps and off values the levels that a start-up is to find, and keep them so."""
    if self.bench.state.board:
        return  # a board's straps never move
    stop_disturbing(self.bench.state)
    await self._drive("power", **self.bench.state.straps)
    await self._drive("faults", led_low_off=self.bench.state.grounded, led_high_off=0)


def stop_disturbing(state: PinState) -> None:
    """End the scrambling and the noise, which outlast the sequence that began them."""
    if state.disturber:
        state.disturber.cancel()
        state.disturber = None


async def _disturb(self: ChipSequence) -> None:
    await self.bench.sleep(self.bench.state.checked_ns - self.now)
    while True:
        # A job of its own, so that an item that has begun is always finished.
        self.bench.fork(_disturb_once(self))
        slower = max((self.now - self.bench.state.checked_ns) / _BRISK_NOISE_NS, 1)
        await self.bench.sleep(round(slower * self._disturbance.randint(*_NOISE_NS)))


async def _disturb_once(self: ChipSequence) -> None:
    random, values, channels = self._disturbance, _strap_values(self), self.chip.channels
    if self.bench.state.disturber and self.bench.state.scramble:
        await self._drive(
            "power", **{pin: random.choice(values[pin]) for pin in self.bench.state.straps}
        )
    if self.bench.state.disturber and self.bench.state.noise:
        low, high = random.getrandbits(channels), random.getrandbits(channels)
        await self._drive("faults", led_low_off=low, led_high_off=high)


def _choice(kind: str, name: str, codes: Mapping[str, int]) -> int:
    if name not in codes:
        raise unknown(kind, str(name), codes)
    return codes[name]
