"""What a register device has before its chip file is applied: an I2C target, and nothing else."""

from collections.abc import Sequence

from ledtwin.chip.draft import Draft, StatedTime
from ledtwin.chip.i2c_modes import SPECIFICATION, specified_times
from ledtwin.tomlfile import Table
from ledtwin.units import US

_READY = StatedTime(500 * US, exact=True, assumes=("ready_time",))


def is_device(chain: Sequence[Table]) -> bool:
    """Whether these files describe a register map with no LED driver around it."""
    keys = {key for file in chain for key in file}
    return "registers" in keys and keys.isdisjoint(("channels", "level_bits", "stub"))


def device_draft() -> Draft:
    return Draft(is_device=True, features={"i2c": ""}, timers={"ready": _READY})


def complete_bus(draft: Draft, stated: set[str]) -> None:
    """Fill in the keys of `[bus]` other than the `stated` ones."""
    max_khz = draft.bus.setdefault("max_khz", 400)
    usual = {**specified_times(max_khz), "max_spike_ns": 0, "source": SPECIFICATION}
    draft.bus |= {key: value for key, value in usual.items() if key not in stated}
