`timescale 1ns / 1ps
`default_nettype none

// Fault flags. A cause sets its flag and holds it; a read clears the flags that it sent
// as 1, so a fault that arrives during the read is not lost.
module ledtwin_flags #(
    parameter integer         WIDTH      = 6,
    parameter     [WIDTH-1:0] READ_CLEAR = 0
) (
    input  wire             clk_i,
    input  wire             scl_i,
    input  wire             rst_ni,
    input  wire [WIDTH-1:0] cause_i,
    input  wire             read_i,   // as scl_i falls: the flags' byte has been sent
    input  wire [WIDTH-1:0] sent_i,
    output wire [WIDTH-1:0] flags_o,
    output wire             wake_o
);

  // Each clear crosses from SCL to the core's clock as a toggle.
  reg  [WIDTH-1:0] toggle_q;
  wire [WIDTH-1:0] sampled_q, served_q;

  always @(negedge scl_i or negedge rst_ni) begin
    if (!rst_ni)     toggle_q <= {WIDTH{1'b0}};
    else if (read_i) toggle_q <= toggle_q ^ (sent_i & READ_CLEAR);
  end

  wire [WIDTH-1:0] flags = cause_i | flags_o & ~(sampled_q ^ served_q);

  ledtwin_state #(.WIDTH(3 * WIDTH)) u_state (
      .clk_i (clk_i),
      .rst_ni(rst_ni),
      .d_i   ({toggle_q, sampled_q, flags}),
      .q_o   ({sampled_q, served_q, flags_o}),
      .wake_o(wake_o)
  );

endmodule

`default_nettype wire
