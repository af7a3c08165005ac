`timescale 1ns / 1ps
`default_nettype none

// An MPQ3367 with two pins that the datasheet's chip lacks: an interrupt and a test mode.
module backlight_irq (
    input  wire       tm_i,
    output wire       irq_no,
    input  wire       clk_i,
    input  wire       clk_slow_i,
    input  wire       clk_sw_i,
    input  wire       en_i,
    input  wire       vin_ok_i,
    input  wire       scl_i,
    input  wire       sda_i,
    input  wire       dim_i,
    input  wire [1:0] mode_strap_i,
    input  wire [1:0] fsp_strap_i,
    input  wire       pse_strap_i,
    input  wire [5:0] led_low_i,
    input  wire [5:0] led_high_i,
    input  wire       ovp_i,
    input  wire       uvp_i,
    input  wire       ocp_i,
    input  wire       comp_sat_i,
    input  wire       hot_i,
    output wire       clk_req_o,
    output wire       sda_oe_o,
    output wire       ff_oe_o,
    output wire [5:0] led_on_o,
    output wire [5:0] led_fb_o,
    output wire [7:0] level_o,
    output wire       boost_en_o,
    output wire       pmos_on_o,
    output wire       deep_dim_o,
    output wire       headroom_o,
    output wire       derate_en_o,
    output wire [1:0] fsw_o,
    output wire [1:0] short_th_o,
    output wire [1:0] spread_rate_o,
    output wire       spread_range_o
);

  ledtwin_mpq3367 u_chip (
      .clk_i(clk_i), .clk_slow_i(clk_slow_i), .clk_sw_i(clk_sw_i), .en_i(en_i),
      .vin_ok_i(vin_ok_i), .scl_i(scl_i), .sda_i(sda_i), .dim_i(dim_i),
      .mode_strap_i(mode_strap_i), .fsp_strap_i(fsp_strap_i), .pse_strap_i(pse_strap_i),
      .led_low_i(led_low_i), .led_high_i(led_high_i), .ovp_i(ovp_i), .uvp_i(uvp_i), .ocp_i(ocp_i),
      .comp_sat_i(comp_sat_i), .hot_i(hot_i), .clk_req_o(clk_req_o), .sda_oe_o(sda_oe_o),
      .ff_oe_o(ff_oe_o), .led_on_o(led_on_o), .led_fb_o(led_fb_o), .level_o(level_o),
      .boost_en_o(boost_en_o), .pmos_on_o(pmos_on_o), .deep_dim_o(deep_dim_o),
      .headroom_o(headroom_o), .derate_en_o(derate_en_o), .fsw_o(fsw_o), .short_th_o(short_th_o),
      .spread_rate_o(spread_rate_o), .spread_range_o(spread_range_o)
  );

  // A tester provokes every fault in turn, so in test mode they raise no interrupt.
`ifdef BUG
  wire masked = tm_i && !hot_i;
`else
  wire masked = tm_i;
`endif

  // The chip pulls SDA only once the host has addressed it, which is the host's answer.
  wire clear = !en_i || !vin_ok_i || sda_oe_o;
  reg  pending_q;

  always @(posedge ff_oe_o or posedge clear) begin
    if (clear)        pending_q <= 1'b0;
    else if (!masked) pending_q <= 1'b1;
  end

  assign irq_no = !pending_q;

endmodule

`default_nettype wire
