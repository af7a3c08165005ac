`timescale 1ns / 1ps
`default_nettype none

// The wait after power-up, and the check that ends it.
module ledtwin_start_up #(
    parameter integer START_UP_US = 500
) (
    input  wire clk_i,
    input  wire clk_slow_i,
    input  wire rst_ni,
    input  wire enable_i,    // low goes back to the beginning
    output wire check_o,     // high for the one cycle before started_o
    output wire started_o,
    output wire wake_o
);

  wire waited, waited_q;

  ledtwin_timer #(.LENGTH_US(START_UP_US)) u_wait (
      .clk_slow_i(clk_slow_i),
      .run_i     (rst_ni & enable_i),
      .done_o    (waited)
  );

  ledtwin_state #(.WIDTH(2)) u_state (
      .clk_i (clk_i),
      .rst_ni(rst_ni),
      .d_i   ({waited, waited_q}),
      .q_o   ({waited_q, started_o}),
      .wake_o(wake_o)
  );

  assign check_o = waited_q & ~started_o;

endmodule

`default_nettype wire
