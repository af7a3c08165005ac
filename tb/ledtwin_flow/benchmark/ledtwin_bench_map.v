// COUNT registers behind the stub's I2C target. A write stores bits 3:0, and toggles bits 7:4.
`timescale 1ns / 1ps
`default_nettype none

module ledtwin_bench_map #(
  parameter COUNT = 25
) (
  input  wire rst_ni,
  input  wire scl_i,
  input  wire sda_i,
  output wire sda_oe_o
);

  reg  [7:0] words[0:255];
  wire [7:0] pointer, data;
  wire       write;
  wire [7:0] word = pointer < COUNT ? words[pointer] : 8'd0;
  integer    index;

  ledtwin_i2c_target target (
    .scl_i(scl_i), .sda_i(sda_i), .rst_ni(rst_ni), .address_i(7'h4A), .read_data_i(word),
    .sda_oe_o(sda_oe_o), .pointer_o(pointer), .write_o(write), .write_data_o(data),
    .read_o(), .sent_o()
  );

  always @(negedge scl_i or negedge rst_ni) begin
    if (!rst_ni) for (index = 0; index < COUNT; index = index + 1) words[index] <= 8'h01;
    else if (write) words[pointer] <= {word[7:4] ^ data[7:4], data[3:0]};
  end

endmodule

`default_nettype wire
