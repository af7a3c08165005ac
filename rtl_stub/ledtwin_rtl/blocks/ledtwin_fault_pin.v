`timescale 1ns / 1ps
`default_nettype none

// Pulls FF low during a fault, and for a while after it.
module ledtwin_fault_pin #(
    parameter integer FF_RELEASE_US = 750
) (
    input  wire clk_i,
    input  wire clk_slow_i,
    input  wire rst_ni,
    input  wire fault_i,
    output wire ff_oe_o,
    output wire wake_o
);

  wire waited, waited_q;

  ledtwin_timer #(.LENGTH_US(FF_RELEASE_US)) u_release (
      .clk_slow_i(clk_slow_i),
      .run_i     (ff_oe_o & ~fault_i),
      .done_o    (waited)
  );

  ledtwin_state #(.WIDTH(2)) u_state (
      .clk_i (clk_i),
      .rst_ni(rst_ni),
      .d_i   ({waited, fault_i | ff_oe_o & ~waited_q}),
      .q_o   ({waited_q, ff_oe_o}),
      .wake_o(wake_o)
  );

endmodule

`default_nettype wire
