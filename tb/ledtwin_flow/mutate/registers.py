"""Designers' slips in one register: too narrow, a cycle late, not cleared, or not held."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from pyslang import ast, syntax

from ledtwin_flow.mutate.elaboration import Elaboration, bare, nodes, source_of, span
from ledtwin_flow.mutate.mutant import Probe, Splice
from ledtwin_flow.mutate.operators import Change
from ledtwin_flow.mutate.probes import WHENEVER_RUN, is_module_item, probe_at
from ledtwin_flow.mutate.sites import Branch, Site

_KIND, _SYNTAX = ast.ExpressionKind, syntax.SyntaxKind
_LOST_BITS = {1: 2, 3: 8}  # bits that a register loses: the least width at which it does
# An `else` that follows one of these cannot be taken for that of an `if` inside it.
_CLOSED_STATEMENTS = (_SYNTAX.ExpressionStatement, _SYNTAX.SequentialBlockStatement)


def register_slips(code: Elaboration, sites: Sequence[Site]) -> Iterator[Change]:
    """A register is a variable that clocked processes write, with `<=` alone."""
    writers = defaultdict(list)
    for site in sites:
        if site.role == "parameter" or (site.role == "value" and site.procedural):
            for symbol in site.writes:
                writers[symbol].append(site)
    for symbol, writes in writers.items():
        clocked = [site for site in writes if site.process]
        if clocked and all(site.host.expr.isNonBlocking for site in clocked):
            register = _Register(code, symbol, writes)
            yield from register.uncleared()
            if register.is_plain():
                yield from (*register.narrowed(), *register.delayed(), *register.unheld())


class _Register:
    def __init__(self, code: Elaboration, symbol: Any, writes: list[Site]) -> None:
        self._code, self._symbol, self._name = code, symbol, symbol.name
        self._writes = writes  # with its resets and its initial value
        self._loads = [site for site in writes if site.process and not site.resets]
        self._resets = [site for site in writes if site.process and site.resets]

    def is_plain(self) -> bool:
        """Whether it is a vector of the module that is loaded, and spelt out in one source."""
        if not any(map(_is_whole, self._loads)):  # it may be another module's
            return False
        declaration = self._symbol.syntax.parent
        if declaration.kind == _SYNTAX.DataDeclaration and not is_module_item(declaration):
            return False
        parts = [declaration, *(part for s in self._writes for part in (s.host, s.expression))]
        files = {self._code.file(part) for part in parts}
        named = self._name.isidentifier() and self._symbol.type.isIntegral
        return bool(named and len(files) == 1 and None not in files)

    def narrowed(self) -> Iterator[Change]:
        """Each write is masked, since a narrower declaration would also move its neighbours."""
        kind, whole = self._symbol.type, list(filter(_is_whole, self._writes))
        values = [bare(site.expression).type for site in whole]
        # A mask is unsigned, and would stop the extension of a sign.
        signed = kind.isSigned or any(v.isSigned and v.bitWidth < kind.bitWidth for v in values)
        if signed or not (ones := self._ones()) or not all(map(_is_whole, self._loads)):
            return
        for lost, least in _LOST_BITS.items():
            mask = f"({ones} >> {lost})"
            limit = 1 << max(kind.bitWidth - lost, 0)
            masked = [source_of(s.expression) for s in whole if not _is_literal_below(s, limit)]
            splices = [(span(each), f"({self._code.text(each)}) & {mask}") for each in masked]
            if splices and kind.bitWidth >= least:
                description = f"{lost} {'bit' if lost == 1 else 'bits'} too narrow"
                probe = self._watch(f"(|({self._name} & ~{mask})) === 1'b1")
                site, provable = self._loads[0], not any(each.timed for each in self._writes)
                yield Change("width", description, site, site.host, splices, probe, provable)

    def delayed(self) -> Iterator[Change]:
        """Its assignments go to a new register, which it follows one clock edge later."""
        code, name, early = self._code, self._name, f"{self._name}_early"
        first, kind = self._loads[0], self._symbol.declaredType.typeSyntax
        process = first.process
        named_type = isinstance(kind, syntax.IntegerTypeSyntax | syntax.NamedTypeSyntax)
        if not (named_type and code.text(kind) and all(map(_is_whole, self._writes))):
            return
        if not all(site.process is process or site.timed for site in self._writes):
            return
        declared = self._symbol.syntax.parent
        if declared.kind == _SYNTAX.ImplicitAnsiPort:
            declared = first.instance.body.syntax.header
        running = self._out_of_reset()
        body = running or process.body.stmt
        if not (code.file(declared) and code.file(body)):
            return
        given = self._symbol.initializer
        initial = f" = {code.text(source_of(given))}" if given else ""
        start, end = span(body)
        splices = [
            _insertion(span(declared)[1], f" {code.text(kind)} {early}{initial};"),
            _insertion(start, f"begin {name} <= {early}; "),
            _insertion(end, " end"),
        ]
        for site in self._writes:
            if site.role == "value" and site.resets:  # both registers are reset
                start, end = span(site.host)
                twin = code.text(site.host).replace(name, early, 1)
                splices += [_insertion(start, f"begin {twin} "), _insertion(end, " end")]
            elif site.role == "value":
                uses = [n for n in nodes(site.host, _KIND.NamedValue) if n.symbol is self._symbol]
                starts = {span(use)[0] for use in uses if code.text(use).startswith(name)}
                splices += [((at, at + len(name)), early) for at in starts]
        probe = None
        if len(self._writes) == len(self._loads) + 1 and self._resets:
            reset = code.text(source_of(self._resets[0].expression))
            probe = self._watch(f"(^{name}) !== 1'bx && {name} !== ({reset})")
        provable = running is not None and not any(site.timed for site in self._writes)
        yield Change("delay", "one cycle late", first, first.host, splices, probe, provable)

    def uncleared(self) -> Iterator[Change]:
        """A statement that resets it, or that clears it, is left out."""
        for site in (*self._resets, *self._loads):
            if site.resets:
                description = "not reset"
            elif site.branches and site.constants.value(site.expression) == 0:
                last = site.branches[-1]
                word = "if" if last.taken else "unless"
                description = f"not cleared {word} {self._condition(last)}"
            else:
                continue
            # A proof begins with every flip-flop at 0, which would hide a missing reset.
            provable = bool(self._resets) and not site.resets
            splices, probe = [(span(site.host), ";")], probe_at(self._code, site, WHENEVER_RUN)
            yield Change("clear", description, site, site.host, splices, probe, provable)

    def unheld(self) -> Iterator[Change]:
        """Where an `if` without an `else` leaves it as it is, it goes to 0."""
        if self._symbol.type.isEnum:
            return
        for site in filter(_is_whole, self._loads):
            holding = [branch for branch in site.branches if branch.choice.ifFalse is None]
            if not holding:
                continue
            branch = holding[-1]
            if not self._code.file(body := branch.choice.syntax.statement):
                continue
            start, end = span(body)
            otherwise = f" else {self._name} <= 1'b0;"
            splices = [_insertion(end, otherwise)]
            if body.kind not in _CLOSED_STATEMENTS:
                splices = [_insertion(start, "begin "), _insertion(end, f" end{otherwise}")]
            description = f"not held unless {self._condition(branch)}"
            probe = probe_at(self._code, replace(site, host=branch.choice), WHENEVER_RUN)
            yield Change("hold", description, site, branch.choice, splices, probe)

    def _out_of_reset(self) -> Any:
        """The syntax of what its process does unless it is being reset, if one `if` decides."""
        for site in self._resets:
            if len(site.branches) == 1:
                choice, taken = site.branches[0]
                if all(load.branches[:1] == ((choice, not taken),) for load in self._loads):
                    return choice.syntax.elseClause.clause if taken else choice.syntax.statement
        return None

    def _condition(self, branch: Branch) -> str:
        return self._code.text(branch.condition) or "a condition that has a macro"

    def _ones(self) -> str:
        """Verilog for as many ones as it has bits in any instance; empty if it is no vector."""
        kind = self._symbol.declaredType.typeSyntax
        if not isinstance(kind, syntax.IntegerTypeSyntax) or len(kind.dimensions) != 1:
            return ""
        bounds = kind.dimensions[0].specifier.selector
        declared, text = self._symbol.type.fixedRange, self._code.text
        high, low = bounds.left, bounds.right
        if declared.left < declared.right:
            high, low = low, high
        if not (text(high) and text(low)):
            return ""
        if text(high).isdigit() and text(low).isdigit():
            count = str(declared.width)
        elif (
            high.kind == _SYNTAX.SubtractExpression and text(high.right) == "1" and text(low) == "0"
        ):
            count = text(high.left)
        else:
            count = f"({text(high)}) - ({text(low)}) + 1"
        return f"{{{count}{{1'b1}}}}"

    def _watch(self, differs: str) -> Probe | None:
        """A probe on the register's value, beside its process."""
        site = self._loads[0]
        beside = replace(site, host=site.process.syntax, procedural=False)
        return probe_at(self._code, beside, differs)


def _is_whole(site: Site) -> bool:
    """Whether a site writes all of one variable, and nothing else."""
    return site.role == "parameter" or bare(site.place).kind == _KIND.NamedValue


def _is_literal_below(site: Site, limit: int) -> bool:
    """Whether its value is below the limit in every instance."""
    value = site.constants.value(site.expression)
    return value is not None and 0 <= value < limit and not site.reads()


def _insertion(at: int, text: str) -> Splice:
    return (at, at), text
