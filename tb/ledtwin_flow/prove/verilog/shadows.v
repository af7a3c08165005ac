// State that the checkers decode from the pins, and the assumptions about the inputs.
// Ports and parameters are connected by name. Times are in steps.
`timescale 1ns / 1ps

module ledtwin_shadow_power #(parameter REACTION = 1) (
    input  wire tick,
    input  wire en_i,
    input  wire vin_ok_i,
    output wire powered,
    output wire reset_due,  // a power reset has lasted one reaction time
    output wire judged,     // the first one has
    output wire known,      // the last one did, so the chip cannot have missed it
    output wire power_legal
);
  reg  powered_q = 1'b0, reset_due_q = 1'b0, known_q = 1'b0;

  ledtwin_lasted #(REACTION) u_reset (tick, !powered, reset_due);
  ledtwin_ever u_judged (tick, reset_due, judged);

  always @(posedge tick) {powered_q, reset_due_q, known_q} <= {powered, reset_due, known};

  assign powered     = en_i && vin_ok_i;
  assign known       = reset_due || (powered && !powered_q ? reset_due_q : known_q);
  assign power_legal = judged || !powered;
endmodule

module ledtwin_shadow_clocks #(
    parameter SLOW_LEAST = 1, parameter SLOW_MOST = 0, parameter SW_LEAST = 1, parameter SW_MOST = 0
) (
    input  wire tick,
    input  wire clk_slow_i,
    input  wire clk_sw_i,
    output wire clocks_legal
);
  wire slow_legal, switching_legal;

  ledtwin_phases #(SLOW_LEAST, SLOW_MOST) u_slow (tick, clk_slow_i, slow_legal);
  ledtwin_phases #(SW_LEAST, SW_MOST) u_switching (tick, clk_sw_i, switching_legal);

  assign clocks_legal = slow_legal && switching_legal;
endmodule

// The controller's timing. `sda_released` is its own side of SDA.
module ledtwin_shadow_controller #(
    parameter LOW = 1, parameter HIGH = 1, parameter DATA_SETUP = 1,
    parameter CONDITION_SETUP = 1, parameter START_HOLD = 1, parameter FREE = 1
) (
    input  wire tick,
    input  wire scl_i,
    input  wire sda_released,
    output wire bus_legal
);
  localparam TOP = LOW + HIGH + CONDITION_SETUP, SDA_TOP = FREE + START_HOLD + DATA_SETUP;
  reg             scl_q = 1'b1, sda_q = 1'b1, condition_q = 1'b0;
  reg [TOP:1]     scl_age_q = {TOP{1'b1}};
  reg [SDA_TOP:1] sda_age_q = {SDA_TOP{1'b1}};

  wire scl_moves = scl_i != scl_q, sda_moves = sda_released != sda_q;
  wire [SDA_TOP:0] set_up = {sda_moves ? {SDA_TOP{1'b0}} : sda_age_q, 1'b1};
  wire held = !condition_q || (sda_q ? sda_age_q[FREE] : sda_age_q[START_HOLD]);

  always @(posedge tick) begin
    {scl_q, sda_q} <= {scl_i, sda_released};
    scl_age_q   <= scl_moves ? 1 : {scl_age_q, 1'b1};
    sda_age_q   <= sda_moves ? 1 : {sda_age_q, 1'b1};
    condition_q <= scl_i && scl_q && (condition_q || sda_moves);
  end

  assign bus_legal =
      scl_moves && scl_i ? scl_age_q[LOW] && set_up[DATA_SETUP] :
      scl_moves          ? scl_age_q[HIGH] && !sda_moves && (sda_q || held) :
      sda_moves && scl_i ? scl_age_q[CONDITION_SETUP] && held : 1'b1;
endmodule

// Follows the transfers that this chip acknowledges, and what they write. Only `may_pull` asks
// whether the address was its own, which keeps the straps out of every other proof.
module ledtwin_shadow_bus #(
    parameter REACTION = 1, parameter [27:0] ADDRESSES = 0, parameter WORDS = 0,
    parameter HIGH_FIRST = 0, parameter AUTO_INCREMENT = 0, parameter WRITE_AT_STOP = 0,
    parameter REMEMBERS_START = 0, parameter [255:0] AVOIDED = 0
) (
    input  wire        tick,
    input  wire        scl_i,
    input  wire        sda_i,
    input  wire        sda_oe_o,
    input  wire [1:0]  address_strap,
    input  wire        reset_due,
    output wire        scl_rises,
    output wire        may_pull,   // this bit is the chip's, or SCL is low after one that was
    output reg  [7:0]  pointer = 8'd0,
    output wire        lost,       // the chip refused the pointer, which may now be anywhere
    output wire [15:0] word,
    output wire        offered,    // the word's last bit has been clocked, and not its acknowledge
    output wire        taken,      // its acknowledge clock falls
    output wire        dropped,
    output wire        settled,    // no write may still have an effect to come
    output wire        writes_legal
);
  localparam [2:0] IDLE = 3'd0, ADDRESS = 3'd1, POINTER = 3'd2, WRITE = 3'd3, READ = 3'd4;

  reg       scl_q = 1'b1, sda_q = 1'b1, open_q = 1'b0, begun_q = 1'b0, second_q = 1'b0;
  reg       lost_q = 1'b0, unstopped_q = 1'b0, pulled_q = 1'b0, was_slot_q = 1'b0, ours_q = 1'b1;
  reg [2:0] state_q = IDLE;
  reg [3:0] bit_q = 4'd0;  // so many bits of this byte have ended
  reg [7:0] byte_q = 8'd0, first_q = 8'd0;
  wire      start_is_old;

  wire condition = scl_i && scl_q && sda_i != sda_q;
  wire start = condition && !sda_i, stop = condition && sda_i;
  wire falls = !scl_i && scl_q;
  wire bit_ends = falls && !begun_q && state_q != IDLE;
  wire acknowledge = bit_q[3], last_bit = bit_q == 4'd7;
  wire [7:0] whole = acknowledge ? byte_q : {byte_q[6:0], sda_q};
  wire [6:0] address = ADDRESSES[7*address_strap+:7];
  wire [7:0] sent_first = {
      1'b0, address[0], address[1], address[2], address[3], address[4], address[5], address[6]};
  wire expected = sent_first[bit_q[2:0]];
  wire in_slot = state_q == READ ? !acknowledge : state_q != IDLE && acknowledge;
  wire slot_begins = bit_ends && (state_q == READ ? acknowledge && !sda_q : last_bit);

  ledtwin_lasted #(REACTION) u_start (tick, !start, start_is_old);

  always @(posedge tick) begin
    {scl_q, sda_q, pulled_q} <= {scl_i, sda_i, sda_oe_o === 1'b1};
    if (condition) open_q <= start;
    if (condition || falls) begun_q <= condition;
    if (offered) unstopped_q <= WRITE_AT_STOP;
    else if (stop || reset_due) unstopped_q <= 1'b0;
    if (falls || condition || reset_due) was_slot_q <= falls && in_slot;
    if (reset_due) pointer <= 8'd0;
    if (condition || reset_due) begin
      {bit_q, second_q, lost_q} <= 0;
      state_q <= start || !stop && open_q ? ADDRESS : IDLE;
      ours_q  <= start || REMEMBERS_START || !start_is_old;
    end else if (bit_ends && !acknowledge) begin
      bit_q  <= bit_q + 4'd1;
      byte_q <= whole;
      if (state_q == ADDRESS && !last_bit && sda_q != expected) ours_q <= 1'b0;
      if (state_q == POINTER && last_bit) pointer <= whole;
    end else if (bit_ends) begin
      bit_q <= 4'd0;
      case (state_q)
        ADDRESS: state_q <= !pulled_q ? IDLE : byte_q[0] ? READ : POINTER;
        POINTER: {state_q, lost_q} <= {WRITE, !pulled_q};
        READ:    if (sda_q) state_q <= IDLE;
        default: begin
          {second_q, first_q} <= {WORDS && !second_q, byte_q};
          if (AUTO_INCREMENT && (second_q || !WORDS)) pointer <= pointer + 8'd1;
        end
      endcase
    end
  end

  assign scl_rises = scl_i && !scl_q;
  assign may_pull = ours_q && (in_slot || slot_begins || !scl_i && !scl_q && was_slot_q);
  assign lost = lost_q;

  // At its rising edge the last bit is not yet in sda_q.
  wire [7:0] last = acknowledge || !scl_i ? whole : {byte_q[6:0], scl_q ? sda_q : sda_i};
  wire ends_word = state_q == WRITE && (second_q || !WORDS);
  wire writing = ends_word && (acknowledge || last_bit && (scl_i || scl_q));

  assign word    = !WORDS ? {8'd0, last} : HIGH_FIRST ? {first_q, last} : {last, first_q};
  assign taken   = writing && acknowledge && falls && pulled_q && !lost_q;
  assign offered = writing && !taken;
  assign dropped = WRITE_AT_STOP && start;
  assign writes_legal = !(writing && AVOIDED[pointer]);

  ledtwin_lasted #(REACTION) u_settled (tick, !writing && !unstopped_q, settled);
endmodule

// What the registers surely hold. A field that the chip lacks has an address above 255.
module ledtwin_shadow_registers #(
    parameter CHANNELS = 1, parameter CHANNEL_ADDRESS = 256, parameter CHANNEL_LSB = 0,
    parameter CHANNEL_BITS = 1, parameter CHANNELS_OFF = 0, parameter CHANNELS_OFF_AT_RESET = 0,
    parameter CHANNEL_CODES = 0, parameter DISABLE_ADDRESS = 256, parameter DISABLE_LSB = 0,
    parameter DISABLED_AT_RESET = 0, parameter BURN_ADDRESS = 256, parameter BURN_LSB = 0
) (
    input  wire                tick,
    input  wire                reset_due,
    input  wire [7:0]          pointer,
    input  wire                lost,
    input  wire [15:0]         word,
    input  wire                offered,
    input  wire                taken,
    input  wire                dropped,
    input  wire                settled,
    output wire [CHANNELS-1:0] deselected,
    output wire                enabled,      // DISABLE_IC is 0
    output wire                no_burn_mode  // OTPMD is 0
);
  wire [CHANNEL_BITS-1:0] code = word[CHANNEL_LSB+:CHANNEL_BITS];
  wire [CHANNELS-1:0] off = CHANNEL_CODES ? CHANNELS_OFF >> code * CHANNELS : ~code;
  wire at_channels = CHANNEL_ADDRESS < 256 && (lost || pointer == CHANNEL_ADDRESS);
  wire at_disable = DISABLE_ADDRESS < 256 && (lost || pointer == DISABLE_ADDRESS);
  wire at_burn = BURN_ADDRESS < 256 && (lost || pointer == BURN_ADDRESS);

  ledtwin_sure #(CHANNELS, CHANNELS_OFF_AT_RESET) u_channels (
      tick, reset_due, offered && at_channels, taken && at_channels, dropped, settled,
      off, deselected);
  ledtwin_sure #(1, !DISABLED_AT_RESET) u_disable (
      tick, reset_due, offered && at_disable, taken && at_disable, dropped, settled,
      !word[DISABLE_LSB], enabled);
  ledtwin_sure #(1, 1) u_burn (
      tick, reset_due, offered && at_burn, taken && at_burn, dropped, settled,
      !word[BURN_LSB], no_burn_mode);
endmodule

// The latest end of start-up, and the straps that the chip must have read by then. On a chip that
// can be disabled the PMOS shows a new start-up too, which keeps the bus out of those proofs.
module ledtwin_shadow_start_up #(
    parameter REACTION = 1, parameter START_UP_TICKS = 1, parameter STRAPS_READ_AGAIN = 0,
    parameter ADDRESS_COUNT = 1, parameter PMOS_SHOWS_START = 0
) (
    input  wire       tick,
    input  wire       clk_slow_i,
    input  wire       powered,
    input  wire       enabled,
    input  wire       pmos_on_o,
    input  wire [1:0] mode_strap_i,
    input  wire [1:0] fsp_strap_i,
    input  wire [1:0] addr_strap_i,
    input  wire       pse_strap_i,
    output wire       started,      // the last start-up is surely over
    output wire       straps_read,
    output wire [1:0] address_strap,
    output wire       straps_legal
);
  reg [START_UP_TICKS:1] ticks_q = 0;
  reg       slow_q = 1'b0, read_q = 1'b0, powered_q = 1'b0;
  reg [6:0] straps_q = 7'd0;

  wire [6:0] straps = {mode_strap_i, fsp_strap_i, pse_strap_i, addr_strap_i};
  wire       waited = ticks_q[START_UP_TICKS];
  wire       begun = powered && enabled && (pmos_on_o || !PMOS_SHOWS_START);

  ledtwin_lasted #(REACTION) u_started (tick, waited && begun, started);

  always @(posedge tick) begin
    {slow_q, powered_q, read_q} <= {clk_slow_i, powered, straps_read};
    if (!begun) ticks_q <= 0;
    else if (clk_slow_i && !slow_q) ticks_q <= {ticks_q, 1'b1};
    if (powered && !powered_q) straps_q <= straps;
  end

  assign straps_read   = powered && (read_q || started);
  assign address_strap = ADDRESS_COUNT > 1 ? straps_q[1:0] : 2'd0;
  assign straps_legal  = addr_strap_i < ADDRESS_COUNT && fsp_strap_i != 2'd2 &&
      (!powered || !powered_q || straps_read && !STRAPS_READ_AGAIN || straps == straps_q);
endmodule
