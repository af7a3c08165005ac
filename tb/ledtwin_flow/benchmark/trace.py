"""A recording of a design's pins, and the Verilog that makes and plays one."""

from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Self

from ledtwin.chip.description import Chip
from ledtwin_tb.harness import switching_period
from ledtwin_tb.harness.layout import CLOCKS
from ledtwin_tb.run_spec import DESIGN_MODULE, HARNESS_TOP

TOP = "ledtwin_bench"
PS_PER_NS = 1000

Changes = list[tuple[int, int]]  # the time in ps, and the levels of all the pins as one number


@dataclass(frozen=True)
class Trace:
    inputs: Changes
    outputs: Changes

    @classmethod
    def read(cls, file: Path) -> Self:
        """Read a recorded trace. Of several changes at one time, the last counts."""
        inputs: Changes = []
        outputs: Changes = []
        rows = map(str.split, file.read_text(encoding="ascii").splitlines())
        for time_ps, together in groupby(rows, key=lambda row: int(row[0])):
            *_, (_, *last) = together
            for changes, digits in zip((inputs, outputs), last, strict=True):
                if not changes:
                    changes.append((0, int(digits, 16)))
                elif changes[-1][1] != int(digits, 16):
                    changes.append((time_ps, int(digits, 16)))
        return cls(inputs, outputs)

    def playable(self) -> Self:
        """The inputs that followed an output come 1 ps later, so that they race no clock edge."""
        inputs = [(ps + 1 if ps % PS_PER_NS else ps, levels) for ps, levels in self.inputs]
        return type(self)(inputs, self.outputs)

    def until(self, time_ns: int) -> Self:
        end_ps = time_ns * PS_PER_NS
        inputs, outputs = ([c for c in of if c[0] < end_ps] for of in (self.inputs, self.outputs))
        return type(self)(inputs, outputs)


def widths(chip: Chip, direction: str) -> dict[str, int]:
    """The pins that a trace holds, from its highest bits down."""
    pins = (pin for pin in chip.pins.values() if pin.name not in (*CLOCKS, "clk_req_o"))
    return {pin.name: pin.width for pin in pins if pin.direction == direction}


def by_pin(chip: Chip, changes: Changes, direction: str) -> list[tuple[int, str, int]]:
    """The changes of the inputs or the outputs, each as the time in ps, a pin and its level."""
    pins, each = widths(chip, direction), []
    before = ~changes[0][1]
    for time_ps, levels in changes:
        shift, moved, before = 0, levels ^ before, levels
        for pin, width in reversed(pins.items()):
            if moved >> shift & (mask := (1 << width) - 1):
                each.append((time_ps, pin, levels >> shift & mask))
            shift += width
    return each


def _packed(chip: Chip, direction: str) -> tuple[int, str]:
    pins = widths(chip, direction)
    return sum(pins.values()), f"{{{', '.join(pins)}}}"


def _tap(chip: Chip) -> str:
    (ins, inputs), (outs, outputs) = _packed(chip, "input"), _packed(chip, "output")
    return f"{TOP}_tap #({ins}, {outs}) tap (.inputs_i({inputs}), .outputs_i({outputs}));"


def tapped(wrapper: str, chip: Chip) -> str:
    """A design's wrapper, with a tap on its pins."""
    head, end, tail = wrapper.rpartition("endmodule")
    return f"{head}  {_tap(chip)}\n{end}{tail}"


def limit_top(chip: Chip, switching_ns: int | None = None) -> str:
    """The design, the harness's clocks and a player: nothing that needs Python.

    With no `switching_ns`, the switching clock follows the design, as in the harness.
    """
    width, inputs = _packed(chip, "input")
    return _top(
        chip,
        "wire",
        *switching_period(chip),
        f"{HARNESS_TOP}_clocks clocks (",
        f"  .clk_req_i(clk_req_o), .sw_period_ns_i({switching_ns or 'sw_period_ns'}),",
        "  .clk_o(clk_i), .clk_slow_o(clk_slow_i), .clk_sw_o(clk_sw_i));",
        f"{TOP}_player #({width}) player (.levels_o({inputs}));",
        _tap(chip),
    )


def baseline_top(chip: Chip) -> str:
    """A top module for the baseline. It packs the outputs, so that one read checks them all."""
    width, outputs = _packed(chip, "output")
    return _top(chip, "reg", f"wire [{width - 1}:0] outputs = {outputs};")


def _top(chip: Chip, input_kind: str, *rest: str) -> str:
    lines = [
        f"{input_kind if pin.direction == 'input' else 'wire'} [{pin.width - 1}:0] {pin.name};"
        for pin in chip.pins.values()
    ]
    lines.append(f"{DESIGN_MODULE} dut ({', '.join(f'.{pin}({pin})' for pin in chip.pins)});")
    body = "".join(f"  {line}\n" for line in (*lines, *rest))
    return f"`timescale 1ns / 1ps\nmodule {TOP};\n{body}endmodule\n"
