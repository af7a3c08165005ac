// The three faults that latch the chip off, and the delayed release of the fault pin.
module bl_guard (
    input  wire clk,
    input  wire rst_n,
    input  wire tick,
    input  wire check,
    input  wire run,
    input  wire lit,
    input  wire tcomp,
    input  wire vout_ok,
    input  wire rail,
    input  wire over_current,
    input  wire recoverable,  // a string is marked off, or the die is hot
    output reg  led_ground,
    output reg  output_short,
    output reg  current_trip,
    output wire latched,
    output wire fault,
    output wire busy
);
  localparam [5:0] UV_CLOCKS = 6'd45;  // 11.25 us
  localparam [11:0] RAIL_TICKS = 12'd2095, RAIL_LONG_TICKS = 12'd3805;  // 20.95 and 38.05 ms
  localparam [6:0] RELEASE_TICKS = 7'd78;  // 770 to 780 us

  reg [ 5:0] uv_clocks;
  reg [11:0] rail_ticks;
  reg [ 6:0] hold;

  wire under  = run && !vout_ok;
  wire railed = lit && rail;
  wire cause  = latched || recoverable;

  wire uv_due   = (check && !vout_ok) || (under && uv_clocks == UV_CLOCKS - 6'd1);
  wire rail_due = railed && rail_ticks >= (tcomp ? RAIL_LONG_TICKS : RAIL_TICKS);

  wire [ 2:0] trips     = latched ? {led_ground, output_short, current_trip}
                                  : {rail_due, uv_due, over_current};
  wire [ 5:0] uv_next   = under ? uv_clocks + 6'd1 : 6'd0;
  wire [11:0] rail_next = railed ? rail_ticks + {11'd0, tick} : 12'd0;
  wire [ 6:0] hold_next = cause ? RELEASE_TICKS : hold - {6'd0, tick && hold != 7'd0};
  wire [27:0] next      = {trips, uv_next, rail_next, hold_next};

  assign latched = led_ground || output_short || current_trip;
  assign fault = cause || hold != 7'd0;
  assign busy = under;

  always @(posedge clk or negedge rst_n)
    if (!rst_n) {led_ground, output_short, current_trip, uv_clocks, rail_ticks, hold} <= 28'd0;
    else {led_ground, output_short, current_trip, uv_clocks, rail_ticks, hold} <= next;
endmodule
