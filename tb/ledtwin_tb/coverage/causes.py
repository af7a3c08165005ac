"""Samples the causes that must have no effect, once they have lasted long enough to have one."""

from collections.abc import Iterator

from ledtwin.logic import Model, dimming, outputs
from ledtwin_tb.coverage.dimming import duty_of, side
from ledtwin_tb.coverage.faults import marks_in
from ledtwin_tb.coverage.points import Hit, Tally, state


class CauseSampler:
    def __init__(self, model: Model, tally: Tally) -> None:
        self._model, self._tally = model, tally
        self._due: dict[Hit, float] = {}  # when each lasting cause will have lasted long enough
        self._cycles = 0

    def look(self) -> None:
        """Start timing each cause that has begun, and count each that lasted long enough."""
        now, lasting = self._model.now, dict(self._lasting())
        for hit in self._due.keys() - lasting.keys():
            if self._due.pop(hit) <= now:
                self._tally.hit(*hit)
        for hit, needs_ns in lasting.items():
            self._due.setdefault(hit, now + needs_ns)

    def end(self) -> None:
        for hit, due in self._due.items():
            if due <= self._model.now:
                self._tally.hit(*hit)
        self._due.clear()

    def cycle(self, fault: int) -> None:
        """A rising edge of the switching clock."""
        counter, stopped = self._model.latches.ocp, state(self._model.facts.latest)
        self._cycles = self._cycles + 1 if fault and stopped in ("hot", "latched") else 0
        if counter and self._cycles == counter.cycles:
            self._tally.hit("faults.ignored", "ocp", f"while {stopped}")

    def _lasting(self) -> Iterator[tuple[Hit, float]]:
        values = self._model.facts.latest
        if (stopped := state(values)) in ("hot", "latched"):
            for cause, needs_ns in self._causes():
                yield ("faults.ignored", cause, f"while {stopped}"), needs_ns
        elif outputs.running(values):
            yield from self._of_strings()

    def _causes(self) -> Iterator[tuple[str, float]]:
        model = self._model
        chip, pins, values = model.chip, model.pins, model.facts.latest
        used, reaction_ns = outputs.in_use(chip, values), chip.tolerances.reaction_ns
        for cause in ("hot", "ovp"):
            if pins.get(f"{cause}_i"):
                yield cause, reaction_ns
        if pins.get("ovp_i") and pins.get("led_low_i", 0) & used:
            yield "open", reaction_ns
        if pins.get("led_high_i", 0) & used and (short := model.strings.each[0].short):
            yield "short", short.latest / short.rates[0]
        if pins.get("uvp_i"):
            filtered = chip.has("output_short_latch")
            yield "uvp", chip.timers["output_short"].latest if filtered else reaction_ns
        if pins.get("comp_sat_i") and chip.has("led_ground"):
            name = str(dimming.meaning(chip, values, "comp_time") or "comp")
            yield "comp", chip.timers[name].latest

    def _of_strings(self) -> Iterator[tuple[Hit, float]]:
        model = self._model
        chip, pins, values = model.chip, model.pins, model.facts.latest
        low, high, tolerances = pins.get("led_low_i", 0), pins.get("led_high_i", 0), chip.tolerances
        marked = any(marks_in(chip, values))
        if not (low or high or marked or values["ovp"]):
            return
        lights = outputs.shown_lights(chip, values)
        if not all(light.lit for light in lights):
            return
        used = outputs.in_use(chip, values)
        steady = all(light.kind == "steady" or light.share[0] == 1 for light in lights)
        if steady and used and not marked and bool(low & used) != bool(values["ovp"]):
            alone = "over-voltage alone" if values["ovp"] else "LEDx low alone"
            yield ("thresholds.open_string", alone), 2 * tolerances.reaction_ns
        for index in range(chip.channels if marked and not chip.has("retry") else 0):
            if (mark := values[outputs.mark(index)]) and not (low | high) >> index & 1:
                yield ("faults.recovery", mark, "mended but still off"), tolerances.settle_ns
        if (timer := model.strings.all_short) and steady and used and not used & ~high:
            if not values["all_short_enable"]:
                yield ("thresholds.all_short", "not enabled"), timer.latest
            elif measured := duty_of(chip, values):
                near = side(chip, *measured, chip.figures["all_short_duty"].typical)
                # Counting this much too much, or too little, leaves the timer's tolerance.
                yield ("thresholds.all_short", near), timer.latest - timer.earliest
