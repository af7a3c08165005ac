"""The sequences that `ledtwin bench` times, on the MPQ3367. The simulator loads this file.

Each gives a string's comparator one value whether its sink is on or off. No input then follows an
output, so a recording of the inputs can be played to the design without a race.
"""

from ledtwin.units import MS
from ledtwin_sequences import ChipSequence
from ledtwin_sequences.soak import soak

_BUSY_NS = 200 * MS
_BUS_NS = 100 * MS


class _Workload(ChipSequence):
    default = False

    async def start_chip(self) -> None:
        await self.power_up(scramble=False, noise=False)

    def confirm(self, pin: str, value: int) -> None:
        """Fail unless the design got into the state that the workload is meant to time."""
        if self.pin(pin) != value:
            raise AssertionError(f"the workload needs {pin} at {value}, not {self.pin(pin)}")


class BenchIdle(_Workload):
    """No stimulus, so that only the start-up of a run is timed."""

    async def body(self) -> None:
        await self.wait(1)


class BenchBusy(_Workload):
    """Mix dimming at 23 kHz with phase shift, while an open string retries."""

    async def body(self) -> None:
        await self.dim(2_000, 0.1)
        await self.start_chip()
        await self.configure(mix_rate=23_000, phase_shift=1)
        await self.wait_periods(2)
        await self._drive("faults", led_low_i=0b000100, led_low_off=0b000100)
        await self.pulse("ovp", 0.1 * MS)
        await self.wait_until(_BUSY_NS)
        self.confirm("led_fb_o", 0b111011)


class BenchLong(_Workload):
    """Every string is short, with DIM held high, until the 480 ms timer has run out."""

    async def body(self) -> None:
        await self.hold_dim(1)
        await self.start_chip()
        await self.configure(dim_mode="pwm", all_short_enable=1)
        await self._drive("faults", led_high_i=0b111111, led_high_off=0b111111)
        timers = self.chip.timers
        await self.wait(timers.dim_timeout.latest + timers.all_short.latest)
        self.confirm("led_fb_o", 0)


class BenchBus(_Workload):
    """Writes and reads through the register layer, back to back at close to 400 kHz."""

    async def body(self) -> None:
        await self.start_chip()
        while self.now < _BUS_NS:
            await self.write(0x00, self.random.getrandbits(8))
            await self.read(self.random.choice(self.chip.registers).address)


class BenchLongSoak(soak.Soak):
    """The soak test, with ten times as many moves."""

    default = False
    moves = 10 * soak.Soak.moves
    limit_s = 10 * soak.Soak.limit_s
