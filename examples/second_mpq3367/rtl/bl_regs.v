// The datasheet's four registers, a scratch byte, and a test register that is also the scan chain.
module bl_regs (
    input  wire       clk,
    input  wire       rst_n,
    input  wire [7:0] pointer,
    input  wire [7:0] data,
    input  wire       write,
    input  wire       sent,
    input  wire [5:0] faults,  // in the order of the flags; each is high while its fault lasts
    input  wire       scan_en,
    input  wire       scan_in,
    output wire       scan_out,
    output reg  [7:0] rdata,
    output reg  [7:0] set1,
    output reg  [7:0] set2,
    output reg        sen,
    output reg        tcomp,
    output wire       lamp_test  // every sink on
);
  localparam [7:0] SET1 = 8'h00, SET2 = 8'h01, FAULT = 8'h02, ID = 8'h03;
  localparam [7:0] SCRATCH = 8'h10, TEST = 8'h7F;

  reg [5:0] flags;
  reg [7:0] scratch, test;

  // A latch-off lasts until power reset, so its flag cannot be read away.
  wire [5:0] seen       = sent && pointer == FAULT ? data[5:0] : 6'd0;
  wire [5:0] flags_next = flags & ~seen | faults;
  wire       change     = write || scan_en || flags_next != flags;

  assign lamp_test = test != 8'h00 && !scan_en;
  assign scan_out  = test[7];

  always @*
    case (pointer)
      SET1:    rdata = set1;
      SET2:    rdata = set2;
      FAULT:   rdata = {sen, tcomp, flags};
      ID:      rdata = 8'h67;
      SCRATCH: rdata = scratch;
      TEST:    rdata = test;
      default: rdata = 8'h00;
    endcase

  always @(posedge clk or negedge rst_n)
    if (!rst_n) begin
      set1 <= 8'h86;
      set2 <= 8'h28;
      {sen, tcomp, flags} <= 8'h00;
      scratch <= 8'h00;
      test <= 8'h00;
    end else if (change) begin
      flags <= flags_next;
      if (scan_en) test <= {test[6:0], scan_in};
      else if (write)
        case (pointer)
          SET1:    set1 <= data;
          SET2:    set2 <= data;
          FAULT:   {sen, tcomp} <= data[7:6];
          SCRATCH: scratch <= data;
          TEST:    test <= data;
          default: ;
        endcase
    end
endmodule
