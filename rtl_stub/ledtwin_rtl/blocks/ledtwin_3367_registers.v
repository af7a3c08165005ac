`timescale 1ns / 1ps
`default_nettype none

// The bus and the four byte-wide registers of the 3367 family.
module ledtwin_3367_registers #(
    parameter [7:0] REG0_RESET = 8'h00,
    parameter [7:0] REG1_RESET = 8'h00,
    parameter [5:0] READ_CLEAR = 6'h00
) (
    input  wire       clk_i,
    input  wire       rst_ni,
    input  wire       scl_i,
    input  wire       sda_i,
    input  wire [1:0] addr_strap_i,
    input  wire [5:0] fault_i,       // in the order of register 2's flags
    output wire       sda_oe_o,
    output wire [7:0] reg0_o,        // these three are sampled on clk_i
    output wire [7:0] reg1_o,
    output wire [7:6] reg2_o,
    output wire       wake_o
);

  localparam [6:0] BASE_ADDRESS = 7'h38;
  localparam [7:0] DEVICE_ID = 8'h67;
  localparam [7:6] REG2_RESET = 2'b00;
  localparam integer SPIKE_FILTER_NS = 55;

  wire scl, sda, write, read, wake_flags, wake_settings;
  wire [7:0] pointer, write_data;
  wire [7:6] unused_sent;
  wire [5:0] sent, flags;
  reg  [7:0] read_data;

  ledtwin_i2c_pad #(.FILTER_NS(SPIKE_FILTER_NS)) u_pad (
      .scl_i(scl_i), .sda_i(sda_i), .scl_o(scl), .sda_o(sda)
  );

  ledtwin_i2c_target #(.REGISTER_BYTES(1)) u_target (
      .scl_i       (scl),
      .sda_i       (sda),
      .rst_ni      (rst_ni),
      .address_i   (BASE_ADDRESS + {5'd0, addr_strap_i}),
      .read_data_i (read_data),
      .sda_oe_o    (sda_oe_o),
      .pointer_o   (pointer),
      .write_o     (write),
      .write_data_o(write_data),
      .read_o      (read),
      .sent_o      ({unused_sent, sent})
  );

  reg [7:0] reg0_q;
  reg [7:0] reg1_q;
  reg [7:6] reg2_q;

  always @(negedge scl or negedge rst_ni) begin
    if (!rst_ni) begin
      reg0_q <= REG0_RESET;
      reg1_q <= REG1_RESET;
      reg2_q <= REG2_RESET;
    end else if (write) begin
      if (pointer == 8'h00) reg0_q <= write_data;
      if (pointer == 8'h01) reg1_q <= write_data;
      if (pointer == 8'h02) reg2_q <= write_data[7:6];
    end
  end

  always @* begin
    case (pointer)
      8'h00:   read_data = reg0_q;
      8'h01:   read_data = reg1_q;
      8'h02:   read_data = {reg2_q, flags};
      8'h03:   read_data = DEVICE_ID;
      default: read_data = 8'h00;
    endcase
  end

  ledtwin_flags #(.WIDTH(6), .READ_CLEAR(READ_CLEAR)) u_flags (
      .clk_i  (clk_i),
      .scl_i  (scl),
      .rst_ni (rst_ni),
      .cause_i(fault_i),
      .read_i (read && pointer == 8'h02),
      .sent_i (sent),
      .flags_o(flags),
      .wake_o (wake_flags)
  );

  ledtwin_state #(.WIDTH(18), .RESET({REG2_RESET, REG1_RESET, REG0_RESET})) u_settings (
      .clk_i (clk_i),
      .rst_ni(rst_ni),
      .d_i   ({reg2_q, reg1_q, reg0_q}),
      .q_o   ({reg2_o, reg1_o, reg0_o}),
      .wake_o(wake_settings)
  );

  assign wake_o = wake_flags | wake_settings;

endmodule

`default_nettype wire
