"""Power, straps, and the inputs that a design must ignore once it has started."""

from collections.abc import Iterable, Mapping
from typing import Literal

from ledtwin.errors import InputError, unknown
from ledtwin.units import US
from ledtwin_sequences.bench import Bench, Job
from ledtwin_sequences.steps.faults import FaultSteps

Source = Literal["en", "supply"]
_SOURCE_PINS = {"en": "en_i", "supply": "vin_ok_i"}
_MODE_STRAP = {"mix": 0, "pwm": 1, "analog": 2, "floating": 3}
_FSP_STRAP = {"low": 0, "middle": 1, "floating": 3}
_NOISE_NS = (40 * US, 2_000 * US)


class PowerSteps(FaultSteps):
    def __init__(self, name: str, bench: Bench) -> None:
        super().__init__(name, bench)
        self.powered_ns = 0  # when the chip was last powered up
        self.checked_ns = 0  # by when the check that ends the last start-up is over
        self._low_pins = set(_SOURCE_PINS.values())
        self._straps: dict[str, int] = {}
        self._scramble = self._noise = False
        self._disturber: Job | None = None
        self._disturbance = self._stream("disturbance")

    @property
    def powered(self) -> bool:
        return not self._low_pins

    async def power_up(
        self,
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
        if address not in self._strap_values()["addr_strap_i"]:
            raise InputError(f"{self.chip.name} has no address strap {address!r}")
        straps = {
            "mode_strap_i": _choice("mode strap", mode, _MODE_STRAP),
            "fsp_strap_i": _choice("FSP strap", fsp, _FSP_STRAP),
            "pse_strap_i": int(phase_shift),
            "addr_strap_i": address,
        }
        last = self._source_pin(by)
        if self.powered:
            await self.power_down(by="en" if last == "en_i" else "supply")
        self._straps = {pin: value for pin, value in straps.items() if self.chip.has(pin)}
        self._scramble, self._noise, self._grounded = scramble, noise, self._mask(grounded)
        if by is None and last not in self._low_pins:
            last = min(self._low_pins)
        await self._drive("power", **{last: 0})
        await self._steady()
        await self._set_strings(self._low, self._high)
        if duty is not None:
            await self.dim(hz, duty, abrupt=True)
        await self.react()
        await self._drive("power", **dict.fromkeys(self._low_pins - {last}, 1))
        await self.wait(self._offsets.randrange(self.reaction_ns + 1))
        await self._drive("power", **{last: 1})
        self._low_pins.clear()
        self.powered_ns = self.now
        fitted = "".join(f", {pin} {value}" for pin, value in self._straps.items())
        self.log(f"power up by {last}{fitted}, grounded {self._grounded:#04x}")
        self._start_up()
        if wait:
            await self.wait_until(self.checked_ns)

    async def power_down(self, *, by: Source | None = None, for_ns: float | None = None) -> None:
        """Lower EN or the supply, and wait for `for_ns`, or until the design has reset."""
        pin = self._source_pin(by)
        self._stop_disturbing()
        self._low_pins.add(pin)
        await self._drive("power", **{pin: 0})
        self.log(f"power down by {pin}")
        await (self.react() if for_ns is None else self.wait(for_ns, exact=True))

    def _source_pin(self, by: Source | None) -> str:
        if by is not None and by not in _SOURCE_PINS:
            raise unknown("power source", by, _SOURCE_PINS)
        return _SOURCE_PINS[by] if by else self._offsets.choice([*_SOURCE_PINS.values()])

    def _strap_values(self) -> Mapping[str, list[int]]:
        return {
            "mode_strap_i": list(_MODE_STRAP.values()),
            "fsp_strap_i": list(_FSP_STRAP.values()),
            "pse_strap_i": [0, 1],
            "addr_strap_i": list(range(len(self.chip.bus.addresses) if self.chip.bus else 1)),
        }

    def _start_up(self) -> None:
        """Note that a start-up has begun by now, and disturb the chip once it is over."""
        self._stop_disturbing()
        timer = self.chip.timers.get("start_up")
        self.checked_ns = self.now + (timer.latest if timer else 0) + 3 * self.reaction_ns
        if timer and (self._scramble or self._noise):
            self._disturber = self.fork(self._disturb())

    async def _steady(self) -> None:
        """Give straps and off values the levels that a start-up is to find, and keep them so."""
        self._stop_disturbing()
        await self._drive("power", **self._straps)
        await self._drive("faults", led_low_off=self._grounded, led_high_off=0)

    def _stop_disturbing(self) -> None:
        if self._disturber:
            self._disturber.cancel()
            self._disturber = None

    async def _disturb(self) -> None:
        await self.bench.sleep(self.checked_ns - self.now)
        while True:
            # A job of its own, since one cancelled halfway through an item blocks its sequencer.
            self.bench.fork(self._disturb_once())
            await self.bench.sleep(self._disturbance.randint(*_NOISE_NS))

    async def _disturb_once(self) -> None:
        random, values, channels = self._disturbance, self._strap_values(), self.chip.channels
        if self._disturber and self._scramble:
            await self._drive("power", **{pin: random.choice(values[pin]) for pin in self._straps})
        if self._disturber and self._noise:
            low, high = random.getrandbits(channels), random.getrandbits(channels)
            await self._drive("faults", led_low_off=low, led_high_off=high)


def _choice(kind: str, name: str, codes: Mapping[str, int]) -> int:
    if name not in codes:
        raise unknown(kind, str(name), codes)
    return codes[name]
