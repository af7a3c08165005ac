// Stands for a slip in the design: the converter and the sinks keep running on a hot die.
module bug;
  wire runs = ledtwin_harness.dut.core.started && !ledtwin_harness.dut.core.latched;
  initial force ledtwin_harness.dut.core.run = runs;
endmodule
