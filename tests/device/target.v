// Six registers behind an I2C target with real pads. Each parameter picks one habit of real
// targets, and BUG one mistake.
module target #(
  parameter POINTER_BYTES = 1,
  parameter STRETCH       = 0,  // clocks for which it holds SCL after each acknowledge
  parameter POINTER_END   = "rolls_over",
  parameter INCREMENT_BIT = 0,
  parameter STOP_RESETS   = 0,
  parameter BUG           = "none"
) (
  input  wire       clk,
  input  wire       rst_n,
  inout  wire       scl,
  inout  wire       sda,
  output wire [7:0] gain_o
);

  localparam LAST = 5;
  localparam IDLE = 0, ADDRESS = 1, POINTER = 2, WRITE = 3, READ = 4;

  reg [2:0]  scl_q, sda_q, state;
  reg [3:0]  count;
  reg [7:0]  shift, file[0:LAST];
  reg [15:0] pointer, holding;
  reg        second, steps, pull, more;
  integer    index;

  wire rose  = scl_q[2:1] == 2'b01;
  wire fell  = scl_q[2:1] == 2'b10;
  wire start = &scl_q[2:1] && sda_q[2:1] == 2'b10;
  wire stop  = &scl_q[2:1] && sda_q[2:1] == 2'b01;

  wire [15:0] mask   = (POINTER_BYTES == 2 ? 16'hFFFF : 16'h00FF) >> INCREMENT_BIT;
  wire [15:0] loaded = POINTER_BYTES == 2 ? {pointer[7:0], shift} : {8'd0, shift};
  wire [7:0]  data   = pointer <= LAST ? file[pointer[2:0]] : 8'h00;
  wire        at_end = pointer >= LAST && POINTER_END != "rolls_over";
  wire [15:0] next   = !steps ? pointer : !at_end ? pointer + 16'd1 & mask :
                       POINTER_END == "wraps" ? 16'd0 : pointer;

  // While it stretches, it shows its next bit only two clocks before it lets go.
  wire shown   = pull && holding <= (BUG == "no_setup" ? 0 : 2);
  wire sending = state == READ && count >= 1 && count <= 7 && !scl_q[1];

  assign scl    = holding != 0 ? 1'b0 : BUG == "scl_high" && scl_q[1] && state == READ ? 1'b1 : 1'bz;
  assign sda    = shown ? 1'b0 : BUG == "sda_high" && sending ? 1'b1 : 1'bz;
  assign gain_o = file[0];

  always @(posedge clk or negedge rst_n)
    if (!rst_n) begin
      {scl_q, sda_q} <= 6'b000000;
      {state, count, shift, pointer, holding, second, pull, more} <= 0;
      steps <= !INCREMENT_BIT;
      for (index = 0; index <= LAST; index = index + 1) file[index] <= 8'h11 * (index[7:0] + 8'd1);
    end else begin
      scl_q <= {scl_q[1:0], scl};
      sda_q <= {sda_q[1:0], sda};
      if (holding != 0 && BUG != "hangs") holding <= holding - 16'd1;
      if (start || stop) begin
        state <= start ? ADDRESS : IDLE;
        {count, second, pull} <= 0;
        if (stop && STOP_RESETS) {pointer, steps} <= {16'd0, !INCREMENT_BIT};
      end else if (state != IDLE && rose) begin
        count <= count + 4'd1;
        if (count < 8) shift <= {shift[6:0], sda_q[1]};
        else more <= !sda_q[1];
      end else if (state != IDLE && fell && count == 8) begin
        pull <= state != READ && (state != ADDRESS || shift[7:1] == 7'h50);
        if (state == ADDRESS && shift[7:1] != 7'h50) state <= IDLE;
        if (state == WRITE && pointer <= LAST) file[pointer[2:0]] <= shift;
        if (state == WRITE || state == READ) pointer <= next;
        if (state == POINTER) begin
          pointer <= POINTER_BYTES == 2 && !second ? loaded : loaded & mask;
          steps   <= !INCREMENT_BIT || loaded > mask;
        end
      end else if (state != IDLE && fell && count == 9) begin
        {count, pull} <= 0;
        holding <= STRETCH;
        if (state == ADDRESS ? shift[0] : state == READ && more) begin
          {state, shift, pull} <= {READ[2:0], data, !data[7]};
        end else if (state == ADDRESS) state <= POINTER;
        else if (state == READ) state <= IDLE;
        else if (POINTER_BYTES == 2 && !second) second <= 1'b1;
        else state <= WRITE;
      end else if (state == READ && fell) pull <= !shift[7];
    end

endmodule
