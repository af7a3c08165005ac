`timescale 1ns / 1ps
`default_nettype none

// Fades the DAC code towards its target, one code a step. A target of 0 acts at once.
module ledtwin_ramp (
    input  wire        clk_i,
    input  wire        rst_ni,
    input  wire [18:0] now_i,
    input  wire [ 9:0] target_i,
    input  wire [18:0] step_cycles_i,
    output reg  [ 9:0] level_o,
    output reg         timing_o,
    output wire        wake_o
);

  reg [18:0] step_cycles_q;
  reg [18:0] stepped_at_q;

  wire        moving = level_o != target_i;
  wire        dark = target_i == 10'd0;
  wire [18:0] alarm = stepped_at_q + step_cycles_q - 19'd1;
  wire        changed = moving != timing_o || moving && (dark || step_cycles_i != step_cycles_q);

  assign wake_o = changed | timing_o & now_i == alarm;

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      level_o       <= 10'd0;
      timing_o      <= 1'b0;
      step_cycles_q <= 19'd0;
      stepped_at_q  <= 19'd0;
    end else begin
      timing_o      <= moving;
      step_cycles_q <= step_cycles_i;
      if (dark) begin
        // The alarm may fall in this very cycle, so it is set afresh.
        level_o      <= 10'd0;
        stepped_at_q <= now_i;
      end else if (!timing_o) begin
        stepped_at_q <= now_i;
      end else if (moving && now_i - stepped_at_q >= step_cycles_i) begin
        stepped_at_q <= now_i;
        level_o      <= level_o < target_i ? level_o + 10'd1 : level_o - 10'd1;
      end
    end
  end

endmodule

`default_nettype wire
