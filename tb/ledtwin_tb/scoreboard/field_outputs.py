"""The check of the fields' outputs: what the model's cells have found, and the width of a pulse."""

from collections.abc import Collection

from ledtwin.chip import wording
from ledtwin.chip.description import Field
from ledtwin.logic import Model
from ledtwin.logic.cell import Bits
from ledtwin.logic.facts import Reason
from ledtwin.units import span
from ledtwin_tb.coverage.sampled_model import SampledModel
from ledtwin_tb.scoreboard.findings import Findings

_ROUNDING_NS = 1  # the recorder keeps whole nanoseconds


def shown_bits(field: Field, bits: Bits, unknown: str = "X") -> str:
    if not bits.unknown:
        return wording.labelled(field, bits.value)
    places = reversed(range(field.width))
    digits = (unknown if bits.unknown >> n & 1 else str(bits.value >> n & 1) for n in places)
    return unknown if bits.unknown == field.ones else "0b" + "".join(digits)


def any_of(field: Field, allowed: Collection[Bits]) -> str:
    return " or ".join(shown_bits(field, bits, "?") for bits in sorted(allowed))


def _parsed(value: int | str) -> Bits:
    if isinstance(value, int):
        return Bits(value)
    ones = "".join("1" if digit == "1" else "0" for digit in value)
    return Bits(int(ones, 2), int("".join("0" if digit in "01" else "1" for digit in value), 2))


class FieldOutputCheck:
    def __init__(self, model: Model, findings: Findings) -> None:
        self._model, self._findings = model, findings
        self._rose: dict[str, int] = {}  # each singlepulse output that is high, and since when

    def see(self, pin: str, value: int | str) -> None:
        model, now = self._model, self._model.now
        [(field, _)] = model.chip.hardware_pins[pin]
        model.registers.cells.show(pin, _parsed(value), now)
        self._findings.checks += 1
        if isinstance(model, SampledModel) and isinstance(value, int) and model.powered:
            model.fields.output(field, value)
        rose = self._rose.pop(pin, None)
        if field.pulse and value == 1 and field.hardware.pins.keys() <= {"value", "swwe", "swwel"}:
            self._rose[pin] = now
        cycle_ns = model.chip.cycle.period_ps / 1000
        if rose is not None and model.powered and abs(now - rose - cycle_ns) > _ROUNDING_NS:
            summary = f"was high for {span(now - rose)}, expected one cycle of {span(cycle_ns)}"
            self._report(now, field, summary, ["it is singlepulse"])

    def poll(self) -> None:
        cells = self._model.registers.cells
        self._findings.checks += cells.windows_closed
        cells.windows_closed = 0
        for time_ns, field, shown, moved, expected, story in cells.departures:
            summary = f"{'went to' if moved else 'is still'} {shown_bits(field, shown)}"
            summary += f", expected {any_of(field, expected)}"
            details = [story, f"it is {wording.access(field)}"]
            if field.hardware.pins.keys() - {"value", "swwe", "swwel"}:
                details[-1] += f", with precedence = {'hw' if field.hardware.wins else 'sw'}"
            is_read = any(view.on_read for view in self._model.chip.views[field.name])
            assumes = (
                ("read_clear_moment", "clear_on_fetch") if is_read and "read at" in story else ()
            )
            self._report(time_ns, field, summary, details, assumes)
        cells.departures.clear()

    def _report(
        self, now: int, field: Field, what: str, details: list[str], assumes: tuple[str, ...] = ()
    ) -> None:
        pin, reason = field.hardware.pins["value"], Reason("", field.source, assumes)
        summary = f"the output of {field.path} {what}"
        self._findings.report(now, pin, summary, details, reason, [field.name])
