"""Write module ledtwin_dut, which gives any design the contract's pins, and its extra ones."""

from ledtwin.chip.description import Chip
from ledtwin_flow.dut.design import Clock, Design, Rtl
from ledtwin_flow.dut.expression import identifier
from ledtwin_flow.dut.pads import pad_wire, tap
from ledtwin_flow.dut.pin_map import (
    BUS_INPUTS,
    CLOCK_DELAY_PS,
    CLOCK_REQUEST,
    Wiring,
    clock_net,
    pad_net,
    port_net,
)
from ledtwin_tb.harness.layout import extra_signal
from ledtwin_tb.run_spec import DESIGN_MODULE

CLOCKS_WANTED = "clocks_wanted"


def write_wrapper(chip: Chip, rtl: Rtl, wiring: Wiring | None) -> str:
    """The wrapper's text. With no wiring it connects nothing, and serves only to be compiled."""
    ports = {**chip.pins}
    ports |= {extra_signal(pin.name): pin for pin in wiring.extra_pins} if wiring else {}
    pins = ",\n".join(
        f"    {pin.direction} wire {_range(pin.width - 1, 0)}{name}" for name, pin in ports.items()
    )
    body = _body(chip, rtl, wiring) if wiring else _instance(rtl, [])
    return "\n".join(
        [
            "// Written by ledtwin for every build. Edits are lost.",
            "`timescale 1ns / 1ps",
            "`default_nettype none",
            f"module {DESIGN_MODULE} (\n{pins}\n);",
            *(f"  {line}" for line in body),
            "endmodule",
            "`default_nettype wire\n",
        ]
    )


def with_clock_ports(design: Design) -> str:
    """The design's wrapper, with its own clocks as inputs and their request as an output."""
    if not design.clocks:
        return design.wrapper
    text = design.wrapper.replace(f"wire {CLOCKS_WANTED} =", f"assign {CLOCKS_WANTED} =")
    ports = f"    output wire {CLOCKS_WANTED},\n"
    for name, clock in design.clocks.items():
        text = text.replace("".join(f"  {line}\n" for line in _clock(clock_net(name), clock)), "")
        ports += f"    input wire {clock_net(name)},\n"
    head = f"module {DESIGN_MODULE} (\n"
    return text.replace(head, head + ports)


def _range(left: int, right: int) -> str:
    return f"[{left}:{right}] " if (left, right) != (0, 0) else ""


def _body(chip: Chip, rtl: Rtl, wiring: Wiring) -> list[str]:
    lines = [f"wire {name} = 1'b1;" for name in wiring.resting]
    for name in BUS_INPUTS if wiring.pad_filter_ns else ():
        lines += [
            f"wire {pad_net(name)};",
            f"assign #{wiring.pad_filter_ns} {pad_net(name)} = {name};",
        ]
    connections = []
    for name, port in wiring.ports.items():
        if line := wiring.pads.get(name):
            connections.append(f".{identifier(name)}({pad_wire(line)})")
            lines += tap(line)
            continue
        net = wiring.inputs[name] if port.direction == "input" else port_net(name)
        connections.append(f".{identifier(name)}({net})")
        if port.direction != "input":
            lines.append(f"wire {_range(port.left, port.right)}{net};")
    request = wiring.outputs.get(CLOCK_REQUEST, "1'b1")
    if wiring.clocks:
        lines.append(f"wire {CLOCKS_WANTED} = {request};")
    for name, clock in wiring.clocks.items():
        lines += _clock(clock_net(name), clock)
    for name, port in wiring.ports.items():
        if port.direction == "inout" and name in wiring.inputs:
            lines.append(f"assign {port_net(name)} = {wiring.inputs[name]};")
    outputs = dict(wiring.outputs)
    if CLOCK_REQUEST in chip.pins:
        outputs[CLOCK_REQUEST] = request if wiring.uses_contract_clock else "1'b0"
    assignments = [f"assign {name} = {value};" for name, value in outputs.items()]
    return [*lines, *_instance(rtl, connections), *assignments]


def _instance(rtl: Rtl, connections: list[str]) -> list[str]:
    values = ", ".join(f".{identifier(name)}({value})" for name, value in rtl.parameters.items())
    head = f"{identifier(rtl.top)} {f'#({values}) ' if values else ''}core ("
    listed = [f"    {connection}," for connection in connections]
    return [head, *listed[:-1], *(last[:-1] for last in listed[-1:]), ");"]


def _clock(net: str, clock: Clock) -> list[str]:
    half_ns = f"{0.5e9 / clock.hz:.3f}"
    return [
        f"reg {net} = 1'b0;",
        f"initial #{CLOCK_DELAY_PS / 1000} forever begin  // off the whole nanoseconds, "
        "on which inputs change",
        *([f"  wait ({CLOCKS_WANTED} !== 1'b0);"] if clock.gated else []),
        f"  #{half_ns} {net} = 1'b1;",
        f"  #{half_ns} {net} = 1'b0;",
        "end",
    ]
