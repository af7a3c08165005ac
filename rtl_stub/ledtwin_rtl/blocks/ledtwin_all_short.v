`timescale 1ns / 1ps
`default_nettype none

// When every string reads high, the output is too high rather than any one string short.
// That gets a much longer timer, which ends in standby.
module ledtwin_all_short #(
    parameter integer CHANNELS = 6,
    parameter integer ALL_SHORT_US = 480000,
    parameter integer ALL_SHORT_DUTY_PERCENT = 2
) (
    input  wire                clk_i,
    input  wire                clk_sense_i,
    input  wire                clk_slow_i,
    input  wire                rst_ni,
    input  wire                running_i,
    input  wire                enable_i,      // SEN
    input  wire [        18:0] high_i,
    input  wire [        18:0] period_i,
    input  wire                wave_i,        // LED1's sink, if it were live
    input  wire                chopping_i,
    input  wire [CHANNELS-1:0] in_use_i,
    input  wire [CHANNELS-1:0] read_high_i,
    input  wire [CHANNELS-1:0] short_i,
    output wire                all_high_o,
    output wire                mark_all_o,
    output wire                standby_o,
    output wire                wake_o,
    output wire                wake_sense_o
);

  assign all_high_o = |in_use_i & &(read_high_i | ~in_use_i);

  wire bright = {7'd0, high_i} * 26'd100 > {7'd0, period_i} * ALL_SHORT_DUTY_PERCENT[25:0];
  wire on, expired, wake_filter, wake_timer;

  // The filter takes a cycle off each pulse, so that rounding never makes the timer early.
  ledtwin_filter #(.WIDTH(1)) u_filter (
      .clk_i (clk_sense_i),
      .rst_ni(rst_ni),
      .d_i   (wave_i & (all_high_o & enable_i & bright)),
      .q_o   (on),
      .wake_o(wake_filter)
  );

  ledtwin_on_timer #(.LENGTH_US(ALL_SHORT_US)) u_timer (
      .clk_i     (clk_sense_i),
      .clk_slow_i(clk_slow_i),
      .run_i     (all_high_o & running_i & ~standby_o),
      .on_i      (on),
      .chopping_i(chopping_i),
      .pace_i    (6'd1),
      .done_o    (expired),
      .wake_o    (wake_timer)
  );

  assign wake_sense_o = wake_filter | wake_timer;

  wire none_returned = |in_use_i & short_i == in_use_i;

  ledtwin_state #(.WIDTH(2)) u_state (
      .clk_i (clk_i),
      .rst_ni(rst_ni),
      .d_i   ({expired, mark_all_o | standby_o & none_returned}),
      .q_o   ({mark_all_o, standby_o}),
      .wake_o(wake_o)
  );

endmodule

`default_nettype wire
