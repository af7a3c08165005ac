`timescale 1ns / 1ps
`default_nettype none

// The bus, the six 16-bit registers and the one-time programming of the MP3376A.
module ledtwin_3376_registers (
    input  wire        clk_i,
    input  wire        clk_slow_i,
    input  wire        rst_ni,
    input  wire        scl_i,
    input  wire        sda_i,
    input  wire [ 1:0] addr_strap_i,
    input  wire        vin_prog_i,
    input  wire [ 4:0] fault_i,        // in the order of register 5's flags
    output wire        sda_oe_o,
    output wire        fuse_supply_o,
    output reg  [15:0] reg0_o,         // these five change as SCL falls
    output reg  [ 9:0] reg1_o,
    output reg  [ 9:0] reg2_o,
    output reg  [10:0] reg3_o,
    output reg  [13:0] reg4_o,
    output wire        wake_o
);

  localparam [6:0] BASE_ADDRESS = 7'h28;
  localparam [7:0] DEVICE_ID = 8'h11;
  localparam [15:0] REG0_FACTORY = 16'hFFFF;
  localparam [9:0] REG1_FACTORY = 10'h1CB;
  localparam [9:0] REG2_FACTORY = 10'h3FF;
  localparam [10:0] REG3_FACTORY = 11'h27E;
  localparam [13:0] REG4_FACTORY = 14'h0000;
  localparam [4:0] READ_CLEAR = 5'h1F;
  localparam integer BURN_US = 400000;
  localparam integer OTPMD = 11, OTPEN = 10;

  wire scl, sda, write, read;
  wire [ 7:0] pointer;
  wire [15:0] write_data;
  wire [ 7:5] unused_sent;
  wire [ 4:0] sent, flags;
  reg  [15:0] read_data;

  // A 60 ns clock pulse and a 70 ns data hold leave no room for a spike filter.
  ledtwin_i2c_pad #(.FILTER_NS(2)) u_pad (.scl_i(scl_i), .sda_i(sda_i), .scl_o(scl), .sda_o(sda));

  ledtwin_i2c_target #(.REGISTER_BYTES(2)) u_target (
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

  // A burn lasts while these two toggles differ, and takes the values of its first moment.
  reg         burn_begun_q, burn_ended_q;
  reg  [60:0] to_burn_q;
  reg         otpmd_q;
  wire        otpen = burn_begun_q ^ burn_ended_q;
  wire        burnt;
  wire [60:0] defaults;
  wire [ 2:0] burns;

  assign fuse_supply_o = otpmd_q & vin_prog_i;

  always @(negedge scl or negedge rst_ni) begin
    if (!rst_ni) begin
      {reg4_o, reg3_o, reg2_o, reg1_o, reg0_o} <= defaults;
      otpmd_q      <= 1'b0;
      burn_begun_q <= 1'b0;
      to_burn_q    <= 61'd0;
    end else if (write) begin
      if (pointer == 8'h00) reg0_o <= write_data;
      if (pointer == 8'h01) reg1_o <= write_data[9:0];
      if (pointer == 8'h03) reg3_o <= write_data[10:0];
      if (pointer == 8'h04) reg4_o <= write_data[13:0];
      if (pointer == 8'h02) begin
        reg2_o  <= write_data[9:0];
        otpmd_q <= write_data[OTPMD];
        if (write_data[OTPEN] && fuse_supply_o && !otpen) begin
          burn_begun_q <= ~burn_begun_q;
          to_burn_q    <= {reg4_o, reg3_o, write_data[9:0], reg1_o, reg0_o};
        end
      end
    end
  end

  ledtwin_timer #(.LENGTH_US(BURN_US)) u_burn (
      .clk_slow_i(clk_slow_i),
      .run_i     (rst_ni & otpen),
      .done_o    (burnt)
  );

  always @(posedge clk_slow_i or negedge rst_ni) begin
    if (!rst_ni)    burn_ended_q <= 1'b0;
    else if (burnt) burn_ended_q <= burn_begun_q;
  end

  ledtwin_fuses #(
      .MANY_BITS   (36),
      .ONCE_BITS   (25),
      .MANY_FACTORY({REG2_FACTORY, REG1_FACTORY, REG0_FACTORY}),
      .ONCE_FACTORY({REG4_FACTORY, REG3_FACTORY})
  ) u_fuses (
      .clk_i  (clk_slow_i),
      .burn_i (burnt),
      .many_i (to_burn_q[35:0]),
      .once_i (to_burn_q[60:36]),
      .many_o (defaults[35:0]),
      .once_o (defaults[60:36]),
      .burns_o(burns)
  );

  always @* begin
    case (pointer)
      8'h00:   read_data = reg0_o;
      8'h01:   read_data = {6'd0, reg1_o};
      8'h02:   read_data = {4'd0, otpmd_q, otpen, reg2_o};
      8'h03:   read_data = {5'd0, reg3_o};
      8'h04:   read_data = {2'd0, reg4_o};
      8'h05:   read_data = {DEVICE_ID, burns, flags};
      default: read_data = 16'h0000;
    endcase
  end

  ledtwin_flags #(.WIDTH(5), .READ_CLEAR(READ_CLEAR)) u_flags (
      .clk_i  (clk_i),
      .scl_i  (scl),
      .rst_ni (rst_ni),
      .cause_i(fault_i),
      .read_i (read && pointer == 8'h05),
      .sent_i (sent),
      .flags_o(flags),
      .wake_o (wake_o)
  );

endmodule

`default_nettype wire
