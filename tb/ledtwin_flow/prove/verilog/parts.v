// Parts that the checkers share. `tick` is the checkers' own clock, and rises once in each step.
`timescale 1ns / 1ps

// `due` is high once `cause` has been high for STEPS steps, and until it falls. Times are counted
// with a bit for each step, since a proof finds it far easier to reason about that than about a sum.
module ledtwin_lasted #(parameter STEPS = 1) (input wire tick, input wire cause, output wire due);
  reg [STEPS:1] age_q = 0;

  always @(posedge tick)
    if (cause) age_q <= {age_q, 1'b1};
    else       age_q <= 0;

  assign due = cause && age_q[STEPS];
endmodule

// `seen` is high from the step after `happens` was first high.
module ledtwin_ever (input wire tick, input wire happens, output reg seen = 1'b0);
  always @(posedge tick) if (happens) seen <= 1'b1;
endmodule

// A clock of HALF steps in each phase. It rises only while `wanted`, and on a fixed grid.
module ledtwin_clock #(parameter HALF = 1) (input wire tick, input wire wanted, output reg clock = 0);
  reg [$clog2(2 * HALF)-1:0] phase_q = 0;

  always @(posedge tick) begin
    phase_q <= phase_q == 2 * HALF - 1 ? 0 : phase_q + 1'b1;
    if (phase_q == 0) clock <= wanted !== 1'b0;
    else if (phase_q == HALF) clock <= 1'b0;
  end
endmodule

// `legal` is low when a phase of `clock` is under LEAST steps, or over MOST. A MOST of 0 is no limit.
module ledtwin_phases #(parameter LEAST = 1, parameter MOST = 0) (
    input wire tick, input wire clock, output wire legal
);
  localparam TOP = MOST ? MOST : LEAST;
  reg         clock_q = 1'b0;
  reg [TOP:1] age_q = 0;

  always @(posedge tick) begin
    clock_q <= clock;
    age_q   <= clock != clock_q ? 1 : {age_q, 1'b1};
  end

  assign legal = clock != clock_q ? age_q[LEAST] : !MOST || !age_q[TOP];
endmodule

// Which of some facts about a register surely hold. A fact is dropped as soon as a write may have
// ended it, and taken up once a write that makes it true must have had its effect.
module ledtwin_sure #(parameter WIDTH = 1, parameter [WIDTH-1:0] RESET = 0) (
    input  wire             tick,
    input  wire             reset,
    input  wire             offered,  // the last bit of a word for this register is on the bus
    input  wire             taken,    // the chip has acknowledged it
    input  wire             dropped,  // what was taken may have been discarded
    input  wire             settled,  // every write has had its effect
    input  wire [WIDTH-1:0] facts,    // those that the word makes true
    output reg  [WIDTH-1:0] sure = RESET
);
  reg [WIDTH-1:0] coming_q = RESET;

  always @(posedge tick)
    if (reset) {sure, coming_q} <= {RESET, RESET};
    else if (offered) {sure, coming_q} <= {sure & facts, coming_q & facts};
    else if (taken) coming_q <= facts;
    else if (dropped) coming_q <= sure;
    else if (settled) sure <= coming_q;
endmodule
