`timescale 1ns / 1ps
`default_nettype none

// Passes each bit once it has been high in two samples in a row. A comparator still shows
// its off value at the instant its sink turns on, so one sample alone proves nothing.
module ledtwin_filter #(
    parameter integer WIDTH = 1
) (
    input  wire             clk_i,
    input  wire             rst_ni,
    input  wire [WIDTH-1:0] d_i,
    output reg  [WIDTH-1:0] q_o,
    output wire             wake_o
);

  reg [WIDTH-1:0] first_q;

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      first_q <= {WIDTH{1'b0}};
      q_o     <= {WIDTH{1'b0}};
    end else begin
      first_q <= d_i;
      q_o     <= d_i & first_q;
    end
  end

  assign wake_o = d_i != q_o || first_q != q_o;

endmodule

`default_nettype wire
