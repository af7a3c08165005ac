`timescale 1ns / 1ps
`default_nettype none

// Summed on-time of a sink. The slow clock would alias with a chopped sink, and the fast
// one is wasted on a steady sink, so each counts its own share.
module ledtwin_on_timer #(
    parameter integer LENGTH_US = 7700,
    // LENGTH_US holds at this value of pace_i; twice the pace takes half the time.
    parameter integer NOMINAL_PACE = 1
) (
    input  wire       clk_i,
    input  wire       clk_slow_i,
    input  wire       run_i,       // low clears the timer at once, so it must not glitch low
    input  wire       on_i,        // low holds it
    input  wire       chopping_i,
    input  wire [5:0] pace_i,
    output wire       done_o,
    output wire       wake_o
);

  localparam integer LIMIT = LENGTH_US * 10 * NOMINAL_PACE;
  localparam integer WIDTH = $clog2(LIMIT) + 1;
  localparam [WIDTH-1:0] CYCLES_PER_TICK = 100;

  wire [WIDTH-1:0] pace = {{WIDTH - 6{1'b0}}, pace_i};
  reg  [WIDTH-1:0] chopped_q;
  reg  [WIDTH-1:0] steady_q;

  assign wake_o = run_i & on_i & chopping_i;

  always @(posedge clk_i or negedge run_i) begin
    if (!run_i)      chopped_q <= {WIDTH{1'b0}};
    else if (wake_o) chopped_q <= chopped_q + pace;
  end

  always @(posedge clk_slow_i or negedge run_i) begin
    if (!run_i)                   steady_q <= {WIDTH{1'b0}};
    else if (on_i && !chopping_i) steady_q <= steady_q + pace * CYCLES_PER_TICK;
  end

  assign done_o = chopped_q + steady_q >= LIMIT[WIDTH-1:0];

endmodule

`default_nettype wire
