"""All the mutants of a design: every change to code that can reach one of the contract's pins."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from pyslang import ast, syntax

from ledtwin_flow.dut.design import Design
from ledtwin_flow.mutate.constants import Constants, is_input
from ledtwin_flow.mutate.elaboration import Elaboration, bare, members, nodes, span
from ledtwin_flow.mutate.mutant import Mutant, Probe, read_sources, readable
from ledtwin_flow.mutate.operators import Editor
from ledtwin_flow.mutate.sites import Site, sites_of

_SYNTAX, _KIND = syntax.SyntaxKind, ast.ExpressionKind
_ITEM_LISTS = (_SYNTAX.ModuleDeclaration, _SYNTAX.GenerateBlock, _SYNTAX.GenerateRegion)
_PURE_CALLS = ("$signed", "$unsigned", "$clog2", "$bits")
ID_DIGITS = 8


def population(code: Elaboration) -> list[Mutant]:
    """In the order of the text. A change counts once, however many instances share it."""
    sites = all_sites(code)
    outputs = [port.internalSymbol for port in code.top.body.portList if not is_input(port)]
    timed = [site for site in sites if site.timed or site.role == "delay"]
    delays = [symbol for site in timed for symbol in site.reads()]
    used, timing = _behind(outputs, sites), _behind(delays, sites)
    sizes = {name for instance in code.instances() for name in _sizes(instance)}
    found: dict[tuple[Any, ...], Mutant] = {}
    for site in sites:
        written = {symbol.hierarchicalPath for symbol in site.writes}
        if site.role in ("event", "delay") or not written & used or written & sizes:
            continue
        for mutant in _mutants(code, site, provable=not (site.timed or written & timing)):
            key = (list(code.texts).index(mutant.file), mutant.span, mutant.after)
            if key not in found or not mutant.provable:
                found[key] = mutant
    return list(_named(mutant for _, mutant in sorted(found.items())))


def all_sites(code: Elaboration) -> list[Site]:
    constants = {code.top.hierarchicalPath: Constants(code.top, None)}
    sites: list[Site] = []
    for instance in code.instances():
        own = constants[instance.hierarchicalPath]
        sites += sites_of(instance, own)
        for child in members(instance.body):
            if child.kind == ast.SymbolKind.Instance:
                constants[child.hierarchicalPath] = Constants(child, own)
    return sites


def _behind(symbols: Iterable[Any], sites: list[Site]) -> set[str]:
    """These symbols, and all on which they depend."""
    writers = defaultdict(list)
    for site in sites:
        for symbol in site.writes:
            writers[symbol.hierarchicalPath].append(site)
    reached: set[str] = set()
    waiting = list(symbols)
    while waiting:
        if (name := waiting.pop().hierarchicalPath) not in reached:
            reached.add(name)
            waiting += [symbol for site in writers[name] for symbol in site.reads()]
    return reached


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


def _mutants(code: Elaboration, site: Site, provable: bool) -> Iterator[Mutant]:
    whole = _whole(site)
    if not (file := code.file(whole)):
        return
    editor, text = Editor(code, site.constants), code.texts[file]
    edits = [edit for node in site.constants.walk(site.expression) for edit in editor.edits(node)]
    if site.role == "condition":
        edits += editor.forced(site.expression)
    elif site.resets and site.constants.value(site.expression) is not None:
        edits += editor.flipped(site.expression)
        edits = [e._replace(kind="reset") if e.kind == "constant" else e for e in edits]
    for edit in edits:
        start, end = span(whole)
        changed = text[start : edit.span[0]] + edit.after + text[edit.span[1] : end]
        yield Mutant(
            id="",
            file=file,
            line=text.count("\n", 0, edit.span[0]) + 1,
            module=site.instance.definition.name,
            targets=(site.label,) if site.label else tuple(s.name for s in site.writes),
            kind=edit.kind,
            change=_one_line(edit.change),
            span=edit.span,
            before=text[slice(*edit.span)],
            after=edit.after,
            site=span(whole),
            statement=_one_line(code.text(whole)),
            giving=_one_line(changed),
            probe=_probe(code, site, code.text(whole), changed),
            provable=provable,
        )


def _one_line(text: str) -> str:
    return " ".join(readable(text).split())


def _probe(code: Elaboration, site: Site, old: str, new: str) -> Probe | None:
    host, header = site.host, site.instance.body.syntax.header
    if site.role == "parameter" or not host or not code.file(host) or not code.file(header):
        return None
    if not site.procedural and host.parent.kind not in _ITEM_LISTS:
        return None
    calls = [call for call in nodes(site.expression, _KIND.Call) if call.isSystemCall]
    pure = all(call.subroutineName in _PURE_CALLS for call in calls)
    place = site.place if isinstance(site.place, str | None) else code.text(site.place)
    if pure and site.role == "condition":
        differs = f"(|({old})) !== (|({new}))"
    elif pure and site.role == "value" and place and site.expression.type.isIntegral:
        # The arm that is never taken lends its width, as the assignment would.
        old, new = (f"$unsigned(1'b1 ? ({value}) : $signed({place} ))" for value in (old, new))
        differs = f"{old} !== {new}"
    elif site.procedural:
        differs = "1'b1"  # whenever the statement runs
    else:
        return None
    return Probe(site.procedural, span(host), span(header)[1], differs)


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
        if clean.file(_whole(old)) == mutant.file and span(_whole(old)) == mutant.site:
            first, second = (site.constants.value(site.expression) for site in (old, new))
            if first is None or second is None:
                return []
            values.append((first, second))
    return values


def _whole(site: Site) -> Any:
    expression = bare(site.expression)
    return expression.syntax or expression
