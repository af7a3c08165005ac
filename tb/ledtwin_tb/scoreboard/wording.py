"""Values and states, as messages give them."""

from collections.abc import Collection

from ledtwin.chip.description import Chip
from ledtwin.logic import dimming
from ledtwin.logic.facts import Values

PinValue = int | str | None  # a bit string if it holds X or Z; None if it was never seen


def shown(value: PinValue) -> str:
    return "unconnected" if value is None else str(value).upper()


def choices(values: Collection[int]) -> str:
    ordered = sorted(values)
    if len(ordered) > 2 and ordered[-1] - ordered[0] == len(ordered) - 1:
        return f"{ordered[0]} to {ordered[-1]}"
    return " or ".join(map(str, ordered))


def dimming_feature(chip: Chip, values: Values) -> str:
    return dimming.FEATURE_OF_MODE[dimming.mode(chip, values).removesuffix("_register")]


def situation(chip: Chip, values: Values) -> str:
    """The chip's state, as far as these facts tell it."""
    if "hot" not in values:
        return ""
    for applies, state in (
        (values["phase"] == "reset", "in power reset"),
        (values["latched"], "latched off"),
        (values["disable"], "disabled"),
        (values["hot"], "too hot"),
        (values["phase"] == "start", "starting up"),
    ):
        if applies:
            return f"the chip should be {state}"
    text = f"the chip should be {'in standby' if values.get('standby') else 'running'}"
    if "measured" in values:
        mode = dimming.mode(chip, values)
        duty = " or ".join(sorted(map(str, values["measured"])))
        if mode == "pwm" and dimming.LOW in values["measured"] and True in values["awake"]:
            return f"{text} in direct PWM, with no period of DIM measured yet"
        if mode.endswith("_register"):
            duty = f"{values['duty']} in its register"
        text += f" in {mode.removesuffix('_register')} mode, with a duty of {duty}"
    return text + (", during over-voltage" if values.get("ovp") else "")
