// Counts the clocks in DIM's period and high time, and notices when DIM stands still.
module bl_meter (
    input  wire        clk,
    input  wire        rst_n,
    input  wire        tick,
    input  wire        dim,
    output reg  [15:0] period,    // 0 when there is none
    output reg  [15:0] high,
    output reg         measured,  // one clock: a whole period has ended
    output reg         stuck,     // one clock: the time-out
    output reg         was_high,  // DIM has been high since it last timed out low
    output reg         counting
);
  localparam [15:0] LONGEST = 16'd44000;  // 11 ms; a longer period is ignored
  localparam [10:0] TIMEOUT_TICKS = 11'd1905;  // 19.05 ms

  reg [15:0] count;
  reg [10:0] quiet;
  reg        dim_q, primed;  // DIM's level at power-up is no edge

  wire moved = primed && dim != dim_q;
  wire wake  = moved || tick || measured || stuck || !primed;

  always @(posedge clk or negedge rst_n)
    if (!rst_n) begin
      {period, high, count} <= 48'd0;
      quiet <= 11'd0;
      {measured, stuck, was_high, counting, dim_q, primed} <= 6'd0;
    end else begin
      if (counting) count <= count + 16'd1;
      if (wake) begin
        {primed, dim_q, measured, stuck} <= {1'b1, dim, 2'b00};
        if (dim) was_high <= 1'b1;
        if (moved) begin
          quiet <= 11'd0;
          if (dim) begin
            period <= counting ? count : 16'd0;
            measured <= counting;
            counting <= 1'b1;
            count <= 16'd1;
          end else high <= count;
        end else if (tick && quiet != TIMEOUT_TICKS) begin
          quiet <= quiet + 11'd1;
          if (count >= LONGEST) {counting, period} <= 17'd0;
          if (quiet == TIMEOUT_TICKS - 11'd1) {stuck, was_high} <= {1'b1, dim};
        end
      end
    end
endmodule
