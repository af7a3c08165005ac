"""Designers' slips where a register's next value is made from its own: a wrap, or a lost hold.

The next value may be worked out in the clocked process, in another one, or in another module.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from pyslang import ast

from ledtwin_flow.mutate.constants import ANDS, ORS
from ledtwin_flow.mutate.elaboration import Elaboration, bare, source_of, span
from ledtwin_flow.mutate.mutant import spliced
from ledtwin_flow.mutate.operators import Change
from ledtwin_flow.mutate.probes import comparing_probe, probe_at
from ledtwin_flow.mutate.sites import Branch, Site, reachable

_KIND, _OP = ast.ExpressionKind, ast.BinaryOperator


class _Arm(NamedTuple):
    """One of the values among which a site's `if`s and `?:`s choose."""

    site: Site
    value: Any
    branches: tuple[Branch, ...]


class _Flow:
    """How values pass between the design's symbols."""

    def __init__(self, sites: Sequence[Site], arms: Sequence[_Arm]) -> None:
        self._wires: dict[Any, list[Any]] = defaultdict(list)  # to where each is copied at once
        self._registers: dict[Any, list[Any]] = defaultdict(list)  # and at a clock edge
        self._logic: dict[Any, list[Any]] = defaultdict(list)  # from what each is computed at once
        for arm in arms:
            if copied := _name(arm.value):
                (self._registers if arm.site.process else self._wires)[copied] += arm.site.writes
        for site in sites:
            if site.source:
                self._wires[site.source] += site.writes
            for symbol in () if site.process else site.writes:
                self._logic[symbol] += site.reads()

    def is_next_value(self, site: Site, register: Any) -> bool:
        """Whether what the site assigns is the register's value one clock edge later."""
        stored = list(site.writes)
        if not site.process:
            wires = reachable(site.writes, self._wires)
            stored = [symbol for wire in wires for symbol in self._registers[wire]]
        return register in reachable(stored, self._wires)

    def depends(self, site: Site, expression: Any, register: Any) -> bool:
        """Whether an expression of the site's instance is computed from the register."""
        return register in reachable(replace(site, expression=expression).reads(), self._logic)


def feedback_slips(code: Elaboration, sites: Sequence[Site]) -> Iterator[Change]:
    values = [site for site in sites if site.role == "value" and not site.resets]
    arms = [arm for site in values for arm in _arms(site, site.expression, site.branches)]
    flow = _Flow(sites, arms)
    for arm in arms:
        counts = _is_count(arm)
        register = _name(arm.value.left if counts else arm.value)
        if not register or register.type.isEnum or not code.file(source_of(arm.value)):
            continue
        if not flow.is_next_value(arm.site, register):
            continue
        if not counts and _is_hold(arm, register):
            yield from _unheld(code, arm)
        for branch in arm.branches if counts else ():
            for term in _terms(branch.condition, branch.taken):
                is_limit = flow.depends(arm.site, term, register)
                if is_limit and _saturates(arm, branch, register, arms):
                    yield from _wrapped(code, arm, branch, term)


def _is_count(arm: _Arm) -> bool:
    """Whether it adds a constant, or subtracts one."""
    value = arm.value
    steps = value.kind == _KIND.BinaryOp and value.op in (_OP.Add, _OP.Subtract)
    return steps and bool(arm.site.constants.value(value.right))


def _is_hold(arm: _Arm, register: Any) -> bool:
    """Whether it is an arm of a `?:`, or a statement such as `q <= q` or `next = q`."""
    site = arm.site
    if arm.branches != site.branches:
        return True
    whole = site.procedural and arm.value is bare(site.expression)
    return whole and (not site.process or register in site.writes)


def _arms(site: Site, value: Any, branches: tuple[Branch, ...]) -> Iterator[_Arm]:
    value = bare(value)
    if value.kind == _KIND.ConditionalOp:
        fixed = site.constants.value(value.conditions[0].expr)
        for taken, side in ((True, value.left), (False, value.right)):
            if fixed is None or bool(fixed) == taken:
                yield from _arms(site, side, (*branches, Branch(value, taken)))
    elif value.kind == _KIND.Concatenation:
        for part in value.operands:
            yield from _arms(site, part, branches)
    else:
        yield _Arm(site, value, branches)


def _name(expression: Any) -> Any:
    """The symbol that an expression names, if that is all that it does."""
    expression = bare(expression)
    return expression.symbol if expression.kind == _KIND.NamedValue else None


def _saturates(count: _Arm, branch: Branch, register: Any, arms: Sequence[_Arm]) -> bool:
    """Whether the branch's other side leaves the counter where it is, or at its end."""
    other = Branch(branch.choice, not branch.taken)
    for arm in arms:
        if other in arm.branches and arm.site.writes == count.site.writes:
            value = arm.site.constants.value(arm.value)
            at_end = value is not None and (value > 1 if count.value.op == _OP.Add else value == 0)
            if not at_end and _name(arm.value) is not register:
                return False
    return True


def _terms(condition: Any, taken: bool) -> Iterator[Any]:
    """The parts of a condition of which each alone can keep this branch from being taken."""
    condition = bare(condition)
    splits = condition.kind == _KIND.BinaryOp and condition.op in (ANDS if taken else ORS)
    if splits and condition.type.bitWidth == 1:
        yield from (*_terms(condition.left, taken), *_terms(condition.right, taken))
    else:
        yield condition


def _wrapped(code: Elaboration, count: _Arm, branch: Branch, term: Any) -> Iterator[Change]:
    """The term no longer stops the counter, but sends it back to the other end."""
    limit, step = source_of(term), source_of(count.value)
    if not code.file(limit) == code.file(step) == code.file(branch.choice):
        return
    term_text, bit = code.text(limit), "1'b1" if branch.taken else "1'b0"
    start = "1'b0" if count.value.op == _OP.Add else "~1'b0"
    sides = (code.text(step), start) if branch.taken else (start, code.text(step))
    splices = [(span(limit), bit), (span(step), f"(({term_text}) ? {sides[0]} : {sides[1]})")]
    host = branch.choice if branch in count.site.branches else count.site.host
    probe = probe_at(code, replace(count.site, host=host), f"(|({term_text})) !== {bit}")
    description = f"wraps {'unless' if branch.taken else 'if'} {term_text}"
    yield Change("wrap", description, count.site, branch.choice, splices, probe)


def _unheld(code: Elaboration, hold: _Arm) -> Iterator[Change]:
    """The register's own value gives way to as many zeros."""
    whole, held = source_of(hold.site.expression), source_of(hold.value)
    if file := code.file(whole):
        splices = [(span(held), f"({code.text(held)} & 1'b0)")]
        changed = spliced(code.texts[file], splices, span(whole))
        probe = comparing_probe(code, hold.site, code.text(whole), changed)
        yield Change("hold", f"{code.text(held)} not held", hold.site, whole, splices, probe)
