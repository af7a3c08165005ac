"""The check of the bytes that the design sends, field by field."""

from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

from ledtwin.chip import wording
from ledtwin.chip.description import Field
from ledtwin.logic import Model
from ledtwin.logic.facts import Moment, Reason
from ledtwin.units import NEVER, at
from ledtwin_tb.coverage.sampled_model import SampledModel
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


def _swapped(word: int) -> int:
    return word >> 8 | (word & 0xFF) << 8


class ReadCheck:
    """Holds each byte back until the model knows of every fault that raced it, and checks it."""

    def __init__(self, model: Model, findings: Findings, extra: Mapping[int, str]) -> None:
        self._model, self._findings = model, findings
        self._extra = extra
        self._sampler = model.reads if isinstance(model, SampledModel) else None
        self._waiting: deque[Sent] = deque()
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

    def sample(self, address: int, window: Moment, assumes: tuple[str, ...]) -> Sample:
        registers, register = self._model.registers, self._model.chip.register(address)
        fields = [f for f in register.fields if f.role not in registers.flags] if register else []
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
        self._waiting.append(sent)
        self._set_due()

    def _set_due(self) -> None:
        reaction_ns = self._model.chip.tolerances.reaction_ns
        self.due = self._waiting[0].time_ns + 2 * reaction_ns if self._waiting else NEVER

    def judge(self) -> None:
        """Judge the oldest read."""
        sent, chip = self._waiting.popleft(), self._model.chip
        self._set_due()
        address = sent.sample.address
        register = chip.register(address)
        self._findings.checks += 1
        if register is None:
            if address not in self._extra:
                unmapped = Reason("it is not a register", "", ("unmapped_register",))
                self._judge_rest(sent, sent.mask, 0, unmapped, chip.sources.get("i2c", ""))
            elif stored := sent.sample.codes.get(""):
                self._judge_rest(sent, sent.mask, min(stored), Reason(sent.sample.story), "")
            return
        mask = sent.mask & ~register.unjudged
        allowed = {f.name: self._codes(f, sent.sample) for f in register.fields if f.mask & mask}
        expected, wrong = 0, []
        for field in (chip.fields[name] for name in allowed):
            fits = [
                c
                for c in allowed[field.name]
                if not (c << field.lsb ^ sent.word) & field.mask & mask
            ]
            expected = field.insert(expected, min(fits or allowed[field.name]))
            wrong += [] if fits else [field]
        expected |= sent.word & register.unjudged
        for field in wrong:
            self._report_field(sent, field, allowed[field.name], expected)
        reserved = mask & ~sum(field.mask for field in register.fields)
        reason = Reason("reserved bits read as 0", "", ("unmapped_register",))
        self._judge_rest(sent, reserved, expected, reason, register.source)
        for name in allowed:
            if self._sampler and sent.whole:
                field, window = chip.fields[name], sent.sample.window
                self._sampler.judged(field, allowed[name], sent.mask, window, sent.time_ns)
            self._learn(sent, chip.fields[name])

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
        if register and sample.written is not None:
            held = _swapped(sample.written) & register.writable | held & ~register.writable
        flags = sum(f.mask for f in register.fields if f.clears != "never") if register else 0
        fits = not (_swapped(held) ^ sent.word) & sent.mask & ~_swapped(flags)
        return (*sample.assumes, "word_order") if fits else sample.assumes

    def _headline(self, sent: Sent, expected: int) -> str:
        shift = (sent.mask.bit_length() - 1) // 8 * 8
        seen, wanted = ((word & sent.mask) >> shift for word in (sent.word, expected))
        name = f"register 0x{sent.sample.address:02X}"
        bus = self._model.chip.bus
        if bus and bus.register_bytes > 1:
            name = f"the {'high' if shift else 'low'} byte of {name}"
        bits = sent.mask.bit_count()
        part = f" in its first {bits} bits" if bits < 8 else ""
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
        seen = field.extract(sent.word & sent.mask | expected & ~sent.mask)
        detail = f"{field.name} is {seen}, expected {choices(allowed)}: {why}"
        reason, headline = Reason("", field.source, assumes), self._headline(sent, expected)
        self._findings.report(
            sent.time_ns, "register_read", headline, [detail, sent.traffic], reason, [field.name]
        )

    def _judge_rest(self, sent: Sent, mask: int, expected: int, why: Reason, source: str) -> None:
        """Judge bits that belong to no field."""
        if (sent.word ^ expected) & mask:
            reason = Reason("", source, (*why.assumes, *self._rulings(sent)))
            subject, headline = f"0x{sent.sample.address:02X}", self._headline(sent, expected)
            self._findings.report(
                sent.time_ns, "register_read", headline, [why.text, sent.traffic], reason, [subject]
            )

    def summary(self) -> object:
        return self._storage, [sent.sample.codes for sent in self._waiting]
