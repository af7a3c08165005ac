// A target at 0x50 that reads back the last byte written, and misbehaves as `fault` says.
// Beside it is a second bus, resolved here, for a target or a controller written in Python.
`timescale 1ns / 1ps
module target (
  input  wire       scl,
  input  wire       sda,
  output wire       sda_pull,
  output reg        scl_pull
);
  localparam STRETCH = 1, LATE = 2, GLITCH = 3, INTRUDE = 4, GREEDY = 5, UNKNOWN = 6;

  reg       active = 0, addressed = 0, reading = 0, pull = 0, glitch = 0, next = 0;
  reg [3:0] count = 0, fault = 0;
  reg [7:0] shift = 0, kept = 0;

  initial scl_pull = 0;
  assign sda_pull = fault == UNKNOWN && pull ? 1'bx : pull && !glitch;

  always @(negedge sda) if (scl === 1) {active, addressed, reading, count} = 7'b100_0000;
  always @(posedge sda) if (scl === 1 && !pull) active = 0;
  always @(posedge scl) begin
    if (count < 8) shift = {shift[6:0], sda};
    else if (sda) active = 0;
    count = count + 1;
  end
  always @(posedge scl) if (fault == GLITCH && pull) begin #200 glitch = 1; #100 glitch = 0; end

  always @(negedge scl) begin
    if (count == 9) count = 0;
    next = 0;
    if (active && count == 8 && !addressed) begin
      active = shift[7:1] == 7'h50 || fault == GREEDY;
      {next, addressed, reading} = {active, active, shift[0]};
    end else if (active && count == 8) begin
      next = !reading;
      if (!reading) kept = shift;
    end else if (active && addressed) next = reading ? !kept[7-count] : fault == INTRUDE;
    if (fault == STRETCH && next) scl_pull = 1;
    #(fault == LATE ? 1000 : scl_pull ? 5000 : 100) pull = next;
    if (scl_pull) #200 scl_pull = 0;
  end

  reg  our_scl = 1, our_sda = 1, their_scl = 1, their_sda = 1;
  wire bus_scl = our_scl && their_scl;
  wire bus_sda = our_sda && their_sda;
endmodule
