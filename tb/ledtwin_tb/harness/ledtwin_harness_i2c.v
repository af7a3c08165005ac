// The I2C bus with its pull-ups, and a controller that plays a page of steps without waking Python.
`timescale 1ns / 1ps
`default_nettype none

module ledtwin_harness_i2c #(
  parameter STEPS       = 128,
  parameter PATIENCE_NS = 0  // the longest that the controller waits for a stretched clock
) (
  input  wire target_pulls_i,  // SDA
  input  wire target_holds_i,  // SCL
  output wire scl_o,
  output wire sda_o,
  output wire scl_released_o
);

  // The controller's outputs: 1 releases the line.
  reg scl_out = 1'b1;
  reg sda_out = 1'b1;

  // An X is the scoreboard's to judge. It is not passed on to upset the design.
  wire held = target_holds_i === 1'b1;
  wire scl  = scl_out && !held;
  wire sda  = sda_out && target_pulls_i !== 1'b1;

  assign scl_o          = scl;
  assign sda_o          = sda;
  assign scl_released_o = scl_out;

  // {steps, count, turn}, written in one piece. A step is {scl, keep sda, sda, ns[28:0]}.
  reg [32*STEPS+8:0] command = 0;
  reg                done = 1'b0;  // follows the turn bit when the page has been played
  reg [STEPS-1:0]    sampled = 0;  // SDA at the end of each step

  reg [31:0] step;
  reg [7:0]  index;
  integer    waited_ns;

  always begin
    wait (command[0] != done);
    for (index = 0; index < command[8:1]; index = index + 8'd1) begin
      step    = command[9+32*index+:32];
      scl_out = step[31];
      if (!step[30]) sda_out = step[29];
      for (waited_ns = 0; scl_out && held && waited_ns < PATIENCE_NS; waited_ns = waited_ns + 50)
        #50;
      #(step[28:0]) sampled[index[$clog2(STEPS)-1:0]] = sda;
    end
    done = !done;
  end

  reg stopped = 1'b0;  // toggles at each STOP

  always @(posedge sda) if (scl) stopped <= !stopped;

  // +bus_vcd=FILE writes the two lines alone, in the plain form that logic analyser software reads.
  reg [8*1024-1:0] vcd_name;
  integer          vcd;
  time             vcd_ns;

  initial
    if ($value$plusargs("bus_vcd=%s", vcd_name)) begin
      vcd = $fopen(vcd_name, "w");
      $fwrite(vcd, "$timescale 1ns $end\n$scope module bus $end\n");
      $fwrite(vcd, "$var wire 1 c scl $end\n$var wire 1 d sda $end\n");
      $fwrite(vcd, "$upscope $end\n$enddefinitions $end\n#0\n1c\n1d\n");
      vcd_ns = 0;
      forever begin
        @(scl or sda or done);
        if ($time != vcd_ns) $fwrite(vcd, "#%0d\n", $time);
        vcd_ns = $time;
        $fwrite(vcd, "%bc\n%bd\n", scl, sda);
      end
    end

endmodule

`default_nettype wire
