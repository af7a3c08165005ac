`timescale 1ns / 1ps
`default_nettype none

// Pulses the marked-off strings, all together, to see whether their faults have gone.
module ledtwin_retry #(
    parameter integer CHANNELS = 6,
    parameter integer RETRY_PERIOD_US = 500,
    parameter integer RETRY_PULSE_US = 10
) (
    input  wire                clk_i,
    input  wire                clk_slow_i,
    input  wire                rst_ni,
    input  wire                lit_i,       // running, with a duty above 0; must not glitch low
    input  wire [CHANNELS-1:0] marked_i,
    output wire [CHANNELS-1:0] pulse_o,
    output wire [CHANNELS-1:0] ends_o,      // the last cycle of a pulse that ran its full length
    output wire                wake_o
);

  localparam integer LAST_TICK = RETRY_PERIOD_US / 10 - 1;
  localparam integer PULSE_TICK = (RETRY_PERIOD_US - RETRY_PULSE_US) / 10;
  localparam integer WIDTH = $clog2(LAST_TICK + 1);

  wire             run = lit_i & |marked_i;
  reg  [WIDTH-1:0] tick_q;

  always @(posedge clk_slow_i or negedge run) begin
    if (!run)                                tick_q <= {WIDTH{1'b0}};
    else if (tick_q == LAST_TICK[WIDTH-1:0]) tick_q <= {WIDTH{1'b0}};
    else                                     tick_q <= tick_q + 1'b1;
  end

  wire due = tick_q >= PULSE_TICK[WIDTH-1:0];
  wire due_q, begun_q;

  // A string that is marked off during a pulse waits for the next, and so gets all of it.
  wire [CHANNELS-1:0] chosen = begun_q ? pulse_o & marked_i : marked_i;

  ledtwin_state #(.WIDTH(CHANNELS + 2)) u_state (
      .clk_i (clk_i),
      .rst_ni(rst_ni),
      .d_i   ({due, due_q, chosen & {CHANNELS{due_q}}}),
      .q_o   ({due_q, begun_q, pulse_o}),
      .wake_o(wake_o)
  );

  assign ends_o = pulse_o & {CHANNELS{lit_i & ~due_q}};

endmodule

`default_nettype wire
