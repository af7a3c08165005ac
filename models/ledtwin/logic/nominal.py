"""The nominal model: the typical chip's logic, with no simulator.

The model wants edges: of DIM, of the sinks and of the switching clock. This gives it those that
can change something, and leaves out the rest, so that cost follows changes and not time.
"""

from ledtwin.chip.description import Chip
from ledtwin.logic.deadlines import NO, FaultTimer
from ledtwin.logic.facts import Change, Moment, Reason
from ledtwin.logic.model import DIMMING_FACTS, Model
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
        self._measured_at = NEVER  # or only the one at this time
        timeout = self.chip.timers.get("dim_timeout")
        self._rests_ns = timeout.typical if timeout else 0
        self._paused: list[tuple[int, FaultTimer, int]] = []  # each with its sink, and since when
        self._fades = self.chip.assumed("ramp_to_zero") == "fades"
        self._ocp = self._ocp_counted = False
        self._next_cycle = NEVER
        self._read = (0, Moment(0, 0))  # the word being sent, and when it was taken
        self._stage.take(self.model.facts.latest, only_dimmed=False)
        self._after_event(moved=True)

    @property
    def now(self) -> int:
        return self.model.facts.now

    def outputs(self) -> Outputs:
        return self._stage.outputs

    def take_changes(self) -> list[Change]:
        """What has happened since the last call."""
        changes, self._changes = self._changes, []
        return changes

    def set(self, pin: str, value: int) -> None:
        """Set one of `Model`'s inputs. Unlike there, `ocp_i` is a level."""
        if pin == "led_low_i" and self.model.strings.ignores_low(value):
            self.model.set(pin, value)
            return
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
        old = self.dim_waveform
        begins = old.last_edges(self.now)[0] + old.period_ns if old.toggles else self.now
        if not 0 < high_ns < period_ns:
            period_ns, high_ns = 0, int(high_ns > 0)
        self._next_dim = Waveform("direct", period_ns, high_ns, begins)
        if old.toggles:
            self.next_event = min(self.next_event, begins)
        else:
            self._before_event()
            self._after_event(moved=self._move_dim())

    def advance(self, time_ns: int) -> None:
        model = self.model
        while (now := self.next_event) <= time_ns:
            model.advance(now, inclusive=False)
            self._before_event(until=now - 1)
            ramp = self._stage.outputs.ramp
            moved = self._move_dim() or bool(ramp and ramp.ends_ns <= now)
            if now == self._next_cycle:
                self._ocp_counted = self._ocp
                model.set("ocp_cycle", self._ocp)
            self._after_event(moved)
        if time_ns > model.facts.now or self.chip.special:
            model.advance(time_ns)

    def _measure_from(self, time_ns: int) -> None:
        self._dim_until = time_ns + 2 * self.dim_waveform.period_ns
        self._measured_at = NEVER

    def _move_dim(self) -> bool:
        """Give the model DIM's level. Returns whether a new waveform may move the outputs."""
        coming, model, now = self._next_dim, self.model, self.model.facts.now
        if coming is None or coming.origin_ns > now:
            model.set("dim_i", int(self.dim_waveform.is_on(now)))
            return False
        old, rises = self.dim_waveform, not model.pins.get("dim_i")
        is_known = self._dim_until < now < self._measured_at and 0 < old.period_ns < self._rests_ns
        self.dim_waveform, self._next_dim = coming, None
        self._measure_from(now)
        one_edge = rises and 0 < coming.period_ns < self._rests_ns and model.powered
        if one_edge:  # the counter need only see the rise that ends the first period
            self._dim_until, self._measured_at = now, now + coming.period_ns
        if one_edge and is_known:
            model.counter.coast()
        else:
            model.set("dim_i", int(coming.is_on(now)))
        return self._stage.follows_dim or self._stage.outputs.ramp is not None

    def _before_event(self, until: int | None = None) -> None:
        """Bring the model up to date with the edges of DIM and the sinks that it was not given."""
        model = self.model
        now = model.facts.now
        until = now if until is None else until
        if model.counter.coasting:
            rose, fell = self.dim_waveform.last_edges(until)
            model.pins["dim_i"] = int(rose > fell)
            model.counter.catch_up(rose, fell)
        for waveform, indices, _ in self._stage.toggling:
            model.strings.catch_up(indices, *waveform.last_edges(until))
        if self._paused:
            for index, timer, since in self._paused:
                timer.credit(self._stage.outputs.sinks[index].on_time_ns(since, now))
            model.strings.update([index for index, _, _ in self._paused])
            model.refresh()
            self._paused = []

    def _after_event(self, moved: bool = False) -> None:
        model, stage, facts = self.model, self._stage, self.model.facts
        now = facts.now
        while True:
            if moved or facts.log:
                self._follow_facts()
            on = stage.steady_mask
            for waveform, _, mask in stage.toggling:
                on |= mask if waveform.is_on(now) else 0
            if on != model.strings.on:
                model.set("led_on_o", on)
            model.advance(now)
            if not facts.log:
                break
            moved = False

        soonest = self._next_sink_event(now) if stage.toggling else NEVER
        if self._measured_at <= now:
            self._measured_at = NEVER
        if self.dim_waveform.toggles:
            if now < self._dim_until and model.powered:
                soonest = min(soonest, self.dim_waveform.next_edge(now))
            else:
                model.counter.coast()
        self._next_cycle = self._cycle_after(now) if self._ocp or self._ocp_counted else NEVER
        ramp = stage.outputs.ramp
        self.next_event = min(
            soonest,
            model.wake,
            self._next_cycle,
            self._measured_at,
            self._next_dim.origin_ns if self._next_dim else NEVER,
            ramp.ends_ns if ramp else NEVER,
        )

    def _follow_facts(self) -> None:
        facts = self.model.facts
        if facts.log:
            only_dimmed = all(DIMMING_FACTS.issuperset(change.values) for change in facts.log)
            self._changes += facts.log
            facts.log.clear()
            self._stage.take(facts.latest, only_dimmed)
        self._stage.update(facts.now, facts.latest, self.dim_waveform)
        if self._fades:
            self._follow_level()

    def _next_sink_event(self, now: int) -> int:
        """The next edge of a sink that the model needs.

        A timer that sums a sink's on-time is paused until the pulse before its last, and is given
        the time of all the pulses between in one step.
        """
        strings, soonest = self.model.strings, NEVER
        for waveform, indices, _ in self._stage.toggling:
            for index in indices:
                if strings.needs_edges(index):
                    soonest = min(soonest, waveform.next_edge(now))
                elif timer := strings.timer_of(index):
                    pulses = int(timer.left_ns(now) // waveform.on_ns) - 1
                    if pulses > 0:
                        timer.drive(now, NO, NO, cause=True)
                        self._paused.append((index, timer, now))
                    needed = (
                        now + pulses * waveform.period_ns if pulses > 0 else waveform.next_edge(now)
                    )
                    soonest = min(soonest, needed)
        if self._paused:
            self.model.refresh()
        return soonest

    def _follow_level(self) -> None:
        """Where the level fades to 0, the sinks and the converter go on until it is there."""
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
        registers, now = self.model.registers, self.model.facts.now
        moment, word = Moment(now, now), 0
        for field in register.fields if (register := self.chip.register(address)) else ():
            if field.readable:
                word |= max(registers.codes(field, moment)) << field.lsb
        return word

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
        acknowledged = target.acknowledges(byte)
        if writes := target.receive(byte, acknowledged):
            self._before_event()
            self.model.write(writes, Moment(self.now, self.now))
            self._after_event()
        return acknowledged

    def bus_read(self, acknowledge: bool, word: int | None = None) -> int | None:
        """The controller reads a byte. Returns None if the chip is not the one that sends it.

        `word` is the register's `peek`, if the caller has it.
        """
        target, now = self.model.target, Moment(self.now, self.now)
        if target is None or target.state != "read":
            return None
        registers, at_fetch = self.model.registers, bool(self.chip.assumed("clear_on_fetch"))
        if not target.position:
            self._read = self.peek(target.pointer) if word is None else word, now
            if self.chip.special:
                registers.cells.fetch(target.pointer, self.now, clears=at_fetch)
        (word, taken), shift = self._read, target.shift
        cleared = (0 if target.position else -1) if at_fetch else 0xFF << shift
        for flag in registers.flags.values():
            if flag.was_set and flag.field.address == target.pointer and flag.field.mask & cleared:
                flag.sent(flag.field.extract(word), taken, now, surely=True)
        if self.chip.special and not at_fetch:
            registers.cells.sent(target.pointer, cleared, now, surely=True)
        target.sent(acknowledge)
        if target.open_steps and not target.position:
            target.step()
        target.open_steps = 0
        return word >> shift & 0xFF
