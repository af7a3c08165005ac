"""Whether one chip's design can run against another's model, and at which pins they differ."""

from ledtwin.chip.description import Chip
from ledtwin.chip.vocabulary import SETTING_PINS

_SINKS = ("led_on_o", "level_o")
_MARK_OFF = ("led_on_o", "led_fb_o", "ff_oe_o")
_SHUTDOWN = ("led_on_o", "led_fb_o", "level_o", "boost_en_o")
_LATCH = (*_SHUTDOWN, "pmos_on_o", "ff_oe_o")

# The outputs, and the roles of the fields, that show a role, a timer, a figure or a feature.
_EFFECTS: dict[str, tuple[str, ...]] = {
    **{role: (pin,) for pin, role in SETTING_PINS.items()},
    **dict.fromkeys(("i2c", "address_strap", "ready"), ("sda_oe_o",)),
    **dict.fromkeys(("dim_mode", "mode_strap", "duty", "register_duty", "dim_scale"), _SINKS),
    **dict.fromkeys(("mix_dimming", "direct_pwm", "analog_dimming"), _SINKS),
    **dict.fromkeys(("transfer_point", "transfer_hysteresis"), _SINKS),
    **dict.fromkeys(("mix_rate", "mix_rate_hz", "phase_shift"), ("led_on_o",)),
    **dict.fromkeys(("retry_pulse", "retry_period"), ("led_on_o",)),
    **dict.fromkeys(("ramp", "ramp_step"), ("level_o",)),
    **dict.fromkeys(("channels", "unused_detection"), ("led_on_o", "led_fb_o")),
    **dict.fromkeys(("deep_dim", "deep_dimming"), ("deep_dim_o",)),
    **dict.fromkeys(("headroom", "headroom_with_strap", "headroom_duty"), ("headroom_o",)),
    **dict.fromkeys(("fault_pin", "ff_release"), ("ff_oe_o",)),
    **dict.fromkeys(("pmos", "thermal_pmos"), ("pmos_on_o",)),
    **dict.fromkeys(("all_marked_stop", "output_short_pause"), ("boost_en_o",)),
    **dict.fromkeys(("fuses", "burn_mode"), ("fuse_supply_o",)),
    **dict.fromkeys(("burn", "burn_start"), ("burn_start", "burn_count")),
    **dict.fromkeys(("led_ground", "comp", "comp_long", "comp_time"), (*_LATCH, "flag_ground")),
    **dict.fromkeys(("over_current", "over_current_cycles"), (*_LATCH, "flag_ocp")),
    **dict.fromkeys(
        ("output_short", "output_short_check", "output_short_latch"), (*_LATCH, "flag_uvp")
    ),
    **dict.fromkeys(
        ("all_short", "all_short_enable", "all_short_duty"),
        (*_MARK_OFF, "boost_en_o", "flag_short"),
    ),
    "start_up": _SHUTDOWN,
    "dim_timeout": (*_SINKS, "boost_en_o"),
    "derating": ("derate_en_o",),
    "fsp_strap": ("spread_rate_o", "spread_range_o"),
    "disable": (*_SHUTDOWN, "pmos_on_o"),
    "open_string": (*_MARK_OFF, "flag_open"),
    "short_string": (*_MARK_OFF, "flag_short"),
    "retry": _MARK_OFF,
    "all_open_latch": _LATCH,
    "over_voltage": ("boost_en_o", "flag_ovp"),
    "thermal": (*_SHUTDOWN, "ff_oe_o", "flag_hot"),
    **dict.fromkeys(
        (
            *("write_moment", "auto_increment", "word_order", "unmapped_register"),
            *("increment_bit", "pointer_end", "pointer_after_stop", "clear_on_fetch"),
            *("pointer_after_nack", "pointer_after_write"),
        ),
        ("sda_oe_o",),
    ),
}


def effects(name: str, *chips: Chip) -> tuple[str, ...]:
    """The outputs and fields of these chips at which a role, timer, figure or feature shows."""
    found = []
    for effect in _EFFECTS.get(name, ()):
        for chip in chips:
            if effect in chip.pins:
                found.append(effect)
            elif effect in chip.roles:
                found.append(chip.roles[effect].name)
    return tuple(dict.fromkeys(found))


def pin_conflicts(model: Chip, design: Chip) -> list[str]:
    """Why a design of one chip cannot be wired to the model of another; empty if it can.

    The model's bench must drive every input of the design, and the design must drive every
    output that the model judges, at the same widths.
    """
    undriven = [p.name for p in design.pins.values() if p.direction == "input" and not p.optional]
    undriven = [name for name in undriven if name not in model.pins]
    judged = [p.name for p in model.pins.values() if p.direction == "output" and not p.optional]
    missing = [name for name in judged if name not in design.pins]
    by_widths: dict[tuple[int, int], list[str]] = {}
    for name, pin in model.pins.items():
        if (other := design.pins.get(name)) and other.width != pin.width:
            by_widths.setdefault((pin.width, other.width), []).append(name)

    conflicts = [
        f"{', '.join(names)}: {ours} bits on the {model.name}, {theirs} on the {design.name}"
        for (ours, theirs), names in by_widths.items()
    ]
    if missing:
        conflicts.append(f"the {design.name} has no {', '.join(missing)}")
    if undriven:
        conflicts.append(f"the {model.name} has no {', '.join(undriven)}")
    return conflicts
