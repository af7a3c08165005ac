// A Yosys techmap that lets a long count jump, so that a timer may fire at once and no state lies
// far from reset. A count of one byte is kept, since it may be the register pointer.
(* techmap_celltype = "$add $sub" *)
module cut_timer #(
    parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1
) (
    input  wire [A_WIDTH-1:0] A,
    input  wire [B_WIDTH-1:0] B,
    output wire [Y_WIDTH-1:0] Y
);
  wire _TECHMAP_FAIL_ = A_WIDTH <= 4 || A_WIDTH == 8 || B_WIDTH > 2;

  \$anyseq #(.WIDTH(Y_WIDTH)) source (.Y(Y));
endmodule
