"""Provoking each protection, and timing faults against the ends of their timers."""

from dataclasses import replace
from math import ceil

from ledtwin.chip.description import Chip, Timer
from ledtwin.units import US, S
from ledtwin_sequences.base import ChipSequence
from ledtwin_sequences.procedures.dimming import Dimming

# Each fault, by its string step or its comparator, and the features that answer it while running.
_FEATURES = {
    "open": ("open_string",),
    "short": ("short_string",),
    "hot": ("thermal",),
    "ovp": ("over_voltage",),
    "uvp": ("output_short_latch", "output_short_pause"),
    "ocp": ("over_current",),
    "comp_sat": ("led_ground",),
}
_LATCHES = {"uvp": "output_short_latch", "ocp": "over_current", "comp_sat": "led_ground"}
_TICK_NS = 10 * US  # of clk_slow_i


def faults_of(chip: Chip) -> list[str]:
    """The faults that a running chip answers."""
    return [fault for fault, any_of in _FEATURES.items() if any(map(chip.has, any_of))]


class Protections:
    """A fault is `open`, `short`, or the name of a comparator."""

    def __init__(self, seq: ChipSequence, dimming: Dimming) -> None:
        self.seq, self.chip = seq, seq.chip
        self.dimming, self.settings = dimming, dimming.settings

    @property
    def faults(self) -> list[str]:
        return faults_of(self.chip)

    @property
    def latches(self) -> list[str]:
        """The faults that latch the chip off, the quickest first."""
        return [fault for fault, feature in _LATCHES.items() if self.chip.has(feature)]

    @property
    def recoverable(self) -> list[str]:
        return [fault for fault in self.faults if fault not in self.latches]

    @property
    def string_faults(self) -> list[str]:
        """The faults that mark a string off, the quickest first."""
        return self.among("open", "short")

    def among(self, *faults: str) -> list[str]:
        """Those of these faults that the chip answers."""
        return [fault for fault in faults if fault in self.faults]

    @property
    def switching_period_ns(self) -> float:
        hz = self.seq.bench.state.external_hz or self.settings.setting("switching_rate")
        return S / float(hz or self.chip.switching_hz())

    @property
    def short_timer(self) -> Timer:
        """The short string timer at the present switching rate."""
        timer = self.chip.timers.short_string
        if timer.at_switching_hz is None:
            return timer
        scale = timer.at_switching_hz * self.switching_period_ns / S
        earliest, typical, latest = timer.earliest, timer.typical, timer.latest
        return replace(
            timer,
            earliest=int(earliest * scale) - self.chip.tolerances.timer_ns,
            typical=round(typical * scale),
            latest=ceil(latest * scale) + self.chip.tolerances.timer_ns,
        )

    @property
    def comp_timer(self) -> Timer:
        return self.chip.timers[str(self.settings.setting("comp_time") or "comp")]

    def figure(self, name: str) -> float:
        return self.chip.figures[name].typical

    def just_short(self, timer: Timer) -> int:
        """A time in which a timer may not fire, however late the design sees the cause end."""
        return timer.earliest - min(2 * self.seq.reaction_ns, timer.earliest // 20)

    def just_past(self, timer: Timer) -> int:
        """A time in which a timer must fire, and show that it has."""
        return timer.latest + 2 * self.seq.reaction_ns

    async def align(self) -> None:
        """Wait for a fixed phase of the slow clock, from which a timer's length repeats."""
        await self.seq.wait(-self.seq.now % _TICK_NS, exact=True)

    @property
    def last_tick_ns(self) -> int:
        """How long before a pin shows a timer's end the timer is surely in its last slow tick."""
        return (self.seq.reaction_ns + _TICK_NS) // 2

    def time_to_sum(self, on_ns: float) -> float:
        """How long the sinks may take to be on for this long, less the start of each pulse."""
        period = self.dimming.output_period_ns
        if not period:
            return on_ns
        return (on_ns / self._pulse_ns(-1) + 2) * period

    def time_below_sum(self, on_ns: float) -> float:
        """A time in which the sinks cannot have been on for this long."""
        period = self.dimming.output_period_ns
        if not period:
            return on_ns
        return max(on_ns / self._pulse_ns(+1) - 2, 0) * period

    def _pulse_ns(self, side: int) -> float:
        """The least (side -1) or the most (+1) that one pulse adds to a short timer."""
        tolerances, period = self.chip.tolerances, self.dimming.output_period_ns
        share = self.dimming.duty
        if self.dimming.mode != "pwm":
            share = (self.dimming.duty + side * self.dimming.duty_error) / self.dimming.chop_limit
            share *= 1 + side * (tolerances.on_time_fraction + tolerances.rate_fraction)
        pulse = share * period + side * tolerances.on_time_clocks * tolerances.clock_ns
        pulse -= tolerances.blanking_ns if side < 0 else 0
        timer = self.chip.timers.get("short_string")
        if timer and timer.at_switching_hz and pulse > 2 * self.switching_period_ns:
            pulse += side * self.switching_period_ns  # a design may count whole cycles
        return max(pulse, tolerances.clock_ns)

    def trip_ns(self, fault: str) -> float:
        """How long a fault must last, at the present duty, to be sure to trip."""
        if fault == "short":
            return self.time_to_sum(self.just_past(self.short_timer))
        if fault == "open":
            return self.time_to_sum(2 * self.seq.reaction_ns)
        if fault == "comp_sat":
            return self.just_past(self.comp_timer)
        if fault == "ocp":
            cycles = self.figure("over_current_cycles") + 1
            return cycles * self.switching_period_ns + 2 * self.seq.reaction_ns
        if fault == "uvp" and fault in self.latches:
            return self.just_past(self.chip.timers.output_short)
        return 4 * self.seq.reaction_ns

    async def begin(self, fault: str, *strings: int) -> None:
        """Start a fault. Only `open` and `short` heed the strings."""
        if fault in ("open", "short"):
            await (self.seq.open if fault == "open" else self.seq.short)(*strings)
        else:
            await self.seq.force(fault)

    async def end(self, fault: str, *strings: int) -> None:
        await (self.seq.repair(*strings) if fault in ("open", "short") else self.seq.release(fault))

    async def provoke(self, fault: str, *strings: int) -> None:
        """Start a fault, and wait until it has tripped. The cause stays."""
        await self.begin(fault, *strings)
        if fault == "open" and "ovp" not in self.seq.forced:
            await self.seq.pulse("ovp", self.trip_ns(fault))
            await self.seq.react()
        else:
            await self.seq.wait(self.trip_ns(fault))

    async def end_all(self) -> None:
        await self.seq.repair()
        await self.seq.release()

    async def watch_retries(self, periods: float = 2) -> None:
        """Wait for this many retry pulses, or as long as it takes to see that there are none."""
        timers = self.chip.timers
        if self.chip.has("retry"):
            await self.seq.wait(periods * (timers.retry_period.latest + timers.retry_pulse.latest))
        else:
            await self.seq.wait(periods * 3 * self.chip.tolerances.settle_ns)
        await self.seq.react()

    async def watch_release(self) -> None:
        """Wait for as long as FF takes to be released."""
        if self.chip.has("fault_pin"):
            await self.seq.wait(self.just_past(self.chip.timers.ff_release))
        await self.seq.react()

    async def recover(self) -> None:
        """Wait for repaired strings to return and for FF to follow, and read the flags twice."""
        await self.watch_retries(1)
        await self.watch_release()
        await self.seq.read_flags()
        await self.seq.read_flags()

    async def pulse_period_ns(self, string: int, within_ns: float) -> int:
        """The design's own time from one pulse of a sink to the next. Returns as a pulse begins."""
        await self.next_pulse(string, within_ns)
        began_ns = self.seq.now
        await self.next_pulse(string, within_ns)
        return self.seq.now - began_ns

    async def retry_period_ns(self, string: int) -> int:
        return await self.pulse_period_ns(string, 2 * self.chip.timers.retry_period.latest)

    async def next_pulse(self, string: int, within_ns: float) -> None:
        """Wait until a string's sink next turns on."""
        await self.seq.wait_for("led_on_o", 0, string=string, timeout_ns=within_ns)
        await self.seq.wait_for("led_on_o", 1, string=string, timeout_ns=within_ns)
