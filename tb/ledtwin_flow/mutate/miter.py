"""The Verilog that sets a clean module and its mutant side by side for a proof."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from pyslang import ast

from ledtwin_flow.mutate.constants import is_input

SIDES = ("clean", "mutant")


@dataclass(frozen=True)
class Scope:
    """A module with one set of parameters."""

    module: str
    parameters: str
    ports: tuple[tuple[str, int, bool], ...]  # name, width, and whether it is an input


def scope_of(instance: Any) -> Scope | None:
    """None if it has an inout, an interface or a type parameter."""
    ports, parameters = list(instance.body.portList), list(instance.body.parameters)
    one_way = (ast.ArgumentDirection.In, ast.ArgumentDirection.Out)
    if any(p.kind != ast.SymbolKind.Port or p.direction not in one_way for p in ports):
        return None
    if any(p.kind != ast.SymbolKind.Parameter for p in parameters):
        return None
    values = ", ".join(f".\\{p.name} ({p.value})" for p in parameters if p.isOverridden)
    pins = tuple((p.name, p.type.bitWidth, is_input(p)) for p in ports)
    return Scope(instance.definition.name, f"#({values})" if values else "", pins)


def shell(side: str, scope: Scope) -> str:
    """A module with no parameters around the scope. Its ports are numbered."""
    ports = ", ".join(
        f"{'input' if taken else 'output'} wire [{width - 1}:0] p{number}"
        for number, (_, width, taken) in enumerate(scope.ports)
    )
    wires = ", ".join(f".\\{name} (p{number})" for number, (name, _, _) in enumerate(scope.ports))
    return (
        f"module {side} ({ports});\n\\{scope.module} {scope.parameters} u ({wires});\nendmodule\n"
    )


def miter(scope: Scope, may_rise: Collection[str]) -> str:
    """Both shells, and an output that is high when theirs differ."""
    inputs, lines, differences = [], [], ["1'b0"]
    for number, (name, width, taken) in enumerate(scope.ports):
        if taken:
            inputs.append(f"input wire [{width - 1}:0] p{number}")
        else:
            lines.append(f"wire [{width - 1}:0] clean{number}, mutant{number};")
            operator = "& ~" if name in may_rise else "^"
            differences.append(f"(|(clean{number} {operator} mutant{number}))")
    for side in SIDES:
        wires = (f"{'p' if port[2] else side}{number}" for number, port in enumerate(scope.ports))
        lines.append(f"{side} u_{side} ({', '.join(wires)});")
    lines.append(f"assign differs = {' || '.join(differences)};")
    head = f"module miter ({', '.join([*inputs, 'output wire differs'])});"
    return "\n".join([head, *lines, "endmodule\n"])
