"""A replay's outcome as a person reads it."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby

from ledtwin.replay import Disagreement
from ledtwin.replay.effects import Effects
from ledtwin.replay.findings import Place
from ledtwin.replay.sibling import Difference
from ledtwin_flow.common.text import count, visible
from ledtwin_flow.replay.outcome import Outcome, Simulation
from ledtwin_tb.run_spec import assume_flags

SHOWN = 20  # of each list
_SHOWN_OF_A_KIND = 5


def _at(place: Place | None) -> str:
    return f"at {place}: " if place and place != Place(None) else ""


def _some(blocks: list[str]) -> list[str]:
    more = [f"and {len(blocks) - SHOWN} more, which --json lists"] if len(blocks) > SHOWN else []
    return blocks[:SHOWN] + more


def describe(outcome: Outcome) -> str:
    """The disagreements, then the differences, the facts and the verdict."""
    by_byte = groupby(outcome.judgement.disagreements, lambda each: (each.place, each.summary))
    blocks = _some([_disagreement(outcome, list(fields)) for _, fields in by_byte])
    if outcome.sibling:
        name = outcome.sibling.twin.chip.name
        blocks += _some([_difference(name, each) for each in outcome.differences])
    if (run := outcome.simulation) and run.status != "pass":
        blocks.append(f"{run.message}\n  rerun: {run.rerun}")
    blocks += ["\n  ".join(_facts(outcome)), "\n".join(_verdicts(outcome))]
    return visible("\n\n".join(blocks))


def _disagreement(outcome: Outcome, fields: list[Disagreement]) -> str:
    chip, found = outcome.chip, min(fields, key=lambda each: bool(each.waived_by))
    assumes = dict.fromkeys(name for each in fields for name in each.assumes)
    lines = [f"{chip.name}, {_at(found.place)}{found.summary}", *(each.detail for each in fields)]
    if found.traffic:
        lines.append(f"on the bus: {found.traffic}")
    basis = [f"{chip.datasheet} datasheet, {found.source}"] if found.source else []
    if assumes:
        basis.append(f"assumes {', '.join(assumes)}")
    if basis:
        lines.append("; ".join(basis))
    if found.explained_by:
        lines.append(f"explained by {' or by '.join(map(assume_flags, found.explained_by))}")
    elif all(each.reset_explains for each in fields):
        lines.append("a power reset before it could explain it; capture EN, and name it with --en")
    if found.unless_burnt:
        field = chip.roles["burn_count"].name
        lines.append(f"burnt fuses would explain it; a read of {field} in the capture tells")
    if found.repeats:
        lines.append(f"the same comes {count(found.repeats, 'more time')}")
    if found.waived_by:
        lines.append(f"waived by {found.waived_by}")
    return "\n  ".join(lines)


def _difference(name: str, found: Difference) -> str:
    lines = [f"as the {name}, {_at(found.place)}{found.summary}", *found.details]
    if found.repeats:
        lines.append(f"the same comes {count(found.repeats, 'more time')}")
    return "\n  ".join(lines)


def _facts(outcome: Outcome) -> Iterator[str]:
    traffic, judgement, findings = outcome.traffic, outcome.judgement, outcome.judgement.findings
    capture = traffic.capture
    where = " at " + ", ".join(f"0x{a:02X}" for a in traffic.addresses) if traffic.addresses else ""
    yield f"{outcome.chip.name}{where} in {capture.source.path} ({capture.reader.format})"
    if capture.channels:
        pins = (f"{pin.upper()} {channel.name!r}" for pin, channel in capture.channels.items())
        yield f"channels: {', '.join(pins)}"
    others = traffic.messages.total() - traffic.own_messages
    beside = f", and {others} for other devices" if others else ""
    yield f"messages: {traffic.own_messages}{beside}"
    ff = f", FF {count(findings.ff_checks, 'time')}" if findings.ff_checks else ""
    read = count(findings.bytes_read, "byte")
    yield f"compared: {count(findings.acknowledges, 'acknowledge')}, {read} read{ff}"
    if findings.unjudged_bytes:
        read = count(findings.unjudged_bytes, "byte")
        yield f"not compared: {read} read while the register or the pointer was unknown"
    for news in judgement.news:
        again = f", {news.count} times in all" if news.count > 1 else ""
        yield f"news: {_at(news.place)}{news.name} {news.text}{again}"
    if judgement.settled:
        yield f"settled: {', '.join(f'{n}={value}' for n, value in judgement.settled.items())}"
    yield from _twin(outcome, outcome.effects, "the twin")
    if outcome.sibling:
        yield from _twin(outcome, outcome.sibling, f"the {outcome.sibling.twin.chip.name}'s twin")
    if run := outcome.simulation:
        yield from (
            f"{name}: {path}" for name, path in (("log", run.log), ("waves", run.waves)) if path
        )


def _twin(outcome: Outcome, effects: Effects, who: str) -> Iterator[str]:
    reads = [
        (place, " ".join(f"0x{b:02X}" for b in data[:32])) for place, data in outcome.reads(effects)
    ]
    yield from _some([f"{who} answers: {_at(place)}{text}" for place, text in reads])
    counts = Counter(kind for _, kind, _ in effects.warnings)
    for place, kind, text in effects.warnings:
        if (number := counts[kind]) > _SHOWN_OF_A_KIND:
            text, counts[kind] = f"{text}; and {number - 1} more of the kind", 0
        if number:
            yield f"{who} warns: {_at(place)}{text}"
    if light := outcome.light(effects):
        yield f"{who} ends{'' if outcome.traffic.dims else ', with DIM high'}: {light}"


def _verdicts(outcome: Outcome) -> Iterator[str]:
    judgement, name = outcome.judgement, outcome.chip.name
    counts = [(each.repeats + 1, bool(each.waived_by)) for each in judgement.disagreements]
    waived = sum(number for number, is_waived in counts if is_waived)
    note = f"; {count(waived, 'disagreement')} waived" if waived else ""
    if not judgement.agrees:
        total = count(sum(number for number, _ in counts) - waived, "disagreement")
        if judgement.stopped:
            note += "; the replay stopped there"
        if judgement.fits_with:
            note += f"; it agrees with {assume_flags(' '.join(judgement.fits_with))}"
        yield f"DISAGREES with the {name}'s twin: {total}{note}"
    elif outcome.compared:
        yield f"AGREES with the {name}'s twin{note}"
    else:
        yield f"NOTHING COMPARED: the file holds the host's side, and no answer of the {name}"
    if outcome.sibling:
        total = count(len(outcome.differences), "difference")
        word = "DIFFERS" if outcome.differences else "THE SAME"
        yield f"{word} on the {outcome.sibling.twin.chip.name}: {total}"
    if outcome.simulation:
        yield _simulated(outcome.simulation)


def _simulated(run: Simulation) -> str:
    word = "PASSED" if run.status == "pass" else "FAILED"
    checks = f"{count(run.checks, 'check')} in {run.sim_ms:.1f} simulated ms"
    waived = f"; {count(run.waived, 'mismatch', 'mismatches')} WAIVED" if run.waived else ""
    return f"{word}: {run.design}: {checks}{waived}"
