"""The outputs of the typical chip: one value for each pin, and a waveform for each sink."""

from dataclasses import dataclass, replace

from ledtwin.chip.description import Chip
from ledtwin.logic import dimming, outputs, sinks
from ledtwin.logic.facts import Values
from ledtwin.logic.waveform import RESTING, Ramp, Waveform
from ledtwin.units import US


@dataclass(frozen=True)
class Outputs:
    pins: dict[str, int]  # during a ramp, level_o is the code at the last event
    sinks: tuple[Waveform, ...]
    ramp: Ramp | None = None


class OutputStage:
    """Turns the facts into outputs, and keeps the time at which each chop, retry and ramp began."""

    def __init__(self, chip: Chip) -> None:
        self._chip = chip
        self._steady = outputs.steady_outputs(chip)
        self._drives = [sinks.drives(string) for string in range(chip.channels)]
        self._chop = (0, 0)  # the period, and when LED1's first began
        self.outputs = Outputs({}, (RESTING[0],) * chip.channels)

    def update(self, now: int, facts: Values, dim: Waveform) -> None:
        chip = self._chip
        values = {**facts, "chopped": frozenset({True in facts["chopped"]})}
        strapped = {**values, "phase": "run"} if values["phase"] == "start" else values
        pins: dict[str, int] = {}
        for output in self._steady:
            rule = output.rule
            answers = rule.answers(chip, strapped if "fsp_strap" in rule.reads else values)
            value = max(answers) if output.pin == "level_o" else min(answers)
            pins[output.pin] = pins.get(output.pin, 0) | value << (output.bit or 0)
        ramp = self._ramp(now, values, pins["level_o"]) if chip.has("ramp") else None
        if ramp:
            pins["level_o"] = ramp.level(now)
        waveforms = []
        for rule, before in zip(self._drives, self.outputs.sinks, strict=True):
            drives = rule.answers(chip, values)
            drive = sinks.OFF if sinks.OFF in drives else next(iter(drives))
            waveforms.append(self._waveform(now, drive, before, dim))
        if not any(waveform.kind == "chopped" for waveform in waveforms):
            self._chop = (0, 0)
        self.outputs = Outputs(pins, tuple(waveforms), ramp)

    def _ramp(self, now: int, values: Values, target: int) -> Ramp | None:
        ramp = self.outputs.ramp
        level = ramp.level(now) if ramp else self.outputs.pins.get("level_o", 0)
        fades = outputs.running(values) and self._chip.assumed("ramp_to_zero") == "fades"
        if target == level or not (target or fades):
            return None
        step_ns = round(float(dimming.meaning(self._chip, values, "ramp_step") or 0) * US)
        if ramp and (ramp.target, ramp.step_ns) == (target, step_ns):
            return ramp
        return Ramp(now, level, target, step_ns)

    def _waveform(self, now: int, drive: sinks.Drive, before: Waveform, dim: Waveform) -> Waveform:
        if drive.kind == "direct":
            return replace(dim, kind="direct")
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
