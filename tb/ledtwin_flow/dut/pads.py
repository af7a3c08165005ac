"""`[pads]`: a design's own SCL and SDA ports, and the Verilog that watches what it does to them."""

from collections.abc import Mapping

from ledtwin.errors import InputError
from ledtwin_flow.dut.expression import bits, spelling
from ledtwin_flow.dut.ports import Port
from ledtwin_tb.harness.layout import DRIVES, PADS, extra_signal

_SETTLED_NS = 5_000  # until its first reset has acted, a design's X may look like a pull-up
_TAP = """\
`ifdef VERILATOR
// There are no strengths, but it is known whether anything in this module drives an inout port.
wire {line}_pulls = !{pad} && {pad} !== 1'bz;
wire {line}_driven;
assign {line}_driven = {pad};
assign {line}_driven = 1'bz;
assign {drive} = {line}_driven;
`else
// The harness drives the pad more weakly than a design does. A switch passes the strength on, so
// only the design's levels overcome these probes' resistors.
tri1 {line}_low;
tri0 {line}_high;
nmos ({line}_low, {pad}, 1'b1), ({line}_high, {pad}, 1'b1);
assign {drive} = {line}_high === 1'b1;
// A design's own pull-up takes a strong 0 to overcome, under which only a count shows its pull.
reg {line}_pulled_up = 1'b0, {line}_counted = 1'b0;
integer {line}_zeros, {line}_unused;
initial #{settled_ns} wait ({line}_low === 1'b1 && {line}_high === 1'bx) {line}_pulled_up = 1'b1;
assign {pad} = {line}_pulled_up && !{line}_i ? 1'b0 : 1'bz;
always begin
  wait ({line}_pulled_up && {pad} === 1'b0);
  #1 {line}_unused = $countdrivers({pad}, {line}_unused, {line}_unused, {line}_zeros);
  {line}_counted = {line}_zeros > ({line}_i ? 0 : 2);
  #4;
end
wire {line}_pulls = {pad} === 1'bx ? 1'bx : {line}_pulled_up ? {line}_counted : {line}_low === 1'b0;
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
    names = {"line": line, "pad": pad_wire(line), "drive": extra_signal(DRIVES[line])}
    return _TAP.format(**names, settled_ns=_SETTLED_NS).splitlines()
