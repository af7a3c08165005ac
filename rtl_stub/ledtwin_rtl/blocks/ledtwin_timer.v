`timescale 1ns / 1ps
`default_nettype none

// Elapsed time, on the 100 kHz clock. It is done at most one tick early.
module ledtwin_timer #(
    parameter integer LENGTH_US = 500
) (
    input  wire clk_slow_i,
    input  wire run_i,       // low clears the timer at once, so it must not glitch low
    output wire done_o
);

  localparam integer TICKS = LENGTH_US / 10;
  localparam integer WIDTH = $clog2(TICKS + 1);

  reg [WIDTH-1:0] ticks_q;

  always @(posedge clk_slow_i or negedge run_i) begin
    if (!run_i)       ticks_q <= {WIDTH{1'b0}};
    else if (!done_o) ticks_q <= ticks_q + 1'b1;
  end

  assign done_o = ticks_q == TICKS[WIDTH-1:0];

endmodule

`default_nettype wire
