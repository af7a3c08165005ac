// The DIM generator. A command takes over when the running period ends, or at once if it is abrupt.
`timescale 1ns / 1ps
`default_nettype none

module ledtwin_harness_dim (
  output reg dim_o
);

  // {turn, abrupt, period_ns, high_ns}, written in one piece. `taken` follows the turn bit when the
  // waveform begins. With a period of 0 the pin is held: high, unless high_ns is 0.
  reg [65:0] command = 66'd0;
  reg        taken = 1'b0;

  time period_ns = 0;
  time high_ns = 0;

  // A delay cannot be called off, so an alarm counts only if it rings at the time that is due.
  reg  alarm = 1'b0;
  time due_ns = 0;
  time wait_ns;
  reg  due;

  initial dim_o = 1'b0;

  always @(command or posedge alarm) begin
    alarm <= 1'b0;
    due     = period_ns != 0 && $time == due_ns;
    wait_ns = 0;
    if (command[65] != taken && (command[64] || period_ns == 0 || (due && !dim_o))) begin
      period_ns = {32'd0, command[63:32]};
      high_ns   = {32'd0, command[31:0]};
      dim_o     = high_ns != 0;
      if (period_ns != 0) wait_ns = high_ns;
      taken = command[65];
    end else if (due) begin
      dim_o   = !dim_o;
      wait_ns = dim_o ? high_ns : period_ns - high_ns;
    end
    if (wait_ns != 0) begin
      due_ns = $time + wait_ns;
      alarm <= #(wait_ns) 1'b1;
    end
  end

endmodule

`default_nettype wire
