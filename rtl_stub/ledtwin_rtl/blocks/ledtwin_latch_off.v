`timescale 1ns / 1ps
`default_nettype none

// The three faults that turn a chip of the 3367 family off until power reset.
module ledtwin_latch_off #(
    parameter integer OUTPUT_SHORT_US = 10,
    parameter integer COMP_SHORT_US = 20000,
    parameter integer COMP_LONG_US = 40000
) (
    input  wire clk_i,
    input  wire clk_slow_i,
    input  wire clk_sw_i,
    input  wire rst_ni,
    input  wire uvp_i,
    input  wire ocp_i,
    input  wire comp_sat_i,
    input  wire check_i,
    input  wire running_i,
    input  wire lit_i,            // running, with a duty above 0; must not glitch low
    input  wire boost_en_i,
    input  wire comp_long_i,
    output wire led_ground_o,     // each cause is high for the one cycle in which it trips
    output wire output_short_o,
    output wire over_current_o,
    output wire latched_o,
    output wire wake_o
);

  // The slow clock is too coarse for the under-voltage filter.
  localparam integer UVP_CYCLES = OUTPUT_SHORT_US * 10;
  localparam integer WIDTH = $clog2(UVP_CYCLES + 1);

  wire [WIDTH-1:0] uvp_cycles_q;
  wire uvp_q, comp_sat_q, saturated_q, over_current_q;
  wire short_done, long_done, over_current;

  ledtwin_timer #(.LENGTH_US(COMP_SHORT_US)) u_comp_short (
      .clk_slow_i(clk_slow_i),
      .run_i     (comp_sat_q & lit_i),
      .done_o    (short_done)
  );

  ledtwin_timer #(.LENGTH_US(COMP_LONG_US)) u_comp_long (
      .clk_slow_i(clk_slow_i),
      .run_i     (comp_sat_q & lit_i),
      .done_o    (long_done)
  );

  ledtwin_over_current u_over_current (
      .clk_sw_i  (clk_sw_i),
      .boost_en_i(boost_en_i),
      .ocp_i     (ocp_i),
      .tripped_o (over_current)
  );

  wire             saturated = comp_long_i ? long_done : short_done;
  wire [WIDTH-1:0] uvp_cycles = uvp_q && running_i ? uvp_cycles_q + 1'b1 : {WIDTH{1'b0}};
  wire             uvp_lasted = uvp_cycles_q == UVP_CYCLES[WIDTH-1:0];

  assign led_ground_o   = ~latched_o & saturated_q;
  assign output_short_o = ~latched_o & (uvp_lasted | check_i & uvp_q);
  assign over_current_o = ~latched_o & over_current_q;

  wire latched = latched_o | led_ground_o | output_short_o | over_current_o;

  ledtwin_state #(.WIDTH(WIDTH + 5)) u_state (
      .clk_i (clk_i),
      .rst_ni(rst_ni),
      .d_i   ({uvp_i, comp_sat_i, saturated, over_current, uvp_cycles, latched}),
      .q_o   ({uvp_q, comp_sat_q, saturated_q, over_current_q, uvp_cycles_q, latched_o}),
      .wake_o(wake_o)
  );

endmodule

`default_nettype wire
