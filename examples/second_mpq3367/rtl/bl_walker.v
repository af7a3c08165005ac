// Hands one edge of LED1 on to LED2, LED3 and so on, at even steps through a period.
module bl_walker (
    input  wire        clk,
    input  wire        rst_n,
    input  wire        start,
    input  wire        stop,
    input  wire [15:0] period,
    input  wire [ 2:0] strings,
    output reg  [ 5:1] due,  // one clock: this string takes the edge
    output wire        busy
);
  reg [15:0] span, sum;
  reg [ 5:1] turn;

  wire [15:0] step    = {13'd0, strings};
  wire        control = start || stop || due != 5'd0;

  assign busy = start || turn != 5'd0 || due != 5'd0;

  always @(posedge clk or negedge rst_n)
    if (!rst_n) {span, sum, turn, due} <= 42'd0;
    else if (busy) begin
      if (sum < span) sum <= sum + step;
      else {sum, due, turn} <= {sum + step - span, turn, turn << 1};
      if (control) begin
        due <= 5'd0;
        // The head start makes up for three clocks of pipeline.
        if (start) {span, sum, turn} <= {period, step * 16'd3, 5'd1};
        else if (stop) turn <= 5'd0;
      end
    end
endmodule
