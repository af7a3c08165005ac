`timescale 1ns / 1ps
`default_nettype none

// An I2C target that samples the bus with its clock, with a pointer that steps.
module sensor_i2c #(
    parameter [6:0] ADDRESS = 7'h4A
) (
    input  wire       clk_i,
    input  wire       rst_ni,
    input  wire       scl_i,
    input  wire       sda_i,
    output reg        sda_oe_o,
    output reg  [7:0] pointer_o,
    output wire       write_o,
    output wire [7:0] data_o,       // what is written, or what has been sent
    output wire       fetch_o,      // read_data_i is taken in this cycle
    input  wire [7:0] read_data_i,
    output wire       sent_o
);

  localparam [2:0] IDLE = 3'd0, DEVICE = 3'd1, POINTER = 3'd2, WRITE = 3'd3, READ = 3'd4;

  // Two equal samples make a level, so that a spike of 50 ns is lost.
  reg [2:0] scl_q, sda_q;
  reg       scl, sda;

  wire scl_next = scl_q[2] == scl_q[1] ? scl_q[1] : scl;
  wire sda_next = sda_q[2] == sda_q[1] ? sda_q[1] : sda;
  wire rises = scl_next && !scl;
  wire falls = !scl_next && scl;
  wire start_or_stop = scl && scl_next && sda != sda_next;

  reg [2:0] state;
  reg [3:0] count;  // of the byte's rising edges
  reg [7:0] shift;
  reg       acknowledged;

  wire byte_ends = falls && count == 4'd8;
  wire acknowledge_ends = falls && count == 4'd9;

  assign data_o    = shift;
  assign write_o   = byte_ends && state == WRITE;
  assign sent_o    = byte_ends && state == READ;
  assign fetch_o   = acknowledge_ends && state == READ && acknowledged;

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      {scl_q, scl, sda_q, sda} <= 8'd0;  // so that waking on a busy bus makes no START
      state        <= IDLE;
      count        <= 4'd0;
      shift        <= 8'd0;
      acknowledged <= 1'b0;
      pointer_o    <= 8'd0;
      sda_oe_o     <= 1'b0;
    end else begin
      scl_q <= {scl_q[1:0], scl_i};
      sda_q <= {sda_q[1:0], sda_i};
      scl   <= scl_next;
      sda   <= sda_next;
      if (start_or_stop) begin
        state <= sda_next ? IDLE : DEVICE;
        count <= 4'd0;
      end else if (rises) begin
        count <= count + 4'd1;
        if (count == 4'd8) acknowledged <= !sda_next;
        else shift <= {shift[6:0], state == READ ? shift[7] : sda_next};
      end else if (acknowledge_ends) begin
        count    <= 4'd0;
        sda_oe_o <= fetch_o && !read_data_i[7];
        if (fetch_o) shift <= read_data_i;
        else if (state == READ) state <= IDLE;
      end else if (byte_ends) begin
        sda_oe_o <= state == POINTER || state == WRITE;
        if (state == WRITE || state == READ) pointer_o <= pointer_o + 8'd1;
        if (state == POINTER) {pointer_o, state} <= {shift, WRITE};
        if (state == DEVICE) begin
          sda_oe_o <= shift[7:1] == ADDRESS;
          state    <= shift[7:1] != ADDRESS ? IDLE : shift[0] ? READ : POINTER;
        end
      end else if (falls) begin
        sda_oe_o <= state == READ && !shift[7];
      end
    end
  end

endmodule

`default_nettype wire
