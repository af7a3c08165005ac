"""What `ledtwin prove` prints."""

import textwrap
from collections.abc import Sequence
from pathlib import Path

from ledtwin_flow.common.text import visible
from ledtwin_flow.prove import Selection
from ledtwin_flow.results.proofs import PROOFS_FILE, Proofs, PropertyResult


def listing(selections: Sequence[Selection]) -> str:
    lines = [
        f"{each.target.chip.name} {one.name}: {one.text}"
        + (f" ({one.source})" if one.source else "")
        for each in selections
        for one in each.properties
    ]
    return visible("\n".join(lines))


def summarise(proofs: Proofs, out: Path) -> str:
    """The counterexamples, each chip's properties, what they rest on, and last the verdict."""
    blocks = [_failure(each, out) for each in proofs.properties if each.status == "failed"]
    for name, chip in proofs.chips.items():
        own = [each for each in proofs.properties if each.chip == name]
        rows = [f"{p.status:8} {p.name}" + (f": {p.why}" if p.why else "") for p in own]
        blocks.append("\n  ".join([f"{name}, on {chip.design}", *rows]))
    for title, terms in (("Assumed", "assumptions"), ("Not seen by Yosys", "unseen")):
        chips: dict[str, list[str]] = {}
        for name, chip in proofs.chips.items():
            for line in getattr(chip, terms):
                chips.setdefault(line, []).append(name)
        lines = [
            line if len(names) == len(proofs.chips) else f"{', '.join(names)}: {line}"
            for line, names in chips.items()
        ]
        wrapped = (
            textwrap.fill(line, 100, initial_indent="  - ", subsequent_indent="    ")
            for line in lines
        )
        blocks.append("\n".join([f"{title}:", *wrapped]))
    verdict = "PASSED" if proofs.passed else "NOT PROVED"
    blocks.append(f"{verdict}: {proofs.tally}\nresults: {out / PROOFS_FILE}")
    return visible("\n\n".join(blocks))


def _failure(result: PropertyResult, out: Path) -> str:
    lines = [f"{result.chip} {result.name} failed: {result.text}", *filter(None, [result.source])]
    if found := result.counterexample:
        lines += [*found.lines, f"waves: {out / found.vcd}"]
        lines += [f"test: {out / found.test}"] if found.test else []
    return "\n  ".join(lines)
