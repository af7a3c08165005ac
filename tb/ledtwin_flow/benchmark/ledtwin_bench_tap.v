// With +tap=FILE, writes "ps inputs outputs" at every change of the pins. Otherwise it sleeps.
`timescale 1ns / 1ps
`default_nettype none

module ledtwin_bench_tap #(
  parameter INPUTS  = 1,
  parameter OUTPUTS = 1
) (
  input wire [INPUTS-1:0]  inputs_i,
  input wire [OUTPUTS-1:0] outputs_i
);

  reg [8*64-1:0] name;
  integer        file;

  initial
    if ($value$plusargs("tap=%s", name)) begin
      file = $fopen(name, "w");
      #1000;  // the design is in reset by now, and no pin is X
      forever begin
        $fwrite(file, "%0.0f %h %h\n", $realtime * 1000, inputs_i, outputs_i);
        @(inputs_i or outputs_i);
      end
    end

endmodule

`default_nettype wire
