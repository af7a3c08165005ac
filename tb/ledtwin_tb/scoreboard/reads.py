"""The check of the bytes that the design sends, field by field."""

from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

from ledtwin.chip import wording
from ledtwin.chip.description import Field
from ledtwin.logic import Model
from ledtwin.logic.cell import Bits
from ledtwin.logic.facts import Moment, Reason
from ledtwin.units import NEVER, at
from ledtwin_tb.coverage.sampled_model import SampledModel
from ledtwin_tb.scoreboard.field_outputs import any_of, shown_bits
from ledtwin_tb.scoreboard.findings import Findings
from ledtwin_tb.scoreboard.wording import choices


class Sample(NamedTuple):
    """What a register may have held when a read took its value. Flags are looked up later."""

    address: int
    window: Moment
    codes: Mapping[str, frozenset[int]]
    story: str  # how it came by that value
    assumes: tuple[str, ...]
    whole_word: int = 0  # with its flags at 0
    written: int | None = None  # the last word written to it since power-up


class Sent(NamedTuple):
    """One byte, or the first bits of one, that the design sent."""

    sample: Sample
    word: int
    mask: int  # the bits of it that were sent
    time_ns: int
    clearing: Moment | None  # None: it was cut off too soon to clear flags
    whole: bool
    traffic: str
    unknown: int = 0  # the bits that were sent as X
    ends_read: bool = False


class _Taken(NamedTuple):
    """What a read could rightly have taken from a field's cell, and why."""

    allowed: frozenset[Bits]
    story: str
    assumes: tuple[str, ...]


def _seen(sent: Sent, field: Field) -> Bits:
    return Bits(field.extract(sent.word & ~sent.unknown), field.extract(sent.unknown))


def _swapped(word: int, size: int) -> int:
    return int.from_bytes(word.to_bytes(size, "little"), "big")


class ReadCheck:
    """Holds each byte back until the model knows of every fault that raced it, and checks it."""

    def __init__(self, model: Model, findings: Findings, extra: Mapping[int, str]) -> None:
        self._model, self._findings = model, findings
        self._extra = extra
        self._sampler = model.reads if isinstance(model, SampledModel) else None
        self._field_sampler = model.fields if isinstance(model, SampledModel) else None
        self._cells = model.registers.cells
        self._waiting: deque[tuple[Sent, dict[str, _Taken]]] = deque()
        self._cleared = False  # the read in progress had its effects as it fetched the register
        self._bits_out = 0  # of that register
        self.due = NEVER  # by then the model knows of every fault that the oldest may have raced
        self.power_reset()

    def power_reset(self) -> None:
        self._storage: dict[int, int] = {}  # the defaults of a design's own registers are unknown
        self._written: dict[int, tuple[int, int]] = {}  # the last word, and when

    def written(self, address: int, word: int) -> None:
        self._written[address] = word, self._model.now
        if self._extra.get(address) == "storage":
            self._storage[address] = word

    def fetch(self, address: int, moment: Moment, clears: bool, surely: bool) -> None:
        """The design is about to send a register. With `clears`, this has the read's effects."""
        self._cleared, self._bits_out = clears, 0
        if clears and not surely:
            self._doubt_flags(address, moment)
        self._cells.fetch(address, moment.latest, clears, surely)

    def _doubt_flags(self, address: int, clearing: Moment) -> None:
        for flag in self._model.registers.flags.values():
            if flag.field.address == address and flag.field.clears == "read":
                flag.doubt(clearing)

    def sample(self, address: int, window: Moment, assumes: tuple[str, ...]) -> Sample:
        registers, register = self._model.registers, self._model.chip.register(address)
        fields = [f for f in register.fields if f.readable] if register else []
        fields = [f for f in fields if f.role not in registers.flags and not self._has_cell(f)]
        codes = {field.name: registers.codes(field, window) for field in fields}
        if address in self._storage:
            codes[""] = frozenset({self._storage[address]})
        word = sum(min(codes[field.name]) << field.lsb for field in fields)
        written, story = None, "it has not been written since power-up"
        if address in self._written:
            written, time_ns = self._written[address]
            story = f"{wording.word(self._model.chip, written)} was written to it at {at(time_ns)}"
        return Sample(address, window, codes, story, assumes, word, written)

    def add(self, sent: Sent) -> None:
        """A cell knows already of all that raced the read, so it is asked at once."""
        address, chip = sent.sample.address, self._model.chip
        register, taken = chip.register(address), {}
        for field in register.fields if register and self._cells.each else ():
            if register and field.readable and field.mask & sent.mask and self._has_cell(field):
                taken[field.name] = self._take(sent, field, register.unjudged)
        self._bits_out |= sent.mask
        if sent.clearing and not self._cleared:
            is_last = self._bits_out.bit_count() == 8 * wording.register_bytes(chip)
            self._cells.sent(address, self._bits_out, sent.clearing, sent.whole and is_last)
        self._waiting.append((sent, taken))
        self._set_due()

    def _has_cell(self, field: Field) -> bool:
        return field.stored_in in self._cells.each

    def _take(self, sent: Sent, field: Field, unjudged: int) -> _Taken:
        cell = self._cells.each[field.stored_in]
        mask = field.extract(sent.mask & ~unjudged) & ~field.uncompared
        allowed = cell.sent(_seen(sent, field), mask)
        if self._field_sampler and sent.whole:
            self._field_sampler.read(field, allowed, mask)
        assumes: tuple[str, ...] = ()
        if field.on_read and "read at" in cell.story:
            assumes += ("read_clear_moment", "clear_on_fetch")
        if self._bits_out and any(state.fresh for state in cell.latest()):
            assumes += ("word_atomic",)
        if cell.field.unwired and not cell.unwired:
            assumes += ("unwired_hardware",)
        return _Taken(allowed, cell.story, assumes)

    def _set_due(self) -> None:
        reaction_ns = self._model.chip.tolerances.reaction_ns
        self.due = self._waiting[0][0].time_ns + 2 * reaction_ns if self._waiting else NEVER

    def judge(self) -> None:
        """Judge the oldest read."""
        (sent, taken), chip = self._waiting.popleft(), self._model.chip
        self._set_due()
        address = sent.sample.address
        register = chip.register(address)
        self._findings.checks += 1
        if register is None:
            if address not in self._extra and not chip.spares(address):
                unmapped = Reason("it is not a register", "", ("unmapped_register",))
                self._judge_rest(sent, sent.mask, 0, unmapped, chip.sources.get("i2c", ""))
            elif stored := sent.sample.codes.get(""):
                self._judge_rest(sent, sent.mask, min(stored), Reason(sent.sample.story), "")
            return
        mask = sent.mask & ~register.unjudged
        fields = [f for f in register.fields if f.readable and f.mask & mask]
        allowed = {f.name: self._codes(f, sent.sample) for f in fields if f.name not in taken}
        expected, wrong, departed = 0, [], []
        for field in (f for f in fields if f.name in taken):
            seen, bits = _seen(sent, field), field.extract(mask) & ~field.uncompared
            nearest = min(taken[field.name].allowed, key=lambda b: (not b.allows(seen, bits), b))
            free = nearest.unknown | field.uncompared
            expected = field.insert(expected, nearest.value & ~free | seen.value & free)
            departed += [] if nearest.allows(seen, bits) else [field]
        for field in (chip.fields[name] for name in allowed):
            fits = [
                c
                for c in allowed[field.name]
                if not (c << field.lsb ^ sent.word | sent.unknown) & field.mask & mask
            ]
            expected = field.insert(expected, min(fits or allowed[field.name]))
            wrong += [] if fits else [field]
        expected |= sent.word & register.unjudged
        for field in wrong:
            self._report_field(sent, field, allowed[field.name], expected)
        for field in departed:
            self._report_cell(sent, field, taken[field.name], expected)
        reserved = mask & ~register.readable
        kinds = "reserved and write-only" if reserved & register.writable else "reserved"
        reason = Reason(f"{kinds} bits read as 0", "", ("unmapped_register",))
        self._judge_rest(sent, reserved, expected, reason, register.source)
        allowed |= {
            f.name: frozenset(bits.value for bits in taken[f.name].allowed)
            for f in fields
            if f.role and f.name in taken
        }
        for name in allowed:
            if self._sampler and sent.whole:
                field, window = chip.fields[name], sent.sample.window
                self._sampler.judged(field, allowed[name], sent.mask, window, sent.time_ns)
            self._learn(sent, chip.fields[name])
        if sent.ends_read and chip.assumed("clear_on_fetch"):  # also the flags that were not sent
            self._doubt_flags(address, sent.sample.window)

    def _codes(self, field: Field, sample: Sample) -> frozenset[int]:
        return sample.codes.get(field.name) or self._model.registers.codes(field, sample.window)

    def _learn(self, sent: Sent, field: Field) -> None:
        model, code = self._model, field.extract(sent.word)
        fuses = model.registers.fuses
        burn = fuses.burn
        if flag := model.registers.flags.get(field.role):
            flag.sent(code, sent.sample.window, sent.clearing, sent.whole)
        elif (
            field.role == "burn_start"
            and not code
            and burn
            and burn.opens <= sent.sample.window.latest
        ):
            model.fire(burn, sent.sample.window)
        elif field.role == "burn_count" and not field.mask & ~sent.mask and code > fuses.count:
            fuses.commit(sent.sample.window.earliest)  # the count is burnt last

    def _rulings(self, sent: Sent) -> tuple[str, ...]:
        """The assumptions about the bus under which this read could be right."""
        sample, chip = sent.sample, self._model.chip
        if "word_order" not in chip.assumptions:
            return sample.assumes
        # A design with the other order swaps a word as it is written, and again as it is read.
        register, held = chip.register(sample.address), sample.whole_word
        size = wording.register_bytes(chip)
        if register and sample.written is not None:
            held = _swapped(sample.written, size) & register.writable | held & ~register.writable
        flags = sum(f.mask for f in register.fields if f.clears != "never") if register else 0
        if register and any(map(self._has_cell, register.fields)):
            return sample.assumes
        fits = not (_swapped(held, size) ^ sent.word) & sent.mask & ~_swapped(flags, size)
        return (*sample.assumes, "word_order") if fits else sample.assumes

    def _headline(self, sent: Sent, expected: int) -> str:
        shift = (sent.mask.bit_length() - 1) // 8 * 8
        seen, wanted = ((word & sent.mask) >> shift for word in (sent.word, expected))
        name = f"register 0x{sent.sample.address:02X}"
        bus = self._model.chip.bus
        if bus and bus.register_bytes > 2:
            name = f"bits {shift + 7}:{shift} of {name}"
        elif bus and bus.register_bytes > 1:
            name = f"the {'high' if shift else 'low'} byte of {name}"
        bits = sent.mask.bit_count()
        part = f" in its first {bits} bits" if bits < 8 else ""
        part += f" with X in 0x{sent.unknown >> shift:02X}" if sent.unknown else ""
        return f"{name} read 0x{seen:02X}{part}, expected 0x{wanted:02X}"

    def _report_field(
        self, sent: Sent, field: Field, allowed: frozenset[int], expected: int
    ) -> None:
        sample = sent.sample
        why, assumes = sample.story, (*field.assumes, *self._rulings(sent))
        if flag := self._model.registers.flags.get(field.role):
            why = flag.explain(sample.window)
            assumes = (*(name for name in assumes if name != "latched_flags"), *flag.rulings)
        elif field.role in ("burn_start", "burn_count"):
            fuses = self._model.registers.fuses
            why = fuses.explain(field.role)
            if fuses.asked:
                assumes += ("burn", "burn_disturbed") if fuses.disturbed else ("burn",)
        elif not field.writable:
            why = "it is read-only"
        wanted = any_of(field, [*map(Bits, allowed)]) if field.labels else choices(allowed)
        self._report(sent, field, expected, f"{wanted}: {why}", assumes)

    def _report_cell(self, sent: Sent, field: Field, taken: _Taken, expected: int) -> None:
        why = f"{any_of(field, taken.allowed)}: it is {wording.access(field)}; {taken.story}"
        assumes = (*field.assumes, *taken.assumes, *self._rulings(sent))
        self._report(sent, field, expected, why, assumes)

    def _report(
        self, sent: Sent, field: Field, expected: int, why: str, assumes: tuple[str, ...]
    ) -> None:
        seen = _seen(sent._replace(word=sent.word & sent.mask | expected & ~sent.mask), field)
        detail = f"{field.name} is {shown_bits(field, seen)}, expected {why}"
        reason, headline = Reason("", field.source, assumes), self._headline(sent, expected)
        self._findings.report(
            sent.time_ns, "register_read", headline, [detail, sent.traffic], reason, [field.name]
        )

    def _judge_rest(self, sent: Sent, mask: int, expected: int, why: Reason, source: str) -> None:
        """Judge bits that belong to no field."""
        if (sent.word ^ expected | sent.unknown) & mask:
            reason = Reason("", source, (*why.assumes, *self._rulings(sent)))
            subject, headline = f"0x{sent.sample.address:02X}", self._headline(sent, expected)
            self._findings.report(
                sent.time_ns, "register_read", headline, [why.text, sent.traffic], reason, [subject]
            )

    def summary(self) -> object:
        return self._storage, [
            (sent.sample.codes, [each.allowed for each in taken.values()])
            for sent, taken in self._waiting
        ]
