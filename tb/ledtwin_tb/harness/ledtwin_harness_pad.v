// Gives a design's inout port the level of its line, so weakly that the design's own drive shows.
`timescale 1ns / 1ps
`default_nettype none

module ledtwin_harness_pad (
  input wire line_i,
  inout wire pad_io
);

`ifdef VERILATOR
  pullup (pad_io);
  assign pad_io = line_i ? 1'bz : 1'b0;
`else
  assign (pull0, weak1) pad_io = line_i;
`endif

endmodule

`default_nettype wire
