// The built-in checkers. `bad` is high when the statement is broken, and `trigger` when it is put
// to the test. Ports and parameters are connected by name, and a pin that the chip lacks is 0.
// `bad_too` is a second way to break it. Two small proofs are quicker than one that needs it all.
`timescale 1ns / 1ps

module ledtwin_check_reset_is_off (
    input  wire tick,
    input  wire reset_due,
    input  wire active,  // the converter, a sink, the regulation or the DAC is on
    input  wire pmos_on_o,
    input  wire sda_oe_o,
    input  wire ff_oe_o,
    output wire bad,
    output wire trigger
);
  wire on = active || pmos_on_o || sda_oe_o || ff_oe_o;
  wire was_reset, was_on;

  ledtwin_ever u_reset (tick, reset_due, was_reset);
  ledtwin_ever u_on (tick, was_reset && on, was_on);

  assign bad     = reset_due && on;
  assign trigger = reset_due && was_on;
endmodule

module ledtwin_check_sda_in_slots (
    input  wire tick,
    input  wire scl_i,
    input  wire sda_oe_o,
    input  wire powered,
    input  wire known,
    input  wire may_pull,
    output wire bad,
    output wire trigger
);
  reg pulled_q = 1'b0;

  always @(posedge tick) pulled_q <= sda_oe_o;

  wire moves = sda_oe_o != pulled_q && (powered || sda_oe_o);

  assign trigger = known && sda_oe_o;
  assign bad     = known && (sda_oe_o && !may_pull || moves && scl_i);
endmodule

module ledtwin_check_bus_can_be_freed (
    input  wire tick,
    input  wire scl_rises,
    input  wire sda_oe_o,
    input  wire known,
    output wire bad,
    output wire trigger
);
  reg [3:0] pulled_q = 4'd0;  // clocks in a row

  always @(posedge tick)
    if (!known) pulled_q <= 4'd0;
    else if (scl_rises) pulled_q <= sda_oe_o ? pulled_q + 4'd1 : 4'd0;

  assign trigger = known && scl_rises && sda_oe_o;
  assign bad     = trigger && pulled_q >= 4'd9;
endmodule

module ledtwin_check_settings_are_steady #(
    parameter REACTION = 1, parameter SETTING_BITS = 1, parameter SET_BY_FSP = 0,
    parameter LATE_FUSES = 0, parameter STRAPS_READ_AGAIN = 0
) (
    input  wire                    tick,
    input  wire [SETTING_BITS-1:0] settings,
    input  wire [1:0]              fsp_strap_i,
    input  wire                    powered,
    input  wire                    known,
    input  wire                    settled,
    input  wire                    started,
    input  wire                    straps_read,
    output wire                    bad,
    output wire                    trigger
);
  reg  [SETTING_BITS-1:0] settings_q = 0;
  wire                    awake;

  ledtwin_lasted #(REACTION) u_awake (tick, powered, awake);

  always @(posedge tick) settings_q <= settings;

  wire starting = STRAPS_READ_AGAIN ? !started : !straps_read;
  wire [SETTING_BITS-1:0] open =
      !starting ? 0 : LATE_FUSES ? ~0 : fsp_strap_i != 2'd3 ? SET_BY_FSP : 0;

  assign trigger = known && awake && settings != settings_q;
  assign bad     = known && awake && settled && |((settings ^ settings_q) & ~open);
endmodule

// `effect` must be low once `cause` has lasted. It is put to the test only if `effect` was high.
module ledtwin_stops #(parameter REACTION = 1) (
    input wire tick, input wire judged, input wire cause, input wire effect,
    output wire bad, output wire trigger
);
  wire due, ran;

  ledtwin_lasted #(REACTION) u_cause (tick, cause, due);
  ledtwin_ever u_ran (tick, judged && effect, ran);

  assign bad     = judged && due && effect;
  assign trigger = due && ran;
endmodule

module ledtwin_check_over_voltage_stops #(parameter REACTION = 1) (
    input  wire tick,
    input  wire judged,
    input  wire ovp_i,
    input  wire boost_en_o,
    output wire bad,
    output wire trigger
);
  ledtwin_stops #(REACTION) u_stops (tick, judged, ovp_i, boost_en_o, bad, trigger);
endmodule

module ledtwin_check_heat_stops #(parameter REACTION = 1) (
    input  wire tick,
    input  wire judged,
    input  wire hot_i,
    input  wire active,
    output wire bad,
    output wire trigger
);
  ledtwin_stops #(REACTION) u_stops (tick, judged, hot_i, active, bad, trigger);
endmodule

module ledtwin_check_converter_needs_pmos #(parameter REACTION = 1) (
    input  wire tick,
    input  wire judged,
    input  wire pmos_on_o,
    input  wire boost_en_o,
    output wire bad,
    output wire trigger
);
  ledtwin_stops #(REACTION) u_stops (tick, judged, !pmos_on_o, boost_en_o, bad, trigger);
endmodule

module ledtwin_check_over_current_latches #(
    parameter REACTION = 1, parameter CHANNELS = 1, parameter CLOCK = 2, parameter HAS_FF = 0,
    parameter HAS_PMOS = 0, parameter OVER_CURRENT_CYCLES = 5, parameter STOP_CYCLES = 2
) (
    input  wire                tick,
    input  wire                clk_sw_i,
    input  wire                ocp_i,
    input  wire                ovp_i,
    input  wire                hot_i,
    input  wire                dim_i,
    input  wire                scl_i,
    input  wire [CHANNELS-1:0] led_low_i,
    input  wire [CHANNELS-1:0] led_high_i,
    input  wire                boost_en_o,
    input  wire                pmos_on_o,
    input  wire                ff_oe_o,
    input  wire                active,
    input  wire                powered,
    input  wire                known,
    input  wire                enabled,
    output wire                bad,
    output wire                trigger
);
  localparam LAST = OVER_CURRENT_CYCLES + STOP_CYCLES;
  reg [$clog2(LAST + 1)-1:0] cycles_q = 0;
  reg clock_q = 1'b0, over_q = 1'b0, disturbed_q = 1'b0, raced_q = 1'b0, firm_q = 1'b0;
  wire due, stop_due, past_race;

  wire rises = clk_sw_i && !clock_q;
  wire over = ocp_i && boost_en_o;
  wire tripped = cycles_q >= OVER_CURRENT_CYCLES;

  ledtwin_lasted #(REACTION) u_due (tick, tripped, due);
  ledtwin_lasted #(4 * CLOCK) u_stop (tick, cycles_q >= LAST, stop_due);
  ledtwin_lasted #(2 * CLOCK) u_race (tick, tripped, past_race);

  // The last cycle may race with a stop that has another cause, and then need not count. That takes
  // a stop within two clock periods, an input that can cause one, and a PMOS that stays on.
  wire disturbs = ovp_i || hot_i || !dim_i || !scl_i || |led_low_i || |led_high_i;
  wire excused = raced_q && !firm_q;

  always @(posedge tick) begin
    {clock_q, over_q} <= {clk_sw_i, over};
    if (powered && disturbs) disturbed_q <= 1'b1;
    if (!powered || due && excused) begin
      {cycles_q, raced_q, firm_q} <= 0;
    end else if (!tripped) begin
      if (!boost_en_o) cycles_q <= 0;
      else if (rises) cycles_q <= over && over_q ? cycles_q + 1'b1 : 0;
    end else begin
      if (rises && cycles_q < LAST) cycles_q <= cycles_q + 1'b1;
      if (!past_race && !boost_en_o && disturbed_q) raced_q <= 1'b1;
      if (HAS_PMOS && !pmos_on_o && enabled) firm_q <= 1'b1;
    end
  end

  wire binding = known && powered && !excused;

  assign trigger = binding && due;
  assign bad = binding && (stop_due && boost_en_o || due && (active || pmos_on_o || HAS_FF && !ff_oe_o));
endmodule

module ledtwin_check_unused_stays_dark #(parameter CHANNELS = 1, parameter FINDS_GROUNDED = 0) (
    input  wire                tick,
    input  wire [CHANNELS-1:0] led_low_i,
    input  wire [CHANNELS-1:0] led_on_o,
    input  wire [CHANNELS-1:0] deselected,
    input  wire                powered,
    input  wire                known,
    input  wire                reset_due,
    input  wire                started,
    output wire                bad,
    output wire                bad_too,
    output wire                trigger
);
  reg [CHANNELS-1:0] grounded_q = 0;

  always @(posedge tick)
    if (reset_due) grounded_q <= {CHANNELS{FINDS_GROUNDED != 0}};
    else if (powered && !started) grounded_q <= grounded_q & led_low_i;

  assign bad     = known && |(deselected & led_on_o);
  assign bad_too = known && |(grounded_q & led_on_o);
  assign trigger = known && |(deselected | grounded_q) && |led_on_o;
endmodule

module ledtwin_check_fuse_supply_is_guarded #(parameter REACTION = 1) (
    input  wire tick,
    input  wire vin_prog_i,
    input  wire fuse_supply_o,
    input  wire judged,
    input  wire known,
    input  wire no_burn_mode,
    output wire bad,
    output wire trigger
);
  wire too_low;

  ledtwin_lasted #(REACTION) u_supply (tick, !vin_prog_i, too_low);

  assign trigger = judged && fuse_supply_o;
  assign bad     = trigger && (too_low || known && no_burn_mode);
endmodule
