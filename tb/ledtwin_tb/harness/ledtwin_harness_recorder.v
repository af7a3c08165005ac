// Logs {time, pins} at every change into a ring, which a monitor drains many entries at a time.
// PAGE, PAGES and WAKE_EVERY are powers of two.
`timescale 1ns / 1ps
`default_nettype none

module ledtwin_harness_recorder #(
  parameter WIDTH      = 1,
  parameter TIME_BITS  = 48,
  parameter PAGE       = 16,  // entries in one word of the ring, since each read of a word is dear
  parameter PAGES      = 64,
  parameter WAKE_EVERY = PAGE * PAGES / 2
) (
  input wire             begun_i,  // changes once, so that even pins that never do get an entry
  input wire [WIDTH-1:0] pins_i
);

  localparam ENTRY     = TIME_BITS + WIDTH;
  localparam PAGE_BITS = $clog2(PAGE);
  localparam SLOT_BITS = $clog2(PAGE * PAGES);
  localparam NEVER     = ~64'd0;

  reg [PAGE*ENTRY-1:0] ring[0:PAGES-1];
  reg [31:0]           written = 32'd0;  // never wraps with the ring, so an overflow shows
  wire                 wake = written[$clog2(WAKE_EVERY)];

  time now_ns, last_ns = NEVER;
  reg  unknown = 1'b0;
  real unknown_at;

  // A change replaces an entry of the same nanosecond, unless that one held X or Z for any time.
  // This runs at every edge of a PWM, so it calls no task and divides nothing.
  reg [SLOT_BITS-1:0] slot;  // it counts down, so that the ring's bits read in the order of time

  always @(pins_i or begun_i) begin
    now_ns = $time;
    if (unknown) begin
      if ($realtime > unknown_at) last_ns = NEVER;
      unknown = 1'b0;
    end
    if (^pins_i === 1'bx) begin
      unknown    = 1'b1;
      unknown_at = $realtime;
    end
    if (now_ns != last_ns) slot = ~written[SLOT_BITS-1:0];
    ring[slot[SLOT_BITS-1:PAGE_BITS]][slot[PAGE_BITS-1:0]*ENTRY+:ENTRY] =
      {now_ns[TIME_BITS-1:0], pins_i};
    if (now_ns != last_ns) begin
      last_ns = now_ns;
      written = written + 1;  // last, since it may wake the monitor
    end
  end

endmodule

`default_nettype wire
