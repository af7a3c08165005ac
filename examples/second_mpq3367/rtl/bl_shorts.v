// The on-time counters for shorted strings: one for each, and a long one for all together.
// They count clocks while the sinks are chopped. Otherwise they count ticks, and the oscillator may stop.
module bl_shorts (
    input  wire       clk,
    input  wire       rst_n,
    input  wire       tick,
    input  wire       run,
    input  wire       chopped,
    input  wire       wave,
    input  wire       all_enable,
    input  wire [5:0] used,
    input  wire [5:0] live,
    input  wire [5:0] valid,
    input  wire [5:0] high,
    output wire [5:0] expired,
    output wire       all_expired
);
  localparam [14:0] ONE_CLOCKS = 15'd32200;  // 8.05 ms
  localparam [20:0] ALL_CLOCKS = 21'd1828000;  // 457 ms

  reg [ 5:0] was_high;  // when the sink was last on
  reg [ 5:0] loaded;    // the counter may be above 0
  reg [20:0] all_count;

  wire [5:0] high_next = was_high & ~valid | high & valid;
  wire       all_short = used != 6'd0 && (used & ~was_high) == 6'd0;
  wire [5:0] step      = chopped ? 6'd1 : 6'd40;
  wire       pace      = chopped || tick;

  wire [5:0] suspect   = run && !all_short ? live & was_high : 6'd0;
  wire [5:0] counts    = pace ? suspect & valid : 6'd0;
  wire       all_clear = !run || !all_short || all_expired;
  wire       all_step  = pace && wave && all_enable && !all_clear;
  wire       change    = high_next != was_high || suspect != loaded || counts != 6'd0 ||
                         all_step || (all_clear && all_count != 21'd0);

  reg [89:0] count;  // six counters of 15 bits
  integer k;

  genvar g;
  generate
    for (g = 0; g < 6; g = g + 1) begin : limit
      assign expired[g] = suspect[g] && count[15*g+:15] >= ONE_CLOCKS;
    end
  endgenerate
  assign all_expired = all_count >= ALL_CLOCKS;

  always @(posedge clk or negedge rst_n)
    if (!rst_n) {was_high, loaded, all_count, count} <= 123'd0;
    else if (change) begin
      {was_high, loaded} <= {high_next, suspect};
      if (all_clear) all_count <= 21'd0;
      else if (all_step) all_count <= all_count + {15'd0, step};
      if (suspect != 6'd0 || loaded != 6'd0)
        for (k = 0; k < 6; k = k + 1)
          if (!suspect[k]) count[15*k+:15] <= 15'd0;
          else if (counts[k]) count[15*k+:15] <= count[15*k+:15] + {9'd0, step};
    end
endmodule
