"""What a register device has before its chip file is applied: an I2C target, and nothing else."""

from collections.abc import Sequence

from ledtwin.chip.draft import Draft, StatedTime
from ledtwin.tomlfile import Table
from ledtwin.units import US

SPECIFICATION = "I2C-bus specification"
_TIMES = (
    *("low_ns", "high_ns", "data_setup_ns", "max_data_hold_ns"),
    *("start_setup_ns", "start_hold_ns", "stop_setup_ns", "free_ns"),
)
_MODES = {  # by the highest rate in kHz: Standard-mode, Fast-mode and Fast-mode Plus
    100: (4_700, 4_000, 250, 3_450, 4_700, 4_000, 4_000, 4_700),
    400: (1_300, 600, 100, 900, 600, 600, 600, 1_300),
    1_000: (500, 260, 50, 450, 260, 260, 260, 500),
}
_READY = StatedTime(500 * US, exact=True, assumes=("ready_time",))


def is_device(chain: Sequence[Table]) -> bool:
    """Whether these files describe a register map with no LED driver around it."""
    keys = {key for file in chain for key in file}
    return "registers" in keys and keys.isdisjoint(("channels", "level_bits", "stub"))


def device_draft() -> Draft:
    return Draft(is_device=True, features={"i2c": ""}, timers={"ready": _READY})


def specified_times(max_khz: int) -> dict[str, int]:
    """The I2C specification's times for the slowest mode that has this rate; none above 1 MHz."""
    mode = next((times for khz, times in _MODES.items() if max_khz <= khz), ())
    return dict(zip(_TIMES, mode, strict=False))


def complete_bus(draft: Draft, stated: set[str]) -> None:
    """Fill in the keys of `[bus]` other than the `stated` ones."""
    max_khz = draft.bus.setdefault("max_khz", 400)
    usual = {**specified_times(max_khz), "max_spike_ns": 0, "source": SPECIFICATION}
    draft.bus |= {key: value for key, value in usual.items() if key not in stated}
