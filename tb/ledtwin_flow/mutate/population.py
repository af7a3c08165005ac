"""All the mutants of a design: every change to code that can reach one of the contract's pins."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from pyslang import syntax

from ledtwin_flow.dut.design import Design
from ledtwin_flow.mutate.constants import Constants, is_input
from ledtwin_flow.mutate.elaboration import Elaboration, nodes, source_of, span
from ledtwin_flow.mutate.feedback import feedback_slips
from ledtwin_flow.mutate.mutant import Mutant, read_sources, readable, spliced
from ledtwin_flow.mutate.operators import Change, Editor
from ledtwin_flow.mutate.probes import comparing_probe
from ledtwin_flow.mutate.registers import register_slips
from ledtwin_flow.mutate.sites import Site, reachable, sites_of

_SYNTAX = syntax.SyntaxKind
ID_DIGITS = 8


def population(code: Elaboration) -> list[Mutant]:
    """In the order of the text. A change counts once, however many instances share it."""
    sites = all_sites(code)
    outputs = [port.internalSymbol for port in code.top.body.portList if not is_input(port)]
    timed = [site for site in sites if site.timed or site.role == "delay"]
    delays = [symbol for site in timed for symbol in site.reads()]
    used, timing = _behind(outputs, sites), _behind(delays, sites)
    sizes = {name for instance in code.instances() for name in _sizes(instance)}
    live = [
        site
        for site in sites
        if site.role not in ("event", "delay") and site.written & used and not site.written & sizes
    ]
    changes = [change for site in live for change in _token_changes(code, site)]
    found: dict[tuple[Any, ...], Mutant] = {}
    for change in (*changes, *register_slips(code, live), *feedback_slips(code, live)):
        if file := code.file(change.subject):
            provable = not (change.site.timed or change.site.written & timing)
            mutant = _mutant(code, change, file, provable)
            key = (list(code.texts).index(file), mutant.span, mutant.after)
            if key not in found or not mutant.provable:
                found[key] = mutant
    return list(_named(mutant for _, mutant in sorted(found.items())))


def all_sites(code: Elaboration) -> list[Site]:
    constants = {code.top.hierarchicalPath: Constants(code.top, None)}
    sites: list[Site] = []
    for instance in code.instances():
        own = constants[instance.hierarchicalPath]
        sites += sites_of(instance, own)
        for child in code.children(instance):
            constants[child.hierarchicalPath] = Constants(child, own)
    return sites


def _behind(symbols: Iterable[Any], sites: list[Site]) -> set[str]:
    """The hierarchical names of these symbols, and of all on which they depend."""
    sources: dict[Any, list[Any]] = defaultdict(list)
    for site in sites:
        for symbol in site.writes:
            sources[symbol] += site.reads()
    return {symbol.hierarchicalPath for symbol in reachable(symbols, sources)}


def _sizes(instance: Any) -> set[str]:
    """The parameters that give a width, a count of copies, or the bounds of a vector."""
    module = instance.body.syntax
    counts = [each.expression for each in nodes(module, _SYNTAX.MultipleConcatenationExpression)]
    names = {
        name.identifier.valueText
        for size in (*nodes(module, _SYNTAX.VariableDimension), *counts)
        for name in nodes(size, _SYNTAX.IdentifierName)
    }
    return {f"{instance.hierarchicalPath}.{name}" for name in names}


def _token_changes(code: Elaboration, site: Site) -> Iterator[Change]:
    whole = source_of(site.expression)
    if not (file := code.file(whole)):
        return
    editor = Editor(code, site.constants)
    edits = [edit for node in site.constants.walk(site.expression) for edit in editor.edits(node)]
    if site.role == "control":  # a loop that counts by one meets its limit exactly
        edits = [edit for edit in edits if edit.kind != "equality"]
    if site.role == "condition":
        edits += editor.forced(site.expression)
    elif site.resets and site.constants.value(site.expression) is not None:
        edits += editor.flipped(site.expression)
        edits = [e._replace(kind="reset") if e.kind == "constant" else e for e in edits]
    for edit in edits:
        splices = [(edit.span, edit.after)]
        changed = spliced(code.texts[file], splices, span(whole))
        probe = comparing_probe(code, site, code.text(whole), changed)
        yield Change(edit.kind, edit.change, site, whole, splices, probe)


def _mutant(code: Elaboration, change: Change, file: Path, provable: bool) -> Mutant:
    site, text, (start, end) = change.site, code.texts[file], span(change.subject)
    spans = [where for where, _ in change.splices]
    changed = min(spans)[0], max(spans)[1]
    inside = [each for each in change.splices if start <= each[0][0] and each[0][1] <= end]
    return Mutant(
        id="",
        file=file,
        line=text.count("\n", 0, min(inside or change.splices)[0][0]) + 1,
        module=site.instance.definition.name,
        targets=(site.label,) if site.label else tuple(s.name for s in site.writes),
        kind=change.kind,
        change=_one_line(change.description),
        span=changed,
        before=text[slice(*changed)],
        after=spliced(text, change.splices, changed),
        site=(start, end),
        statement=_one_line(text[start:end]),
        giving=_one_line(spliced(text, inside, (start, end))),
        probe=change.probe,
        provable=provable and change.provable,
    )


def _one_line(text: str) -> str:
    return " ".join(readable(text).split())


def _named(mutants: Iterable[Mutant]) -> Iterator[Mutant]:
    """An id does not depend on line numbers, so it outlives edits elsewhere in the design."""
    seen: Counter[str] = Counter()
    for mutant in mutants:
        what = repr((mutant.module, mutant.targets, mutant.statement, mutant.change))
        seen[what] += 1
        digest = hashlib.sha256(f"{what}{seen[what]}".encode()).hexdigest()
        yield replace(mutant, id=digest[:ID_DIGITS])


def constant_values(design: Design, mutant: Mutant) -> list[tuple[int, int]]:
    """The value of the mutant's statement in each instance, before and after, if it is constant."""
    texts = read_sources(design)
    clean = Elaboration(design, texts)
    changed = Elaboration(design, {**texts, mutant.file: mutant.apply(texts[mutant.file])})
    before, after = all_sites(clean), all_sites(changed)
    values = []
    for old, new in zip(before, after, strict=True) if len(before) == len(after) else ():
        written = source_of(old.expression)
        if clean.file(written) == mutant.file and span(written) == mutant.site:
            first, second = (site.constants.value(site.expression) for site in (old, new))
            if first is None or second is None:
                return []
            values.append((first, second))
    return values
