"""What one clock cycle does to a field, by SystemRDL's rules for software and hardware."""

from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from ledtwin.chip.description import Field

Levels = Mapping[str, int]  # of the field's wired inputs, by port


class State(NamedTuple):
    value: int = 0  # with its unknown bits at 0
    unknown: int = 0
    powered: bool = False
    spent: bool = False  # it has had a write since power-up; kept for write-once fields only
    sample: int = 0  # what the last read took
    sample_unknown: int = 0
    fresh: int = 0  # the bits that hardware has written since then


class Access(NamedTuple):
    """Something that software or the power does, in one cycle that lies no later than `closes`."""

    kind: Literal["write", "refused", "sample", "fetch", "sent", "reset", "power_up"]
    field: Field  # through which it goes, which may be an alias
    closes: int
    story: str = ""
    data: int = 0  # what is written; for `sent`, the bits that were; for `reset`, the default
    optional: bool = False  # a right design may leave it out


def cycle(own: Field, state: State, levels: Levels, access: Access | None) -> Iterator[State]:
    """Each state that a right design may be in one cycle later."""
    resting = state._replace(value=0, unknown=0) if own.pulse and state.powered else state
    if access is None or access.optional:
        yield from _hardware(own, resting, levels)
    if access is None:
        return
    for after, acted in _software(own, resting, levels, access):
        if acted and not own.hardware.wins:
            yield after
            continue
        yield from _hardware(own, after, levels)
        if own.hardware.sticky and levels.get("next"):  # an event may void the whole access
            yield from _hardware(own, after._replace(value=state.value), levels)


def drift(own: Field, state: State, unwired: tuple[str, ...]) -> Iterator[State]:
    """What hardware that the bench does not drive may make of a state, at any time."""
    side = own.hardware
    if side.unmodelled or not {"we", "wel"}.isdisjoint(unwired):
        yield state._replace(value=0, unknown=own.ones, fresh=own.ones)
    elif "next" in unwired:
        kept = state.value if side.sticky else 0
        yield state._replace(value=kept, unknown=own.ones & ~kept, fresh=own.ones)
    for port, value in (("hwset", own.ones), ("hwclr", 0)):
        if port in unwired and state.powered:
            yield state._replace(value=value, unknown=0, fresh=own.ones)


def _hardware(own: Field, state: State, levels: Levels) -> list[State]:
    """Where several inputs act at once, SystemRDL does not say which of them wins."""
    if not (levels and state.powered):
        return [state]
    values = [value for port, value in (("hwset", own.ones), ("hwclr", 0)) if levels.get(port)]
    states = []
    if "next" in levels and levels.get("we", 1) and not levels.get("wel", 0):
        data = levels["next"]
        if not own.hardware.sticky:
            values.append(data)
        elif data:
            value, unknown = state.value | data, state.unknown & ~data
            states.append(state._replace(value=value, unknown=unknown, fresh=state.fresh | data))
    states += [state._replace(value=value, unknown=0, fresh=own.ones) for value in values]
    return states or [state]


def _software(
    own: Field, state: State, levels: Levels, access: Access
) -> Iterator[tuple[State, bool]]:
    """Each outcome of an access, and whether it competes with the hardware for the field."""
    kind, field = access.kind, access.field
    if kind == "reset":
        is_wire = "next" in levels and levels.keys().isdisjoint(("we", "wel"))
        known = own.has_reset and not (is_wire and not own.hardware.sticky and not own.writable)
        yield State(access.data) if known else State(unknown=own.ones), False
    elif kind == "power_up":
        yield state._replace(powered=True), False
    elif kind == "write":
        locked = levels.get("swwel", 0) or not levels.get("swwe", 1)
        refused = (field.once and state.spent) or (field.lock and locked)
        yield (state, False) if refused else (_written(field, state, access.data), True)
    elif kind == "refused":
        yield state, False
    elif kind == "sent":
        yield from ((each, True) for each in _after_read(own, field, state, access.data))
    else:
        state = state._replace(sample=state.value, sample_unknown=state.unknown, fresh=0)
        if kind == "fetch" and field.on_read:
            yield state._replace(value=_read_leaves(field), unknown=0), True
        else:
            yield state, False


def _written(field: Field, state: State, data: int) -> State:
    low, high = (field.after_write(v, data) for v in (state.value, state.value | state.unknown))
    return state._replace(value=low & high, unknown=low ^ high, spent=state.spent or field.once)


def _read_leaves(field: Field) -> int:
    return field.ones if field.on_read == "rset" else 0


def _after_read(own: Field, field: Field, state: State, sent: int) -> Iterator[State]:
    """A read undoes the bits that it showed. One that hardware has written anew may stay."""
    target, side = _read_leaves(field), own.hardware
    shown = (state.sample ^ target) & ~state.sample_unknown & sent
    choices = {shown, shown & ~state.fresh}
    loads_words = "next" in side.inputs and not side.sticky
    if not side.wins or state.sample_unknown or (shown and loads_words):
        choices.add(sent)
    for bits in choices:
        value = state.value & ~bits | target & bits
        yield state._replace(value=value, unknown=state.unknown & ~bits)
