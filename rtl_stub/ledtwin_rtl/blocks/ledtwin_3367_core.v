`timescale 1ns / 1ps
`default_nettype none

// The logic that the MPQ3367, the MP3367 and the MPQ3364 share.
module ledtwin_3367_core #(
    parameter integer CHANNELS = 6,
    parameter [7:0] REG0_RESET = 8'h00,
    parameter [7:0] REG1_RESET = 8'h00,
    parameter [5:0] READ_CLEAR = 6'h00,   // the flags that a read clears
    parameter [0:0] STRAP_HEADROOM = 0,   // the analog strap raises the headroom too
    parameter [0:0] HAS_DISABLE_IC = 0    // in place of TCOMP, which is then fixed at 1
) (
    input  wire                clk_i,
    input  wire                clk_slow_i,
    input  wire                clk_sw_i,
    input  wire                en_i,
    input  wire                vin_ok_i,
    input  wire                scl_i,
    input  wire                sda_i,
    input  wire                dim_i,
    input  wire [         1:0] mode_strap_i,
    input  wire [         1:0] fsp_strap_i,
    input  wire [         1:0] addr_strap_i,
    input  wire                pse_strap_i,
    input  wire [CHANNELS-1:0] led_low_i,
    input  wire [CHANNELS-1:0] led_high_i,
    input  wire                ovp_i,
    input  wire                uvp_i,
    input  wire                ocp_i,
    input  wire                comp_sat_i,
    input  wire                hot_i,
    output wire                clk_req_o,
    output wire                sda_oe_o,
    output wire                ff_oe_o,
    output wire [CHANNELS-1:0] led_on_o,
    output wire [CHANNELS-1:0] led_fb_o,
    output wire [         7:0] level_o,
    output wire                boost_en_o,
    output wire                pmos_on_o,
    output wire                deep_dim_o,
    output wire                headroom_o,
    output wire                derate_en_o,
    output wire [         1:0] fsw_o,
    output wire [         1:0] short_th_o,
    output wire [         1:0] spread_rate_o,
    output wire                spread_range_o
);

  localparam integer SHORT_STRING_US = 7700;
  localparam [1:0] MODE_PWM = 2'd1, MODE_ANALOG = 2'd2;
  localparam [1:0] FLOATING = 2'd3;
  localparam [1:0] FSP_SPREAD_RATE = 2'd1;

  // Reset and clocks

  wire rst_n, timing;
  wire clk_core, clk_sense, clk_meter, clk_chopper, clk_shifter, clk_late;
  wire wake_meter, wake_chopper, wake_shifter;
  wire [ 1:0] wake_sense;
  wire [10:0] wake;
  wire [18:0] now;

  ledtwin_reset_pad u_reset (.en_i(en_i), .vin_ok_i(vin_ok_i), .rst_no(rst_n));

  ledtwin_timebase #(.DOMAINS(5)) u_timebase (
      .clk_i(clk_i), .rst_ni(rst_n), .timing_i(timing), .now_o(now), .clk_req_o(clk_req_o),
      .wake_i({|wake, |wake_sense, wake_meter, wake_chopper, wake_shifter}),
      .clk_o({clk_core, clk_sense, clk_meter, clk_chopper, clk_shifter}),
      .clk_late_o(clk_late)
  );

  // Registers and straps

  wire check, started, latched, hot_q, ovp_q, led_ground, output_short, over_current;
  wire mixtp, mixfr, pse, pse_strap, sen, tcomp_or_disable;
  wire [1:0] mode_field, mode_strap, fsp_strap, addr_strap;
  wire [2:0] spread_fields, ch;
  wire [CHANNELS-1:0] opened, shorted;

  wire overheated = hot_q & ~latched;

  ledtwin_3367_registers #(
      .REG0_RESET(REG0_RESET), .REG1_RESET(REG1_RESET), .READ_CLEAR(READ_CLEAR)
  ) u_registers (
      .clk_i(clk_core), .rst_ni(rst_n), .wake_o(wake[0]),
      .scl_i(scl_i), .sda_i(sda_i), .sda_oe_o(sda_oe_o), .addr_strap_i(addr_strap),
      .fault_i({led_ground, overheated, output_short, over_current, |shorted, |opened}),
      .reg0_o({derate_en_o, mode_field, mixtp, mixfr, spread_fields}),
      .reg1_o({pse, short_th_o, fsw_o, ch}),
      .reg2_o({sen, tcomp_or_disable})
  );

  ledtwin_straps #(.WIDTH(7), .RESET({FLOATING, FLOATING, 3'd0})) u_straps (
      .clk_i(clk_core), .rst_ni(rst_n), .wake_o(wake[1]), .check_i(check),
      .straps_i({mode_strap_i, fsp_strap_i, addr_strap_i, pse_strap_i}),
      .straps_o({mode_strap, fsp_strap, addr_strap, pse_strap})
  );

  // CH counts the channels to drop from six, even on the chip that has four. Codes 6 and 7
  // are reserved, and drop none.
  function [CHANNELS-1:0] selected(input [2:0] code);
    integer k;
    for (k = 0; k < CHANNELS; k = k + 1) selected[k] = code >= 3'd6 || {29'd0, code} < 6 - k;
  endfunction

  wire [1:0] mode = mode_strap == FLOATING ? mode_field : mode_strap;
  wire [2:0] spread = fsp_strap == FLOATING ? spread_fields : {FSP_SPREAD_RATE, fsp_strap[0]};
  wire       disabled = HAS_DISABLE_IC & tcomp_or_disable;

  // Start-up

  wire [CHANNELS-1:0] fitted_q;

  ledtwin_start_up u_start_up (
      .clk_i(clk_core), .clk_slow_i(clk_slow_i), .rst_ni(rst_n), .wake_o(wake[2]),
      .enable_i(~disabled), .check_o(check), .started_o(started)
  );

  // A channel whose pin is low at the check is grounded, and stays out of use.
  ledtwin_state #(.WIDTH(CHANNELS + 2)) u_inputs (
      .clk_i(clk_core), .rst_ni(rst_n), .wake_o(wake[3]),
      .d_i({hot_i, ovp_i, check ? ~led_low_i : fitted_q}),
      .q_o({hot_q, ovp_q, fitted_q})
  );

  wire                awake = started & ~latched;
  wire                running = awake & ~hot_q;
  wire [CHANNELS-1:0] in_use = fitted_q & selected(ch) & {CHANNELS{awake}};

  // Dimming

  wire lit, lit_q, faint, wave, chopping;
  wire [18:0] high, period;
  wire [CHANNELS-1:0] live, retry;

  ledtwin_3367_dimming #(.CHANNELS(CHANNELS)) u_dimming (
      .clk_i(clk_core), .clk_meter_i(clk_meter), .clk_chopper_i(clk_chopper),
      .clk_shifter_i(clk_shifter), .clk_late_i(clk_late), .clk_slow_i(clk_slow_i),
      .rst_ni(rst_n), .now_i(now), .timing_o(timing), .wake_o(wake[4]),
      .wake_meter_o(wake_meter), .wake_chopper_o(wake_chopper), .wake_shifter_o(wake_shifter),
      .dim_i(dim_i), .latched_i(latched), .running_i(running),
      .direct_i(mode == MODE_PWM), .analog_i(mode == MODE_ANALOG),
      .low_transfer_i(mixtp), .fast_mix_i(mixfr), .phase_shift_i(pse | pse_strap),
      .in_use_i(in_use), .live_i(live), .retry_i(retry),
      .led_on_o(led_on_o), .level_o(level_o), .deep_dim_o(deep_dim_o), .lit_o(lit),
      .faint_o(faint), .high_o(high), .period_o(period), .wave_o(wave), .chopping_o(chopping)
  );

  // Protection

  wire all_high, mark_all, standby;
  wire [CHANNELS-1:0] read_high, retry_ends;

  ledtwin_strings #(.CHANNELS(CHANNELS), .SHORT_STRING_US(SHORT_STRING_US)) u_strings (
      .clk_i(clk_core), .clk_sense_i(clk_sense), .clk_slow_i(clk_slow_i), .rst_ni(rst_n),
      .wake_o(wake[5]), .wake_sense_o(wake_sense[0]),
      .led_on_i(led_on_o), .led_low_i(led_low_i), .led_high_i(led_high_i), .ovp_i(ovp_i),
      .in_use_i(in_use), .timers_run_i(running & ~all_high), .chopping_i(chopping),
      .pace_i(6'd1), .mark_all_i(mark_all), .retry_ends_i(retry_ends),
      .read_high_o(read_high), .open_o(opened), .short_o(shorted), .live_o(live)
  );

  ledtwin_retry #(.CHANNELS(CHANNELS)) u_retry (
      .clk_i(clk_core), .clk_slow_i(clk_slow_i), .rst_ni(rst_n), .wake_o(wake[6]),
      .lit_i(lit_q), .marked_i(opened | shorted), .pulse_o(retry), .ends_o(retry_ends)
  );

  ledtwin_all_short #(.CHANNELS(CHANNELS)) u_all_short (
      .clk_i(clk_core), .clk_sense_i(clk_sense), .clk_slow_i(clk_slow_i), .rst_ni(rst_n),
      .wake_o(wake[7]), .wake_sense_o(wake_sense[1]),
      .running_i(running), .enable_i(sen), .high_i(high), .period_i(period), .wave_i(wave),
      .chopping_i(chopping), .in_use_i(in_use), .read_high_i(read_high), .short_i(shorted & in_use),
      .all_high_o(all_high), .mark_all_o(mark_all), .standby_o(standby)
  );

  ledtwin_latch_off u_latch_off (
      .clk_i(clk_core), .clk_slow_i(clk_slow_i), .clk_sw_i(clk_sw_i), .rst_ni(rst_n),
      .wake_o(wake[8]), .uvp_i(uvp_i), .ocp_i(ocp_i), .comp_sat_i(comp_sat_i),
      .check_i(check), .running_i(running), .lit_i(lit_q), .boost_en_i(boost_en_o),
      .comp_long_i(HAS_DISABLE_IC | tcomp_or_disable), .latched_o(latched),
      .led_ground_o(led_ground), .output_short_o(output_short), .over_current_o(over_current)
  );

  ledtwin_fault_pin u_fault_pin (
      .clk_i(clk_core), .clk_slow_i(clk_slow_i), .rst_ni(rst_n), .wake_o(wake[9]),
      .fault_i(|opened | |shorted | hot_q | latched), .ff_oe_o(ff_oe_o)
  );

  // Outputs

  wire [CHANNELS-1:0] led_fb = live & {CHANNELS{running}};
  wire boost_en = lit & ~ovp_q & ~standby;
  wire pmos_on = ~latched & ~disabled;
  wire headroom = faint && mode == MODE_ANALOG && (STRAP_HEADROOM || mode_strap == FLOATING);

  ledtwin_state #(
      .WIDTH(CHANNELS + 7), .RESET({{CHANNELS + 4{1'b0}}, REG0_RESET[2:0]})
  ) u_outputs (
      .clk_i(clk_core), .rst_ni(rst_n), .wake_o(wake[10]),
      .d_i({lit, led_fb, boost_en, pmos_on, headroom, spread}),
      .q_o({lit_q, led_fb_o, boost_en_o, pmos_on_o, headroom_o, spread_rate_o, spread_range_o})
  );

endmodule

`default_nettype wire
