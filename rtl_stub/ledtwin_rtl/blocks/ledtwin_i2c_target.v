`timescale 1ns / 1ps
`default_nettype none

// An I2C target with a register pointer. SCL itself clocks it, because a 10 MHz clock
// cannot see a 60 ns pulse. Everything happens as SCL falls: only then is it certain that
// the pulse carried a bit, and not a START or a STOP.
module ledtwin_i2c_target #(
    parameter integer REGISTER_BYTES = 1  // 1, or 2 with the low byte first
) (
    input  wire                        scl_i,
    input  wire                        sda_i,
    input  wire                        rst_ni,
    input  wire [                 6:0] address_i,
    input  wire [8*REGISTER_BYTES-1:0] read_data_i,
    output reg                         sda_oe_o,
    output reg  [                 7:0] pointer_o,
    // Valid as scl_i falls:
    output wire                        write_o,
    output wire [8*REGISTER_BYTES-1:0] write_data_o,
    output wire                        read_o,        // a register's low byte has been sent
    output wire [                 7:0] sent_o
);

  localparam [2:0] IDLE = 3'd0, ADDRESS = 3'd1, POINTER = 3'd2, WRITE = 3'd3, READ = 3'd4;
  localparam [3:0] LAST_BIT = 4'd7, ACKNOWLEDGE = 4'd8;

  // SDA moving while SCL is high makes a toggle differ from its served copy.
  reg start_q, start_served_q;
  reg stop_q, stop_served_q;

  always @(negedge sda_i or negedge rst_ni) begin
    if (!rst_ni)    start_q <= 1'b0;
    else if (scl_i) start_q <= ~start_served_q;
  end

  always @(posedge sda_i or negedge rst_ni) begin
    if (!rst_ni)    stop_q <= 1'b0;
    else if (scl_i) stop_q <= ~stop_served_q;
  end

  reg  [2:0] state_q;
  reg  [3:0] bit_q;
  reg  [7:0] shift_q;
  wire [7:0] to_send;
  wire       first_byte, last_byte;

  wire       start_or_stop = start_q != start_served_q || stop_q != stop_served_q;
  wire       reading = state_q == READ;
  wire [7:0] shifted = {shift_q[6:0], reading ? shift_q[7] : sda_i};
  wire       byte_ends = !start_or_stop && bit_q == LAST_BIT;

  always @(negedge scl_i or negedge rst_ni) begin
    if (!rst_ni) begin
      start_served_q <= 1'b0;
      stop_served_q  <= 1'b0;
      state_q        <= IDLE;
      bit_q          <= 4'd0;
      shift_q        <= 8'd0;
      pointer_o      <= 8'd0;
      sda_oe_o       <= 1'b0;
    end else if (start_or_stop) begin
      // There may have been several, and SDA's level tells which came last.
      start_served_q <= start_q;
      stop_served_q  <= stop_q;
      state_q        <= sda_i ? IDLE : ADDRESS;
      bit_q          <= 4'd0;
    end else if (bit_q == ACKNOWLEDGE) begin
      bit_q    <= 4'd0;
      shift_q  <= to_send;
      sda_oe_o <= reading & ~sda_i & ~to_send[7];
      if (reading && sda_i) state_q <= IDLE;
    end else begin
      bit_q   <= bit_q + 4'd1;
      shift_q <= shifted;
      if (bit_q != LAST_BIT) begin
        sda_oe_o <= reading & ~shifted[7];
      end else if (state_q != ADDRESS) begin
        sda_oe_o <= state_q == POINTER || state_q == WRITE;
        if (state_q == POINTER) begin
          pointer_o <= shifted;
          state_q   <= WRITE;
        end
      end else if (shifted[7:1] == address_i) begin
        sda_oe_o <= 1'b1;
        state_q  <= shifted[0] ? READ : POINTER;
      end else begin
        state_q <= IDLE;
      end
    end
  end

  assign write_o = byte_ends && state_q == WRITE && last_byte;
  assign read_o  = byte_ends && reading && first_byte;
  assign sent_o  = shifted;

  generate
    if (REGISTER_BYTES == 1) begin : g_bytes
      assign first_byte   = 1'b1;
      assign last_byte    = 1'b1;
      assign to_send      = read_data_i;
      assign write_data_o = shifted;
    end else begin : g_words
      // A word is written whole, and read from one instant, so one of its bytes waits here.
      reg [7:0] held_q;
      reg       second_q;

      always @(negedge scl_i or negedge rst_ni) begin
        if (!rst_ni) begin
          held_q   <= 8'd0;
          second_q <= 1'b0;
        end else if (start_or_stop) begin
          second_q <= 1'b0;
        end else if (bit_q == ACKNOWLEDGE) begin
          held_q <= reading ? read_data_i[15:8] : shift_q;
        end else if (byte_ends && (reading || state_q == WRITE)) begin
          second_q <= ~second_q;
        end
      end

      assign first_byte   = ~second_q;
      assign last_byte    = second_q;
      assign to_send      = second_q ? held_q : read_data_i[7:0];
      assign write_data_o = {shifted, held_q};
    end
  endgenerate

endmodule

`default_nettype wire
