`timescale 1ns / 1ps
`default_nettype none

// MP3366: six channels and mix dimming, with no bus, no fault pin and no input PMOS.
module ledtwin_mp3366 (
    input  wire       clk_i,
    input  wire       clk_slow_i,
    input  wire       en_i,
    input  wire       vin_ok_i,
    input  wire       dim_i,
    input  wire [5:0] led_low_i,
    input  wire [5:0] led_high_i,
    input  wire       ovp_i,
    input  wire       uvp_i,
    input  wire       hot_i,
    output wire       clk_req_o,
    output reg  [5:0] led_on_o,
    output wire [5:0] led_fb_o,
    output wire [7:0] level_o,
    output wire       boost_en_o
);

  localparam integer SHORT_STRING_US = 3200;
  localparam integer MIX_HZ = 26500;
  localparam integer HYSTERESIS_PERMILLE = 2;
  localparam [2:0] TRANSFER_QUARTER = 3'd2;

  localparam integer MIX_CYCLES = 10_000_000 / MIX_HZ;

  // Reset and clocks

  wire rst_n, metering, chopping;
  wire clk_core, clk_sense, clk_meter, clk_chopper, clk_late;
  wire wake_sense, wake_meter, wake_chopper;
  wire [ 5:0] wake;
  wire [18:0] now;

  ledtwin_reset_pad u_reset (.en_i(en_i), .vin_ok_i(vin_ok_i), .rst_no(rst_n));

  ledtwin_timebase #(.DOMAINS(4)) u_timebase (
      .clk_i(clk_i), .rst_ni(rst_n), .timing_i(metering | chopping), .now_o(now),
      .wake_i({|wake, wake_sense, wake_meter, wake_chopper}),
      .clk_o({clk_core, clk_sense, clk_meter, clk_chopper}),
      .clk_late_o(clk_late), .clk_req_o(clk_req_o)
  );

  // Start-up

  wire unused_check, started, latched_q, hot_q, ovp_q, uvp_q;
  wire [5:0] opened;

  ledtwin_start_up u_start_up (
      .clk_i(clk_core), .clk_slow_i(clk_slow_i), .rst_ni(rst_n), .wake_o(wake[0]),
      .enable_i(1'b1), .check_o(unused_check), .started_o(started)
  );

  // The chip latches off when every string is open.
  ledtwin_state #(.WIDTH(4)) u_inputs (
      .clk_i(clk_core), .rst_ni(rst_n), .wake_o(wake[1]),
      .d_i({hot_i, ovp_i, uvp_i, latched_q | &opened}),
      .q_o({hot_q, ovp_q, uvp_q, latched_q})
  );

  wire running = started & ~latched_q & ~hot_q;

  // Dimming

  wire unused_dim, unused_pulsed, wave;
  wire [18:0] high, period, on_time;
  wire [ 7:0] dimmed_level;

  // Only a power reset ends a latch, so the meter can rest and let the clock stop.
  ledtwin_duty_meter u_meter (
      .clk_i(clk_meter), .clk_slow_i(clk_slow_i), .rst_ni(rst_n & ~latched_q),
      .now_i(now), .timing_o(metering), .wake_o(wake_meter),
      .dim_i(dim_i), .dim_o(unused_dim), .pulsed_o(unused_pulsed),
      .high_o(high), .period_o(period)
  );

  ledtwin_dimmer #(.LEVEL_BITS(8), .HYSTERESIS_PERMILLE(HYSTERESIS_PERMILLE)) u_dimmer (
      .clk_i(clk_core), .rst_ni(rst_n), .wake_o(wake[2]),
      .high_i(high), .period_i(period), .scale_i(9'd256), .mix_i(running),
      .transfer_i(TRANSFER_QUARTER), .chop_period_i(MIX_CYCLES[18:0]),
      .level_o(dimmed_level), .on_time_o(on_time)
  );

  ledtwin_chopper u_chopper (
      .clk_i(clk_chopper), .rst_ni(rst_n), .now_i(now), .wake_o(wake_chopper),
      .period_i(MIX_CYCLES[18:0]), .on_time_i(on_time), .wave_o(wave), .timing_o(chopping)
  );

  wire [7:0] level = running ? dimmed_level : 8'd0;
  wire       lit = level != 8'd0;

  // Protection

  wire lit_q;
  wire [5:0] unused_read_high, shorted, live, retry, retry_ends;

  ledtwin_strings #(.CHANNELS(6), .SHORT_STRING_US(SHORT_STRING_US)) u_strings (
      .clk_i(clk_core), .clk_sense_i(clk_sense), .clk_slow_i(clk_slow_i), .rst_ni(rst_n),
      .wake_o(wake[3]), .wake_sense_o(wake_sense),
      .led_on_i(led_on_o), .led_low_i(led_low_i), .led_high_i(led_high_i), .ovp_i(ovp_i),
      .in_use_i(6'h3F), .timers_run_i(running), .chopping_i(chopping),
      .pace_i(6'd1), .mark_all_i(1'b0), .retry_ends_i(retry_ends),
      .read_high_o(unused_read_high), .open_o(opened), .short_o(shorted), .live_o(live)
  );

  ledtwin_retry #(.CHANNELS(6)) u_retry (
      .clk_i(clk_core), .clk_slow_i(clk_slow_i), .rst_ni(rst_n), .wake_o(wake[4]),
      .lit_i(lit_q), .marked_i(opened | shorted), .pulse_o(retry), .ends_o(retry_ends)
  );

  // Outputs

  always @(posedge clk_late or negedge rst_n) begin
    if (!rst_n) led_on_o <= 6'd0;
    else        led_on_o <= lit ? retry | live & {6{wave}} : 6'd0;
  end

  ledtwin_state #(.WIDTH(16)) u_outputs (
      .clk_i(clk_core), .rst_ni(rst_n), .wake_o(wake[5]),
      .d_i({live & {6{running}}, level, lit & ~ovp_q & ~uvp_q, lit}),
      .q_o({led_fb_o, level_o, boost_en_o, lit_q})
  );

endmodule

`default_nettype wire
