// Reset release, the 10 us tick, and the request that keeps the oscillator running.
module bl_power (
    input  wire clk,
    input  wire por_n,
    input  wire ck100k,
    input  wire beat_sync,  // beat, after the synchroniser
    input  wire busy,       // some block needs the next clock
    output wire rst_n,
    output reg  beat,       // toggles every 10 us
    output wire tick,       // one clock in every 10 us
    output wire osc_en
);
  reg [2:0] release_q;  // three clocks: the synchroniser is full before the core wakes
  reg [2:0] linger;     // clocks for the last change to reach the pins
  reg       beat_q;

  wire       work = busy | tick | ~rst_n;
  wire [6:0] next = {release_q[1:0], 1'b1, linger[1:0], work, beat_sync};

  assign rst_n  = release_q[2];
  assign tick   = beat_sync ^ beat_q;
  assign osc_en = ~por_n | work | (|linger);

  always @(posedge ck100k or negedge por_n)
    if (!por_n) beat <= 1'b0;
    else beat <= ~beat;

  always @(posedge clk or negedge por_n)
    if (!por_n) {release_q, linger, beat_q} <= 7'd0;
    else {release_q, linger, beat_q} <= next;
endmodule
