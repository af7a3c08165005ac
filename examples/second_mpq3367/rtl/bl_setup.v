// The start-up wait, and the configuration that straps and registers give together.
module bl_setup (
    input  wire       clk,
    input  wire       rst_n,
    input  wire       tick,
    input  wire [1:0] strap_mix,  // the straps are still when they are sampled
    input  wire [1:0] strap_fsp,
    input  wire       strap_pse,
    input  wire [5:0] low,
    input  wire [7:0] set1,
    input  wire [7:0] set2,
    output wire       check,      // the last clock of start-up
    output reg        started,
    output wire       mode_pwm,
    output wire       mode_analog,
    output wire       analog_by_register,
    output wire       eighth,     // the transfer point is 12.5 %
    output wire       fast_mix,   // the mix rate is 23 kHz
    output wire       shift,
    output wire [5:0] used,
    output wire [7:0] trim
);
  localparam [5:0] WAIT_TICKS = 6'd49;  // 480 to 490 us
  localparam [1:0] FLOATING = 2'd3;

  reg [5:0] ticks, grounded;
  reg [1:0] mix, fsp;
  reg       pse;

  wire       waiting = tick && !started;
  wire [1:0] mode    = mix == FLOATING ? set1[6:5] : mix;
  wire [5:0] enabled = set2[2:0] > 3'd5 ? 6'h3F : 6'h3F >> set2[2:0];

  assign check = waiting && ticks == WAIT_TICKS - 6'd1;
  assign mode_pwm = mode == 2'd1;
  assign mode_analog = mode == 2'd2;
  assign analog_by_register = mode_analog && mix == FLOATING;
  assign {eighth, fast_mix} = set1[4:3];
  assign shift = pse || set2[7];
  assign used = enabled & ~grounded;
  assign trim = {set1[7], set2[6:3], fsp == FLOATING ? set1[2:0] : {2'd1, fsp[0]}};

  always @(posedge clk or negedge rst_n)
    if (!rst_n) begin
      ticks <= 6'd0;
      started <= 1'b0;
      grounded <= 6'd0;
      {mix, fsp, pse} <= {FLOATING, FLOATING, 1'b0};
    end else if (waiting) begin
      ticks <= ticks + 6'd1;
      if (check) begin
        started <= 1'b1;
        grounded <= low;
        {mix, fsp, pse} <= {strap_mix, strap_fsp, strap_pse};
      end
    end
endmodule
