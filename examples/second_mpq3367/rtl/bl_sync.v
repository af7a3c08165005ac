// Two flip-flops for each asynchronous input.
module bl_sync #(
    parameter WIDTH = 1
) (
    input  wire             clk,
    input  wire             rst_n,
    input  wire [WIDTH-1:0] raw,
    output reg  [WIDTH-1:0] clean,
    output wire             busy
);
  reg [WIDTH-1:0] first;

  assign busy = raw != first || first != clean;

  always @(posedge clk or negedge rst_n)
    if (!rst_n) {clean, first} <= {2 * WIDTH{1'b0}};
    else if (busy) {clean, first} <= {first, raw};
endmodule
