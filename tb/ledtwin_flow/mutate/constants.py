"""What is constant in one instance, and which code that leaves without effect."""

from collections.abc import Iterator
from typing import Any

from pyslang import SVInt, ast

from ledtwin_flow.mutate.elaboration import bare

_KIND, _OP = ast.ExpressionKind, ast.BinaryOperator
ANDS, ORS = (_OP.BinaryAnd, _OP.LogicalAnd), (_OP.BinaryOr, _OP.LogicalOr)
LOGICAL = (_OP.LogicalAnd, _OP.LogicalOr)


class Constants:
    """Knows an instance's parameters, and the inputs that its parent ties off."""

    def __init__(self, instance: Any, parent: "Constants | None") -> None:
        self._context = ast.EvalContext(instance, ast.EvalFlags.IsScript)
        self._context.pushEmptyFrame()
        for connection in instance.portConnections:
            port, tie = connection.port, connection.expression
            if parent and is_input(port) and tie and (value := parent._evaluate(tie)) is not None:
                self._context.createLocal(port.internalSymbol, value)

    def _evaluate(self, expression: Any) -> Any:
        value = expression.eval(self._context)
        known = isinstance(value.value, SVInt) and not value.hasUnknown()
        return value if known else None

    def value(self, expression: Any) -> int | None:
        if expression.kind in (_KIND.Assignment, _KIND.Invalid):
            return None
        if (value := self._evaluate(expression)) is not None:
            return int(value.value)
        inner = bare(expression)
        if inner.kind == _KIND.BinaryOp and self.deciding(inner):
            return 0 if inner.op in ANDS else _ones(inner)
        return None

    def deciding(self, binary: Any) -> Any:
        """The operand of an and, or of an or, that leaves the other no say."""
        if binary.op in ANDS or binary.op in ORS:
            for side in (binary.left, binary.right):
                if (value := self.value(side)) is not None:
                    full = bool(value) if binary.op in LOGICAL else value == _ones(binary)
                    if value == 0 if binary.op in ANDS else full:
                        return side
        return None

    def neutral(self, binary: Any, side: Any) -> bool:
        """Whether an and, or an or, gives the same without this operand."""
        if (decides := self.deciding(binary)) is not None and decides is not side:
            return True
        if (value := self.value(side)) is None:
            return False
        full = bool(value) if binary.op in LOGICAL else value == _ones(binary)
        return value == 0 if binary.op in ORS else full

    def walk(self, expression: Any) -> Iterator[Any]:
        """An expression and each part of it that can bear on its value. Sizes are no parts."""
        yield (expression := bare(expression))
        for part in self._parts(expression):
            yield from self.walk(part)

    def _parts(self, expression: Any) -> list[Any]:
        match expression.kind:
            case _KIND.UnaryOp | _KIND.Conversion:
                return [expression.operand]
            case _KIND.BinaryOp:
                decides = self.deciding(expression)
                return [expression.left, expression.right] if decides is None else [decides]
            case _KIND.ConditionalOp:
                condition = expression.conditions[0].expr
                if (value := self.value(condition)) is None:
                    return [condition, expression.left, expression.right]
                return [condition, expression.left if value else expression.right]
            case _KIND.Concatenation:
                return list(expression.operands)
            case _KIND.Replication:
                return [expression.concat]
            case _KIND.Call:
                return list(expression.arguments)
            case _KIND.ElementSelect | _KIND.RangeSelect | _KIND.MemberAccess:
                index = getattr(expression, "selector", None) or getattr(expression, "left", None)
                varies = index is not None and self.value(index) is None
                return [expression.value, index] if varies else [expression.value]
            case _KIND.NamedValue | _KIND.HierarchicalValue | _KIND.IntegerLiteral:
                return []
        return _children(expression)


def is_input(port: Any) -> bool:
    plain = port.kind == ast.SymbolKind.Port and port.internalSymbol is not None
    return bool(plain and port.direction == ast.ArgumentDirection.In)


def _ones(expression: Any) -> int:
    return int((1 << expression.type.bitWidth) - 1)


def _children(expression: Any) -> list[Any]:
    found: list[Any] = []

    def take(node: Any) -> Any:
        if node is expression or not isinstance(node, ast.Expression):
            return ast.VisitAction.Advance
        found.append(node)
        return ast.VisitAction.Skip

    expression.visit(take)
    return found
