`timescale 1ns / 1ps
`default_nettype none

// Follows the strap pins from power-up to the first check, and then ignores them.
module ledtwin_straps #(
    parameter integer         WIDTH = 2,
    parameter     [WIDTH-1:0] RESET = 0
) (
    input  wire             clk_i,
    input  wire             rst_ni,
    input  wire             check_i,
    input  wire [WIDTH-1:0] straps_i,
    output wire [WIDTH-1:0] straps_o,
    output wire             wake_o
);

  wire checked_q;

  ledtwin_state #(.WIDTH(WIDTH + 1), .RESET({1'b0, RESET})) u_state (
      .clk_i (clk_i),
      .rst_ni(rst_ni),
      .d_i   ({checked_q | check_i, checked_q ? straps_o : straps_i}),
      .q_o   ({checked_q, straps_o}),
      .wake_o(wake_o)
  );

endmodule

`default_nettype wire
