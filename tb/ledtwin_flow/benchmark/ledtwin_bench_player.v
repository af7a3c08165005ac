// Plays stimulus.hex, whose words are {time in ps, levels}, and ends the simulation at +until=NS.
`timescale 1ps / 1ps
`default_nettype none

module ledtwin_bench_player #(
  parameter WIDTH = 1,
  parameter WORDS = 1 << 18
) (
  output reg [WIDTH-1:0] levels_o
);

  reg [64+WIDTH-1:0] stimulus[0:WORDS-1];
  reg [WIDTH-1:0]    levels;
  time               at_ps, until_ns;
  integer            words, index;

  initial begin
    if (!$value$plusargs("until=%d", until_ns) || !$value$plusargs("words=%d", words)) $stop;
    $readmemh("stimulus.hex", stimulus, 0, words - 1);
    for (index = 0; index < words; index = index + 1) begin
      {at_ps, levels} = stimulus[index];
      if (at_ps > until_ns * 1000) index = words;
      else #(at_ps - $time) levels_o = levels;
    end
    #(until_ns * 1000 - $time) $display("played until %0d ns", $time / 1000);
    $finish;
  end

endmodule

`default_nettype wire
