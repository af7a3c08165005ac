"""The reference model. It takes pins and bus writes, and logs each change of the chip's state."""

from collections.abc import Collection, Iterable, Iterator
from operator import attrgetter, itemgetter
from typing import Any

from ledtwin.chip import wording
from ledtwin.chip.description import Chip
from ledtwin.logic import dimming, outputs
from ledtwin.logic.deadlines import Deadline, Truth
from ledtwin.logic.duty_counter import DutyCounter
from ledtwin.logic.facts import Facts, Moment, Reason
from ledtwin.logic.latches import FLAG_OF, Latches
from ledtwin.logic.level import Level
from ledtwin.logic.registers import Registers
from ledtwin.logic.start_up import StartUpCheck
from ledtwin.logic.state_machine import StateMachine, first_facts, state_at_reset, unmarked
from ledtwin.logic.strings import Strings
from ledtwin.logic.target import Target, Write
from ledtwin.units import NEVER, at

DIMMING_FACTS = frozenset({"measured", "chopped", "awake", "duty"})  # those that a new duty moves
_WAKE, _OVERDUE = attrgetter("wake"), attrgetter("overdue")


class Model:
    """The reference model of one chip, with every tolerance that the chip's description gives.

    By itself it fires each deadline when that is overdue. The scoreboard fires one sooner when
    a pin shows that the design has.

    Its inputs are the contract's pins, with three differences. `led_low_i` and `led_high_i` are
    what the comparators say while the sink is on, and `led_low_off` what the first says while it
    is off. `ocp_cycle` is `ocp_i` at one rising edge of the switching clock. And `led_on_o` is an
    input too, since the protection runs on the time for which a sink is really on.
    """

    def __init__(self, chip: Chip, extra_registers: Collection[int] = ()) -> None:
        self.chip = chip
        self.registers = Registers(chip)
        self.facts = facts = Facts(chip, first_facts(chip, self.registers.settings()))
        self.target = Target(facts, extra_registers) if chip.bus and chip.has("i2c") else None
        self.pins: dict[str, int] = {}
        self.ovp, self._hot = Level(), Level()
        self.state_machine = StateMachine(facts)
        self.strings = Strings(facts, self.ovp)
        self.latches = Latches(facts)
        self.counter = DutyCounter(facts)
        self.deadlines: list[Deadline] = [*self.strings.deadlines, *self.latches.deadlines]
        others = (
            self.state_machine.start_up,
            self.state_machine.release,
            self.registers.fuses.burn,
        )
        self.deadlines += [deadline for deadline in others if deadline]
        self.check = StartUpCheck(facts, self.state_machine.start_up, self.latches.uvp, self._hot)
        self._wake = NEVER
        self._undimmed = itemgetter(*(name for name in facts.latest if name not in DIMMING_FACTS))
        self._protected: object = None  # all that the timers and flags were last refreshed for

    @property
    def now(self) -> int:
        return self.facts.now

    @property
    def powered(self) -> bool:
        return bool(self.facts["phase"] != "reset")

    @property
    def wake(self) -> int:
        """The time of the next event that needs no input: a window's end, or a deadline."""
        return min(self._wake, self.counter.wake)

    def advance(self, time_ns: int, *, inclusive: bool = True) -> None:
        """Run to `time_ns`. If `inclusive`, the events due at exactly that time are taken too."""
        facts, counter, last = self.facts, self.counter, time_ns if inclusive else time_ns - 1
        while self._wake <= last or counter.wake <= last:
            wake = self.wake
            facts.now = max(facts.now, wake)
            if counter.wake <= wake:
                counter.run()
            facts.settle()
            if waking := [k for k, s in enumerate(self.strings.each) if s.wake <= wake]:
                self.strings.update(waking)
            if self.latches.wake <= wake:
                self.latches.update()
            for deadline in self.deadlines:
                if deadline.overdue <= wake:
                    latest = wake - deadline.reaction_ns
                    self.fire(deadline, Moment(min(deadline.opens, latest), latest), late=True)
            self.refresh()
        if time_ns > facts.now:
            facts.now = time_ns
        if self.chip.special:
            self.registers.cells.advance(last + 1)

    def set(self, pin: str, value: int) -> None:
        """Set an input at the present time."""
        now, before = self.facts.now, self.pins.get(pin)
        self.pins[pin] = value
        if pin == "led_on_o":
            if not self.strings.set_sinks(value):
                return
        elif pin == "ocp_cycle":
            if self.latches.ocp:
                self.latches.ocp.cycle(now, bool(value))
        elif value == before:
            return
        elif pin in self.chip.hardware_pins:
            self.registers.cells.drive(pin, value, now)
            return
        elif pin == "dim_i":
            if value != (before or 0):
                self.counter.edge(value)
            if not self.facts.moved:
                return
        elif pin in ("en_i", "vin_ok_i"):
            self._set_power(bool(self.pins.get("en_i") and self.pins.get("vin_ok_i")))
        elif pin in ("led_low_i", "led_high_i"):
            if not self.strings.set_comparators(pin == "led_low_i", value):
                return
        else:
            self.check.sample(pin, value)
            self._set_comparator(pin, value)
        self.refresh()

    def _set_comparator(self, pin: str, value: int) -> None:
        now = self.facts.now
        if pin in ("uvp_i", "comp_sat_i"):
            (self.latches.uvp if pin == "uvp_i" else self.latches.comp).set(now, value)
            self.latches.update()
        elif pin == "ovp_i":
            self.ovp.set(now, value)
        elif pin == "hot_i" and not self.chip.has("thermal"):
            return
        elif pin == "hot_i" and self._hot.set(now, value) and value:
            self._clear_timers()
        if pin in _FACT_PINS:
            feature, *assumes = _FACT_PINS[pin]
            if pin == "hot_i" and self.facts["disable"]:
                assumes = ["heat_while_disabled"]
            reason = self._reason(f"{pin} went to {value}", feature, *assumes)
            self.state_machine.change(
                pin, Moment(now, now), reason, {pin.removesuffix("_i"): value}
            )

    def _reason(self, text: str, feature: str, *assumes: str) -> Reason:
        return Reason(f"{text} at {at(self.now)}", self.chip.sources.get(feature, ""), assumes)

    def _clear_timers(self) -> None:
        self.strings.clear()
        self.latches.clear()

    def _set_power(self, powered: bool) -> None:
        now = self.facts.now
        moment = Moment(now, now)
        if powered == self.powered:
            return
        if powered:
            reason = self._reason("power came up", "start_up", "start_up")
            self._restart(moment)
            self.state_machine.change("power", moment, reason, {"phase": "start"})
            self._load_fuses(moment)
            self.counter.start()
            self.registers.cells.power_up(now)
            if self.target:
                self.target.power_up(now)
            return
        if self.registers.fuses.burning:
            self.registers.fuses.end(now, stages=0)
        for deadline in self.deadlines:
            deadline.clear()
        self.registers.power_reset(now)
        self.strings.power_reset()
        self.counter.stop()
        if self.target:
            self.target.power_reset()
        self.check.straps_read = False
        settings = self.registers.settings(factory=self.chip.assumed("fuse_load") == "after_reset")
        values = {**state_at_reset(self.chip), **settings}
        reason = self._reason("power reset began", "start_up", "power_reset")
        self.state_machine.change("power", moment, reason, values)
        self._sample_all()

    def _load_fuses(self, moment: Moment) -> None:
        """Give the settings their burnt values, if the reset left the factory's in them."""
        start_up = self.state_machine.start_up
        delay_ns = (
            start_up.timer.earliest if start_up and self.chip.tolerances.reaction_ns else None
        )
        reason = self._reason("power came up, and the fuses were to be read", "fuses", "fuse_load")
        self.facts.change("fuses", moment, reason, self.registers.settings(), delay_ns)

    def _sample_all(self) -> None:
        for pin, value in self.pins.items():
            self.check.sample(pin, value)

    def _restart(self, moment: Moment) -> None:
        if self.state_machine.start_up and not self.registers.settings().get("disable"):
            self.state_machine.start_up.start(moment)
        self._sample_all()

    def write(self, writes: Iterable[Write], moment: Moment) -> None:
        """Apply writes from the bus. A design takes them at some time in `moment`."""
        for address, word in writes:
            self.registers.store(address, word, moment)
            self._start_burn(address, word, moment)
            values: dict[str, Any] = {**self.registers.settings()}
            values["chopped"] = dimming.chopped(self.chip, {**self.facts.latest, **values})
            assumes = ("write_moment", *self._rulings_on_write(address, values))
            if values.get("disable", 0) != self.facts["disable"]:
                self._disable(moment, values)
            register = self.chip.register(address)
            shown = wording.word(self.chip, word)
            text = f"{shown} was written to register 0x{address:02X} at {at(self.now)}"
            reason = Reason(text, register.source if register else "", assumes)
            self.state_machine.change("bus", moment, reason, values)
            self.refresh()

    def _start_burn(self, address: int, word: int, moment: Moment) -> None:
        start, fuses = self.chip.roles.get("burn_start"), self.registers.fuses
        if start and start.address == address and start.extract(word):
            self.registers.words[address] &= ~start.mask
            fuses.asked = True
            if fuses.burn and not fuses.burning and 1 in self.facts.expected(outputs.FUSE_SUPPLY):
                fuses.begin(self.registers.words, moment)

    def _rulings_on_write(self, address: int, values: dict[str, Any]) -> Iterator[str]:
        """The assumptions that say what a write does, given the settings that it leaves."""
        chip, facts = self.chip, self.facts
        if values.get("disable", 0) != facts["disable"]:
            yield "disable_ic"
            if facts["hot"]:
                yield "heat_while_disabled"
        used = outputs.in_use(chip, {**facts.latest, **values})
        if any(used >> index & 1 for index, _ in facts["disabled_marks"]):
            yield "mark_off_on_disable"
        for role, field in chip.roles.items():
            code = values.get(role, field.reset)
            if field.address == address and field.effective(code) != code:
                yield "reserved_code"

    def stay_stopped(self) -> None:
        """Take the choice of `channels_all_marked` in which a write wakes nothing."""
        stops = self.chip.has("all_marked_stop")  # then no sink comes on; otherwise, no converter
        values = (
            {"grounded": (1 << self.chip.channels) - 1} if stops else {"stays_in_standby": True}
        )
        reason = Reason("every string was marked off", assumes=("channels_all_marked",))
        self.state_machine.change("bus", Moment(self.now, self.now), reason, values)

    def may_leave_standby(self, channels: int) -> bool:
        """Whether this code for the channels takes a string that holds the standby out of use."""
        before = self.facts.latest
        after = {**before, "channels": channels}
        dropped = outputs.in_use(self.chip, before) & ~outputs.in_use(self.chip, after)
        return bool(dropped) and not self.chip.has("all_marked_stop")

    def leave_standby(self, moment: Moment) -> None:
        """Take the choice of `channels_all_marked` in which that counts as the string's return."""
        reason = Reason("a marked-off string went out of use", assumes=("channels_all_marked",))
        self.state_machine.change("bus", moment, reason, {"standby": False})

    def _disable(self, moment: Moment, values: dict[str, Any]) -> None:
        if not values["disable"]:
            if self.chip.assumed("straps_on_restart") == "read_again":
                self.check.straps_read = False
            self._restart(moment)
            return
        self._clear_timers()
        if self.state_machine.start_up:
            self.state_machine.start_up.clear()
        if not self.facts["latched"]:
            values["phase"] = "start"

    def fire(
        self, deadline: Deadline, moment: Moment, late: bool = False, trips: bool = False
    ) -> None:
        """Expire a deadline. With `trips`, a start-up check finds the output short if it can."""
        kind, facts = deadline.kind, self.facts
        text = deadline.too_late() if late else f"{_DID[kind]} at {at(self.now)}"
        reason = deadline.reason._replace(text=text)
        if kind == "start" and not self.check.may_trip(trips):
            trips = not trips
        deadline.clear()
        if kind == "burn":
            self.registers.fuses.end(self.now)
        elif kind == "release":
            self.state_machine.release_ff(moment, reason)
        elif kind == "start":
            self._check(moment, reason, trips)
        elif facts["latched"]:
            pass
        elif kind in FLAG_OF:
            self._latch(moment, reason, kind)
        elif kind == "all_short":
            marks = {name: facts[name] or "short" for name in unmarked(self.chip)}
            self.state_machine.change(kind, moment, reason, {**marks, "standby": True})
        else:
            name = outputs.mark(deadline.string)
            for other in self.strings.each[deadline.string].deadlines:
                other.clear()
            if kind != "return" and not self.chip.has("retry"):
                self.registers.trip(f"flag_{kind}", moment)
            self.state_machine.change(
                name, moment, reason, {name: None if kind == "return" else kind}
            )
        self.refresh()

    def _check(self, moment: Moment, reason: Reason, trips: bool) -> None:
        self.check.straps_read = True
        values = {"phase": "run", "grounded": self.check.grounded}
        if trips and not self.facts["latched"]:
            reason = reason._replace(text=f"{reason.text}, with the output short")
            self._latch(moment, reason, "uvp", **values)
        else:
            self.state_machine.change("power", moment, reason, values)

    def _latch(self, moment: Moment, reason: Reason, kind: str, **values: Any) -> None:
        self.registers.trip(FLAG_OF[kind], moment)
        for other in self.latches.deadlines:  # it may have expired in the same instant
            if other.open_since(self.now, moment.latest + other.reaction_ns) is not None:
                self.registers.trip(FLAG_OF[other.kind], moment, surely=False)
        self._clear_timers()
        reason = reason._replace(assumes=(*reason.assumes, "latch_off"))
        self.state_machine.change("power", moment, reason, {"latched": True, **values})

    def refresh(self) -> None:
        """Bring the timers and the flags up to date with the facts."""
        facts = self.facts
        if facts.moved and self._only_dimmed():
            facts.moved = None
        elif facts.moved:
            since = max(facts.moved.earliest, facts.now - self.chip.tolerances.reaction_ns)
            since, facts.moved = min(since, facts.now), None
            running = Truth.of(facts.possible(outputs.RUNNING))
            lit = Truth.of(facts.possible(outputs.LIT))
            self.strings.refresh(running, lit)
            self.latches.refresh(running, lit, since)
            if self.powered:
                self.registers.hold_flags(facts, since)
        self._wake = min(
            facts.wake,
            self.latches.wake,
            *map(_WAKE, self.strings.each),
            *map(_OVERDUE, self.deadlines),
        )

    def _only_dimmed(self) -> bool:
        """Whether a chip with no tolerances has a new duty, and no timer or flag is touched."""
        facts = self.facts
        if self.chip.tolerances.reaction_ns or facts.pending:
            return False
        before = self._protected
        self._protected = (
            self._undimmed(facts.settled),
            facts.expected(outputs.LIT),
            self.strings.gate(),
        )
        return self._protected == before

    def summary(self) -> object:
        """The state as a comparable value: models with equal summaries behave alike from now."""
        return (
            self.facts.latest,
            [(c.lane, c.closes, c.values) for c in self.facts.pending],
            [deadline.summary() for deadline in self.deadlines],
            self.registers.summary(),
            self.counter.summary(),
            self.target.summary() if self.target else None,
        )


# Pins that are facts as they stand: the feature and the assumptions behind their effects.
_FACT_PINS = {
    "hot_i": ("thermal", "thermal_pmos"),
    "ovp_i": ("over_voltage", "ovp_alone"),
    "uvp_i": ("output_short_pause",),
    "vin_prog_i": ("fuses", "burn"),
}
_DID = {
    "start": "start-up ended",
    "release": "FF was released",
    "burn": "the burn ended",
    "open": "a string was marked off as open",
    "short": "a string was marked off as short",
    "all_short": "all strings were marked off as short",
    "return": "a string returned",
    "uvp": "an output short latched the chip off",
    "ocp": "over-current latched the chip off",
    "comp": "a saturated COMP latched the chip off",
}
