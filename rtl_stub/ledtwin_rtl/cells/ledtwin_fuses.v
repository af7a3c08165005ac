`timescale 1ns / 1ps
`default_nettype none

// Behavioural cell: register defaults that outlive a power reset, and the count of burns.
module ledtwin_fuses #(
    parameter integer             MANY_BITS    = 1,
    parameter integer             ONCE_BITS    = 1,
    parameter     [MANY_BITS-1:0] MANY_FACTORY = 0,
    parameter     [ONCE_BITS-1:0] ONCE_FACTORY = 0
) (
    input  wire                 clk_i,
    input  wire                 burn_i,
    input  wire [MANY_BITS-1:0] many_i,  // taken by every burn
    input  wire [ONCE_BITS-1:0] once_i,  // taken by the first burn only
    output reg  [MANY_BITS-1:0] many_o,
    output reg  [ONCE_BITS-1:0] once_o,
    output reg  [          2:0] burns_o
);

  localparam [2:0] MAX_BURNS = 3'd5;

  initial begin
    many_o  = MANY_FACTORY;
    once_o  = ONCE_FACTORY;
    burns_o = 3'd0;
  end

  always @(posedge clk_i) begin
    if (burn_i && burns_o != MAX_BURNS) begin
      many_o <= many_i;
      if (burns_o == 3'd0) once_o <= once_i;
      burns_o <= burns_o + 3'd1;
    end
  end

endmodule

`default_nettype wire
