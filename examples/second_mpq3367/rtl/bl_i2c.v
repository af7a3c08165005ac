// I2C target with an auto-incrementing pointer. The pads filter spikes.
// SDA follows a falling SCL within three clocks, which is 750 ns.
module bl_i2c (
    input  wire       clk,
    input  wire       rst_n,
    input  wire       ready,
    input  wire       scl,
    input  wire       sda,
    input  wire [7:0] rdata,
    output reg        sda_out_n,
    output reg  [7:0] pointer,
    output reg  [7:0] data,   // the byte received, or the byte being sent
    output wire       write,  // data goes to the register at pointer
    output wire       sent    // data has been read from the register at pointer
);
  localparam [6:0] ADDRESS = 7'h38;
  localparam [2:0] IDLE = 3'd0, CALL = 3'd1, POINT = 3'd2, WRITE = 3'd3, READ = 3'd4;

  reg [2:0] state;
  reg [3:0] clocks;  // rising edges of SCL in this byte; the ninth is the acknowledge
  reg       scl_q, sda_q;

  wire moved     = scl != scl_q || sda != sda_q;
  wire condition = scl && scl_q && sda != sda_q;
  wire rise      = scl && !scl_q && state != IDLE;
  wire fall      = !scl && scl_q && state != IDLE;

  assign write = fall && clocks == 4'd9 && state == WRITE;
  assign sent  = rise && clocks == 4'd8 && state == READ;

  always @(posedge clk or negedge rst_n)
    if (!rst_n) begin
      state <= IDLE;
      clocks <= 4'd0;
      {scl_q, sda_q} <= 2'b00;
      sda_out_n <= 1'b1;
      pointer <= 8'h00;
      data <= 8'h00;
    end else if (moved) begin
      {scl_q, sda_q} <= {scl, sda};
      if (condition) begin
        state  <= !sda && ready ? CALL : IDLE;
        clocks <= 4'd0;
      end else if (rise) begin
        clocks <= clocks + 4'd1;
        if (state != READ && clocks < 4'd8) data <= {data[6:0], sda};
        if (sent && sda) state <= IDLE;
        if (sent && !sda) pointer <= pointer + 8'd1;
      end else if (fall) begin
        if (clocks == 4'd9) begin
          clocks <= 4'd0;
          sda_out_n <= 1'b1;
          if (state == READ || (state == CALL && data[0])) begin
            state <= READ;
            data <= rdata;
            sda_out_n <= rdata[7];
          end else if (state == CALL) state <= POINT;
          else begin
            state   <= WRITE;
            pointer <= state == POINT ? data : pointer + 8'd1;
          end
        end else if (clocks == 4'd8) begin
          if (state == CALL && data[7:1] != ADDRESS) state <= IDLE;
          else sda_out_n <= state == READ;
        end else if (state == READ) sda_out_n <= data[~clocks[2:0]];
      end
    end
endmodule
