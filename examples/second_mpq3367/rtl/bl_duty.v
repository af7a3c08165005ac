// Divides high time by period, one bit in each clock, and holds the duty in force.
module bl_duty (
    input  wire        clk,
    input  wire        rst_n,
    input  wire        measured,
    input  wire        stuck,
    input  wire        stuck_high,  // DIM's level at the time-out; it may have moved since
    input  wire [15:0] period,
    input  wire [15:0] high,
    output reg  [15:0] duty,   // in 65536ths
    output reg  [15:0] width,  // the high time that goes with it; all ones if DIM is not pulsing
    output wire        busy
);
  reg [15:0] rest, dividend;
  reg [14:0] quotient;
  reg [ 4:0] steps;

  wire [16:0] trial = {rest, 1'b0} - {1'b0, period};
  wire        fits  = !trial[16];

  assign busy = measured || stuck || steps != 5'd0;

  always @(posedge clk or negedge rst_n)
    if (!rst_n) begin
      {duty, width} <= {16'h0000, 16'hFFFF};
      {rest, dividend, quotient, steps} <= 52'd0;
    end else if (busy) begin
      if (stuck) {duty, width} <= {{16{stuck_high}}, 16'hFFFF};
      else if (measured) {rest, dividend, steps} <= {high, high, 5'd16};
      else begin
        rest <= fits ? trial[15:0] : {rest[14:0], 1'b0};
        quotient <= {quotient[13:0], fits};
        steps <= steps - 5'd1;
        if (steps == 5'd1) {duty, width} <= {quotient, fits, dividend};
      end
    end
endmodule
