`timescale 1ns / 1ps
`default_nettype none

// The PWM generator of mix dimming. New settings act at once, but can only shorten or
// lengthen the pulse in progress: a period never has two pulses.
module ledtwin_chopper (
    input  wire        clk_i,
    input  wire        rst_ni,
    input  wire [18:0] now_i,
    input  wire [18:0] period_i,
    input  wire [18:0] on_time_i,  // less than period_i; 0 stops the chopping
    output reg         wave_o,     // high while stopped
    output wire        timing_o,
    output wire        wake_o
);

  reg [18:0] period_q;
  reg [18:0] on_time_q;
  reg [18:0] rose_at_q;

  wire [18:0] alarm = rose_at_q + (wave_o ? on_time_q : period_q) - 19'd1;
  wire        changed = period_i != period_q || on_time_i != on_time_q;

  assign timing_o = on_time_q != 19'd0;
  assign wake_o   = changed | timing_o & now_i == alarm;

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      period_q  <= 19'd0;
      on_time_q <= 19'd0;
      rose_at_q <= 19'd0;
      wave_o    <= 1'b1;
    end else begin
      period_q  <= period_i;
      on_time_q <= on_time_i;
      if (!timing_o || on_time_i == 19'd0 || now_i - rose_at_q >= period_i) begin
        rose_at_q <= now_i;
        wave_o    <= 1'b1;
      end else if (now_i - rose_at_q >= on_time_i) begin
        wave_o <= 1'b0;
      end
    end
  end

endmodule

`default_nettype wire
