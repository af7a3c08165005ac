// Five switching cycles in a row above the current limit. Runs on the converter's clock.
module bl_overcurrent (
    input  wire ck_boost,
    input  wire rst_n,
    input  wire switching,
    input  wire over,
    output wire tripped
);
  reg [4:0] row;

  wire [4:0] next = tripped ? row : switching && over ? {row[3:0], 1'b1} : 5'd0;

  assign tripped = row[4];

  always @(posedge ck_boost or negedge rst_n)
    if (!rst_n) row <= 5'd0;
    else row <= next;
endmodule
