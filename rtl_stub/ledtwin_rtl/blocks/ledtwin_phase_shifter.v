`timescale 1ns / 1ps
`default_nettype none

// Delays a PWM wave by k / n of its period for channel k + 1 of n. Each rising edge, and
// each falling edge, walks along the channels by itself, so a pulse may wrap.
//
//   wave_i       __/~~~~~~~\___/~~~~~~~\___
//   lagged_o[1]  ~~\___/~~~~~~~\___/~~~~~~~
//   lagged_o[2]  ~~~~~~\___/~~~~~~~\___/~~~
module ledtwin_phase_shifter #(
    parameter integer CHANNELS = 6
) (
    input  wire                clk_i,
    input  wire                run_i,     // low clears at once, so it must not glitch low
    input  wire [        18:0] now_i,
    input  wire                wave_i,
    input  wire [        18:0] period_i,
    input  wire [CHANNELS-1:0] in_use_i,
    output reg  [CHANNELS-1:1] lagged_o,
    output wire                wake_o
);

  localparam [CHANNELS-1:1] NONE = 0;
  localparam [CHANNELS-1:1] LED2 = 1;
  // From an edge of wave_i to its clock pulse, and from an alarm to its own.
  localparam [21:0] LATENCY = {19'd2, 3'd0};

  // Channels up to the last one in use: a gap among them keeps its time slot.
  function [21:0] slots(input [CHANNELS-1:0] in_use);
    integer k;
    begin
      slots = 22'd1;
      for (k = 0; k < CHANNELS; k = k + 1) if (in_use[k]) slots = k[21:0] + 22'd1;
    end
  endfunction

  // Times are in eighths of a clock period, so that rounding does not add up.
  wire [21:0] step = {period_i, 3'd0} / slots(in_use_i);

  reg                wave_q;
  reg [CHANNELS-1:1] rise_next_q, fall_next_q;  // the channel that the edge reaches next
  reg [        21:0] rise_alarm_q, fall_alarm_q;
  reg [        21:0] rise_step_q, fall_step_q;

  wire rise_due = |rise_next_q & now_i == rise_alarm_q[21:3];
  wire fall_due = |fall_next_q & now_i == fall_alarm_q[21:3];
  assign wake_o = rise_due | fall_due | run_i & (wave_i ^ wave_q);

  // An edge ends its walk at the last channel in use.
  function [CHANNELS-1:1] after(input [CHANNELS-1:1] channel);
    after = channel << 1 > in_use_i[CHANNELS-1:1] ? NONE : channel << 1;
  endfunction

  always @(posedge clk_i or negedge run_i) begin
    if (!run_i) begin
      wave_q       <= 1'b0;
      lagged_o     <= NONE;
      rise_next_q  <= NONE;
      fall_next_q  <= NONE;
      rise_alarm_q <= 22'd0;
      fall_alarm_q <= 22'd0;
      rise_step_q  <= 22'd0;
      fall_step_q  <= 22'd0;
    end else begin : walk
      reg [CHANNELS-1:1] lagged;
      lagged = lagged_o;
      if (now_i - 19'd1 == rise_alarm_q[21:3]) begin
        lagged = lagged | rise_next_q;
        rise_next_q  <= after(rise_next_q);
        rise_alarm_q <= rise_alarm_q + rise_step_q;
      end
      if (now_i - 19'd1 == fall_alarm_q[21:3]) begin
        lagged = lagged & ~fall_next_q;
        fall_next_q  <= after(fall_next_q);
        fall_alarm_q <= fall_alarm_q + fall_step_q;
      end
      lagged_o <= lagged;

      // As the period shortens, a rise may catch up with the fall before it. That must lose
      // the gap between them, and not the pulse that follows.
      if (wave_q && rise_next_q == fall_next_q && rise_alarm_q[21:3] + 19'd1 == now_i) begin
        lagged_o    <= rise_next_q | lagged;
        fall_next_q <= NONE;
      end

      if (wave_i != wave_q) begin
        wave_q <= wave_i;
        if (wave_i) begin
          rise_next_q  <= LED2;
          rise_step_q  <= step;
          rise_alarm_q <= {now_i, 3'd0} + step - LATENCY;
        end else begin
          // Both edges of a pulse take the same step, or a jitter in the measured period
          // would change its width.
          fall_next_q  <= LED2;
          fall_step_q  <= rise_step_q;
          fall_alarm_q <= {now_i, 3'd0} + rise_step_q - LATENCY;
        end
      end
    end
  end

endmodule

`default_nettype wire
