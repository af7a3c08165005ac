"""The names of features, roles, timers and figures, by which code asks what a chip has."""

from functools import cache

from ledtwin.chip.library import data_table

FEATURES = {
    "i2c": "an I2C target and its registers",
    "address_strap": "pins that add to the I2C address",
    "start_up": "the start-up delay, and the converter and regulation outputs that follow it",
    "mix_dimming": "analog dimming above a transfer point, and chopping below it",
    "direct_pwm": "sinks that follow the DIM pin",
    "analog_dimming": "a current that follows the measured duty",
    "register_duty": "a duty that comes from a register",
    "mode_strap": "a pin that selects the dimming mode",
    "phase_shift": "chopped sinks that take turns",
    "deep_dimming": "regulation to the over-voltage level at short on-times",
    "headroom": "more headroom at low analog duty, when the register selects analog dimming",
    "headroom_with_strap": "more headroom at low analog duty, when the strap selects that mode",
    "derating": "less current on a hot die",
    "ramp": "a current that moves one code at a time",
    "fsp_strap": "a pin that selects the spread spectrum",
    "external_clock": "a pin whose resistor or clock overrules the register's switching frequency",
    "unused_detection": "a channel grounded at start-up is unused",
    "disable": "a register bit that turns the chip off",
    "fuses": "one-time programming of the register defaults",
    "fault_pin": "the FF pin",
    "pmos": "an input disconnect PMOS",
    "open_string": "an open string is marked off",
    "short_string": "a shorted string is marked off",
    "retry": "a marked-off string is pulsed, and returns when it is sound",
    "all_short": "with every string short, a long timer replaces the short ones",
    "all_open_latch": "with every string open, the chip latches off",
    "all_marked_stop": "with every string marked off, the converter stops until restart",
    "led_ground": "a saturated COMP latches the chip off",
    "output_short_check": "an output short at the end of start-up latches the chip off",
    "output_short_latch": "an output short while running latches the chip off",
    "output_short_pause": "an output short stops the converter while it lasts",
    "over_current": "cycles above the current limit latch the chip off",
    "over_voltage": "over-voltage stops the converter while it lasts",
    "thermal": "thermal shutdown",
}

# What a field is for, and in brackets what its codes stand for.
ROLES = {
    "dim_mode": "dimming mode (mix, pwm, analog, mix_register or analog_register)",
    "transfer_point": "transfer point of mix dimming (a fraction)",
    "mix_rate": "rate of the chopped output (hertz, or input)",
    "duty": "duty set by register",
    "dim_scale": "scale on the dimmed current",
    "ramp_step": "time for each step of a ramp (microseconds)",
    "phase_shift": "phase shift enable",
    "channels": "channels in use (a mask with LED1 in bit 0)",
    "derate_enable": "thermal derating enable",
    "spread_rate": "modulation rate of the spread spectrum",
    "spread_range": "range of the spread spectrum",
    "short_threshold": "short string threshold (volts)",
    "switching_rate": "switching frequency (hertz)",
    "ovp_threshold": "over-voltage threshold (volts)",
    "current_limit": "cycle-by-cycle current limit (amperes)",
    "rectifier": "synchronous rectifier enable",
    "full_scale": "full-scale current",
    "all_short_enable": "all-strings-short protection enable",
    "comp_time": "time of saturated COMP before the latch (the name of a timer)",
    "disable": "turns the chip off",
    "burn_mode": "raises the supply for burning fuses",
    "burn_start": "starts a burn",
    "burn_count": "burns so far",
    "id": "device identity",
    "flag_open": "open string flag",
    "flag_short": "short string flag",
    "flag_ground": "LEDx to ground flag",
    "flag_uvp": "output short flag",
    "flag_ocp": "over-current flag",
    "flag_ovp": "over-voltage flag",
    "flag_hot": "thermal shutdown flag",
}

# The outputs that show a field's code to the analog side, and that field's role.
SETTING_PINS = {
    "derate_en_o": "derate_enable",
    "fsw_o": "switching_rate",
    "short_th_o": "short_threshold",
    "spread_rate_o": "spread_rate",
    "spread_range_o": "spread_range",
    "ovp_th_o": "ovp_threshold",
    "ilim_o": "current_limit",
    "sync_o": "rectifier",
    "iset_o": "full_scale",
}

# The unit of the numbers that a role's codes stand for.
ROLE_UNITS = {
    "transfer_point": "fraction",
    "mix_rate": "Hz",
    "ramp_step": "us",
    "channels": "mask",
    "short_threshold": "V",
    "switching_rate": "Hz",
    "ovp_threshold": "V",
    "current_limit": "A",
}

DIM_MODES = ("mix", "pwm", "analog", "mix_register", "analog_register")
FEATURE_OF_MODE = {"mix": "mix_dimming", "pwm": "direct_pwm", "analog": "analog_dimming"}

TIMERS = {
    "start_up": "from power-up to the start-up check",
    "ready": "from power-up until I2C must answer",
    "dim_timeout": "from DIM's last edge until its level sets the duty",
    "deep_dim": "on-time below which deep dimming begins",
    "short_string": "on-time of a shorted string until it is marked off",
    "all_short": "on-time with every string short until standby",
    "retry_pulse": "length of a retry pulse",
    "retry_period": "from one retry pulse to the next",
    "ff_release": "from the end of the last fault until FF is released",
    "output_short": "output under-voltage until the latch",
    "comp": "saturated COMP until the latch",
    "comp_long": "the same, when a field selects the longer time",
    "burn": "length of a burn",
}

FIGURES = {
    "transfer_point": "duty at which mix dimming turns analog, where no field sets it",
    "transfer_hysteresis": "how far below the transfer point it turns chopped again",
    "mix_rate_hz": "chopping rate of mix dimming, where no field sets it",
    "headroom_duty": "analog duty below which the headroom rises",
    "all_short_duty": "duty above which the all-strings-short timer counts",
    "over_current_cycles": "switching cycles of over-current until the latch",
    "switching_hz": "switching frequency, where no field sets it",
    "dim_hz": "recommended DIM rate",
    "measured_dim_hz": "recommended DIM rate in mix and analog modes",
    "direct_ratio": "dimming ratio of direct PWM at 200 Hz",
    "analog_ratio": "dimming ratio of analog dimming",
    "mix_ratio": "dimming ratio of mix dimming with its output at 22 kHz",
}


@cache
def possessions() -> frozenset[str]:
    """All that any chip may have: features, pins, and field roles as `role:NAME`."""
    pins = data_table("pins.toml")
    roles = (f"role:{role}" for role in ROLES)
    return frozenset((*FEATURES, *pins.table("inputs"), *pins.table("outputs"), *roles))


def role_summary(role: str) -> str:
    """What a role is for, without the remark on its codes."""
    return ROLES.get(role, "").partition(" (")[0]
