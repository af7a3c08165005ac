`timescale 1ns / 1ps
`default_nettype none

// Behavioural cell: the power reset, from EN and the supply lock-out.
module ledtwin_reset_pad (
    input  wire en_i,
    input  wire vin_ok_i,
    output wire rst_no
);

  // Silicon is reset by a level, but a simulated flip-flop needs an edge, and pins that
  // are low from time 0 make none. So the reset first falls at 1 ns.
  reg supplied;
  initial begin
    supplied = 1'b0;
    #1 supplied = 1'b1;
  end

  assign rst_no = supplied ? en_i & vin_ok_i : 1'b1;

endmodule

`default_nettype wire
