"""The I2C lines themselves: the limits of their timing, and spikes on them."""

from dataclasses import replace

from ledtwin.chip.description import Chip
from ledtwin_sequences.bus.base import MASTER_CODES, BusSequence, clocks
from ledtwin_sequences.wire import Step, Timing, Wire, word_bytes

_CLOCK_NS = 100
_SPIKE_MARGIN_NS = 450  # a filter may rightly put off an edge that has a spike close by


class _Exchange(BusSequence):
    def exchange(self, timing: Timing, word: int, wire: Wire | None = None) -> Wire:
        """A write, and straight after it a read with a repeated START."""
        address, wire = self.random.choice(self.scratch).address, wire or Wire(timing)
        wire = self.writing(address, *word_bytes(self.chip, word), wire=wire).stop()
        return self.then_read(self.writing(address, wire=wire)).stop()

    async def stray_clocks(self, timing: Timing) -> None:
        """Data with no START follows a STOP. Only a target that missed the STOP takes it."""
        register = self.random.choice(self.scratch)
        wire = self.writing(register.address, wire=Wire(timing)).stop()
        await self.send(wire.bits(clocks(self.unlike(register))).stop())

    async def exchanges(self, timing: Timing, count: int) -> None:
        """The wait before each moves it against the design's clock."""
        busiest = self.ones // 3
        await self.stray_clocks(timing)
        for word in (busiest, busiest ^ self.ones, *(self.any_word() for _ in range(count - 2))):
            await self.wait(0)
            await self.send(self.exchange(timing, word))
        await self.stray_clocks(timing)


class I2cMinimumTimings(_Exchange):
    """Transfers at the fastest clock with every time at its minimum, and at slow clocks."""

    cost_s = 1.0

    async def body(self) -> None:
        await self.power_on()
        for shortest in ("low", "high"):
            timing = Timing.fastest(self.bus, shortest)
            latest_ns = timing.low_ns - self.bus.data_setup_ns
            await self.exchanges(replace(timing, hold_ns=latest_ns), 16)
            await self.exchanges(replace(timing, hold_ns=latest_ns // 2), 8)
            # Only the conditions are at their minimums here, in an otherwise slow transfer.
            await self.exchanges(replace(timing, low_ns=max(timing.low_ns, 4_700), hold_ns=300), 4)
        for khz in (100, 20):
            await self.exchanges(
                Timing.usual(self.bus, self.random, max(self.bus.max_khz / khz, 1)), 2
            )
        await self.read_all()


class I2cZeroHold(_Exchange):
    """SDA moves as SCL falls, just after, or `sda_lead_ns` before, and makes no START or STOP."""

    async def body(self) -> None:
        await self.power_on()
        for shortest in ("low", "high"):
            await self.exchanges(Timing.fastest(self.bus, shortest), 12)
            for hold_ns in (1, self.random.randrange(2, _CLOCK_NS)):
                await self.exchanges(Timing.fastest(self.bus, shortest, hold_ns), 4)
        await self.exchanges(replace(Timing.usual(self.bus, self.random), hold_ns=0), 8)
        if lead_ns := self.bus.sda_lead_ns:
            for ahead_ns in (lead_ns, lead_ns, self.random.randint(1, lead_ns)):
                await self.exchanges(Timing.fastest(self.bus, "low", -ahead_ns), 6)
                await self.exchanges(
                    replace(Timing.usual(self.bus, self.random), hold_ns=-ahead_ns), 4
                )
        await self.read_all()


class I2cSpikes(_Exchange):
    """Spikes up to the stated width, of both polarities, hit each line in every phase."""

    cost_s = 1.0

    @classmethod
    def missing(cls, chip: Chip) -> tuple[str, ...]:
        unfiltered = chip.bus is not None and not chip.bus.max_spike_ns
        return ("spike_filter",) if unfiltered else super().missing(chip)

    async def body(self) -> None:
        await self.power_on()
        widest_ns = self.bus.max_spike_ns
        phase_ns = 2 * _SPIKE_MARGIN_NS + widest_ns + 3 * _CLOCK_NS
        usual = Timing.usual(self.bus, self.random)
        timing = Timing(*(max(ns, phase_ns) for ns in vars(usual).values()))
        timing = replace(timing, low_ns=timing.hold_ns + max(usual.low_ns, phase_ns))
        for scl, sda in ((1, 0), (0, 1), (1, 1)):
            widths = (*[widest_ns] * 5, 1, self.random.randint(1, widest_ns))
            for index, width_ns in enumerate(widths):
                # The chip has no high-speed mode, so a master code must leave its filter alone.
                wire = Wire(timing).start().write(MASTER_CODES[0]) if index == 2 else Wire(timing)
                wire = self.exchange(timing, self.any_word(), wire)
                for _ in range(4):
                    wire.drive(1, 1, phase_ns)
                await self.send(self.spiked(wire, scl, sda, width_ns))
            await self.read_near(self.scratch[0])

    def spiked(self, wire: Wire, scl: int, sda: int, width_ns: int) -> Wire:
        """The waveform with one spike in each of its steps, on the lines that are given as 1."""
        level = 1
        for segment in wire.segments:
            steps, segment[:] = segment[:], []
            for step in steps:
                level = level if step.sda is None else step.sda
                before_ns = self.random.randint(
                    _SPIKE_MARGIN_NS, step.ns - _SPIKE_MARGIN_NS - width_ns
                )
                segment += [
                    Step(step.scl, level, before_ns),
                    Step(step.scl ^ scl, level ^ sda, width_ns),
                    Step(step.scl, level, step.ns - before_ns - width_ns, step.sample),
                ]
        return wire
