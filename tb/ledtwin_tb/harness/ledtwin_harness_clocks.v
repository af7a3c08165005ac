// The three clocks. Stimulus moves on whole nanoseconds, and each clock on a fraction of its own,
// so no input and no other clock ever races an edge.
`timescale 1ns / 1ps
`default_nettype none

module ledtwin_harness_clocks (
  input  wire        clk_req_i,
  input  wire [31:0] sw_period_ns_i,  // 0 if the chip has no switching clock
  output reg         clk_o,
  output wire        clk_slow_o,
  output wire        clk_sw_o
);

  // An unknown request keeps the clock running, so that a synchronous reset can settle it.
  wire running = clk_req_i !== 1'b0;

`ifdef LEDTWIN_MAIN_CLOCK
  // A delay is dear in a Verilated model, so its main loop makes the clocks, by the rules below.
  reg         main_clock  /* verilator public_flat_rw */;
  reg         slow_clock  /* verilator public_flat_rw */;
  reg         switching_clock  /* verilator public_flat_rw */;
  wire        main_clock_runs  /* verilator public_flat_rd */ = running;
  wire [31:0] switching_ns  /* verilator public_flat_rd */ = sw_period_ns_i;

  always @* clk_o = main_clock;
  assign clk_slow_o = slow_clock;
  assign clk_sw_o   = switching_clock;
`else
  // A stopped clock costs no events. It resumes on its old grid, and not in step with its cause.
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

  // The other two are 0 until they begin. Then each half of a period takes its length as it starts.
  reg        slow_held, sw_held;
  reg [31:0] slow_low_ns = 0, slow_high_ns = 0, sw_low_ns = 0, sw_high_ns = 0;

  initial begin
    slow_held = 1'b1;
    #3335.2 slow_low_ns = 1;
    #1 slow_held = 1'b0;
    #0.5 slow_low_ns = 5000;
    slow_high_ns = 5000;
  end

  initial begin
    sw_held = 1'b1;
    #1 forever begin
      sw_high_ns = sw_period_ns_i / 2;
      sw_low_ns  = sw_period_ns_i - sw_high_ns;
      @(sw_period_ns_i);
    end
  end

  initial #71.3 sw_held = sw_period_ns_i == 0;

`ifdef __ICARUS__
  // A gate that feeds itself costs half as much as a process.
  nor #(slow_low_ns, slow_high_ns) (clk_slow_o, slow_held, clk_slow_o);
  nor #(sw_low_ns, sw_high_ns) (clk_sw_o, sw_held, clk_sw_o);
`else
  reg slow_clock, switching_clock;

  assign clk_slow_o = slow_clock;
  assign clk_sw_o   = switching_clock;

  initial begin
    slow_clock = 1'b0;
    #1 wait (!slow_held) forever begin
      #(slow_low_ns) slow_clock = 1'b1;
      #(slow_high_ns) slow_clock = 1'b0;
    end
  end

  initial begin
    switching_clock = 1'b0;
    #1 wait (!sw_held) forever begin
      #(sw_low_ns) switching_clock = 1'b1;
      #(sw_high_ns) switching_clock = 1'b0;
    end
  end
`endif
`endif

endmodule

`default_nettype wire
