"""One hypothesis about the design's hidden state, with the model and checkers that follow it.

Where a pin shows that a deadline has expired, the model fires it then. Where right designs may
differ and no pin need show how, the hypothesis splits, and later pins and reads refute one half.
"""

from collections.abc import Callable, Iterable
from copy import deepcopy
from typing import TypeVar

from ledtwin.i2c import Byte, Start
from ledtwin.logic import Model, outputs
from ledtwin.logic.facts import Moment, Reason
from ledtwin.logic.target import Write
from ledtwin.units import NEVER
from ledtwin_tb.coverage.sampled_model import SampledModel
from ledtwin_tb.run_spec import RunSpec
from ledtwin_tb.scoreboard.bus_checker import BusChecker
from ledtwin_tb.scoreboard.bus_watcher import BusEvent, LatePull, Unknown
from ledtwin_tb.scoreboard.field_outputs import FieldOutputCheck
from ledtwin_tb.scoreboard.findings import Findings
from ledtwin_tb.scoreboard.line_checker import BadTiming
from ledtwin_tb.scoreboard.over_current import StopCheck
from ledtwin_tb.scoreboard.pin_checker import PinChecker
from ledtwin_tb.scoreboard.tracker import FOLLOWS_LEVEL
from ledtwin_tb.scoreboard.witness import WITNESSES, Sign, signs

T = TypeVar("T")
Peek = Callable[[str], list[int | str]]  # the values that a pin takes within one reaction time

MOST_HYPOTHESES = 64
_POWER = ("en_i", "vin_ok_i")
_SHUTS_DOWN = {"en_i": 0, "vin_ok_i": 0, "hot_i": 1}
_LATCHES = ("uvp", "ocp", "comp")
_OF_STRINGS = ("return", "open", "short", "all_short")
_FAULTS = (*_OF_STRINGS, *_LATCHES)


class TooAmbiguousError(Exception):
    def __init__(self) -> None:
        super().__init__(
            f"the stimulus leaves more than {MOST_HYPOTHESES} hypotheses about the design open: "
            "read the registers and flags back sooner, or hide fewer open timers at once"
        )


class Hypothesis:
    """A model with its checkers. A method that takes an event returns the resulting hypotheses."""

    def __init__(self, spec: RunSpec) -> None:
        self._chip = chip = spec.chip
        self._reaction_ns = chip.tolerances.reaction_ns
        self.findings = Findings(chip, spec.waived)
        extra = tuple(spec.extra_registers)
        self.sampled = sampled = None if spec.verdict_only else SampledModel(chip, extra)
        self.model = model = sampled or Model(chip, extra)
        held = sampled.held if sampled else None
        self.pins = PinChecker(chip, model.facts.latest, self.findings, held)
        self._bus = BusChecker(model, self.findings, spec.extra_registers) if model.target else None
        self._stop = StopCheck(model, self.findings)
        self._fields = FieldOutputCheck(model, self.findings)
        self._seen: dict[str, int] = {}
        self._powered_at = -NEVER
        self._missed: set[str] = set()  # pins in a pulse that this hypothesis's design does not see
        self._lag_ns = max(chip.tolerances.settle_ns, self._reaction_ns) + self._reaction_ns

    def _split(self, choices: Iterable[T]) -> list[tuple["Hypothesis", T]]:
        each = list(choices)
        return list(zip([self, *(deepcopy(self) for _ in each[1:])], each, strict=True))

    def advance(self, now: int) -> None:
        while self._bus and (due := self._bus.reads.due) < now:
            self.model.advance(due)
            self._bus.reads.judge()
        self.model.advance(now, inclusive=False)

    def judge(self, until: int | None = None) -> None:
        """Let the checks of the outputs catch up, by default as far as is safe."""
        for change in self.model.facts.log:
            self.pins.expect(change)
        self.model.facts.log.clear()
        self._fields.poll()
        self.pins.poll(self.model.now - self._lag_ns if until is None else until)

    def end(self, now: int) -> None:
        self.advance(now)
        while self._bus and self._bus.reads.due <= now + 2 * self._reaction_ns:
            self._bus.reads.judge()
        self.judge(now - 2 * self._reaction_ns)

    def input(self, pin: str, value: int, peek: Peek) -> list["Hypothesis"]:
        model = self.model
        if pin == "dim_i":
            self.pins.see(model.now, pin, value)
        if pin in self._missed:
            self._missed.remove(pin)
            return [self]
        if pin == "ocp_cycle":
            model.set(pin, value)
            self._stop.cycle()
            return [self]
        if pin == "vin_prog_i" and not value and model.pins.get(pin):
            model.set(pin, value)
            return self._disturb_burn()
        if pin in _POWER and value and not model.powered:
            self._powered_at = model.now
        missing = []
        if pin in _POWER and value and not model.powered and model.facts["hot"] and peek("hot_i"):
            missing.append(deepcopy(self))  # the heat ends so soon that a design may never see it
            missing[0]._missed.add("hot_i")
            missing[0].model.set("hot_i", 0)
            missing[0].model.set(pin, value)
        if _SHUTS_DOWN.get(pin) != value or not model.powered or model.pins.get(pin, 0) == value:
            model.set(pin, value)
            return [self, *missing]
        if peek(pin):
            missing.append(deepcopy(self))
            missing[0]._missed.add(pin)
        hypotheses = self._hide(_FAULTS, model.now) if pin == "hot_i" else self._before_reset()
        for hypothesis in hypotheses:
            hypothesis.model.set(pin, value)
        return hypotheses + missing

    def _hide(self, kinds: tuple[str, ...], latest: int) -> list["Hypothesis"]:
        """Split on each open deadline whose expiry would be hidden by what happens by `latest`."""
        hypotheses, now = [self], self.model.now
        hidden = [
            (kinds.index(deadline.kind), index, since)
            for index, deadline in enumerate(self.model.deadlines)
            if deadline.kind in kinds
            and (since := deadline.open_since(now, latest + self._reaction_ns)) is not None
        ]
        if 1 << len(hidden) > MOST_HYPOTHESES:
            raise TooAmbiguousError
        for _, index, since in sorted(hidden):
            moment = Moment(max(since, now - self._reaction_ns), latest)
            for other in [deepcopy(hypothesis) for hypothesis in hypotheses]:
                other.model.fire(other.model.deadlines[index], moment)
                hypotheses.append(other)
        return hypotheses

    def _disturb_burn(self) -> list["Hypothesis"]:
        """Split on how far a burn gets that has lost its enable, its mode or its supply."""
        fuses = self.model.registers.fuses
        if fuses.disturbed or not fuses.burning:
            return [self]
        split = self._split(reversed(range(fuses.stages + 1)))
        for hypothesis, stages in split:
            hypothesis.model.registers.fuses.disturb(self.model.now, stages)
        return [hypothesis for hypothesis, _ in split]

    def _before_reset(self) -> list["Hypothesis"]:
        now, hypotheses = self.model.now, []
        for hidden in self._hide(("start", "release", *_FAULTS), now):
            if hidden._bus:
                hidden._bus.power_reset(now)
            fuses = hidden.model.registers.fuses
            for hypothesis, stages in hidden._split(range(fuses.stages + 1)):
                if hypothesis.model.registers.fuses.burning:
                    hypothesis.model.registers.fuses.end(now, stages)
                hypotheses.append(hypothesis)
        return hypotheses

    def sinks(self, now: int, value: int | str, peek: Peek) -> None:
        """led_on_o has changed. Most of a trace is this, and it splits no hypothesis."""
        model = self.model
        self.pins.see(now, "led_on_o", value)
        self.advance(now)
        if isinstance(value, int) and model.strings.set_sinks(value):
            model.refresh()
            self.follow_unshown_marks(peek)

    def output(self, pin: str, value: int | str, peek: Peek) -> list["Hypothesis"]:
        model, hypotheses = self.model, [self]
        if pin in self._chip.hardware_pins:
            self._fields.see(pin, value)
            return hypotheses
        self.pins.see(model.now, pin, value)
        if isinstance(value, str):
            return hypotheses
        if pin == "boost_en_o":
            self._stop.converter(bool(value))
        elif pin == "pmos_on_o" and value:
            self._see_pmos_rise()
        if pin in WITNESSES:
            before, self._seen[pin] = self._seen.get(pin, 0), value
            if pin == "level_o":
                self._see_level(before, value)
            for sign in signs(pin, before, value, bool(peek("pmos_on_o"))):
                hypotheses = [
                    each for hypothesis in hypotheses for each in hypothesis._follow(sign)
                ]
        return hypotheses

    def follow_unshown_marks(self, peek: Peek) -> None:
        """Mark off a string that is found open as it goes live, and so never shows in led_fb_o."""
        model, now = self.model, self.model.now
        if not model.ovp.was(True, now - self._reaction_ns):
            return
        shown = self._seen.get("led_fb_o", -1)
        for index, string in enumerate(model.strings.each):
            if shown >> index & 1 or string.open.open_since(now, now) is None:
                continue
            rises = any(isinstance(v, str) or v >> index & 1 for v in peek("led_fb_o"))
            if not rises and 1 in model.facts.expected(outputs.feedback(index)):
                model.fire(string.open, Moment(now - self._reaction_ns, now))

    def _see_pmos_rise(self) -> None:
        """Allow the one PMOS pulse that a design may make as it powers up hot."""
        facts, now = self.model.facts, self.model.now
        too_hot = facts["hot"] and self._chip.assumed("thermal_pmos") == "off"
        if too_hot and now - self._powered_at <= self._reaction_ns:
            moment, self._powered_at = Moment(now, now), -NEVER
            reason = Reason("the chip powered up hot", assumes=("thermal_pmos",))
            facts.change("heat_unseen", moment, reason, {"heat_unseen": 1}, 0)
            facts.change("heat_unseen", moment, reason, {"heat_unseen": 0})
            self.model.refresh()

    def _see_level(self, before: int, level: int) -> None:
        """Where the level decides whether the other pins show duty 0, tell the model of it."""
        chip, facts = self._chip, self.model.facts
        if not chip.has("ramp"):
            name, value, assumption = "dark_seen", not level, "dac_code"
        elif chip.assumed("ramp_to_zero") == "fades":
            name, value, assumption = "level_lit", bool(level), "ramp_to_zero"
        else:
            return
        settle_ns = chip.tolerances.settle_ns
        moment = Moment(facts.now - settle_ns, facts.now)
        reason = Reason(f"level_o went from {before} to {level}", assumes=(assumption,))
        facts.change(FOLLOWS_LEVEL, moment, reason, {name: value}, settle_ns)
        self.model.refresh()

    def _follow(self, sign: Sign) -> list["Hypothesis"]:
        model, now = self.model, self.model.now
        suspects = sign.suspects(model)
        opened = [(d, since) for d in suspects if (since := d.open_since(now, now)) is not None]
        if not opened and sign.is_unexplained(model):
            for deadline in suspects:
                if text := deadline.too_soon(now):
                    self.findings.report(now, sign.pin, sign.too_soon, [text], deadline.reason)
                    opened = [(deadline, now - self._reaction_ns)]
                    break
        if not opened:
            return [self]
        hypotheses = []
        for hypothesis, (index, since) in self._split(
            (model.deadlines.index(d), s) for d, s in opened
        ):
            deadline = hypothesis.model.deadlines[index]
            latest = min(now, deadline.overdue - self._reaction_ns)
            moment = Moment(min(max(since, now - self._reaction_ns), latest), latest)
            hides = deadline.kind in _LATCHES
            for each in hypothesis._hide(_OF_STRINGS, now) if hides else [hypothesis]:
                each.model.fire(each.model.deadlines[index], moment, trips=not sign.rose)
                hypotheses.append(each)
        return hypotheses

    def bus(self, event: BusEvent) -> list["Hypothesis"]:
        now = self.model.now
        assert self._bus and self._chip.bus
        if isinstance(event, Unknown):
            return [self] if self._bus.may_send_unknown else self.bus(event.fault)
        if isinstance(event, BadTiming):
            reason = Reason("", self._chip.bus.source)
            detail = event.detail
            if self._chip.is_device and event.summary.startswith("sda_oe_o went"):
                mhz = 1e6 / self._chip.cycle.period_ps
                detail = f"its clock runs at {mhz:.4g} MHz; if it needs a faster one, see [clocks]"
            self.findings.report(now, event.check, event.summary, [detail], reason)
            return [self]
        if isinstance(event, LatePull):
            self._bus.late_pull(event)
            return [self]
        symbol, reset_at = event
        self._bus.hear(symbol)
        if self.sampled:
            self.sampled.transfers.hear(symbol, reset_at)
            self.sampled.long_transfers.hear(symbol)
        if isinstance(symbol, Start):
            self._bus.target.start(now)
            if not self._bus.target.held:
                return [self]
            discarding = deepcopy(self)  # a repeated START may discard a write that waits
            assert discarding._bus
            discarding._bus.target.held.clear()
            return [self, discarding]
        moment = Moment(now, symbol.time_ns)
        if not isinstance(symbol, Byte):
            self.findings.last_stop_ns = now
            return self._write(self._bus.target.stop(), moment)
        hypotheses = []
        for hypothesis, choice in self._split(self._bus.choices(symbol, reset_at)):
            assert hypothesis._bus
            hypotheses += hypothesis._write(hypothesis._bus.take(symbol, reset_at, choice), moment)
        return hypotheses

    def _write(self, writes: list[Write], moment: Moment) -> list["Hypothesis"]:
        hypotheses = [self]
        for write in writes:
            hypotheses = [each for one in hypotheses for each in one._before_write(write, moment)]
            for hypothesis in hypotheses:
                assert hypothesis._bus
                hypothesis.model.write([write], moment)
                hypothesis._bus.reads.written(*write)
        return hypotheses

    def _before_write(self, write: Write, moment: Moment) -> list["Hypothesis"]:
        """Split wherever right designs may differ in what this write does."""
        facts, register = self.model.facts, self._chip.register(write.address)
        codes = {f.role: f.extract(write.word) for f in register.fields} if register else {}
        if 0 in (codes.get("burn_start"), codes.get("burn_mode")):
            hypotheses = self._disturb_burn()
        elif codes.get("burn_start"):  # it starts another burn if this one has just ended
            hypotheses = self._hide(("burn",), moment.earliest)
        else:
            hypotheses = [self]
        changed = {
            role for role in ("channels", "disable") if codes.get(role, facts[role]) != facts[role]
        }
        if changed:
            hypotheses = [each for one in hypotheses for each in one._hide(_FAULTS, moment.latest)]
        if "channels" in changed:
            for hypothesis in list(hypotheses):
                if hypothesis.model.facts["standby"] and hypothesis.model.facts["none_live"]:
                    hypotheses.append(deepcopy(hypothesis))
                    hypotheses[-1].model.stay_stopped()
                    if hypothesis.model.may_leave_standby(codes["channels"]):
                        hypotheses.append(deepcopy(hypothesis))
                        hypotheses[-1].model.leave_standby(moment)
        return hypotheses

    def summary(self) -> object:
        reads = self._bus.reads.summary() if self._bus else None
        return self.model.summary(), self.pins.summary(), reads, self._missed
