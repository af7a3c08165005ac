"""The outputs of the typical chip: one value for each pin, and a waveform for each sink."""

from typing import NamedTuple

from ledtwin.chip.description import Chip
from ledtwin.logic import dimming, outputs, sinks
from ledtwin.logic.facts import Values
from ledtwin.logic.model import DIMMING_FACTS
from ledtwin.logic.waveform import RESTING, Ramp, Waveform
from ledtwin.units import US

_CHOPPED = frozenset({False}), frozenset({True})


class Outputs(NamedTuple):
    pins: dict[str, int]  # during a ramp, level_o is the code at the last event
    sinks: tuple[Waveform, ...]
    ramp: Ramp | None = None


class Group(NamedTuple):
    """Sinks that toggle together."""

    waveform: Waveform
    indices: list[int]
    mask: int


class OutputStage:
    """Turns the facts into outputs, and keeps the time at which each chop, retry and ramp began."""

    def __init__(self, chip: Chip) -> None:
        self._chip, self._ramps = chip, chip.has("ramp")
        self._fades = chip.assumed("ramp_to_zero") == "fades"
        self._steady = outputs.steady_outputs(chip)
        self._dimmed = [o for o in self._steady if not DIMMING_FACTS.isdisjoint(o.rule.reads)]
        self._rules = [sinks.drives(string) for string in range(chip.channels)]
        self._chop = (0, 0)  # the period, and when LED1's first began
        self._pins: dict[str, int] = {}  # with level_o at the end of its ramp
        self._alike: list[list[int]] = []  # the strings that have one drive at every duty
        self._drives: list[sinks.Drive] = []  # of those
        self._shown: list[sinks.Drive] = []  # those that the sinks' waveforms were made from
        self.outputs = Outputs({}, (RESTING[0],) * chip.channels)
        self.toggling: list[Group] = []
        self.steady_mask = 0  # of the sinks that are on all the time
        self.follows_dim = False  # whether a sink's waveform may depend on DIM's

    def take(self, facts: Values, only_dimmed: bool) -> None:
        """Follow a change of the facts. `only_dimmed` says that it is one of DIMMING_FACTS."""
        chip, pins = self._chip, self._pins
        values = {**facts, "chopped": _CHOPPED[True in facts["chopped"]]}
        strapped = {**values, "phase": "run"} if values["phase"] == "start" else values
        for output in self._dimmed if only_dimmed else self._steady:
            answers = output.rule.answers(chip, strapped if output.field else values)
            value = max(answers) if output.pin == "level_o" else min(answers)
            if output.bit:
                value = pins[output.pin] & ~(1 << output.bit) | value << output.bit
            pins[output.pin] = value
        if not only_dimmed:
            shifted, used = facts["phase_shift"] or facts["pse_strap"], outputs.in_use(chip, facts)
            alike: dict[object, list[int]] = {}
            for k in range(chip.channels):
                key = k if shifted else (used >> k & 1, facts[outputs.mark(k)])
                alike.setdefault(key, []).append(k)
            self._alike, self._shown = list(alike.values()), []
        self._drives = []
        for strings in self._alike:
            drives = self._rules[strings[0]].answers(chip, values)
            self._drives.append(
                sinks.OFF if len(drives) > 1 and sinks.OFF in drives else next(iter(drives))
            )

    def update(self, now: int, facts: Values, dim: Waveform) -> None:
        """Make the outputs of the facts that were last taken, at this moment and with this DIM."""
        pins = dict(self._pins)
        ramp = self._ramp(now, facts, pins["level_o"]) if self._ramps else None
        if ramp:
            pins["level_o"] = ramp.level(now)
        before = self.outputs.sinks
        if self._drives == self._shown and not self.follows_dim:
            self.outputs = Outputs(pins, before, ramp)
            return
        waveforms, self._shown = list(before), self._drives
        for strings, drive in zip(self._alike, self._drives, strict=True):
            waveform = self._waveform(now, drive, before[strings[0]], dim)
            keeps_own = drive.kind in ("retry", "fading")
            for k in strings:
                waveforms[k] = self._waveform(now, drive, before[k], dim) if keeps_own else waveform
        kinds = {waveform.kind for waveform in waveforms}
        if "chopped" not in kinds:
            self._chop = (0, 0)
        self.follows_dim = "chopped" in kinds or "direct" in kinds
        self.outputs = Outputs(pins, tuple(waveforms), ramp)
        if self.outputs.sinks != before:
            self._group()

    def _group(self) -> None:
        self.steady_mask, groups = 0, dict[int, list[int]]()
        for index, waveform in enumerate(self.outputs.sinks):
            if waveform.toggles:
                groups.setdefault(id(waveform), []).append(index)
            elif waveform.on_ns:
                self.steady_mask |= 1 << index
        self.toggling = [
            Group(self.outputs.sinks[indices[0]], indices, sum([1 << k for k in indices]))
            for indices in groups.values()
        ]

    def _ramp(self, now: int, values: Values, target: int) -> Ramp | None:
        ramp = self.outputs.ramp
        level = ramp.level(now) if ramp else self.outputs.pins.get("level_o", 0)
        if target == level or not (target or (self._fades and outputs.running(values))):
            return None
        step_ns = round(float(dimming.meaning(self._chip, values, "ramp_step") or 0) * US)
        if ramp and (ramp.target, ramp.step_ns) == (target, step_ns):
            return ramp
        return Ramp(now, level, target, step_ns)

    def _waveform(self, now: int, drive: sinks.Drive, before: Waveform, dim: Waveform) -> Waveform:
        if drive.kind == "direct":
            return Waveform("direct", dim.period_ns, dim.on_ns, dim.origin_ns)
        if drive.kind == "fading":
            return before
        if drive.kind == "retry":
            if before.kind == "retry":
                return before
            period, pulse = (self._chip.timers[n].typical for n in ("retry_period", "retry_pulse"))
            return Waveform("retry", period, pulse, now + period - pulse)
        if drive.kind != "chopped":
            return RESTING[drive.kind == "on"]
        period = round(drive.period_ns[0])
        if dim.period_ns == period:
            self._chop = period, dim.origin_ns
        elif self._chop[0] != period:
            self._chop = period, now
        lag = round((drive.lag or 0) * period)
        return Waveform("chopped", period, round(drive.share[0] * period), self._chop[1] + lag)
