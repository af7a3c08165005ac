`timescale 1ns / 1ps
`default_nettype none

// From a duty to the sinks on the MP3376A: analog or mix dimming, from the pin or from a
// register, with a ramp on the current.
module ledtwin_3376_dimming (
    input  wire        clk_meter_i,
    input  wire        clk_chopper_i,
    input  wire        clk_ramp_i,
    input  wire        clk_late_i,
    input  wire        clk_slow_i,
    input  wire        rst_ni,
    input  wire [18:0] now_i,
    input  wire        dim_i,
    input  wire        latched_i,
    input  wire        running_i,
    input  wire [ 2:0] mod_i,           // register fields, by their datasheet names
    input  wire [ 9:0] adim_i,
    input  wire [ 2:0] tslp_i,
    input  wire [ 3:0] fpwm_i,
    input  wire [ 1:0] dimt_i,
    input  wire [13:0] pwm_i,
    input  wire [ 7:0] live_i,
    output reg  [ 7:0] led_on_o,
    output wire [ 9:0] level_o,
    output wire        lit_o,           // running, with a duty above 0
    output wire        chopping_o,
    output wire        timing_o,
    output wire        wake_meter_o,
    output wire        wake_chopper_o,
    output wire        wake_ramp_o
);

  localparam [2:0] MOD_FACTORY = 3'b100;
  localparam [2:0] TSLP_FACTORY = 3'd2, TSLP_RESERVED = 3'd7;
  localparam [3:0] FPWM_FOLLOW = 4'd15;
  localparam [18:0] PWM_FULL_SCALE = 19'd16383;
  localparam [18:0] FASTEST_STEP_CYCLES = 19'd20;

  function [31:0] chop_cycles(input [3:0] fpwm);
    case (fpwm)
      4'd0:    chop_cycles = 10_000_000 / 120;
      4'd1:    chop_cycles = 10_000_000 / 240;
      4'd2:    chop_cycles = 10_000_000 / 400;
      4'd3:    chop_cycles = 10_000_000 / 800;
      4'd4:    chop_cycles = 10_000_000 / 1000;
      4'd5:    chop_cycles = 10_000_000 / 2000;
      4'd6:    chop_cycles = 10_000_000 / 4000;
      4'd7:    chop_cycles = 10_000_000 / 10000;
      4'd8:    chop_cycles = 10_000_000 / 14000;
      4'd9:    chop_cycles = 10_000_000 / 18000;
      4'd11:   chop_cycles = 10_000_000 / 26000;
      4'd12:   chop_cycles = 10_000_000 / 29000;
      4'd13:   chop_cycles = 10_000_000 / 33000;
      4'd14:   chop_cycles = 10_000_000 / 37000;
      default: chop_cycles = 10_000_000 / 22000;  // 10, and 15 with no input to follow
    endcase
  endfunction

  // Every code of MOD with its middle bit set is reserved.
  wire       mix = mod_i[1] ? MOD_FACTORY[2] : mod_i[2];
  wire       from_register = mod_i[1] ? MOD_FACTORY[0] : mod_i[0];
  wire [2:0] slope = tslp_i == TSLP_RESERVED ? TSLP_FACTORY : tslp_i;

  wire unused_dim, unused_pulsed, unused_wake, metering, ramping, wave;
  wire [18:0] pin_high, pin_period, fixed_period, on_time;
  wire [12:0] unused_period;
  wire [ 9:0] dimmed_level;

  // Only a power reset ends a latch, so the meter can rest and let the clock stop.
  ledtwin_duty_meter u_meter (
      .clk_i     (clk_meter_i),
      .clk_slow_i(clk_slow_i),
      .rst_ni    (rst_ni & ~latched_i),
      .now_i     (now_i),
      .dim_i     (dim_i),
      .dim_o     (unused_dim),
      .pulsed_o  (unused_pulsed),
      .high_o    (pin_high),
      .period_o  (pin_period),
      .timing_o  (metering),
      .wake_o    (wake_meter_o)
  );

  assign {unused_period, fixed_period} = chop_cycles(fpwm_i);
  wire [18:0] chop_period = fpwm_i == FPWM_FOLLOW && !from_register ? pin_period : fixed_period;

  // With no hysteresis the dimmer has no state, and needs no clock.
  ledtwin_dimmer #(.LEVEL_BITS(10), .HYSTERESIS_PERMILLE(0)) u_dimmer (
      .clk_i        (1'b0),
      .rst_ni       (1'b0),
      .high_i       (from_register ? {5'd0, pwm_i} : pin_high),
      .period_i     (from_register ? PWM_FULL_SCALE : pin_period),
      .scale_i      ({1'b0, adim_i}),
      .mix_i        (mix & running_i),
      .transfer_i   (3'd4 - {1'b0, dimt_i}),
      .chop_period_i(chop_period),
      .level_o      (dimmed_level),
      .on_time_o    (on_time),
      .wake_o       (unused_wake)
  );

  ledtwin_chopper u_chopper (
      .clk_i    (clk_chopper_i),
      .rst_ni   (rst_ni),
      .now_i    (now_i),
      .period_i (chop_period),
      .on_time_i(on_time),
      .wave_o   (wave),
      .timing_o (chopping_o),
      .wake_o   (wake_chopper_o)
  );

  wire [9:0] target = running_i ? dimmed_level : 10'd0;

  ledtwin_ramp u_ramp (
      .clk_i        (clk_ramp_i),
      .rst_ni       (rst_ni),
      .now_i        (now_i),
      .target_i     (target),
      .step_cycles_i(FASTEST_STEP_CYCLES << slope),
      .level_o      (level_o),
      .timing_o     (ramping),
      .wake_o       (wake_ramp_o)
  );

  assign lit_o    = target != 10'd0;
  assign timing_o = metering | chopping_o | ramping;

  always @(posedge clk_late_i or negedge rst_ni) begin
    if (!rst_ni) led_on_o <= 8'd0;
    else         led_on_o <= lit_o && wave ? live_i : 8'd0;
  end

endmodule

`default_nettype wire
