"""The points of what a host can do to a chip that is stopped, burning, or switching fast."""

from collections.abc import Iterator

from ledtwin.chip.description import Chip
from ledtwin.logic import Model, outputs
from ledtwin.logic.facts import Values
from ledtwin.logic.target import Write
from ledtwin.units import S
from ledtwin_tb.coverage.faults import SOURCES, marks_in
from ledtwin_tb.coverage.points import Point, Tally, codes, cross, present, state, states

_STOPPED = ("hot", "latched", "disabled", "standby")
_STRAPS = ("mode_strap", "fsp_strap", "pse_strap", "addr_strap")
_EXTERNAL = ("external, slower", "external, faster")
_OFF_RATE = 1.5  # a switching clock that is this far from the selected one is external


def points(chip: Chip) -> Iterator[Point]:
    if chip.has("over_current", "role:switching_rate"):
        field = chip.roles["switching_rate"]
        rates = [
            f"{field.name} = {code}" for code in codes(chip, field.role) if code in field.codes
        ]
        hz = [chip.switching_hz(code) for code in codes(chip, field.role)]
        external = _EXTERNAL if chip.has("external_clock") and max(hz) > 2 * min(hz) else ()
        text = "over-current trips at each rate of the switching clock"
        yield Point("timers.over_current_rates", text, (*rates, *external))
    if not chip.has("i2c", "start_up"):
        return
    text = "each kind of power reset of a running chip, on an idle bus and during a transfer"
    yield Point("states.reset_on_bus", text, cross(SOURCES.values(), ("idle", "addressed")))
    selects = _selects_first_and_all(chip)
    stopped = [s for s in states(chip) if s in _STOPPED and (selects or s != "standby")]
    fields = [
        f.name for f in chip.fields.values() if f.writable and f.role not in ("", "burn_start")
    ]
    text = "each field is changed in each state that stops the chip"
    yield Point("states.writes", text, cross(stopped, fields))
    marks = present(chip, {"open": "open_string", "short": "short_string"})
    if marks and selects:
        bins = [*cross(marks, ["enabled again"]), "only marked-off strings left"]
        bins += ["string added in standby"] if "standby" in stopped else []
        text = "writes to the channels in use while strings are marked off"
        yield Point("states.channel_writes", text, tuple(bins))
    if chip.has("disable"):
        bins = [*present(chip, {"heat": "thermal"})]
        bins += ["restart with other straps"] if "straps_on_restart" in chip.assumptions else []
        yield Point("states.while_disabled", "what happens while the chip is disabled", tuple(bins))
    if chip.has("fuses"):
        during = cross(["during a burn"], ("start 1", "start 0", "mode 0", "supply lost"))
        text = "the burn's controls are written, and its supply is lost"
        yield Point("states.burn_controls", text, (*during, "with the supply raised, start 0"))


def _selects_first_and_all(chip: Chip) -> bool:
    """Whether the register can put LED1 alone in use, and every string."""
    field = chip.roles.get("channels")
    if field is None or chip.channels < 2:
        return False
    return not field.codes or {1, (1 << chip.channels) - 1} <= set(field.codes.values())


class HostSampler:
    """Each method is called before the model takes the event."""

    def __init__(self, model: Model, tally: Tally) -> None:
        self._model, self._tally = model, tally
        self._last_cycle = self._period_ns = 0

    def pin(self, pin: str, value: int) -> None:
        model, hit = self._model, self._tally.hit
        if pin == "ocp_cycle":
            self._last_cycle, self._period_ns = model.now, model.now - self._last_cycle
        elif value == model.pins.get(pin, 0):
            pass
        elif pin in SOURCES and not value and model.target and outputs.running(model.facts.latest):
            bus = "idle" if model.target.state == "idle" else "addressed"
            hit("states.reset_on_bus", SOURCES[pin], bus)
        elif pin == "hot_i" and value and model.facts["disable"]:
            hit("states.while_disabled", "heat")
        elif pin == "vin_prog_i" and not value and model.registers.fuses.burning:
            hit("states.burn_controls", "during a burn", "supply lost")

    def over_current_trips(self) -> None:
        chip, values = self._model.chip, self._model.facts.latest
        if field := chip.roles.get("switching_rate"):
            ratio = self._period_ns * chip.switching_hz(values[field.role]) / S
            rate = f"{field.name} = {values[field.role]}"
            if not 1 / _OFF_RATE < ratio < _OFF_RATE:
                rate = _EXTERNAL[0] if ratio > 1 else _EXTERNAL[1]
            self._tally.hit("timers.over_current_rates", rate)

    def write(self, write: Write) -> None:
        model, hit = self._model, self._tally.hit
        register, before = model.chip.register(write.address), model.facts.latest
        fields = [f for f in register.fields if f.writable and f.role] if register else []
        written = {field.role: field.extract(write.word) for field in fields}
        for field in fields:
            if written[field.role] != before[field.role]:
                hit("states.writes", state(before), field.name)
        if written.get("channels", before["channels"]) != before["channels"]:
            self._channels(before, {**before, **written})
        if before["disable"] and written.get("disable") == 0:
            straps = (strap for strap in _STRAPS if f"{strap}_i" in model.pins)
            if any(model.pins[f"{strap}_i"] != before[strap] for strap in straps):
                hit("states.while_disabled", "restart with other straps")
        if model.registers.fuses.burning:
            if written.get("burn_mode") == 0:
                hit("states.burn_controls", "during a burn", "mode 0")
            elif "burn_start" in written:
                hit("states.burn_controls", "during a burn", f"start {written['burn_start']}")
        elif written.get("burn_start") == 0 and 1 in model.facts.expected(outputs.FUSE_SUPPLY):
            hit("states.burn_controls", "with the supply raised", "start 0")

    def _channels(self, before: Values, after: Values) -> None:
        chip, hit = self._model.chip, self._tally.hit
        used, marks = outputs.in_use(chip, after), marks_in(chip, after)
        for index, mark in before["disabled_marks"]:
            if used >> index & 1:
                hit("states.channel_writes", mark, "enabled again")
        if marks and all(marks) and not before["none_live"]:
            hit("states.channel_writes", "only marked-off strings left")
        if before["standby"] and used & ~outputs.in_use(chip, before):
            hit("states.channel_writes", "string added in standby")
