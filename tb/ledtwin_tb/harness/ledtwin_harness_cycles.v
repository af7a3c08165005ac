// Marks each switching cycle with over-current, and the first one without it.
`timescale 1ns / 1ps
`default_nettype none

module ledtwin_harness_cycles (
  input  wire       clk_sw_i,
  input  wire       ocp_i,
  output reg  [1:0] cycle_o  // {a bit that toggles for each mark, ocp_i}
);

  initial begin
    cycle_o = 2'b00;
    #1;  // until now, a two-state simulator may give ocp_i any value
    forever begin
      while (ocp_i !== 1'b1 && !cycle_o[0]) @(ocp_i);  // in a Verilated model, `wait` polls
      @(posedge clk_sw_i) cycle_o = {!cycle_o[1], ocp_i};
    end
  end

endmodule

`default_nettype wire
