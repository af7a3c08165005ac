// Turns mode and duty into a current code and LED1's waveform.
module bl_dimmer (
    input  wire        clk,
    input  wire        rst_n,
    input  wire        run,
    input  wire        mode_pwm,
    input  wire        mode_analog,
    input  wire        eighth,
    input  wire        fast_mix,
    input  wire        dim,
    input  wire        was_high,
    input  wire [15:0] duty,
    input  wire [15:0] dim_width,
    input  wire [15:0] dim_period,
    output wire        lit,       // running, with a duty above 0
    output wire [ 7:0] code,
    output wire        wave,
    output wire [15:0] period,    // of wave; 0 when it is steady
    output wire        narrow,    // the pulses call for deep dimming
    output wire        chopping,  // the mix chopper is running
    output wire        restart    // one clock: wave has a new source or rate
);
  localparam [15:0] SLOW = 16'd19700, FAST = 16'd176;  // 203 Hz and 22.7 kHz
  localparam [15:0] DEEP = 16'd24;  // 6 us

  reg        was_above, chop;
  reg [ 2:0] source_q;
  reg [15:0] left, gap;

  wire [15:0] upper = eighth ? 16'd8192 : 16'd16384;
  wire [15:0] lower = upper - 16'd328;  // 0.5 % of hysteresis
  wire        above = duty >= (was_above ? lower : upper);
  wire        below = !mode_pwm && !mode_analog && !above;

  wire [15:0] cycle   = fast_mix ? FAST : SLOW;
  wire [31:0] product = ({16'd0, duty} * {16'd0, cycle}) >> (eighth ? 13 : 14);
  wire [15:0] on_time = product == 32'd0 ? 16'd1 : product[15:0];
  wire [ 2:0] source  = {mode_pwm, chopping, chopping && fast_mix};
  wire        change  = restart || above != was_above;

  assign lit = run && (mode_pwm ? was_high || dim : mode_analog ? code != 8'd0 : duty != 16'd0);
  assign code = mode_pwm ? 8'd255 : below ? upper[15:8] : duty[15:8];
  assign chopping = lit && below;
  assign wave = lit && (mode_pwm ? dim : !below || chop);
  assign period = mode_pwm ? dim_period : chopping ? cycle : 16'd0;
  assign narrow = lit && (mode_pwm ? dim_width < DEEP : below && on_time < DEEP);
  assign restart = source != source_q;

  always @(posedge clk or negedge rst_n)
    if (!rst_n) begin
      {was_above, chop, source_q} <= 5'd0;
      {left, gap} <= 32'd0;
    end else begin
      if (chopping) begin
        if (left != 16'd0) left <= left - 16'd1;
        else if (gap != 16'd0) {chop, left, gap} <= {1'b0, gap - 16'd1, 16'd0};
        else {chop, left, gap} <= {1'b1, on_time - 16'd1, cycle - on_time};
      end
      if (change) begin
        {was_above, source_q} <= {above, source};
        if (restart) {chop, left, gap} <= {1'b1, 32'd0};
      end
    end
endmodule
