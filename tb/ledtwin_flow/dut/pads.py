"""`[pads]`: a design's own SCL and SDA ports, and the Verilog that watches what it does to them."""

from collections.abc import Mapping

from ledtwin.errors import InputError
from ledtwin_flow.dut.expression import bits, spelling
from ledtwin_flow.dut.ports import Port
from ledtwin_tb.harness.layout import DRIVES, PADS, extra_signal

# The harness drives the pad with the line's level, more weakly than a design does. A switch passes
# the strength on, so only a strong level overcomes a probe's resistor. Verilator has no strengths
# in nets, but knows whether anything inside this module drives an inout port.
_TAP = """\
`ifdef VERILATOR
wire {line}_driven;  // 0 unless the design drives the pad
assign {line}_driven = {pad};
assign {line}_driven = 1'bz;
wire {line}_pulls = !{pad} && {pad} !== 1'bz;
assign {drive} = {{1'b0, {line}_driven}};
`else
tri1 {line}_if_low;
tri0 {line}_if_high;
nmos ({line}_if_low, {pad}, 1'b1), ({line}_if_high, {pad}, 1'b1);
wire {line}_pulls = {line}_if_low === 1'b0 ? 1'b1 : {pad} === 1'bx ? 1'bx : 1'b0;
assign {drive} = {{{line}_if_low === 1'b1 && {line}_if_high === 1'bx, {line}_if_high === 1'b1}};
`endif"""


def pad_port(line: str, name: str, ports: Mapping[str, Port]) -> Port:
    """The port that `[pads]` gives for a line. SCL's may be an input."""
    port = ports[spelling(name, ports, "design port")]
    if port.width != 1:
        raise InputError(f"{port.name} is {bits(port.width)} wide, and a pad has 1 bit")
    if port.direction != "inout" and (line, port.direction) != ("scl", "input"):
        raise InputError(
            f"{port.name} is an {port.direction}, and not an inout; map a line that has "
            "separate ports under [inputs] and [outputs]"
        )
    return port


def pad_wire(line: str) -> str:
    """The wrapper's port for a line's pad."""
    return extra_signal(PADS[line])


def pulls(line: str) -> str:
    """The wrapper's net that is 1 while the design pulls a pad low."""
    return f"{line}_pulls"


def tap(line: str) -> list[str]:
    """The wrapper's lines that tell whether the design pulls a pad low, or drives it high."""
    return _TAP.format(line=line, pad=pad_wire(line), drive=extra_signal(DRIVES[line])).splitlines()
