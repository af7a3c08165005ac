// A design with an I2C target, its registers and nothing else. Its parameters take the other side
// of each assumption about the bus. Unlike the stub, it writes as the acknowledge clock falls.
`timescale 1ns / 1ps
`default_nettype none

module registers_only #(
  parameter       BYTES = 1, COUNT = 4, FILTER_NS = 55,
  parameter [6:0] ADDRESS = 7'h38,
  parameter       RESETS = 96'h0, WRITABLE = 96'h0,  // 16 bits for each register, the first lowest
  parameter       INCREMENTS = 0, WRITES_AT_STOP = 0, REFUSES_UNMAPPED = 0, HIGH_FIRST = 0,
  parameter       STORAGE = -1  // the address of a register beyond the datasheet
) (
  input  wire       powered_i,
  input  wire [1:0] strap_i,
  input  wire       scl_i,
  input  wire       sda_i,
  output reg        sda_oe_o
);

  localparam IDLE = 0, DEVICE = 1, POINTER = 2, WRITE = 3, READ = 4;

  wire scl, sda;
  assign #(FILTER_NS) scl = scl_i;
  assign #(FILTER_NS + 3) sda = sda_i;

  reg [95:0] live, written;
  reg [15:0] storage, word;
  reg [7:0]  pointer, shifted;
  reg [6:0]  address;
  reg        acknowledged;
  integer    state, clocks, position;

  wire [3:0] place = 8 * (HIGH_FIRST ? BYTES - 1 - position : position);

  always @(powered_i) begin
    {live, written, storage, pointer, sda_oe_o} = {RESETS[95:0], RESETS[95:0], 25'd0};
    address = ADDRESS + strap_i;
    state   = IDLE;
  end

  always @(sda)
    if (scl && powered_i) begin
      state    = sda ? IDLE : DEVICE;
      clocks   = 0;
      position = 0;
      if (sda) live = written;
    end

  always @(posedge scl) begin
    clocks = clocks + 1;
    if (clocks < 9) shifted = {shifted[6:0], sda};
    else acknowledged = !sda;
  end

  always @(negedge scl)
    if (state != IDLE) begin
      if (clocks == 9) end_byte;
      #1;
      if (state == READ) begin
        if (clocks == 0 && position == 0)
          word = pointer < COUNT ? live[16*pointer+:16] : pointer == STORAGE ? storage : 16'd0;
        sda_oe_o = clocks < 8 && !word[place+7-clocks];
      end else if (clocks == 8) begin
        if (state == DEVICE && shifted[7:1] != address) state = IDLE;
        if (state == POINTER && REFUSES_UNMAPPED && shifted >= COUNT && shifted != STORAGE)
          state = IDLE;
        sda_oe_o = state != IDLE;
      end else sda_oe_o = 1'b0;
    end

  task end_byte;
    begin
      clocks = 0;
      if (state == DEVICE) state = shifted[0] ? READ : POINTER;
      else if (state == POINTER) begin
        pointer = shifted;
        state   = WRITE;
      end else begin
        if (state == WRITE) word[place+:8] = shifted;
        position = (position + 1) % BYTES;
        if (position == 0 && state == WRITE) store;
        if (position == 0 && INCREMENTS) pointer = pointer + 8'd1;
        if (state == READ && !acknowledged) state = IDLE;
      end
    end
  endtask

  task store;
    begin
      if (pointer == STORAGE) storage = word;
      if (pointer < COUNT)
        written[16*pointer+:16] = word & WRITABLE[16*pointer+:16]
                                | RESETS[16*pointer+:16] & ~WRITABLE[16*pointer+:16];
      if (!WRITES_AT_STOP) live = written;
    end
  endtask

endmodule

`default_nettype wire
