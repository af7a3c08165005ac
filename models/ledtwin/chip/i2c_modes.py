"""The times of the I2C specification's speed modes, from Table 10 of UM10204."""

SPECIFICATION = "I2C-bus specification"
STANDARD_MODE_KHZ, FAST_MODE_KHZ, FAST_MODE_PLUS_KHZ = 100, 400, 1_000
_TIMES = {  # in Standard-mode, Fast-mode and Fast-mode Plus
    "low_ns": (4_700, 1_300, 500),
    "high_ns": (4_000, 600, 260),
    "data_setup_ns": (250, 100, 50),
    "max_data_hold_ns": (3_450, 900, 450),
    "start_setup_ns": (4_700, 600, 260),
    "start_hold_ns": (4_000, 600, 260),
    "stop_setup_ns": (4_000, 600, 260),
    "free_ns": (4_700, 1_300, 500),
}


def specified_times(max_khz: int) -> dict[str, int]:
    """The times of the slowest mode that has this rate, by their `[bus]` keys; none above 1 MHz."""
    for mode, khz in enumerate((STANDARD_MODE_KHZ, FAST_MODE_KHZ, FAST_MODE_PLUS_KHZ)):
        if max_khz <= khz:
            return {key: times[mode] for key, times in _TIMES.items()}
    return {}


FAST_MODE_NS = specified_times(FAST_MODE_KHZ)
