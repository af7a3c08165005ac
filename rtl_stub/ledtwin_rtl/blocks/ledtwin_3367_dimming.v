`timescale 1ns / 1ps
`default_nettype none

// From DIM to the sinks on the 3367 family: mix, direct PWM and analog dimming, with
// phase shift.
module ledtwin_3367_dimming #(
    parameter integer CHANNELS = 6
) (
    input  wire                clk_i,
    input  wire                clk_meter_i,
    input  wire                clk_chopper_i,
    input  wire                clk_shifter_i,
    input  wire                clk_late_i,
    input  wire                clk_slow_i,
    input  wire                rst_ni,
    input  wire [        18:0] now_i,
    input  wire                dim_i,
    input  wire                latched_i,
    input  wire                running_i,
    input  wire                direct_i,        // mix dimming is neither direct nor analog
    input  wire                analog_i,
    input  wire                low_transfer_i,  // MIXTP
    input  wire                fast_mix_i,      // MIXFR
    input  wire                phase_shift_i,
    input  wire [CHANNELS-1:0] in_use_i,
    input  wire [CHANNELS-1:0] live_i,
    input  wire [CHANNELS-1:0] retry_i,
    output wire [CHANNELS-1:0] led_on_o,
    output wire [         7:0] level_o,
    output wire                deep_dim_o,
    output wire                lit_o,           // running, with a duty above 0
    output wire                faint_o,         // the duty is low enough to want headroom
    output wire [        18:0] high_o,
    output wire [        18:0] period_o,
    output wire                wave_o,          // LED1's sink, if it were live
    output wire                chopping_o,
    output wire                timing_o,
    output wire                wake_o,
    output wire                wake_meter_o,
    output wire                wake_chopper_o,
    output wire                wake_shifter_o
);

  localparam integer SLOW_MIX_HZ = 200;
  localparam integer FAST_MIX_HZ = 23000;
  localparam integer HYSTERESIS_PERMILLE = 5;
  localparam integer DEEP_DIM_NS = 7000;
  localparam integer HEADROOM_DUTY_PERCENT = 10;

  localparam integer SLOW_MIX_CYCLES = 10_000_000 / SLOW_MIX_HZ;
  localparam integer FAST_MIX_CYCLES = 10_000_000 / FAST_MIX_HZ;
  localparam integer DEEP_DIM_CYCLES = DEEP_DIM_NS / 100;

  wire dim, pulsed, metering, mix_wave, mixing, wake_dimmer, wake_state;
  wire [ 7:0] dimmed_level;
  wire [18:0] mix_on_time;
  wire [18:0] mix_period = fast_mix_i ? FAST_MIX_CYCLES[18:0] : SLOW_MIX_CYCLES[18:0];

  // Only a power reset ends a latch, so the meter can rest and let the clock stop.
  ledtwin_duty_meter u_meter (
      .clk_i     (clk_meter_i),
      .clk_slow_i(clk_slow_i),
      .rst_ni    (rst_ni & ~latched_i),
      .now_i     (now_i),
      .dim_i     (dim_i),
      .dim_o     (dim),
      .pulsed_o  (pulsed),
      .high_o    (high_o),
      .period_o  (period_o),
      .timing_o  (metering),
      .wake_o    (wake_meter_o)
  );

  ledtwin_dimmer #(.LEVEL_BITS(8), .HYSTERESIS_PERMILLE(HYSTERESIS_PERMILLE)) u_dimmer (
      .clk_i        (clk_i),
      .rst_ni       (rst_ni),
      .high_i       (high_o),
      .period_i     (period_o),
      .scale_i      (9'd256),
      .mix_i        (running_i & ~direct_i & ~analog_i),
      .transfer_i   (low_transfer_i ? 3'd3 : 3'd2),
      .chop_period_i(mix_period),
      .level_o      (dimmed_level),
      .on_time_o    (mix_on_time),
      .wake_o       (wake_dimmer)
  );

  ledtwin_chopper u_chopper (
      .clk_i    (clk_chopper_i),
      .rst_ni   (rst_ni),
      .now_i    (now_i),
      .period_i (mix_period),
      .on_time_i(mix_on_time),
      .wave_o   (mix_wave),
      .timing_o (mixing),
      .wake_o   (wake_chopper_o)
  );

  // Direct PWM does not wait for a measurement.
  wire [ 7:0] level = !running_i ? 8'd0 : direct_i ? {8{pulsed}} : dimmed_level;
  wire [18:0] on_time = !direct_i ? mix_on_time : period_o != 19'd1 ? high_o : 19'd0;
  wire        chopped = on_time != 19'd0;
  wire        deep_dim = running_i && chopped && on_time < DEEP_DIM_CYCLES[18:0];
  wire        shifted = phase_shift_i & chopped;
  wire        shifted_q;

  ledtwin_state #(.WIDTH(10)) u_state (
      .clk_i (clk_i),
      .rst_ni(rst_ni),
      .d_i   ({level, deep_dim, shifted}),
      .q_o   ({level_o, deep_dim_o, shifted_q}),
      .wake_o(wake_state)
  );

  wire [CHANNELS-1:1] lagged;

  ledtwin_phase_shifter #(.CHANNELS(CHANNELS)) u_shifter (
      .clk_i   (clk_shifter_i),
      .run_i   (shifted_q),
      .now_i   (now_i),
      .wave_i  (wave_o),
      .period_i(direct_i ? period_o : mix_period),
      .in_use_i(in_use_i),
      .lagged_o(lagged),
      .wake_o  (wake_shifter_o)
  );

  // A 333 ns pulse must keep its width, so DIM itself chooses between two registers. In
  // direct PWM they are ready before the first pulse.
  wire [CHANNELS-1:0] enabled = live_i & {CHANNELS{lit_o | direct_i & running_i}};
  wire [CHANNELS-1:0] retrying = retry_i & {CHANNELS{lit_o}};
  reg  [CHANNELS-1:0] dim_high_q;
  reg  [CHANNELS-1:0] dim_low_q;

  function [CHANNELS-1:0] sinks(input led1);
    sinks = retrying | enabled & {shifted ? lagged : {CHANNELS - 1{led1}}, led1};
  endfunction

  always @(posedge clk_late_i or negedge rst_ni) begin
    if (!rst_ni) begin
      dim_high_q <= {CHANNELS{1'b0}};
      dim_low_q  <= {CHANNELS{1'b0}};
    end else begin
      dim_high_q <= sinks(direct_i | mix_wave);
      dim_low_q  <= sinks(~direct_i & mix_wave);
    end
  end

  assign led_on_o   = dim_i ? dim_high_q : dim_low_q;
  assign lit_o      = level != 8'd0;
  assign wave_o     = direct_i ? dim : mix_wave;
  assign chopping_o = direct_i ? metering : mixing;
  assign timing_o   = metering | mixing;
  assign wake_o     = wake_dimmer | wake_state;

  assign faint_o =
      lit_o && {7'd0, high_o} * 26'd100 < {7'd0, period_o} * HEADROOM_DUTY_PERCENT[25:0];

endmodule

`default_nettype wire
