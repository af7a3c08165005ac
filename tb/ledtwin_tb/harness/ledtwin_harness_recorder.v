// Logs {time, pins} at every change into a ring, which a monitor drains many entries at a time.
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

  localparam ENTRY = TIME_BITS + WIDTH;

  reg [PAGE*ENTRY-1:0] ring[0:PAGES-1];
  reg [31:0]           written = 32'd0;  // never wraps with the ring, so an overflow shows
  reg                  wake = 1'b0;

  reg [31:0] slot;
  time       now_ns, last_ns;
  reg        unknown = 1'b0;
  real       unknown_at;

  // A change replaces an entry of the same nanosecond, unless that one held X or Z for any time.
  always @(pins_i or begun_i) begin
    now_ns = $time;
    if (written == 0 || now_ns != last_ns) append;
    else if (unknown) if ($realtime > unknown_at) append;
    ring[slot/PAGE][slot%PAGE*ENTRY+:ENTRY] = {now_ns[TIME_BITS-1:0], pins_i};
    unknown = ^pins_i === 1'bx;
    if (unknown) unknown_at = $realtime;
  end

  task append;
    begin
      slot    = written % (PAGE * PAGES);
      written = written + 1;
      last_ns = now_ns;
      if (written % WAKE_EVERY == 0) wake <= !wake;
    end
  endtask

endmodule

`default_nettype wire
