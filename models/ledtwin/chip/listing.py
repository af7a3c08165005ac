"""All that is known of one chip, as titled tables for a terminal or for Markdown."""

from collections.abc import Iterator
from dataclasses import dataclass

from ledtwin.chip import wording
from ledtwin.chip.description import Chip, Register
from ledtwin.chip.sheet import ratings_of
from ledtwin.chip.steps import step_of
from ledtwin.chip.vocabulary import FEATURES, FIGURES, TIMERS
from ledtwin.units import span


@dataclass(frozen=True)
class Section:
    title: str
    head: tuple[str, ...]
    rows: list[tuple[str, ...]]


def heading(chip: Chip) -> str:
    return f"{chip.name}: {chip.description}" if chip.description else chip.name


def sections(chip: Chip, *, assumption_texts: bool = False) -> list[Section]:
    features = [
        (name, text, chip.sources[name]) for name, text in FEATURES.items() if chip.has(name)
    ]
    found = [
        Section("Features", ("feature", "what it is", "source"), list(features)),
        _pins(chip),
        *_bus(chip),
        *(_register(chip, register) for register in chip.registers),
        Section("Not modelled", ("what", "property", "where"), list(chip.unmodelled)),
        _timers(chip),
        _figures(chip),
        _ratings(chip),
        _assumptions(chip, assumption_texts),
    ]
    return [section for section in found if section.rows]


def _pins(chip: Chip) -> Section:
    rows: list[tuple[str, ...]] = [
        (wording.pin(pin), pin.direction, pin.description + (" (optional)" if pin.optional else ""))
        for pin in chip.pins.values()
    ]
    return Section("Pins", ("pin", "direction", "meaning"), rows)


def _bus(chip: Chip) -> Iterator[Section]:
    if bus := chip.bus:
        rows: list[tuple[str, ...]] = [
            ("addresses", wording.addresses(chip)),
            ("register size", f"{8 * bus.register_bytes} bits"),
            ("fastest SCL", wording.hertz(bus.max_khz * 1e3)),
            ("SCL low, high", f"{span(bus.low_ns)}, {span(bus.high_ns)}"),
            (
                "data set-up, longest hold",
                f"{span(bus.data_setup_ns)}, {span(bus.max_data_hold_ns)}",
            ),
            ("START set-up, hold", f"{span(bus.start_setup_ns)}, {span(bus.start_hold_ns)}"),
            ("STOP set-up, bus free", f"{span(bus.stop_setup_ns)}, {span(bus.free_ns)}"),
            ("longest ignored spike", span(bus.max_spike_ns) if bus.max_spike_ns else "none"),
        ]
        if bus.pointer_bytes > 1:
            rows.append(("register pointer", "16 bits, high byte first"))
        if bus.stretch_ns:
            rows.append(("longest clock stretch", span(bus.stretch_ns)))
        yield Section(f"I2C ({bus.source})", ("what", "value"), rows)


def _register(chip: Chip, register: Register) -> Section:
    facts = [f"{wording.word(chip, register.reset)} after reset"]
    if unset := sum(f.mask for f in register.fields if f.readable and not f.has_reset):
        but = f"{facts[0]}, but for bits {wording.word(chip, unset)}, which are unknown"
        facts = ["no reset value" if unset == register.readable else but]
    if register.burns:
        facts.append(f"burns: {register.burns}")
    if register.unjudged:
        facts.append(f"bits {wording.word(chip, register.unjudged)} may read as anything")
    facts += [f"{f.name} is {step}" for f in register.fields if (step := step_of(chip, f))]
    if register.source:
        facts.append(register.source)
    rows: list[tuple[str, ...]] = [
        (
            wording.bits(field),
            field.name,
            "; ".join(filter(None, (wording.access(field), wording.hardware(field)))),
            wording.code(field, field.reset) if field.has_reset else "none",
            ". ".join(filter(None, (field.description, wording.meanings(chip, field)))),
        )
        for field in register.fields
    ]
    title = f"Register 0x{register.address:02X} {register.name} ({'; '.join(facts)})"
    return Section(title, ("bits", "field", "access", "default", "meaning"), rows)


def _ratings(chip: Chip) -> Section:
    rows: list[tuple[str, ...]] = [(r.subject, str(r), r.source) for r in ratings_of(chip).values()]
    return Section("Absolute maximum ratings", ("of", "at most", "source"), rows)


def _basis(source: str, assumes: tuple[str, ...]) -> str:
    assumed = f"assumes {', '.join(assumes)}" if assumes else ""
    return "; ".join(filter(None, (source, assumed)))


def _timers(chip: Chip) -> Section:
    rows: list[tuple[str, ...]] = [
        (name, wording.timer(timer), text, _basis(timer.source, timer.assumes))
        for name, text in TIMERS.items()
        if (timer := chip.timers.get(name))
    ]
    return Section("Timers", ("timer", "time", "what it is", "source"), rows)


def _figures(chip: Chip) -> Section:
    rows: list[tuple[str, ...]] = [
        (name, wording.figure(figure), text, _basis(figure.source, figure.assumes))
        for name, text in FIGURES.items()
        if (figure := chip.figures.get(name))
    ]
    return Section("Figures", ("figure", "value", "what it is", "source"), rows)


def _assumptions(chip: Chip, with_texts: bool) -> Section:
    head = ("assumption", "value", "may be set to", "ruling")
    columns = len(head) if with_texts else len(head) - 1
    rows: list[tuple[str, ...]] = []
    for name, each in chip.assumptions.items():
        others = wording.alternatives(each) or ("" if each.value is None else "another number")
        rows.append((name, wording.assumed(each), others, each.text)[:columns])
    return Section("Assumptions (not checked against silicon)", head[:columns], rows)
