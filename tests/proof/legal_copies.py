"""Designs that differ from the stubs in every way that the contract allows."""

from proof.copies import EXACT_TIMERS, Copy, Patch


def constant(module: str, name: str, old: int, new: int) -> Patch:
    return Patch(module, f" {name} = {old}", f" {name} = {new}")


def retry_pulse(rise_delay_ns: int, fall_delay_ns: int) -> Patch:
    delayed = f"wire due;\n  assign #({rise_delay_ns}, {fall_delay_ns}) due ="
    return Patch("retry", "wire due =", delayed)


def timers(start_up_us: int, dim_timeout_us: int) -> tuple[Patch, ...]:
    """The timers that every chip has."""
    return (
        EXACT_TIMERS,
        constant("start_up", "START_UP_US", 500, start_up_us),
        constant("duty_meter", "DIM_TIMEOUT_US", 20000, dim_timeout_us),
    )


EARLY, LATE = timers(475, 19000), timers(525, 21000)
EARLY_RETRY = (constant("retry", "RETRY_PERIOD_US", 500, 480), retry_pulse(1300, 0))
LATE_RETRY = (constant("retry", "RETRY_PERIOD_US", 500, 530), retry_pulse(0, 1300))

# A serial divider: each measurement shows 90 µs late, unless a reset came in between.
SLOW_DUTY = (
    Patch("duty_meter", "output reg  [18:0] high_o", "output wire [18:0] late_high_o"),
    Patch("duty_meter", "output reg  [18:0] period_o", "output wire [18:0] late_period_o"),
    Patch(
        "duty_meter",
        "  reg        sampled_q;",
        """  reg        sampled_q;
  reg [18:0] high_o, period_o;
  reg [15:0] resets = 16'd1;
  reg [53:0] late = 54'd0;
  always @(negedge rst_ni) resets = resets + 16'd1;
  always @(high_o or period_o) late <= #90000 {resets, high_o, period_o};
  assign {late_high_o, late_period_o} = late[53:38] == resets ? late[37:0] : 38'd1;""",
    ),
    Patch("3367_dimming", ".high_o    (", ".late_high_o("),
    Patch("3367_dimming", ".period_o  (", ".late_period_o("),
)

WRITE_AS_THE_LAST_BIT_RISES = Patch("3367_registers", "@(negedge scl or", "@(posedge scl or")

# A write takes effect as its acknowledge clock falls, and flags clear as theirs rises.
ACT_IN_THE_ACKNOWLEDGE = (
    Patch(
        "3367_registers",
        "  reg [7:0] reg0_q;",
        """  reg [7:0] reg0_q, data_q;
  reg write_q, read_q;
  always @(negedge scl or negedge rst_ni) begin
    if (!rst_ni) {write_q, read_q, data_q} <= 10'd0;
    else         {write_q, read_q, data_q} <= {write, read, write_data};
  end""",
    ),
    Patch("3367_registers", "else if (write)", "else if (write_q)"),
    Patch("3367_registers", "reg0_q <= write_data", "reg0_q <= data_q"),
    Patch("3367_registers", "reg1_q <= write_data", "reg1_q <= data_q"),
    Patch("3367_registers", "reg2_q <= write_data", "reg2_q <= data_q"),
    Patch("3367_registers", ".scl_i  (scl)", ".scl_i  (~scl)"),
    Patch("3367_registers", "(read && pointer", "(read_q && pointer"),
    Patch("3367_registers", ".sent_i (sent)", ".sent_i (data_q[5:0])"),
)

# The comparators follow the pin, so this delay must lie inside the design.
SLOW_SINKS = Patch(
    "3367_dimming",
    "assign led_on_o   = dim_i ? dim_high_q : dim_low_q;",
    """wire [CHANNELS-1:0] prompt = dim_i ? dim_high_q : dim_low_q;
  reg  [CHANNELS-1:0] late;
  always @(prompt) late <= #900 prompt;
  assign led_on_o = late;""",
)

# A converter that takes a whole reaction time to stop needs this at the highest switching rate.
SLOW_STOP = {"over_current_stop": 11}

# The stubs react within 0.5 µs, which leaves 4.5 µs. SDA has 900 ns, or 70 on the MP3376A.
COPIES = {
    "MPQ3367 skewed": Copy(
        "MPQ3367",
        (*ACT_IN_THE_ACKNOWLEDGE, *SLOW_DUTY, SLOW_SINKS),
        {
            "sda_oe_o": 840,
            "led_fb_o": 4300,
            "level_o": 2100,
            "pmos_on_o": 4300,
            "deep_dim_o": 3000,
            "headroom_o": 4300,
            "fsw_o": 4300,
            "short_th_o": 1500,
            "spread_rate_o": 4300,
        },
    ),
    "MPQ3367 early": Copy(
        "MPQ3367",
        (
            *EARLY,
            *EARLY_RETRY,
            WRITE_AS_THE_LAST_BIT_RISES,
            constant("3367_core", "SHORT_STRING_US", 7700, 7330),
            constant("all_short", "ALL_SHORT_US", 480000, 456020),
            constant("fault_pin", "FF_RELEASE_US", 750, 712),
            constant("latch_off", "COMP_SHORT_US", 20000, 19000),
            constant("latch_off", "COMP_LONG_US", 40000, 38000),
            Patch("latch_off", "OUTPUT_SHORT_US * 10", "87"),
            constant("3367_dimming", "DEEP_DIM_NS", 7000, 5800),
            constant("3367_dimming", "SLOW_MIX_HZ", 200, 203),
            constant("3367_dimming", "FAST_MIX_HZ", 23000, 23350),
        ),
    ),
    "MPQ3367 late": Copy(
        "MPQ3367",
        (
            *LATE,
            *LATE_RETRY,
            constant("3367_core", "SHORT_STRING_US", 7700, 8070),
            constant("all_short", "ALL_SHORT_US", 480000, 503980),
            constant("fault_pin", "FF_RELEASE_US", 750, 788),
            constant("latch_off", "COMP_SHORT_US", 20000, 21000),
            constant("latch_off", "COMP_LONG_US", 40000, 42000),
            Patch("latch_off", "OUTPUT_SHORT_US * 10", "113"),
            constant("3367_dimming", "DEEP_DIM_NS", 7000, 8200),
            constant("3367_dimming", "SLOW_MIX_HZ", 200, 197),
            constant("3367_dimming", "FAST_MIX_HZ", 23000, 22600),
        ),
        # The outputs that the skewed copy leaves prompt.
        {"ff_oe_o": 4300, "boost_en_o": 4300, "derate_en_o": 4300, "spread_range_o": 4300},
        SLOW_STOP,
    ),
    "MP3366 early and skewed": Copy(
        "MP3366",
        (
            *EARLY,
            *EARLY_RETRY,
            constant("mp3366", "SHORT_STRING_US", 3200, 2420),
            constant("mp3366", "MIX_HZ", 26500, 29400),
        ),
        {"led_fb_o": 4300, "level_o": 2100},
    ),
    "MP3376A late and skewed": Copy(
        "MP3376A",
        (
            *LATE,
            constant("mp3376a", "SHORT_STRING_US", 1800, 1970),
            constant("3376_registers", "BURN_US", 400000, 419980),
            Patch("3376_dimming", "CYCLES << slope", "CYCLES * (19'd26 << slope) / 19'd25"),
        ),
        {
            "sda_oe_o": 65,
            "led_fb_o": 2100,
            "level_o": 4300,
            "boost_en_o": 4300,
            "iset_o": 4300,
            "ovp_th_o": 3000,
            "fuse_supply_o": 4300,
        },
        SLOW_STOP,
    ),
}
