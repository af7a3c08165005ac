"""The reference model with its samplers. A copy of it takes its own samples along."""

from collections.abc import Collection, Iterable

from ledtwin.chip.description import Chip
from ledtwin.logic import Model, outputs
from ledtwin.logic.deadlines import Deadline
from ledtwin.logic.facts import Moment
from ledtwin.logic.latches import FLAG_OF
from ledtwin.logic.target import Write
from ledtwin.units import NEVER
from ledtwin_tb.coverage import backgrounds, dimming, faults, lasting, motion, settings
from ledtwin_tb.coverage.causes import CauseSampler
from ledtwin_tb.coverage.fields import FieldSampler
from ledtwin_tb.coverage.flags import FLAG_OF_PIN, ReadSampler
from ledtwin_tb.coverage.held import HeldSampler
from ledtwin_tb.coverage.history import History, Interval
from ledtwin_tb.coverage.host import HostSampler
from ledtwin_tb.coverage.long_transfers import LongTransferSampler
from ledtwin_tb.coverage.points import Hit, Tally, led, state
from ledtwin_tb.coverage.timers import TimerSampler
from ledtwin_tb.coverage.transfers import TransferSampler

_LEVEL_FAULTS = {"hot_i": "hot", "ovp_i": "ovp", "uvp_i": "uvp"}


class SampledModel(Model):
    """It behaves as the model does; the samplers only look."""

    def __init__(self, chip: Chip, extra_registers: Collection[int] = ()) -> None:
        super().__init__(chip, extra_registers)
        self._tally = tally = Tally()
        self.history = History(self)
        watches = (*dimming.WATCHES, *settings.WATCHES, *faults.watches(chip))
        self.held = HeldSampler(chip, self.facts.latest, tally, watches)
        self.reads = ReadSampler(chip, tally)
        self.fields = FieldSampler(self, tally)
        self.long_transfers = LongTransferSampler(self, tally)
        self._host = HostSampler(self, tally)
        self.transfers = TransferSampler(self, tally, self.history)
        self._timers = TimerSampler(self, tally)
        self._causes = CauseSampler(self, tally)
        self._dim_moved = NEVER  # since power-up
        timeout = chip.timers.get("dim_timeout")
        self._long_rest_ns = timeout.earliest // 2 if timeout else NEVER
        self._begun: dict[str, tuple[int, list[Hit]]] = {}  # faults that count if they last

    def samples(self, grounded: Iterable[Interval] = ()) -> list[str]:
        """Call it once, when the run is over, with the times at which the bus was grounded."""
        self.history.close(self.now, grounded)
        for module in (backgrounds, lasting, motion):
            for hit in module.hits(self.history):
                self._tally.hit(*hit)
        self._causes.end()
        self._dim_rest_ends()
        for pin in list(self._begun):
            self._level_fault_ends(pin)
        return list(self._tally.reached())

    def set(self, pin: str, value: int) -> None:
        if pin == "dim_i":
            if self.facts.now - self._dim_moved > self._long_rest_ns:
                self._dim_rest_ends()
            self._dim_moved = self.facts.now
            self.history.dim_moves(self.now, value, self.strings.each[0].sink.rose)
            super().set(pin, value)
            return
        powered = self.powered
        self._host.pin(pin, value)
        if value != self.pins.get(pin, 0):
            self._pin_moves(pin, value)
        if pin == "ocp_cycle":
            self._timers.cycle(value)
            self._causes.cycle(value)
        super().set(pin, value)
        if self.powered and not powered:
            self.transfers.powered_at, self._dim_moved = self.now, NEVER
        if pin in ("led_low_i", "led_high_i", "comp_sat_i"):  # the others are facts
            self._causes.look()

    def _dim_rest_ends(self) -> None:
        if self._dim_moved != NEVER and "dim_timeout" in self.chip.timers:
            self._timers.dim_rested(self.pins.get("dim_i", 0), self._dim_moved)
        self._dim_moved = NEVER

    def _pin_moves(self, pin: str, value: int) -> None:
        now, values = self.now, self.facts.latest
        if pin in self.chip.hardware_pins:
            self.fields.input(pin, value)
        if pin in FLAG_OF_PIN:
            self.reads.comparator(pin, value, now)
        if pin in faults.SOURCES and not value and self.powered:
            self._tally.hit("states.reset", faults.SOURCES[pin], state(values))
            self._dim_rest_ends()
            self.fields.power_reset()
            flags = self.registers.flags.items()
            self.reads.power_reset({role: flag.codes(Moment(now, now)) for role, flag in flags})
        elif pin in settings.STRAP_PINS and outputs.running(values):
            self._tally.hit("straps.ignored", pin)
        elif pin in _LEVEL_FAULTS and not value:
            self._level_fault_ends(pin)
        elif pin in _LEVEL_FAULTS and (pin != "uvp_i" or self.chip.has("output_short_pause")):
            self._begun[pin] = now, list(faults.tripped(self.chip, values, _LEVEL_FAULTS[pin]))
            if outputs.running(values):
                self.reads.raised(f"flag_{_LEVEL_FAULTS[pin]}", now)

    def _level_fault_ends(self, pin: str) -> None:
        """A design may miss a pulse shorter than a reaction time, so that covers nothing."""
        began, hits = self._begun.pop(pin, (0, []))
        if self.now - began >= self.chip.tolerances.reaction_ns:
            for hit in hits:
                self._tally.hit(*hit)

    def write(self, writes: Iterable[Write], moment: Moment) -> None:
        start = self.chip.roles.get("burn_start")
        for address, word in writes:
            self.history.write(self, address, word)
            asks = start and start.address == address and start.extract(word)
            if asks and bool(self.facts["burn_mode"]) != bool(self.facts["vin_prog"]):
                lacks = "no supply" if self.facts["burn_mode"] else "no mode"
                self._tally.hit("states.burns", "refused", lacks)
            self.fields.write(address, word, moment)
            self._host.write(Write(address, word))
            super().write([Write(address, word)], moment)

    def fire(
        self, deadline: Deadline, moment: Moment, late: bool = False, trips: bool = False
    ) -> None:
        chip, kind, before = self.chip, deadline.kind, dict(self.facts.latest)
        burn, hit = self.registers.fuses.number, self._tally.hit
        self._timers.fired(deadline)
        if kind == "ocp":
            self._host.over_current_trips()
        self.history.expires(self, deadline)
        super().fire(deadline, moment, late, trips)
        if kind == "burn":
            hit("states.burns", f"burn {burn}")
        elif before["latched"] or kind == "release":
            pass
        elif kind == "start":
            hit("states.check", "output short" if self.facts["latched"] else "output sound")
        elif kind == "return":
            hit("faults.recovery", before[outputs.mark(deadline.string)], "returned")
        elif kind == "all_short":
            hit("faults.every_string", "short")
        else:
            self.reads.raised(FLAG_OF.get(kind, f"flag_{kind}"), self.now)
            for each in faults.tripped(chip, before, kind):
                hit(*each)
            if deadline.string >= 0:
                hit("faults.strings", kind, led(deadline.string))
                marks = faults.marks_in(chip, {**before, outputs.mark(deadline.string): kind})
                if len(marks) >= min(chip.channels, 2) and all(mark == kind for mark in marks):
                    hit("faults.every_string", kind)

    def refresh(self) -> None:
        moved = self.facts.moved
        super().refresh()
        self._timers.look()
        if moved:
            self.history.look(self.now, self.facts.latest)
            self._causes.look()
