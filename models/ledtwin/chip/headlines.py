"""The dozen differences between two chips that matter most to a port, ranked.

Differences of one sort form a topic, and `_TOPICS` ranks the topics. Each topic gets one headline.
If that leaves room, the foremost topics get one for each of their differences.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ledtwin.chip import wording
from ledtwin.chip.description import Chip, Field
from ledtwin.chip.difference import NONE, Difference
from ledtwin.chip.sheet import find_sheet, ratings_of
from ledtwin.chip.steps import step_of
from ledtwin.chip.vocabulary import FIGURES, TIMERS, role_summary

DOZEN = 12
_WIDTH = 150  # at which the list in a headline is cut short
_BUS_FORMAT = ("register size", "pointer size", "word_order")
_POWER_STAGE = ("ovp_threshold", "full_scale")  # where no field has the role, a resistor does
_HARMS = {
    "disable": "switches the chip off",
    "burn_start": "can burn the fuses for good",
    "burn_mode": "raises the supply for burning fuses",
}
_FIRST_MISSED = ("fault_pin", "direct_pwm", "analog_dimming", "mix_dimming", "retry", "pmos")


class _Item(NamedTuple):
    sentence: str  # as a headline of its own
    brief: str  # in a list with others


class _Pair:
    """Sorts the differences from `a` to `b` into topics. Each is taken by one topic only."""

    def __init__(self, a: Chip, b: Chip, differences: Sequence[Difference]) -> None:
        self.a, self.b, self._left = a, b, list(differences)

    def take(self, wanted: Callable[[Difference], object]) -> list[Difference]:
        taken = [each for each in self._left if wanted(each)]
        self._left = [each for each in self._left if not wanted(each)]
        return taken

    def drop(self, kind: str, *names: str) -> None:
        self.take(lambda each: each.kind == kind and each.name in names)

    def changes(self, wanted: Callable[[Difference], object], what: str = "{} is") -> list[_Item]:
        items = []
        for each in self.take(wanted):
            known = TIMERS if each.kind == "timer" else FIGURES if each.kind == "figure" else {}
            name = f"{each.name} ({known[each.name]})" if each.name in known else each.name
            old, new = each.a, each.b
            if each.kind == "timer":  # without its tolerance, unless only that differs
                typical = [side.partition(" (")[0] for side in (old, new)]
                old, new = typical if typical[0] != typical[1] else (old, new)
            sentence = f"{what.format(name)} {new}, where it was {old}."
            is_short = len(old + new) < 50 and each.kind != "codes" and " to " not in f"{old}{new}"
            brief = f"{each.name} from {old} to {new}" if is_short else each.name
            items.append(_Item(sentence, brief))
        return items

    def hazards(self, what: str, *kinds: str) -> list[_Item]:
        return self.changes(lambda each: each.hazard and each.kind in kinds, what)

    def address(self) -> list[_Item]:
        a, b = self.a, self.b
        if not (self.take(lambda each: each.name == "I2C addresses" and each.hazard) and a.bus):
            return []
        if not b.bus:
            self.take(lambda each: each.kind == "field" or each.name == "i2c")
            return [_alone(f"The {b.name} has no I2C: nothing answers at {wording.addresses(a)}.")]
        new, old = (wording.addresses(chip) for chip in (b, a))
        by = " (by its straps)" if len(b.bus.addresses) > 1 else ""
        return [_alone(f"The I2C address is {new}{by}, where it was {old}.")]

    def bus_format(self) -> list[_Item]:
        return self.changes(lambda each: each.name in _BUS_FORMAT, "The {} is")

    def dangerous_writes(self) -> Iterator[_Item]:
        """Bits that do harm on B, in a register that A's firmware has reason to write."""
        for role, does in _HARMS.items():
            field, own = self.b.roles.get(role), self.a.roles.get(role)
            register = self.a.register(field.address) if field else None
            if not (field and register and register.writable):
                continue
            if own and wording.place(own) == wording.place(field):
                continue
            there = [f for f in register.fields if f.mask & field.mask]
            places = {wording.place(f) for f in (field, *there)}
            self.drop("position", *places)
            self.drop("feature", role)
            self.drop("field", field.name)
            was = " or ".join(f.name for f in there) or "unused"
            brief = f"{wording.place(field)} is {field.name}, which {does}"
            yield _Item(f"Bit {brief}; it was {was}.", brief)

    def power_stage(self) -> Iterator[_Item]:
        """Settings that decide whether a board works, and that only one chip has in a field."""
        a, b = self.a, self.b
        for role in _POWER_STAGE:
            old, new = a.roles.get(role), b.roles.get(role)
            field = new or old
            if field is None or (old and new) or a.is_device or b.is_device:
                continue
            self.drop("field", field.name)
            setting = f"{field.name} {wording.place(field)}, {self._default(field)} by default"
            other = "set by a resistor"
            now, was = (setting, other) if new else (other, setting)
            text = f"The {role_summary(role)} is {now}, where it was {was}."
            yield _alone(text + (self._too_low(new) if new and role == "ovp_threshold" else ""))

    def _default(self, field: Field) -> str:
        chip = self.b if field.role in self.b.roles else self.a
        step = step_of(chip, field)
        return step.times(field.reset) if step else wording.meaning(chip, field, field.reset)

    def _too_low(self, threshold: Field) -> str:
        sheet = find_sheet(self.a)
        if not (sheet and threshold.codes):
            return ""
        leds = sheet.parts["leds"]
        volts = leds * sheet.parts["led_v"]
        if volts < float(threshold.meaning(threshold.reset)):
            return ""
        return f" The {leds:g} LEDs of the {self.a.name}'s typical board need about {volts:g} V."

    def ratings(self) -> Iterator[_Item]:
        old = ratings_of(self.a)
        for name, new in ratings_of(self.b).items():
            if name in old and new.maximum < old[name].maximum:
                text = f"The absolute maximum rating of {new.subject} is {new}"
                brief = f"{new.subject} from {old[name]} to {new}"
                yield _Item(f"{text}, where it was {old[name]}.", brief)

    def bus_rules(self) -> list[_Item]:
        if not (self.a.bus and self.b.bus):
            return []
        ready = self.changes(lambda each: each.hazard and each.kind == "timer", "The timer {} is")
        return ready + self.hazards("The {} is", "bus") + self.hazards("{} is", "assumption")

    def moved(self) -> Iterator[_Item]:
        for each in self.take(lambda each: each.kind == "moved"):
            yield _Item(f"{each.a} has moved to {each.b}.", f"{each.name} to {each.b}")

    def reused(self) -> Iterator[_Item]:
        found = self.take(lambda each: each.kind == "position")
        for each in sorted(found, key=lambda each: (not each.note, each.a == "unused")):
            old, new = (_bare(side) for side in (each.a, each.b))
            brief = f"{each.name} from {old} to {new}"
            yield _Item(f"{each.name} is {each.b}, where it was {each.a}.", brief)

    def lost(self) -> Iterator[_Item]:
        found = self.take(lambda each: each.kind in ("feature", "field") and each.b == NONE)
        order = {name: place for place, name in enumerate(_FIRST_MISSED)}
        for each in sorted(found, key=lambda d: (d.kind == "field", order.get(d.name, len(order)))):
            what = f"{each.name} ({each.a})" if each.kind == "feature" else each.a
            brief = each.a if len(each.a) < 20 and each.kind == "feature" else each.name
            yield _Item(f"The {self.b.name} lacks {what}.", brief)

    def gained(self) -> Iterator[_Item]:
        found = self.take(lambda each: each.kind in ("feature", "field") and each.a == NONE)
        for each in sorted(found, key=lambda each: each.kind == "field"):
            what = f"{each.name} ({each.b})" if each.kind == "feature" else each.b
            yield _Item(f"The {self.b.name} adds {what}.", each.name)

    def identity(self) -> list[_Item]:
        field = self.a.roles.get("id")
        name = field.name if field else ""
        return self.changes(lambda each: (each.kind, each.name) == ("default", name), "{} reads")


def _alone(sentence: str) -> _Item:
    return _Item(sentence, sentence)


def _bare(described: str) -> str:
    """The names in a list such as "MOD (dimming mode), ILIM (current limit)"."""
    return "/".join(part.partition(" (")[0] for part in described.split("), "))


# From the most harmful down. A title heads a list; without one, each difference has a headline.
_TOPICS: tuple[tuple[str, Callable[[_Pair], Iterator[_Item] | list[_Item]]], ...] = (
    ("", _Pair.address),
    ("", _Pair.bus_format),
    ("bits now do harm", _Pair.dangerous_writes),
    ("", _Pair.power_stage),
    ("absolute maximum ratings are lower", _Pair.ratings),
    ("fields have moved", _Pair.moved),
    ("places in the map have another function", _Pair.reused),
    ("rules of the bus are stricter", _Pair.bus_rules),
    (
        "fields' codes mean something else",
        lambda pair: pair.hazards("The coding of {} is", "codes"),
    ),
    ("defaults differ", lambda pair: pair.hazards("The default of {} is", "default")),
    ("features and fields are gone", _Pair.lost),
    (
        "fields are accessed otherwise",
        lambda pair: pair.hazards("{} is now:", "clearing", "access"),
    ),
    ("", _Pair.identity),
    (
        "sizes differ",
        lambda pair: pair.changes(lambda each: each.kind == "size", "The number of {} is"),
    ),
    (
        "timers and figures differ",
        lambda pair: pair.changes(
            lambda each: each.kind in ("timer", "figure") and NONE not in (each.a, each.b)
        ),
    ),
    ("features and fields are new", _Pair.gained),
)


def headlines(a: Chip, b: Chip, differences: Sequence[Difference]) -> list[str]:
    """At most a dozen sentences on `diff(a, b)`, the one that breaks a port soonest first."""
    pair = _Pair(a, b, differences)
    topics = [(title, list(find(pair))) for title, find in _TOPICS]
    if not any(items for _, items in topics):
        topics = [("small things differ", pair.changes(lambda _: True))]
    room = DOZEN - sum(1 if title else len(items) for title, items in topics if items)
    lines: list[str] = []
    for title, items in topics:
        if title and len(items) > max(room, 0) + 1:
            lines.append(f"{len(items)} {title}: {_listed(items)}.")
        else:
            lines += [item.sentence for item in items]
            room -= max(len(items) - 1, 0) if title else 0
    return lines[:DOZEN]


def _listed(items: Sequence[_Item]) -> str:
    text = items[0].brief
    for count, item in enumerate(items[1:], 1):
        if len(text) + len(item.brief) > _WIDTH:
            return f"{text}; and {len(items) - count} more"
        text += f"; {item.brief}"
    return text
