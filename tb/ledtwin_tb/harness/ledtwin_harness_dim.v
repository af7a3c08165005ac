// The DIM generator. A command takes over when the running period ends, or at once if it is abrupt.
// It fades and jitters by itself, so that Python need not wake for any edge.
`timescale 1ns / 1ps
`default_nettype none

module ledtwin_harness_dim (
  output reg dim_o
);

  // {seed, jitter_ns, fade_periods, from_high_ns, turn, abrupt, period_ns, high_ns}, written in one
  // piece. `taken` follows the turn bit when the waveform begins. With a period of 0 the pin is
  // held: high, unless high_ns is 0.
  reg [193:0] command = 194'd0;
  reg         taken = 1'b0;

  time period_ns = 0;
  time high_ns = 0;
  time rise_ns = 0;  // of the running period, without its jitter

  // The high time goes from from_high_ns to to_high_ns in fade_periods equal steps.
  time from_high_ns = 0, to_high_ns = 0;
  time fade_periods = 0, faded = 0;

  // Each edge comes up to jitter_ns early, by a xorshift generator. The errors do not add up.
  time       jitter_ns = 0;
  reg [31:0] noise = 32'd1;

  // A delay cannot be called off, so an alarm counts only if it rings at the time that is due.
  reg  alarm = 1'b0;
  time due_ns = 0;
  reg  due, moved;

  initial dim_o = 1'b0;

  always @(command or posedge alarm) begin
    alarm <= 1'b0;
    due   = period_ns != 0 && $time == due_ns;
    moved = due;
    if (command[65] != taken && (command[64] || period_ns == 0 || (due && !dim_o))) begin
      to_high_ns   = {32'd0, command[31:0]};
      period_ns    = {32'd0, command[63:32]};
      from_high_ns = {32'd0, command[97:66]};
      fade_periods = {32'd0, command[129:98]};
      jitter_ns    = {32'd0, command[161:130]};
      noise        = command[193:162] | 32'd1;
      high_ns      = fade_periods != 0 ? from_high_ns : to_high_ns;
      faded        = 0;
      rise_ns      = $time;
      dim_o        = high_ns != 0;
      moved        = period_ns != 0;
      taken        = command[65];
    end else if (due) begin
      dim_o = !dim_o;
      if (dim_o) rise_ns = rise_ns + period_ns;
      if (dim_o && faded != fade_periods) begin
        faded   = faded + 1;
        high_ns = (from_high_ns * (fade_periods - faded) + to_high_ns * faded) / fade_periods;
      end
    end
    if (moved) begin
      due_ns = rise_ns + (dim_o ? high_ns : period_ns);
      if (jitter_ns != 0) begin
        noise  = noise ^ noise << 13;
        noise  = noise ^ noise >> 17;
        noise  = noise ^ noise << 5;
        due_ns = due_ns - {32'd0, noise} % (jitter_ns + 1);
      end
      alarm <= #(due_ns - $time) 1'b1;
    end
  end

endmodule

`default_nettype wire
