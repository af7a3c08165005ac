"""What traffic that was meant for one chip would do to another."""

from collections.abc import Iterator
from dataclasses import dataclass

from ledtwin.captures.accesses import Access, AccessReader, field_text
from ledtwin.captures.events import BusEvent, Octet, Start, Stop, transfers
from ledtwin.chip import Chip, Field, wording
from ledtwin.replay.computed import first_unlike
from ledtwin.replay.effects import Effects
from ledtwin.replay.findings import Place
from ledtwin.replay.judge import Judgement, judge
from ledtwin.replay.traffic import Traffic


@dataclass
class Difference:
    place: Place | None  # None: it holds for the whole capture
    kind: str  # address, write, answer, flag or path
    summary: str
    details: tuple[str, ...] = ()
    repeats: int = 0


def differences(
    traffic: Traffic,
    chip: Chip,
    own: Judgement,
    ours: Effects,
    theirs: Effects,
    their_traffic: Traffic | None = None,
) -> list[Difference]:
    """`ours` and `theirs` are twins of the chip and of its sibling, which had the same moves.

    `their_traffic` is the sibling's, where a script computes its writes from what it reads.
    """
    sibling = theirs.twin.chip
    if not sibling.bus:
        return [Difference(None, "address", "nothing answers, because it has no I2C")]
    parts = first_unlike(traffic, their_traffic) if their_traffic else 0
    apart = "the script goes another way, after what it has read; what follows is not compared"
    found = [
        *([Difference(Place(None, parts), "path", apart)] if parts else []),
        *_addresses(traffic, sibling),
        *_writes(traffic, chip, their_traffic or traffic, sibling),
        *_answers(ours, theirs),
        *_flags(traffic, own, sibling),
    ]
    found.sort(
        key=lambda each: (each.place.line, each.place.time_ns or 0) if each.place else (-1, 0)
    )
    kinds: dict[object, Difference] = {}
    for each in found:
        first = kinds.setdefault((each.summary, each.details), each)
        first.repeats += first is not each
    return list(kinds.values())


def _addresses(traffic: Traffic, sibling: Chip) -> Iterator[Difference]:
    for address in traffic.addresses:
        if sibling.bus and address not in sibling.bus.addresses:
            summary = f"nothing answers at 0x{address:02X}"
            detail = (
                f"it is at {wording.addresses(sibling)}; the rest is as if the host called there"
            )
            yield Difference(None, "address", summary, (detail,))


def _accesses(traffic: Traffic, chip: Chip) -> Iterator[tuple[Place, list[Access]]]:
    reader = AccessReader(chip, traffic.addresses)
    for transfer in transfers(s for s in traffic.steps if isinstance(s, Start | Stop | Octet)):
        first: BusEvent = transfer.events[0]
        place = Place(first.time_ns if traffic.capture.timed else None, first.line)
        yield place, [access for access in reader.take(transfer) if access.writes]


def _effect(access: Access, field: Field) -> tuple[object, ...]:
    code = field.extract(access.word)
    return field.role, wording.meaning(access.chip, field, code)


def _writes(traffic: Traffic, chip: Chip, other: Traffic, sibling: Chip) -> Iterator[Difference]:
    for (place, ours), (their_place, theirs) in zip(
        _accesses(traffic, chip), _accesses(other, sibling), strict=False
    ):
        if place.line != their_place.line:
            return
        shown = []
        for these, those in ((theirs, ours), (ours, theirs)):
            same = {_effect(access, field) for access in those for field in access.fields}
            texts = [
                field_text(access.chip, field, field.extract(access.word))
                for access in these
                for field in access.fields
                if _effect(access, field) not in same and _matters(access, field, those)
            ]
            shown.append(", ".join(dict.fromkeys(texts)) or "no such setting is made")
        if len(set(shown)) > 1 and (access := (ours or theirs)[0]).address is not None:
            value = f" of {wording.word(access.chip, access.word)}" if access.whole else ""
            if value and theirs and theirs[0].whole and theirs[0].word != access.word:
                value += f", which becomes {wording.word(sibling, theirs[0].word)},"
            summary = f"the write{value} to register 0x{access.address:02X} means something else"
            details = (f"{c.name}: {text}" for c, text in zip((sibling, chip), shown, strict=True))
            yield Difference(place, "write", summary, tuple(details))


def _matters(access: Access, field: Field, others: list[Access]) -> bool:
    """Whether a written field counts: both chips have it, or it is not at its default."""
    shared = any(field.role == other.role for each in others for other in each.fields)
    return shared or field.extract(access.word) != field.reset


def _answers(ours: Effects, theirs: Effects) -> Iterator[Difference]:
    chip, sibling = ours.twin.chip, theirs.twin.chip
    parted = False  # one has refused this message
    for our, their in zip(ours.answers, theirs.answers, strict=False):
        if (our.place.line, our.move.kind) != (their.place.line, their.move.kind):
            return
        parted &= our.position > 1
        if our.value == their.value or parted:
            continue
        if our.move.kind == "write":
            parted, did = True, "acknowledged" if their.value else "refused"
            what = "the address" if our.position == 1 else f"the byte 0x{our.move.value:02X}"
            summary = f"{what} is {did}"
            if our.position == 1 and not their.value:
                summary += ", because it is not ready yet"
            yield Difference(our.place, "answer", summary)
            continue
        register = our.register
        details = tuple(
            f"{each.name}: {_fields(each, register, answer.value, our.value ^ their.value)}"
            for each, answer in ((sibling, their), (chip, our))
            if each.register(register) and {*map(wording.register_bytes, (chip, sibling))} == {1}
        )
        summary = f"a read of register 0x{register:02X} gives 0x{their.value:02X}"
        yield Difference(our.place, "answer", f"{summary}, not 0x{our.value:02X}", details)


def _fields(chip: Chip, address: int, word: int, mask: int) -> str:
    fields = (f for f in chip.fields.values() if f.address == address and f.mask & mask)
    return ", ".join(field_text(chip, field, field.extract(word)) for field in fields)


def _flags(traffic: Traffic, own: Judgement, sibling: Chip) -> Iterator[Difference]:
    """Flags that the sibling would read otherwise. The capture tells, as twins have no fault."""
    known = {(each.place, each.field) for each in own.disagreements}
    for each in judge(traffic, sibling).disagreements:
        field = sibling.fields.get(each.field)
        is_shared = field and field.clears != "never" and field.name in own.findings.news
        if is_shared and (each.place, each.field) not in known:
            summary = f"{each.field} would not read as it does in the capture"
            yield Difference(each.place, "flag", summary, (each.detail,), each.repeats)
