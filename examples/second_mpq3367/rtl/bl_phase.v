// Phase shift: one walker carries LED1's rising edges along the strings, and one its falling edges.
module bl_phase (
    input  wire        clk,
    input  wire        rst_n,
    input  wire        enable,
    input  wire        restart,
    input  wire        wave,
    input  wire [15:0] period,
    input  wire [ 5:1] used,
    output wire [ 5:0] waves,
    output wire        busy
);
  reg [15:0] span;  // both edges of a pulse use one period, so that its width is kept
  reg [ 5:1] late;
  reg        wave_q, shifted;

  wire [5:1] turn_on, turn_off;
  wire       rising, falling;

  wire [2:0] strings = used[5] ? 3'd6 : used[4] ? 3'd5 : used[3] ? 3'd4 : used[2] ? 3'd3 : 3'd2;
  wire       allowed = enable && !restart && period != 16'd0 && used != 5'd0;
  wire       rise    = allowed && wave && !wave_q;
  wire       fall    = allowed && shifted && !wave && wave_q;

  wire        shifted_next = allowed && (shifted || rise);
  wire [ 5:1] late_next    = shifted_next ? late & ~turn_off | turn_on : {5{wave}};
  wire [22:0] next         = {rise ? period : span, late_next, wave, shifted_next};

  assign waves = {shifted_next ? late : {5{wave}}, wave};
  assign busy  = rising || falling;

  always @(posedge clk or negedge rst_n)
    if (!rst_n) {span, late, wave_q, shifted} <= 23'd0;
    else {span, late, wave_q, shifted} <= next;

  bl_walker on_walker (
      .clk(clk), .rst_n(rst_n), .start(rise), .stop(!allowed), .period(period),
      .strings(strings), .due(turn_on), .busy(rising));
  bl_walker off_walker (
      .clk(clk), .rst_n(rst_n), .start(fall), .stop(!allowed), .period(span),
      .strings(strings), .due(turn_off), .busy(falling));
endmodule
