// The three clocks. Stimulus moves on whole nanoseconds, and each clock on a fraction of its own,
// so no input and no other clock ever races an edge.
`timescale 1ns / 1ps
`default_nettype none

module ledtwin_harness_clocks (
  input  wire        clk_req_i,
  input  wire [31:0] sw_period_ns_i,
  output reg         clk_o,
  output reg         clk_slow_o,
  output reg         clk_sw_o
);

  // An unknown request keeps the clock running, so that a synchronous reset can settle it.
  wire running = clk_req_i !== 1'b0;

  // A stopped clock costs no events. It resumes on its old grid, and not in step with its cause.
`ifdef LEDTWIN_MAIN_CLOCK
  // A delay is dear in a Verilated model, so its main loop makes this clock, by the rule below.
  reg  main_clock  /* verilator public_flat_rw */;
  wire main_clock_runs  /* verilator public_flat_rd */ = running;

  always @* clk_o = main_clock;
`else
  real rise_ns;

  initial begin
    clk_o = 1'b0;
    forever begin
      wait (running);
      rise_ns = $time / 100 * 100 + 0.1;
      if (rise_ns < $realtime + 0.0005) rise_ns = rise_ns + 100;
      #(rise_ns - $realtime);
      clk_o = 1'b1;
      #50 clk_o = 1'b0;
      while (running) begin
        #50 clk_o = 1'b1;
        #50 clk_o = 1'b0;
      end
    end
  end
`endif

  initial begin
    clk_slow_o = 1'b0;
    #3337.2;
    forever begin
      clk_slow_o = 1'b1;
      #5000 clk_slow_o = 1'b0;
      #5000;
    end
  end

  // A period of 0 means that the chip has no switching clock.
  reg [31:0] low_ns, high_ns;

  always @(sw_period_ns_i) split;

  task split;
    begin
      high_ns = sw_period_ns_i / 2;
      low_ns  = sw_period_ns_i - high_ns;
    end
  endtask

  initial begin
    clk_sw_o = 1'b0;
    #71.3 split;
    if (sw_period_ns_i != 0)
      forever begin
        #(low_ns) clk_sw_o = 1'b1;
        #(high_ns) clk_sw_o = 1'b0;
      end
  end

endmodule

`default_nettype wire
