`timescale 1ns / 1ps
`default_nettype none

// Counts unbroken switching cycles above the latch-off current limit.
module ledtwin_over_current #(
    parameter [2:0] OVER_CURRENT_CYCLES = 3'd5
) (
    input  wire clk_sw_i,
    input  wire boost_en_i,
    input  wire ocp_i,
    output wire tripped_o    // stays high until the converter is stopped
);

  reg [2:0] cycles_q;

  always @(posedge clk_sw_i or negedge boost_en_i) begin
    if (!boost_en_i)     cycles_q <= 3'd0;
    else if (!tripped_o) cycles_q <= ocp_i ? cycles_q + 3'd1 : 3'd0;
  end

  assign tripped_o = cycles_q == OVER_CURRENT_CYCLES;

endmodule

`default_nettype wire
