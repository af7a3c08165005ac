`timescale 1ns / 1ps
`default_nettype none

// Measures DIM from one rising edge to the next. The duty is high_o / period_o.
module ledtwin_duty_meter #(
    parameter integer DIM_TIMEOUT_US = 20000
) (
    input  wire        clk_i,       // pulses for this block's own wake_o, and for nothing else
    input  wire        clk_slow_i,
    input  wire        rst_ni,
    input  wire [18:0] now_i,
    input  wire        dim_i,
    output reg         dim_o,       // DIM as sampled
    output reg         pulsed_o,    // DIM has been high, and not low for the time-out since
    output reg  [18:0] high_o,
    output reg  [18:0] period_o,    // 1 until a period is measured, and after a time-out
    output reg         timing_o,    // a period has begun
    output wire        wake_o
);

  reg        sampled_q;
  reg [18:0] rose_at_q;
  reg [18:0] fell_at_q;
  wire       timed_out;

  // Every edge of DIM is a pulse of clk_i, which starts the time-out afresh.
  ledtwin_timer #(.LENGTH_US(DIM_TIMEOUT_US)) u_timeout (
      .clk_slow_i(clk_slow_i),
      .run_i     (rst_ni & ~clk_i),
      .done_o    (timed_out)
  );

  assign wake_o = rst_ni & (~sampled_q | timed_out | dim_i ^ dim_o);

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      sampled_q <= 1'b0;
      dim_o     <= 1'b0;
      pulsed_o  <= 1'b0;
      timing_o  <= 1'b0;
      rose_at_q <= 19'd0;
      fell_at_q <= 19'd0;
      high_o    <= 19'd0;
      period_o  <= 19'd1;
    end else if (!sampled_q) begin
      // A pin that is high at power-up has not risen.
      sampled_q <= 1'b1;
      dim_o     <= dim_i;
      pulsed_o  <= dim_i;
    end else if (timed_out) begin
      pulsed_o <= dim_o;
      timing_o <= 1'b0;
      high_o   <= {18'd0, dim_o};
      period_o <= 19'd1;
    end else if (dim_o) begin
      dim_o     <= 1'b0;
      fell_at_q <= now_i;
    end else begin
      dim_o     <= 1'b1;
      pulsed_o  <= 1'b1;
      timing_o  <= 1'b1;
      rose_at_q <= now_i;
      if (timing_o) begin
        high_o   <= fell_at_q - rose_at_q;
        period_o <= now_i - rose_at_q;
      end
    end
  end

endmodule

`default_nettype wire
