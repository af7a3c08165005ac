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

  // {steps, turn}, written in one piece, with the first step at the top.
  // A step is {scl, keep sda, sda, marks, ns[28:0]}, and its marks act as it ends.
  localparam STEP = 36;
  localparam SAMPLES = 32, NEEDS_SDA = 31, ENDS_SEGMENT = 30, ENDS_PAGE = 29;

  reg [STEP*STEPS:0] command = 0;
  reg                done = 1'b0;     // follows the turn bit when the page has been played
  reg [STEPS:0]      sampled = 0;     // a 1, and then SDA at each step that samples it
  reg                blocked = 1'b0;  // the page ended early, at a segment that found SDA held

  reg [STEP-1:0] step;
  reg            playing, free = 1'b1;
  integer        place, waited_ns;

  always begin
    while (command[0] !== !done) @(command[0]);  // a `wait` would be polled in a Verilated model
    sampled = 1;
    blocked = 1'b0;
    playing = 1'b1;
    for (place = STEP * (STEPS - 1) + 1; playing; place = place - STEP) begin
      step    = command[place+:STEP];
      scl_out = step[35];
      if (!step[34]) sda_out = step[33];
      if (held)
        for (waited_ns = 0; scl_out && held && waited_ns < PATIENCE_NS; waited_ns = waited_ns + 50)
          #50;
      #(step[28:0]);
      if (|step[SAMPLES:ENDS_PAGE]) begin
        if (step[SAMPLES]) sampled = {sampled[STEPS-1:0], sda};
        if (step[NEEDS_SDA]) free = sda;
        if (step[ENDS_SEGMENT]) {blocked, free} = {!free, 1'b1};
        playing = !(blocked || step[ENDS_PAGE]);
      end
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
