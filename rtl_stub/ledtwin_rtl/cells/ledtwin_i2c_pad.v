`timescale 1ns / 1ps
`default_nettype none

// Behavioural cell: the input buffers of SCL and SDA.
module ledtwin_i2c_pad #(
    // The delays are inertial, so a shorter pulse does not get through.
    parameter integer FILTER_NS = 55
) (
    input  wire scl_i,
    input  wire sda_i,
    output wire scl_o,
    output wire sda_o
);

  // SDA may move as SCL falls, and must not then look like a START or a STOP. The skew
  // stays below the shortest data set-up time, 10 ns.
  localparam integer SDA_SKEW_NS = 5;

  assign #(FILTER_NS) scl_o = scl_i;
  assign #(FILTER_NS + SDA_SKEW_NS) sda_o = sda_i;

endmodule

`default_nettype wire
