"""Puts the register logic that PeakRDL-regblock generates behind the example's I2C target.

PeakRDL is run as a program, and nothing of it is imported or kept.
"""

import subprocess
import sys
from pathlib import Path

from ledtwin.chip import load_chip
from ledtwin.chip.hardware import field_ports

EXAMPLE = Path(__file__).parents[2] / "examples" / "sensor"

# It keeps a pointer of its own, since the example's counts bytes.
TOP = """
module oracle (input wire clk_i, rst_ni, scl_i, sda_i, output wire sda_oe_o {ports});
  localparam BYTES = {size}, POINTER_BYTES = {pointer_bytes}, BIG = {big};
  map_pkg::map__in_t hwif_in;
  map_pkg::map__out_t hwif_out;
  {wires}
  wire [7:0] data;
  wire byte_in = i2c.byte_ends && (i2c.state == 2 || i2c.state == 3), fetch, sent;
  logic [15:0] pointer, loading;
  logic [8*BYTES-1:0] word, written, read_data, taken;
  int pointed, position;
  wire [31:0] place = BIG ? BYTES - 1 - position : position;
  wire writes = byte_in && pointed == POINTER_BYTES && position == BYTES - 1;
  wire reads = fetch && position == 0;
  wire [31:0] address = pointer * BYTES;
  wire mapped = address < map_pkg::MAP_SIZE;
  assign taken = position != 0 ? word : mapped ? read_data : '0;
  always_comb begin written = word; written[8*place+:8] = data; end
  sensor_i2c i2c (.clk_i, .rst_ni, .scl_i, .sda_i, .sda_oe_o, .pointer_o(), .write_o(),
                  .data_o(data), .fetch_o(fetch), .read_data_i(taken[8*place+:8]), .sent_o(sent));
  always_ff @(posedge clk_i or negedge rst_ni)
    if (!rst_ni) {{pointer, loading, word, pointed, position}} <= '0;
    else if (i2c.start_or_stop) {{loading, pointed, position}} <= '0;
    else if (reads) word <= taken;
    else if (byte_in && pointed < POINTER_BYTES) begin
      loading <= {{8'd0, data}};
      pointed <= pointed + 1;
      if (pointed == POINTER_BYTES - 1) pointer <= {{loading[7:0], data}};
    end else if (byte_in || sent) begin
      if (byte_in) word <= written;
      position <= (position + 1) % BYTES;
      if (position == BYTES - 1) pointer <= (pointer + 1) % (1 << 8 * POINTER_BYTES);
    end
  map block (.clk(clk_i), .arst_n(rst_ni), .s_cpuif_req((writes || reads) && mapped),
             .s_cpuif_req_is_wr(writes), .s_cpuif_addr(address), .s_cpuif_wr_data(written),
             .s_cpuif_wr_biten('1), .s_cpuif_rd_data(read_data), .hwif_in, .hwif_out);
endmodule
"""


def write_project(folder: Path, rdl: str, built_from="", pointer_bytes=1, mhz=10) -> Path:
    """The map `rdl` with every port wired, and a design made from it or from `built_from`."""
    (folder / "map.rdl").write_text(rdl)
    (folder / "built.rdl").write_text(built_from or rdl)
    (folder / "map.toml").write_text(
        'format = 1\nregisters = "map.rdl"\n'
        f"[bus]\naddresses = [0x4A]\npointer_bytes = {pointer_bytes}\n"
        "[assume]\nauto_increment = true\nclear_on_fetch = true\n"
    )
    flags = ["--cpuif", "passthrough", "--default-reset", "arst_n"]
    command = [sys.executable, "-m", "peakrdl", "regblock", "built.rdl", "-o", ".", *flags]
    subprocess.run(command, cwd=folder, check=True)
    chip = load_chip(folder / "map.toml")
    ports, wires, lines = [], [], []
    for port in (port for field in chip.fields.values() for port in field_ports(field)):
        pin, member = port.pin, f"{port.field.path}.{port.port}"
        ports.append(f", {pin.direction} wire [{pin.width - 1}:0] x_{pin.name}")
        sides = f"hwif_in.{member} = x_{pin.name}", f"x_{pin.name} = hwif_out.{member}"
        wires.append(f"assign {sides[1 if pin.direction == 'output' else 0]};")
        lines.append(f'"{port.key}" = "x_{pin.name}"')
    top = TOP.format(
        ports="\n".join(ports),
        wires="\n".join(wires),
        size=chip.bus.register_bytes,
        pointer_bytes=pointer_bytes,
        big=int("bigendian" in (built_from or rdl)),
    )
    (folder / "oracle.sv").write_text(top)
    (folder / "i2c.v").write_bytes((EXAMPLE / "rtl/sensor_i2c.v").read_bytes())
    (folder / "ledtwin.toml").write_text(
        '[design]\nchip = "map.toml"\ntop = "oracle"\n'
        'sources = ["map_pkg.sv", "map.sv", "i2c.v", "oracle.sv"]\n'
        + (f"[clocks]\nclk_i = {{ mhz = {mhz} }}\n" if mhz != 10 else "")
        + '[inputs]\nrst_ni = "en_i & vin_ok_i"\n[hardware]\n'
        + "\n".join(lines)
    )
    return folder / "ledtwin.toml"
