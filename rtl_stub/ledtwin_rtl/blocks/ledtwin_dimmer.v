`timescale 1ns / 1ps
`default_nettype none

// Turns a duty, high_i / period_i, into a DAC code and, below the transfer point of mix
// dimming, an on-time. The arithmetic is exact, and rounds down.
module ledtwin_dimmer #(
    parameter integer LEVEL_BITS = 8,
    parameter integer HYSTERESIS_PERMILLE = 5
) (
    input  wire                  clk_i,
    input  wire                  rst_ni,
    input  wire [          18:0] high_i,
    input  wire [          18:0] period_i,
    input  wire [  LEVEL_BITS:0] scale_i,        // the code of duty 1, before it saturates
    input  wire                  mix_i,
    input  wire [           2:0] transfer_i,     // the transfer point is 1 / 2 ** transfer_i
    input  wire [          18:0] chop_period_i,
    output wire [LEVEL_BITS-1:0] level_o,        // 0 counts as duty 0
    output wire [          18:0] on_time_o,      // 0 unless chopped
    output wire                  wake_o
);

  localparam integer CODE_BITS = LEVEL_BITS + 20;

  // The duty as a share of the transfer point is stretched / period_i.
  wire [22:0] stretched = {4'd0, high_i} << transfer_i;
  wire        below = stretched < {4'd0, period_i};
  wire        chop;

  generate
    if (HYSTERESIS_PERMILLE == 0) begin : g_sharp
      wire unused = clk_i & rst_ni;
      assign chop   = below;
      assign wake_o = 1'b0;
    end else begin : g_hysteresis
      wire [32:0] edge_permille = 33'd1000 - ({23'd0, HYSTERESIS_PERMILLE[9:0]} << transfer_i);
      wire        well_below = {10'd0, stretched} * 33'd1000 < {14'd0, period_i} * edge_permille;
      wire        chop_q;
      assign chop = chop_q ? below : well_below;
      ledtwin_state #(.WIDTH(1), .RESET(1'b1)) u_side (
          .clk_i(clk_i), .rst_ni(rst_ni), .d_i(chop), .q_o(chop_q), .wake_o(wake_o)
      );
    end
  endgenerate

  wire chopped = mix_i && chop && high_i != 19'd0;

  wire [        18:0] unused_code;
  wire [LEVEL_BITS:0] analog_code;
  assign {unused_code, analog_code} =
      {{CODE_BITS - 19{1'b0}}, high_i} * {19'd0, scale_i} / {{CODE_BITS - 19{1'b0}}, period_i};

  wire [LEVEL_BITS:0] code = chopped ? scale_i >> transfer_i : analog_code;
  assign level_o = code[LEVEL_BITS] ? {LEVEL_BITS{1'b1}} : code[LEVEL_BITS-1:0];

  wire [18:0] unused_on_time;
  wire [18:0] on_time;
  assign {unused_on_time, on_time} =
      {19'd0, stretched[18:0]} * {19'd0, chop_period_i} / {19'd0, period_i};

  // The smallest duty still gets one clock period.
  assign on_time_o = !chopped ? 19'd0 : on_time == 19'd0 ? 19'd1 : on_time;

endmodule

`default_nettype wire
