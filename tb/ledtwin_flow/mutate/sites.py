"""Every expression of an instance, with what it assigns: the edges of the design's data flow."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from pyslang import ast

from ledtwin_flow.mutate.constants import Constants, is_input
from ledtwin_flow.mutate.elaboration import bare, members, nodes

_SYMBOL, _STATEMENT, _KIND = ast.SymbolKind, ast.StatementKind, ast.ExpressionKind
_NAMES = (_KIND.NamedValue, _KIND.HierarchicalValue)
_RESET_NAME = re.compile(r"rst|reset|(^|_)por(_|$)", re.IGNORECASE)

# A `place` is assigned to; `control` is a case's or a loop's; `event` and `delay` are only read.
Role = Literal["value", "condition", "place", "control", "parameter", "event", "delay"]


class Branch(NamedTuple):
    """One arm of an `if` or of a `?:`."""

    choice: Any  # the statement or the expression
    taken: bool  # the arm for which the condition holds

    @property
    def condition(self) -> Any:
        return self.choice.conditions[0].expr


@dataclass(frozen=True)
class Site:
    """One expression, with what it assigns and where it stands."""

    instance: Any
    constants: Constants
    expression: Any = None
    role: Role = "value"
    writes: tuple[Any, ...] = ()  # symbols
    source: Any = None  # the symbol that an output port puts in its place
    place: Any = None  # what gives a value its width: an expression, or a name
    host: Any = None  # the statement or the syntax of the module item
    procedural: bool = False
    label: str = ""  # in place of the names of what it writes
    resets: bool = False
    timed: bool = False  # it acts once at the start, or in a process that waits for a time
    process: Any = None  # the process that holds it, if clock edges wake that
    branches: tuple[Branch, ...] = ()  # the arms of `if` statements around it, outermost first

    @property
    def written(self) -> set[str]:
        """The hierarchical names of what it writes."""
        return {symbol.hierarchicalPath for symbol in self.writes}

    def reads(self) -> list[Any]:
        symbols = [self.source] if self.source else []
        for part in self.constants.walk(self.expression):
            if part.kind in _NAMES and not (self.role == "place" and part.symbol in self.writes):
                symbols.append(part.symbol)
            elif part.kind == _KIND.Call and not part.isSystemCall:
                symbols += [part.subroutine, part.subroutine.returnValVar]
                symbols += part.subroutine.arguments
        return [symbol for symbol in symbols if symbol is not None]


def reachable(symbols: Iterable[Any], edges: Mapping[Any, Iterable[Any]]) -> set[Any]:
    """These symbols, and all to which a path of edges leads from them."""
    reached: set[Any] = set()
    waiting = list(symbols)
    while waiting:
        if (symbol := waiting.pop()) not in reached:
            reached.add(symbol)
            waiting += edges.get(symbol, ())
    return reached


def sites_of(instance: Any, constants: Constants) -> Iterator[Site]:
    base = Site(instance, constants)
    for member in members(instance.body):
        here = replace(base, host=member.syntax and member.syntax.parent, writes=(member,))
        match member.kind:
            case _SYMBOL.Parameter if member.initializer and not member.isOverridden:
                yield replace(here, expression=member.initializer, role="parameter")
            case _SYMBOL.Net if member.initializer:
                yield replace(here, expression=member.initializer, place=member.name)
                yield from _waits(here, member.delay)
            case _SYMBOL.Variable if member.initializer:
                here = replace(here, resets=True, timed=True)
                yield replace(here, expression=member.initializer, role="parameter")
            case _SYMBOL.ContinuousAssign if member.assignment.kind == _KIND.Assignment:
                for site in _assignment(here, member.assignment):
                    yield from (site, *_waits(site, member.delay))
            case _SYMBOL.ProceduralBlock | _SYMBOL.Subroutine:
                initial = getattr(member, "procedureKind", None) == ast.ProceduralBlockKind.Initial
                timed = initial or bool(nodes(member.body, ast.TimingControlKind.Delay))
                here = replace(here, procedural=True, resets=initial, timed=timed)
                if not initial and _is_clocked(member.body):
                    here = replace(here, process=member)
                yield from _statement(here, member.body, ())
            case _SYMBOL.Instance:
                yield from _connections(here, member)


def _is_clocked(body: Any) -> bool:
    if body.kind != _STATEMENT.Timed:
        return False
    events = nodes(body.timing, ast.TimingControlKind.SignalEvent)
    edges = (ast.EdgeKind.PosEdge, ast.EdgeKind.NegEdge)
    return bool(events) and all(event.edge in edges for event in events)


def _connections(base: Site, child: Any) -> Iterator[Site]:
    for parameter in child.body.parameters:
        if parameter.kind == _SYMBOL.Parameter and parameter.isOverridden and parameter.initializer:
            named = replace(base, writes=(parameter,), label=f"{child.name}.{parameter.name}")
            yield replace(named, expression=parameter.initializer, role="parameter")
    for connection in child.portConnections:
        port, outer = connection.port, connection.expression
        if outer is None or port.kind != _SYMBOL.Port:
            continue
        named = replace(base, label=f"{child.name}.{port.name}")
        if is_input(port):
            place = named.label if child.name else None
            yield replace(named, expression=outer, writes=(port.internalSymbol,), place=place)
        else:
            outer = outer.left if outer.kind == _KIND.Assignment else outer
            writes, inner = _written(outer), port.internalSymbol
            yield replace(named, expression=outer, role="place", writes=writes, source=inner)
            if port.direction != ast.ArgumentDirection.Out and inner:
                yield replace(named, expression=outer, role="event", writes=(inner,))


def _written(place: Any) -> tuple[Any, ...]:
    place = bare(place)
    if place.kind in _NAMES:
        return (place.symbol,)
    if place.kind == _KIND.Concatenation:
        return tuple(symbol for part in place.operands for symbol in _written(part))
    if place.kind in (_KIND.ElementSelect, _KIND.RangeSelect, _KIND.MemberAccess):
        return _written(place.value)
    return tuple(name.symbol for name in nodes(place, *_NAMES))


def _assignment(base: Site, assignment: Any) -> Iterator[Site]:
    base = replace(base, writes=_written(assignment.left))
    yield replace(base, expression=assignment.left, role="place")
    if assignment.isCompound:
        yield replace(base, expression=assignment.right, role="control")
    else:
        yield replace(base, expression=assignment.right, place=assignment.left)
    yield from _waits(base, assignment.timingControl)


def _waits(base: Site, timing: Any) -> Iterator[Site]:
    if timing is not None:
        delays = (ast.TimingControlKind.Delay, ast.TimingControlKind.Delay3)
        for name in nodes(timing, *_NAMES):
            yield replace(base, expression=name, role="delay" if timing.kind in delays else "event")


def _statement(base: Site, statement: Any, edges: tuple[Any, ...]) -> Iterator[Site]:
    """`edges` are the signals on which the process wakes."""
    if statement is None:
        return
    base, own, inner = replace(base, host=statement), [], []
    role: Role = "control"
    resets = False
    branches: list[Branch] = []
    match statement.kind:
        case _STATEMENT.ExpressionStatement if statement.expr.kind == _KIND.Assignment:
            yield from _assignment(base, statement.expr)
            return
        case _STATEMENT.ExpressionStatement if statement.expr.kind == _KIND.Call:
            if not statement.expr.isSystemCall:
                assigned = nodes(statement.expr.subroutine.body, _KIND.Assignment)
                assigned += nodes(statement.expr, _KIND.Assignment)
                writes = tuple(symbol for each in assigned for symbol in _written(each.left))
                yield replace(base, expression=statement.expr, role=role, writes=writes)
            return
        case _STATEMENT.ExpressionStatement:
            writes = _written(statement.expr)
            yield replace(base, expression=statement.expr, role=role, writes=writes)
            return
        case _STATEMENT.Return if statement.expr:  # `base` writes the function itself
            yield replace(base, expression=statement.expr, role=role)
            return
        case _STATEMENT.Conditional:
            role, own = "condition", [statement.conditions[0].expr]
            value = base.constants.value(own[0])
            possible = (True, False) if value is None else (bool(value),)
            branches = [Branch(statement, taken) for taken in possible]
            inner = [statement.ifTrue if taken else statement.ifFalse for taken in possible]
            names = [name.symbol for name in nodes(own[0], *_NAMES)]
            resets = any(name in edges or _RESET_NAME.search(name.name) for name in names)
        case _STATEMENT.Case:
            own, inner = _case(base.constants, statement)
        case _STATEMENT.List:
            inner = list(statement.list)
        case _STATEMENT.Timed:
            inner, edges = (
                [statement.stmt],
                tuple(n.symbol for n in nodes(statement.timing, *_NAMES)),
            )
        case _:  # a block or a loop
            inner = [getattr(statement, "body", None) or getattr(statement, "stmt", None)]
            heads = (getattr(statement, name, None) for name in ("stopExpr", "cond", "count"))
            own = [head for head in heads if head is not None]
    bases = [replace(base, branches=(*base.branches, branch)) for branch in branches]
    arms = [
        list(_statement(within, each, edges))
        for within, each in zip(bases or [base] * len(inner), inner, strict=True)
    ]
    reset = max(arms, key=_constant_share, default=[]) if resets else []
    if _constant_share(reset) > 0.5:
        reset[:] = [replace(site, resets=True) for site in reset]
    beneath = [site for arm in arms for site in arm]
    yield from beneath
    base = replace(base, writes=tuple(dict.fromkeys(s for site in beneath for s in site.writes)))
    yield from (replace(base, expression=expression, role=role) for expression in own)
    if statement.kind == _STATEMENT.Timed:
        yield from _waits(base, statement.timing)


def _constant_share(arm: list[Site]) -> float:
    values = [site.constants.value(site.expression) for site in arm if site.role == "value"]
    return 1 - values.count(None) / len(values) if values else 0


def _case(constants: Constants, case: Any) -> tuple[list[Any], list[Any]]:
    """The expressions that choose, and the statements that can be chosen."""
    labels = [label for item in case.items for label in item.expressions]
    chosen = constants.value(case.expr)
    if chosen is not None and all(constants.value(label) is not None for label in labels):
        hits = [i.stmt for i in case.items if chosen in map(constants.value, i.expressions)]
        return [case.expr], hits[:1] or [case.defaultCase]
    return [case.expr, *labels], [*(item.stmt for item in case.items), case.defaultCase]
