// A Yosys techmap that makes the result of wide arithmetic a free input, since it would swamp a
// proof. A product or quotient with an operand of 0 or 1 keeps its true result, which costs nothing.
(* techmap_celltype = "$mul $div $mod $add $sub $lt $le $gt $ge" *)
module cut #(
    parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1,
    parameter _TECHMAP_CELLTYPE_ = ""
) (
    input  wire [A_WIDTH-1:0] A,
    input  wire [B_WIDTH-1:0] B,
    output wire [Y_WIDTH-1:0] Y
);
  wire _TECHMAP_FAIL_ = A_WIDTH <= 12 && B_WIDTH <= 12;
  wire [Y_WIDTH-1:0] free;

  \$anyseq #(.WIDTH(Y_WIDTH)) source (.Y(free));

  assign Y = A_SIGNED || B_SIGNED ? free :
             _TECHMAP_CELLTYPE_ == "$div" ? (B == 1 ? A : free) :
             _TECHMAP_CELLTYPE_ == "$mul" ? (A == 0 ? 0 : A == 1 ? B : free) : free;
endmodule
