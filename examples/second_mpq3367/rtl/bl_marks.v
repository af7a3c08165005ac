// Marks strings off as open or short, probes them, and brings them back.
module bl_marks (
    input  wire       clk,
    input  wire       rst_n,
    input  wire       tick,
    input  wire       run,
    input  wire       lit,
    input  wire       latched,
    input  wire [5:0] used,
    input  wire [5:0] sinks,  // sink_en, delayed as the comparators are
    input  wire [5:0] low,
    input  wire [5:0] high,
    input  wire       over_voltage,
    input  wire [5:0] expired,
    input  wire       all_expired,
    output wire [5:0] valid,  // the string's comparators can be believed
    output wire [5:0] live,
    output reg  [5:0] opened,
    output reg  [5:0] shorted,
    output reg  [5:0] probe,
    output reg        standby,
    output wire       busy
);
  localparam [5:0] RETRY_TICKS = 6'd53;  // 530 us
  localparam [5:0] PROBE_CLOCKS = 6'd35;  // 8.75 us

  reg [5:0] sinks_q, sinks_qq;  // 500 ns of blanking
  reg [5:0] ticks, width;

  wire [5:0] marked = opened | shorted;
  wire [5:0] keep   = latched ? 6'd0 : used;
  wire       retry  = lit && marked != 6'd0;
  wire       ending = retry && busy && width == PROBE_CLOCKS;
  wire [5:0] back   = ending ? probe & (opened & ~low | shorted & ~high) : 6'd0;
  wire [5:0] found  = run && over_voltage ? live & valid & low : 6'd0;

  wire [ 5:0] opened_next  = keep & (opened & ~back | found);
  wire [ 5:0] shorted_next = keep & (shorted & ~back | expired | {6{all_expired}});
  wire        standby_next = all_expired || (standby && back == 6'd0);
  wire [24:0] next         = {opened_next, shorted_next, standby_next, sinks_q, sinks};
  wire        timing       = busy || (retry ? tick : ticks != 6'd0);

  assign valid = sinks & sinks_q & sinks_qq;
  assign live  = used & ~marked;
  assign busy  = probe != 6'd0;

  always @(posedge clk or negedge rst_n)
    if (!rst_n) begin
      {opened, shorted, standby, sinks_qq, sinks_q} <= 25'd0;
      {ticks, width, probe} <= 18'd0;
    end else begin
      {opened, shorted, standby, sinks_qq, sinks_q} <= next;
      if (timing) begin
        width <= width + 6'd1;
        if (ending) probe <= 6'd0;
        if (!retry) {ticks, probe} <= 12'd0;
        else if (tick && ticks == RETRY_TICKS - 6'd1) {ticks, width, probe} <= {6'd0, 6'd1, marked};
        else if (tick) ticks <= ticks + 6'd1;
      end
    end
endmodule
