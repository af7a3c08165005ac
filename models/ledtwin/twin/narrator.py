"""Puts what the chip does into plain words, and notes the assumptions behind it."""

from collections.abc import Iterator
from functools import cache, lru_cache

from ledtwin.chip import wording
from ledtwin.logic import dimming, outputs
from ledtwin.logic.facts import Change
from ledtwin.logic.model import DIMMING_FACTS
from ledtwin.logic.nominal import NominalModel, Outputs, Waveform
from ledtwin.twin.journal import Journal
from ledtwin.units import S

_LATCHES = {
    "flag_uvp": "the output is shorted",
    "flag_ocp": "the switch current is over its limit",
    "flag_ground": "COMP is saturated, as it is with a cathode shorted to ground",
}
_PIN_ASSUMPTIONS = {"deep_dim_o": "deep_dim", "headroom_o": "headroom", "fuse_supply_o": "burn"}
_DARK = "the LEDs are off"


def pwm(waveform: Waveform) -> str:
    return f"{100 * waveform.share:.4g} % at {_rate(waveform.period_ns)}"


@lru_cache(maxsize=16)
def _rate(period_ns: int) -> str:
    return wording.hertz(float(f"{S / period_ns:.4g}"))


@cache
def _names(indices: tuple[int, ...]) -> str:
    return wording.strings(sum(1 << k for k in indices)).replace(" and ", ", ")


class Narrator:
    def __init__(self, nominal: NominalModel, journal: Journal) -> None:
        self._nominal, self._chip, self._journal = nominal, nominal.chip, journal
        self._light = _DARK
        self._top = (1 << nominal.chip.level_bits) - 1
        self._sinks: tuple[Waveform, ...] = ()
        self._kinds: set[str] = set()  # of those that are ever on
        self._how = ""  # which strings are lit, and with what waveform
        self._burning = False
        self._facts = dict(nominal.model.facts.latest)  # as of the last change that was told

    def tell(self, change: Change) -> None:
        self._journal.assume(change.reason.assumes)
        if DIMMING_FACTS.issuperset(change.values):  # `tell_light` has the news of these
            return
        for kind, text, *assumes in self._news(change):
            self._journal.note(kind, text)
            self._journal.assume(assumes)

    def _news(self, change: Change) -> Iterator[tuple[str, ...]]:
        """The events of a change, each as its kind, its text and the assumptions behind it."""
        chip, before = self._chip, self._heeded()
        self._facts.update(change.values)
        values = {name: value for name, value in change.values.items() if name not in before}
        if not self._facts["latched"]:
            values |= {name: now for name, now in self._heeded().items() if now != before[name]}
        if values.get("phase") == "reset":
            yield "power", "power reset: the chip is off, and forgets its registers and faults"
            return
        if "disable" in values:
            yield "power", f"the chip is turned {'off' if values['disable'] else 'on'} by register"
        elif "phase" in values:
            yield "power", "start-up began" if values["phase"] == "start" else "start-up ended"
        if grounded := values.get("grounded"):
            text = f"unused, being grounded at start-up: {wording.strings(grounded)}"
            yield "power", text, "unused_channel"
        if "ovp" in values:
            yield (
                "board",
                f"the output is {'over' if values['ovp'] else 'back under'} its OVP level",
            )
        if values.get("uvp") and chip.has("output_short_pause"):
            yield "fault", "the output is shorted, and the converter waits"
        if "hot" in values:
            yield ("fault", "thermal shutdown") if values["hot"] else ("recovery", "the die cooled")
        for index in range(chip.channels):
            name = outputs.mark(index)
            if values.get(name):
                yield "fault", f"string {index + 1} is marked off as {values[name]}"
            elif name in values and change.lane == name:
                yield "recovery", f"string {index + 1} is sound again, and returns"
        if values.get("none_live") and self._nominal.model.powered:
            self._journal.assume(("all_open", "all_short"))
        if values.get("standby"):
            yield "fault", "no string is left, and the converter stops"
        if values.get("latched"):
            yield "fault", f"the chip latched off: {self._latch_cause()}", "latch_off"
        if "ff" in values and chip.has("fault_pin"):
            yield "pin", "FF is pulled low" if values["ff"] else "FF is released"

    def _heeded(self) -> dict[str, bool]:
        """Each comparator's state, or False while the chip cannot act on it."""
        facts = self._facts
        powered, started = facts["phase"] != "reset", facts["phase"] == "run"
        return {
            "hot": bool(powered and facts["hot"]),
            "ovp": bool(powered and facts["ovp"]),
            "uvp": bool(started and facts["uvp"]),
        }

    def _latch_cause(self) -> str:
        for role, cause in _LATCHES.items():
            flag = self._chip.roles.get(role)
            if flag and flag.extract(self._nominal.peek(flag.address)):
                return cause
        if self._chip.has("all_open_latch"):
            self._journal.assume(("all_open",))
            return "every string is open"
        return _LATCHES["flag_uvp"]

    def tell_light(self, shown: Outputs) -> None:
        """Log how the strings are lit, if that has changed."""
        if shown.sinks != self._sinks:
            self._follow_sinks(shown.sinks)
        level = shown.ramp.target if shown.ramp else shown.pins.get("level_o", 0)
        light = f"{self._how}, at level {level} of {self._top}" if self._how and level else _DARK
        if light != self._light:
            self._light = light
            self._journal.note("light", light)
        self._journal.assume(self._behind(shown))

    def _follow_sinks(self, sinks: tuple[Waveform, ...]) -> None:
        self._sinks, self._how = sinks, ""
        live = {k: w for k, w in enumerate(sinks) if w.on_ns and w.kind != "retry"}
        if live:
            first = live[min(live)]
            how = f"on for {pwm(first)}" if first.toggles else "steady"
            self._how = f"{_names(tuple(live))}: {how}"
        self._kinds = {waveform.kind for waveform in sinks if waveform.on_ns}
        if len({waveform.origin_ns for waveform in live.values()}) > 1:
            self._journal.assume(("phase_shift",))

    def _behind(self, shown: Outputs) -> list[str]:
        facts = self._nominal.model.facts.latest
        mode = dimming.mode(self._chip, facts)
        names = [name for pin, name in _PIN_ASSUMPTIONS.items() if shown.pins.get(pin)]
        if self._how:
            names += ("dac_code", "transfer_edge") if mode.startswith("mix") else ("dac_code",)
        if "chopped" in self._kinds:
            rate = dimming.meaning(self._chip, facts, "mix_rate")
            if rate is None or (rate == "input" and mode.endswith("_register")):
                names.append("mix_rate")
        if "retry" in self._kinds:
            names.append("retry")
        if shown.ramp:
            names.append("ramp")
        return names

    def tell_fuses(self) -> None:
        fuses = self._nominal.model.registers.fuses
        if fuses.burning != self._burning:
            self._burning = fuses.burning
            ended = f"the burn {'ended' if self._nominal.model.powered else 'was cut off'}"
            text = "a burn began" if fuses.burning else f"{ended}; the count is {fuses.count}"
            self._journal.note("fuses", text)
            self._journal.assume(("burn",))
