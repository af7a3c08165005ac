"""The Verilog around the design: static blocks, and a thin top written for each chip."""

from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from ledtwin.chip.description import Chip, Pin
from ledtwin.units import S
from ledtwin_tb.harness import layout
from ledtwin_tb.run_spec import DESIGN_MODULE, HARNESS_TOP

_UNSEEN = ("clk_i", "clk_req_o")  # they change too often for Verilator to watch them for Python


def write_harness(chip: Chip, folder: Path, extra_pins: Sequence[Pin] = ()) -> list[Path]:
    """Write the chip's top into a folder, and return every Verilog file of the harness."""
    folder.mkdir(parents=True, exist_ok=True)
    top = folder / f"{HARNESS_TOP}.v"
    body = [
        *_signals(chip, extra_pins),
        "",
        *_sources(chip),
        *_bus(chip, {pin.name for pin in extra_pins}),
        "",
        *_design(chip, extra_pins),
        "",
        *_recorders(chip, extra_pins),
    ]
    lines = [
        "// Written by ledtwin from the chip's description.",
        "`timescale 1ns / 1ps",
        "`default_nettype none",
        "",
        f"module {HARNESS_TOP};",
        "",
        *(f"  {line}".rstrip() for line in (*body, "", *_waves())),
        "",
        "endmodule",
        "",
        "`default_nettype wire",
    ]
    top.write_text("\n".join(lines) + "\n", encoding="ascii")
    return [*sorted(Path(__file__).parent.glob("*.v")), top]


def handles(chip: Chip, extra_pins: Sequence[Pin] = ()) -> tuple[tuple[str, str, bool], ...]:
    """Every signal that Python may touch: its module, its name, and whether Python writes it."""
    groups = layout.recorders(chip)
    levels = ("power", "faults", layout.FIELD_INPUTS)
    driven = [layout.signal(pin) for group in levels for pin in groups.get(group, ())]
    written = {
        "": [*driven, "ocp_i", "external_period_ns"],
        "_dim": ["command"],
        "_i2c": ["command"],
    }
    read = {
        "": [pin for pin in chip.pins if pin not in (*written[""], *_UNSEEN)],
        "_dim": ["taken"],
        "_i2c": ["done", "sampled", "blocked", "stopped"],
        "_recorder": ["ring", "written", "wake"],
    }
    for pin in (pin for pin in extra_pins if pin.direction != "inout"):
        (written if pin.direction == "input" else read)[""].append(layout.extra_signal(pin.name))
    return tuple(
        (HARNESS_TOP + block, name, blocks is written)
        for blocks in (written, read)
        for block, names in blocks.items()
        for name in names
    )


def _signals(chip: Chip, extra_pins: Sequence[Pin]) -> Iterator[str]:
    driven, muxes = ["begun"], []
    yield "reg  begun;"
    for name, pin in chip.pins.items():
        span = f"[{pin.width - 1}:0] " if pin.width > 1 else ""
        if name in layout.SWITCHED:
            on, off = layout.signal(name), layout.off_value(name)
            lit = "led_on_o" if chip.has("led_on_o") else f"{pin.width}'d0"
            driven += [on, off]
            yield f"reg  {span}{on}, {off};"
            yield f"wire {span}{name};"
            # The last term keeps the pin still while the sink switches between equal values.
            muxes.append(f"assign {name} = {on} & {lit} | {off} & ~{lit} | {on} & {off};")
        elif pin.direction == "output" or name in (*layout.CLOCKS, *layout.BUS, "dim_i"):
            yield f"wire {span}{name};"
        else:
            driven.append(name)
            yield f"reg  {span}{name};"
    for pin in extra_pins:
        name, is_input = layout.extra_signal(pin.name), pin.direction == "input"
        driven += [name] if is_input else []
        yield f"{'reg ' if is_input else 'wire'} [{pin.width - 1}:0] {name};"
    yield from muxes
    yield ""
    yield "// Assigned late in time 0, so that every asynchronous reset sees an edge."
    yield "initial begin"
    yield from (
        f"  {name} <= {chip.pins[name].idle if name in chip.pins else 0};" for name in driven
    )
    yield "end"


def _sources(chip: Chip) -> Iterator[str]:
    def port(pin: str, otherwise: str = "") -> str:
        return pin if chip.has(pin) else otherwise

    request = port("clk_req_o", "1'b1")
    yield from switching_period(chip)
    yield f"{HARNESS_TOP}_clocks clocks ("
    yield f"  .clk_req_i({request}), .sw_period_ns_i(sw_period_ns),"
    yield f"  .clk_o({port('clk_i')}), .clk_slow_o({port('clk_slow_i')}),"
    yield f"  .clk_sw_o({port('clk_sw_i')})"
    yield ");"
    if chip.has("clk_req_o"):
        yield f"wire {layout.CLOCK_REQUEST_UNKNOWN} = clk_req_o !== 1'b0 && clk_req_o !== 1'b1;"
    if chip.has("dim_i"):
        yield f"{HARNESS_TOP}_dim dim (.dim_o(dim_i));"
    if chip.has("ocp_i"):
        yield f"wire [1:0] {layout.OCP_CYCLE};"
        yield f"{HARNESS_TOP}_cycles cycles ("
        yield f"  .clk_sw_i(clk_sw_i), .ocp_i(ocp_i), .cycle_o({layout.OCP_CYCLE})"
        yield ");"


def _bus(chip: Chip, extra: Collection[str]) -> Iterator[str]:
    if not (chip.bus and chip.has(*layout.BUS)):
        return
    pulls = "sda_oe_o" if chip.has("sda_oe_o") else "1'b0"
    holds = layout.extra_signal(layout.SCL_PULL) if layout.SCL_PULL in extra else "1'b0"
    released = layout.extra_signal(layout.SCL_RELEASED)
    patience_ns = chip.bus.stretch_ns + chip.bus.low_ns
    yield f"wire {released};"
    yield f"{HARNESS_TOP}_i2c #(.STEPS({layout.I2C_STEPS}), .PATIENCE_NS({patience_ns})) i2c ("
    yield f"  .target_pulls_i({pulls}), .target_holds_i({holds}),"
    yield f"  .scl_o(scl_i), .sda_o(sda_i), .scl_released_o({released})"
    yield ");"
    for line, pad in layout.PADS.items():
        if pad in extra:
            ports = f".line_i({line}_i), .pad_io({layout.extra_signal(pad)})"
            yield f"{HARNESS_TOP}_pad {pad} ({ports});"


def switching_period(chip: Chip) -> Iterator[str]:
    """The Verilog that gives `sw_period_ns`."""
    field = chip.roles.get("switching_rate")
    yield "reg  [31:0] external_period_ns = 32'd0;"
    yield "wire [31:0] sw_period_ns ="
    yield "  external_period_ns != 32'd0 ? external_period_ns :"
    if field and chip.has("fsw_o"):
        width = chip.pins["fsw_o"].width
        for code, hz in field.codes.items():
            yield f"  fsw_o === {width}'d{code} ? 32'd{round(S / float(hz))} :"
    yield f"  32'd{round(S / chip.switching_hz()) if chip.has('clk_sw_i') else 0};"


def _design(chip: Chip, extra_pins: Sequence[Pin]) -> Iterator[str]:
    ports = [*chip.pins, *(layout.extra_signal(pin.name) for pin in extra_pins)]
    yield f"{DESIGN_MODULE} dut ("
    yield from ",\n".join(f"  .{name}({name})" for name in ports).splitlines()
    yield ");"


def _recorders(chip: Chip, extra_pins: Sequence[Pin]) -> Iterator[str]:
    ring = f".TIME_BITS({layout.TIME_BITS}), .PAGE({layout.PAGE}), .PAGES({layout.PAGES})"
    for group, widths in layout.recorders(chip, extra_pins).items():
        # The register mirror must hear of a power reset at once.
        urgent = ", .WAKE_EVERY(1)" if group == "power" else ""
        yield f"{HARNESS_TOP}_recorder #(.WIDTH({sum(widths.values())}), {ring}{urgent})"
        is_extra = group in (layout.EXTRA_INPUTS, layout.EXTRA_OUTPUTS, layout.LINES)
        pins = ", ".join(
            map(layout.extra_signal if is_extra else layout.signal, reversed([*widths]))
        )
        yield f"  {group}_log (.begun_i(begun), .pins_i({{{pins}}}));"


def _waves() -> Iterator[str]:
    yield "reg [8*1024-1:0] waves_name;"
    yield "initial"
    yield '  if ($value$plusargs("waves=%s", waves_name)) begin'
    yield "    $dumpfile(waves_name);"
    yield f"    $dumpvars(1, {HARNESS_TOP});"
    yield "    $dumpvars(0, dut);"
    yield "  end"
