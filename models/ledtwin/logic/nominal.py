"""The nominal model: the typical chip's logic, with no simulator.

The model wants edges: of DIM, of the sinks and of the switching clock. This gives it those that
can change something, and leaves out the rest, so that cost follows changes and not time.
"""

from ledtwin.chip.description import Chip
from ledtwin.logic.facts import Change, Moment, Reason
from ledtwin.logic.model import Model
from ledtwin.logic.typical import exact
from ledtwin.logic.typical_outputs import Outputs, OutputStage
from ledtwin.logic.waveform import RESTING, Ramp, Waveform
from ledtwin.units import NEVER, S

__all__ = ["NominalModel", "Outputs", "Ramp", "Waveform"]


class NominalModel:
    def __init__(self, chip: Chip) -> None:
        self.chip = exact(chip)
        self.model = Model(self.chip)
        self.switching_hz: float | None = None  # None: the register's, or the chip's only one
        self.dim_waveform = RESTING[0]
        self.next_event = NEVER
        self._stage = OutputStage(self.chip)
        self._changes: list[Change] = []
        self._next_dim: Waveform | None = None  # it begins at its origin
        self._dim_until = 0  # the counter needs DIM's edges until then
        self._ocp = self._ocp_counted = False
        self._next_cycle = NEVER
        self._read = (0, Moment(0, 0))  # the word being sent, and when it was taken
        self._after_event(moved=True)

    @property
    def now(self) -> int:
        return self.model.now

    def outputs(self) -> Outputs:
        return self._stage.outputs

    def take_changes(self) -> list[Change]:
        """What has happened since the last call."""
        changes, self._changes = self._changes, []
        return changes

    def set(self, pin: str, value: int) -> None:
        """Set one of `Model`'s inputs. Unlike there, `ocp_i` is a level."""
        self._before_event()
        if pin == "ocp_i":
            self._ocp = bool(value)
        else:
            self.model.set(pin, value)
        if pin in ("en_i", "vin_ok_i"):
            self._measure_from(self.now)
        self._after_event()

    def dim(self, period_ns: int, high_ns: int) -> None:
        """DIM changes when its period in progress ends. With no period it rests at `high_ns`."""
        self._before_event()
        old, begins = self.dim_waveform, self.now
        if old.toggles:
            begins = old.last_edges(begins)[0] + old.period_ns
        if not 0 < high_ns < period_ns:
            period_ns, high_ns = 0, int(high_ns > 0)
        self._next_dim = Waveform("direct", period_ns, high_ns, begins)
        self._after_event(moved=self._move_dim())

    def advance(self, time_ns: int) -> None:
        while (now := self.next_event) <= time_ns:
            self.model.advance(now, inclusive=False)
            self._before_event(until=now - 1)
            ramp = self.outputs().ramp
            moved = self._move_dim() or bool(ramp and ramp.ends_ns <= now)
            if now == self._next_cycle:
                self._ocp_counted = self._ocp
                self.model.set("ocp_cycle", self._ocp)
            self._after_event(moved)
        self.model.advance(time_ns)

    def _measure_from(self, time_ns: int) -> None:
        self._dim_until = time_ns + 2 * self.dim_waveform.period_ns

    def _move_dim(self) -> bool:
        """Give the model DIM's level. Returns whether a new waveform has begun."""
        coming, now = self._next_dim, self.now
        begins = coming is not None and coming.origin_ns <= now
        if coming and begins:
            self.dim_waveform, self._next_dim = coming, None
            self._measure_from(now)
        self.model.set("dim_i", int(self.dim_waveform.is_on(now)))
        return begins

    def _before_event(self, until: int | None = None) -> None:
        """Bring the model up to date with the edges of DIM and the sinks that it was not given."""
        until = self.now if until is None else until
        if self.model.counter.coasting:
            rose, fell = self.dim_waveform.last_edges(until)
            self.model.pins["dim_i"] = int(rose > fell)
            self.model.counter.catch_up(rose, fell)
        for index, waveform in enumerate(self._stage.outputs.sinks):
            if waveform.toggles:
                self.model.strings.catch_up(index, *waveform.last_edges(until))

    def _after_event(self, moved: bool = False) -> None:
        model, now = self.model, self.now
        while True:
            if moved or model.facts.log:
                self._changes += model.facts.log
                model.facts.log.clear()
                self._stage.update(now, model.facts.latest, self.dim_waveform)
                self._follow_level()
            waveforms = self.outputs().sinks
            model.set("led_on_o", sum([w.is_on(now) << k for k, w in enumerate(waveforms)]))
            model.advance(now)
            if not model.facts.log:
                break
            moved = False

        toggling = [(k, w) for k, w in enumerate(waveforms) if w.toggles]
        times = [w.next_edge(now) for k, w in toggling if model.strings.needs_edges(k)]
        if self.dim_waveform.toggles:
            if now < self._dim_until and model.powered:
                times.append(self.dim_waveform.next_edge(now))
            else:
                model.counter.coast()
        if self._next_dim:
            times.append(self._next_dim.origin_ns)
        if ramp := self.outputs().ramp:
            times.append(ramp.ends_ns)
        self._next_cycle = self._cycle_after(now)
        self.next_event = min(model.wake, self._next_cycle, *times)

    def _follow_level(self) -> None:
        """Where the level fades to 0, the sinks and the converter go on until it is there."""
        if self.chip.assumed("ramp_to_zero") == "fades":
            lit = bool(self.outputs().ramp or self.outputs().pins["level_o"])
            reason = Reason("the level left 0" if lit else "the level reached 0")
            self.model.facts.change("level", Moment(self.now, self.now), reason, {"level_lit": lit})
            self.model.refresh()

    def _cycle_after(self, now: int) -> int:
        """The next switching cycle that the over-current count needs."""
        if not self.model.latches.ocp:
            return NEVER
        if not (self.outputs().pins.get("boost_en_o") if self._ocp else self._ocp_counted):
            return NEVER
        hz = self.switching_hz or self.chip.switching_hz(self.model.facts["switching_rate"])
        period_ns = round(S / hz)
        return now - now % period_ns + period_ns

    def peek(self, address: int) -> int:
        """What a read of a register would return, with none of its effects."""
        register, moment = self.chip.register(address), Moment(self.now, self.now)
        fields = [field for field in register.fields if field.readable] if register else []
        return sum(max(self.model.registers.codes(f, moment)) << f.lsb for f in fields)

    def bus_start(self) -> None:
        if self.model.target:
            self.model.target.start(self.now)

    def bus_stop(self) -> None:
        if self.model.target and (writes := self.model.target.stop()):
            self._before_event()
            self.model.write(writes, Moment(self.now, self.now))
            self._after_event()

    def bus_write(self, byte: int) -> bool:
        """The controller has sent a byte. Returns whether the chip acknowledges it."""
        target = self.model.target
        if target is None:
            return False
        acknowledged = all(target.answer(byte).acknowledges)
        if writes := target.receive(byte, acknowledged):
            self._before_event()
            self.model.write(writes, Moment(self.now, self.now))
            self._after_event()
        return acknowledged

    def bus_read(self, acknowledge: bool) -> int | None:
        """The controller reads a byte. Returns None if the chip is not the one that sends it."""
        target, now = self.model.target, Moment(self.now, self.now)
        if target is None or target.state != "read":
            return None
        registers, at_fetch = self.model.registers, bool(self.chip.assumed("clear_on_fetch"))
        if not target.position:
            self._read = self.peek(target.pointer), now
            registers.cells.fetch(target.pointer, self.now, clears=at_fetch)
        (word, taken), shift = self._read, target.shift
        cleared = (0 if target.position else -1) if at_fetch else 0xFF << shift
        for flag in registers.flags.values():
            if flag.field.address == target.pointer and flag.field.mask & cleared:
                flag.sent(flag.field.extract(word), taken, now, surely=True)
        if not at_fetch:
            registers.cells.sent(target.pointer, cleared, now, surely=True)
        target.sent(acknowledge)
        if target.open_steps and not target.position:
            target.step()
        target.open_steps = 0
        return word >> shift & 0xFF
