`timescale 1ns / 1ps
`default_nettype none

// A register that asks for a clock pulse whenever it is out of date. It holds state,
// samples signals from other clocks, and keeps glitches off the outputs.
module ledtwin_state #(
    parameter integer         WIDTH = 1,
    parameter     [WIDTH-1:0] RESET = 0
) (
    input  wire             clk_i,
    input  wire             rst_ni,
    input  wire [WIDTH-1:0] d_i,
    output reg  [WIDTH-1:0] q_o,
    output wire             wake_o
);

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) q_o <= RESET;
    else         q_o <= d_i;
  end

  assign wake_o = d_i != q_o;

endmodule

`default_nettype wire
