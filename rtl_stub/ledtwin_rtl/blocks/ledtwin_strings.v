`timescale 1ns / 1ps
`default_nettype none

// Watches the LED strings, and marks off those that are open or short.
module ledtwin_strings #(
    parameter [0:0]   KEEPS_SHORTS = 0,  // a short outlives the disabling of its channel
    parameter integer CHANNELS = 6,
    parameter integer SHORT_STRING_US = 7700,
    parameter integer NOMINAL_PACE = 1
) (
    input  wire                clk_i,
    input  wire                clk_sense_i,    // pulses on every cycle of a timed short pulse
    input  wire                clk_slow_i,
    input  wire                rst_ni,
    input  wire [CHANNELS-1:0] led_on_i,
    input  wire [CHANNELS-1:0] led_low_i,
    input  wire [CHANNELS-1:0] led_high_i,
    input  wire                ovp_i,
    input  wire [CHANNELS-1:0] in_use_i,       // a string that is not in use is forgotten
    input  wire                timers_run_i,   // low clears the short timers
    input  wire                chopping_i,
    input  wire [         5:0] pace_i,
    input  wire                mark_all_i,     // marks every string as short
    input  wire [CHANNELS-1:0] retry_ends_i,
    output wire [CHANNELS-1:0] read_high_o,    // when the sink was last on
    output wire [CHANNELS-1:0] open_o,
    output wire [CHANNELS-1:0] short_o,
    output wire [CHANNELS-1:0] live_o,
    output wire                wake_o,
    output wire                wake_sense_o
);

  // With the sink off, LEDx floats and says nothing. Only news gets through these masks,
  // so chopping a healthy string wakes nothing here.
  wire [CHANNELS-1:0] low, high, quiet;
  wire                wake_filter;

  ledtwin_filter #(.WIDTH(3 * CHANNELS)) u_filter (
      .clk_i (clk_sense_i),
      .rst_ni(rst_ni),
      .d_i   ({led_on_i & (led_low_i & (open_o | {CHANNELS{ovp_i}})),
               led_on_i & led_high_i,
               led_on_i & (read_high_o & ~led_high_i)}),
      .q_o   ({low, high, quiet}),
      .wake_o(wake_filter)
  );

  wire [CHANNELS-1:0] timing = read_high_o & live_o & {CHANNELS{timers_run_i}};
  wire [CHANNELS-1:0] expired, expired_q, wake_timer;

  genvar k;
  generate
    for (k = 0; k < CHANNELS; k = k + 1) begin : g_string
      ledtwin_on_timer #(.LENGTH_US(SHORT_STRING_US), .NOMINAL_PACE(NOMINAL_PACE)) u_short (
          .clk_i     (clk_sense_i),
          .clk_slow_i(clk_slow_i),
          .run_i     (timing[k]),
          .on_i      (high[k]),
          .chopping_i(chopping_i),
          .pace_i    (pace_i),
          .done_o    (expired[k]),
          .wake_o    (wake_timer[k])
      );
    end
  endgenerate

  assign wake_sense_o = wake_filter | |wake_timer;

  // A string returns if the comparator that marked it off is quiet as a retry pulse ends.
  wire [CHANNELS-1:0] stays_open = open_o & ~(retry_ends_i & ~low);
  wire [CHANNELS-1:0] stays_short = short_o & ~(retry_ends_i & ~high);

  wire [CHANNELS-1:0] read_high = in_use_i & (high | read_high_o & ~quiet);
  wire [CHANNELS-1:0] opened = in_use_i & (stays_open | live_o & low);
  wire [CHANNELS-1:0] shorted = in_use_i & (stays_short | expired_q | {CHANNELS{mark_all_i}});

  wire [CHANNELS-1:0] lasting_shorts = short_o & {CHANNELS{KEEPS_SHORTS}};

  ledtwin_state #(.WIDTH(4 * CHANNELS)) u_state (
      .clk_i (clk_i),
      .rst_ni(rst_ni),
      .d_i   ({expired, read_high, opened, shorted | lasting_shorts}),
      .q_o   ({expired_q, read_high_o, open_o, short_o}),
      .wake_o(wake_o)
  );

  assign live_o = in_use_i & ~open_o & ~short_o;

endmodule

`default_nettype wire
