`timescale 1ns / 1ps
`default_nettype none

// The only logic that runs on every cycle of the 10 MHz clock: a counter for timestamps,
// and the clock gate. Every other block asks for a clock pulse when it has work to do.
//
//   clk_i       __/~~~\___/~~~\___/~~~\__
//   wake_i[k]   ______/~~~~~~~~\_________   sampled as clk_i rises
//   now_o          t      t+1     t+2       so a wake on now_o == t is served at t+1
//   clk_o[k]    ______________/~~~\______
//   clk_late_o  ~~~~~~~~~~~~~~\___/~~~~~~   rises half a cycle after any clk_o
module ledtwin_timebase #(
    parameter integer DOMAINS = 1
) (
    input  wire               clk_i,
    input  wire               rst_ni,
    input  wire [DOMAINS-1:0] wake_i,
    input  wire               timing_i,    // a timestamp is in use, so now_o must keep time
    output wire [DOMAINS-1:0] clk_o,
    output wire               clk_late_o,
    output reg  [       18:0] now_o,       // wraps after 52 ms
    output wire               clk_req_o
);

  reg [DOMAINS-1:0] wake_q;

  always @(posedge clk_i or negedge rst_ni) begin
    if (rst_ni) begin
      now_o  <= now_o + 19'd1;
      wake_q <= wake_i;
    end else begin
      now_o  <= 19'd0;
      wake_q <= {DOMAINS{1'b0}};
    end
  end

  // wake_q moves only while clk_i is high and the gate is shut, so no latch is needed.
  wire idle = ~|wake_q;
  assign clk_late_o = clk_i | idle;
  assign clk_o      = clk_late_o ? {DOMAINS{1'b0}} : wake_q;
  assign clk_req_o  = rst_ni & (timing_i | |wake_i | ~idle);

endmodule

`default_nettype wire
