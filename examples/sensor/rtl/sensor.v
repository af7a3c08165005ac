`timescale 1ns / 1ps
`default_nettype none

// The registers of sensor.rdl, behind an I2C target.
module sensor (
    input  wire        clk_i,
    input  wire        rst_ni,
    input  wire        scl_i,
    input  wire        sda_i,
    output wire        sda_oe_o,
    output reg  [ 1:0] mode_o,
    output reg         enable_o,
    output reg         start_o,
    input  wire [ 5:0] level_i,
    input  wire        ready_i,
    input  wire        high_i,
    output reg  [ 1:0] events_o,
    input  wire        done_i,
    output reg         busy_o,
    input  wire [ 1:0] errors_i,
    input  wire [ 7:0] offset_i,
    input  wire        calibrated_i,
    output reg  [ 7:0] offset_o,
    output reg  [ 3:0] command_o,
    input  wire        factory_i,
    output reg  [ 7:0] trim_o,
    output reg  [23:0] limit_o,
    output reg  [ 3:0] key_o,
    output reg  [ 3:0] pins_o
);

  wire [7:0] pointer, data;
  wire       write, sent, pulls;
  reg  [7:0] read_data;

  sensor_i2c i2c (
      .clk_i(clk_i), .rst_ni(rst_ni), .scl_i(scl_i), .sda_i(sda_i), .sda_oe_o(pulls),
      .pointer_o(pointer), .write_o(write), .data_o(data),
      .fetch_o(), .read_data_i(read_data), .sent_o(sent)
  );

  reg [7:0] scratch;
  reg [5:0] level_meta, level, by_zero;
  reg [3:0] lot, by_any, spare;
  reg [1:0] errors, errors_meta, errors_in;
  reg       claimed, locked, spent, scan;

  assign sda_oe_o = pulls && !scan;

  // These come from the analog side, so they are synchronised.
  always @(posedge clk_i) begin
    {level, level_meta}      <= {level_meta, level_i};
    {errors_in, errors_meta} <= {errors_meta, errors_i};
  end

  always @(posedge clk_i) if (write && pointer == 8'h0C) scratch <= data;

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      {mode_o, enable_o, start_o, events_o, busy_o, offset_o} <= 15'd0;
      {command_o, key_o, pins_o, lot, spare}                  <= 20'd0;
      {errors, claimed, locked, spent, scan}                  <= 6'd0;
      trim_o  <= 8'h38;
      limit_o <= 24'hFFFFFF;
      by_zero <= 6'h0C;
      by_any  <= 4'h3;
    end else begin
      // A later assignment wins: so first what software overrules, and last what overrules it.
      start_o <= 1'b0;
      if (done_i) busy_o <= 1'b0;
      if (sent && pointer == 8'h04) begin
        errors  <= errors & ~data[1:0];
        claimed <= 1'b1;
      end
      if (write)
        case (pointer)
          8'h01: {start_o, enable_o, mode_o} <= {data[7], data[2:0]};
          8'h03: {busy_o, events_o} <= {data[4], events_o & ~data[1:0]};
          8'h04: claimed <= data[7];
          8'h05: offset_o <= data;
          8'h06: {command_o, locked} <= {data[7:4], data[0]};
          8'h07: begin
            if (!locked) trim_o[3:0] <= data[3:0];
            if (factory_i) trim_o[7:4] <= data[7:4];
          end
          8'h08, 8'h09, 8'h0A: limit_o[8*pointer[1:0]+:8] <= data;
          8'h0B: begin
            if (!spent) lot <= data[3:0];
            if (!spent) key_o <= data[7:4];
            spent <= 1'b1;
          end
          8'h10: pins_o <= data[3:0];
          8'h11: pins_o <= pins_o | data[3:0];
          8'h12: pins_o <= pins_o ^ data[3:0];
          8'h14: begin
            by_zero[1:0] <= by_zero[1:0] | ~data[1:0];
            by_zero[3:2] <= by_zero[3:2] & data[3:2];
            by_zero[5:4] <= by_zero[5:4] ^ ~data[5:4];
          end
          8'h15: by_any <= {2'b11, 2'b00};
          8'h20: {spare, scan} <= {data[7:4], data[0]};
          default: ;
        endcase
      if (ready_i) events_o[0] <= 1'b1;
      if (high_i) events_o[1] <= 1'b1;
      if (errors_in[0]) errors[0] <= 1'b1;
      if (errors_in[1]) errors[1] <= 1'b1;
      if (calibrated_i) offset_o <= offset_i;
    end
  end

  always @* begin
    case (pointer)
      8'h00:               read_data = 8'hA2;
      8'h01:               read_data = {5'd0, enable_o, mode_o};
      8'h02:               read_data = {2'd0, level};
      8'h03:               read_data = {3'd0, busy_o, 2'd0, events_o};
      8'h04:               read_data = {claimed, 5'd0, errors};
      8'h05:               read_data = offset_o;
      8'h06:               read_data = {7'd0, locked};
      8'h07:               read_data = trim_o;
      8'h08, 8'h09, 8'h0A: read_data = limit_o[8*pointer[1:0]+:8];
      8'h0B:               read_data = {4'd0, lot};
      8'h0C:               read_data = scratch;
      8'h10, 8'h11, 8'h12: read_data = {4'd0, pins_o};
      8'h14:               read_data = {2'd0, by_zero};
      8'h15:               read_data = {4'd0, by_any};
      8'h20:               read_data = {spare, 3'd0, scan};
      default:             read_data = 8'h00;
    endcase
  end

endmodule

`default_nettype wire
