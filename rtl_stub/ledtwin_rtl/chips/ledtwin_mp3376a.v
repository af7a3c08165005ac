`timescale 1ns / 1ps
`default_nettype none

// MP3376A: eight channels, 16-bit registers, current ramps and one-time programming.
module ledtwin_mp3376a (
    input  wire       clk_i,
    input  wire       clk_slow_i,
    input  wire       clk_sw_i,
    input  wire       en_i,
    input  wire       vin_ok_i,
    input  wire       scl_i,
    input  wire       sda_i,
    input  wire       dim_i,
    input  wire [1:0] addr_strap_i,
    input  wire [7:0] led_low_i,
    input  wire [7:0] led_high_i,
    input  wire       ovp_i,
    input  wire       uvp_i,
    input  wire       ocp_i,
    input  wire       hot_i,
    input  wire       vin_prog_i,
    output wire       clk_req_o,
    output wire       sda_oe_o,
    output wire [7:0] led_on_o,
    output wire [7:0] led_fb_o,
    output wire [9:0] level_o,
    output wire       boost_en_o,
    output wire       pmos_on_o,
    output wire [2:0] fsw_o,
    output wire [1:0] short_th_o,
    output wire [1:0] ovp_th_o,
    output wire       ilim_o,
    output wire       sync_o,
    output wire [7:0] iset_o,
    output wire       fuse_supply_o
);

  localparam integer SHORT_STRING_US = 1800;  // at 1.2 MHz
  localparam [1:0] OVP_FACTORY = 2'd1, OVP_RESERVED = 2'd3;

  // The short timer lasts a fixed number of switching cycles. Sampling a chopped sink with
  // clk_sw_i would alias, so the on-time is weighted by the frequency, in units of 50 kHz.
  function [5:0] switching_pace(input [2:0] fs);
    case (fs)
      3'd0:    switching_pace = 6'd7;
      3'd1:    switching_pace = 6'd10;
      3'd2:    switching_pace = 6'd13;
      3'd3:    switching_pace = 6'd16;
      3'd4:    switching_pace = 6'd19;
      3'd5:    switching_pace = 6'd24;
      3'd6:    switching_pace = 6'd36;
      default: switching_pace = 6'd48;
    endcase
  endfunction

  function [1:0] ovp_threshold(input [1:0] code);
    ovp_threshold = code == OVP_RESERVED ? OVP_FACTORY : code;
  endfunction

  // Reset and clocks

  wire rst_n, timing;
  wire clk_core, clk_sense, clk_meter, clk_chopper, clk_ramp, clk_late;
  wire wake_sense, wake_meter, wake_chopper, wake_ramp;
  wire [ 7:0] wake;
  wire [18:0] now;

  ledtwin_reset_pad u_reset (.en_i(en_i), .vin_ok_i(vin_ok_i), .rst_no(rst_n));

  ledtwin_timebase #(.DOMAINS(5)) u_timebase (
      .clk_i(clk_i), .rst_ni(rst_n), .timing_i(timing), .now_o(now), .clk_req_o(clk_req_o),
      .wake_i({|wake, wake_sense, wake_meter, wake_chopper, wake_ramp}),
      .clk_o({clk_core, clk_sense, clk_meter, clk_chopper, clk_ramp}),
      .clk_late_o(clk_late)
  );

  // Registers and straps

  wire check;
  wire [1:0] addr_strap, ovp_code, dimt, dimt_q;
  wire [2:0] mod, mod_q, fs_q, tslp, tslp_q;
  wire [3:0] fpwm, fpwm_q;
  wire [4:0] faults;
  wire [7:0] chen, chen_q;
  wire [9:0] adim, adim_q;
  wire [13:0] pwm, pwm_q;

  ledtwin_3376_registers u_registers (
      .clk_i(clk_core), .clk_slow_i(clk_slow_i), .rst_ni(rst_n), .wake_o(wake[0]),
      .scl_i(scl_i), .sda_i(sda_i), .sda_oe_o(sda_oe_o), .addr_strap_i(addr_strap),
      .vin_prog_i(vin_prog_i), .fuse_supply_o(fuse_supply_o), .fault_i(faults),
      .reg0_o({iset_o, chen}),
      .reg1_o({ovp_code, sync_o, mod, ilim_o, fsw_o}),
      .reg2_o(adim),
      .reg3_o({tslp, short_th_o, fpwm, dimt}),
      .reg4_o(pwm)
  );

  assign ovp_th_o = ovp_threshold(ovp_code);

  ledtwin_state #(.WIDTH(47)) u_settings (
      .clk_i(clk_core), .rst_ni(rst_n), .wake_o(wake[1]),
      .d_i({chen, mod, fsw_o, adim, tslp, fpwm, dimt, pwm}),
      .q_o({chen_q, mod_q, fs_q, adim_q, tslp_q, fpwm_q, dimt_q, pwm_q})
  );

  ledtwin_straps #(.WIDTH(2)) u_straps (
      .clk_i(clk_core), .rst_ni(rst_n), .wake_o(wake[2]), .check_i(check),
      .straps_i(addr_strap_i), .straps_o(addr_strap)
  );

  // Start-up

  wire started, latched_q, hot_q, ovp_q, uvp_q, over_current, over_current_q;
  wire [7:0] fitted_q;

  ledtwin_start_up u_start_up (
      .clk_i(clk_core), .clk_slow_i(clk_slow_i), .rst_ni(rst_n), .wake_o(wake[3]),
      .enable_i(1'b1), .check_o(check), .started_o(started)
  );

  // A channel whose pin is low at the check is grounded, and stays out of use.
  ledtwin_state #(.WIDTH(12)) u_inputs (
      .clk_i(clk_core), .rst_ni(rst_n), .wake_o(wake[4]),
      .d_i({hot_i, ovp_i, uvp_i, over_current, check ? ~led_low_i : fitted_q}),
      .q_o({hot_q, ovp_q, uvp_q, over_current_q, fitted_q})
  );

  wire       awake = started & ~latched_q;
  wire       running = awake & ~hot_q;
  wire [7:0] in_use = fitted_q & chen_q & {8{awake}};

  // Dimming

  wire lit, chopping;
  wire [7:0] live;

  ledtwin_3376_dimming u_dimming (
      .clk_meter_i(clk_meter), .clk_chopper_i(clk_chopper), .clk_ramp_i(clk_ramp),
      .clk_late_i(clk_late), .clk_slow_i(clk_slow_i), .rst_ni(rst_n),
      .now_i(now), .timing_o(timing),
      .wake_meter_o(wake_meter), .wake_chopper_o(wake_chopper), .wake_ramp_o(wake_ramp),
      .dim_i(dim_i), .latched_i(latched_q), .running_i(running), .mod_i(mod_q),
      .adim_i(adim_q), .tslp_i(tslp_q), .fpwm_i(fpwm_q), .dimt_i(dimt_q), .pwm_i(pwm_q),
      .live_i(live), .led_on_o(led_on_o), .level_o(level_o), .lit_o(lit), .chopping_o(chopping)
  );

  // Protection

  wire stopped_q;
  wire [7:0] unused_read_high, opened, open_q, shorted, short_q;

  ledtwin_strings #(
      .KEEPS_SHORTS(1'b1),
      .CHANNELS(8), .SHORT_STRING_US(SHORT_STRING_US), .NOMINAL_PACE(24)
  ) u_strings (
      .clk_i(clk_core), .clk_sense_i(clk_sense), .clk_slow_i(clk_slow_i), .rst_ni(rst_n),
      .wake_o(wake[5]), .wake_sense_o(wake_sense),
      .led_on_i(led_on_o), .led_low_i(led_low_i), .led_high_i(led_high_i), .ovp_i(ovp_i),
      .in_use_i(in_use), .timers_run_i(running), .chopping_i(chopping),
      .pace_i(switching_pace(fs_q)), .mark_all_i(1'b0), .retry_ends_i(8'd0),
      .read_high_o(unused_read_high), .open_o(opened), .short_o(shorted), .live_o(live)
  );

  ledtwin_over_current u_over_current (
      .clk_sw_i(clk_sw_i), .boost_en_i(boost_en_o), .ocp_i(ocp_i), .tripped_o(over_current)
  );

  wire latched = latched_q | over_current_q | check & uvp_q;
  wire stopped = stopped_q | |in_use & ~|live;

  ledtwin_state #(.WIDTH(18)) u_faults (
      .clk_i(clk_core), .rst_ni(rst_n), .wake_o(wake[6]),
      .d_i({latched, stopped, opened, shorted}),
      .q_o({latched_q, stopped_q, open_q, short_q})
  );

  // Heat and over-voltage hold their flags; the others set theirs once.
  assign faults = {
    hot_q & ~latched_q,
    over_current_q & ~latched_q,
    ovp_q & awake,
    |(opened & ~open_q),
    |(shorted & ~short_q)
  };

  // Outputs

  ledtwin_state #(.WIDTH(10)) u_outputs (
      .clk_i(clk_core), .rst_ni(rst_n), .wake_o(wake[7]),
      .d_i({live & {8{running}}, lit & ~ovp_q & ~stopped_q, ~latched_q}),
      .q_o({led_fb_o, boost_en_o, pmos_on_o})
  );

endmodule

`default_nettype wire
