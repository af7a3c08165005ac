"""The I2C specification's timing limits."""

from collections.abc import Iterable

from ledtwin.chip.description import Bus
from ledtwin.errors import InputError

# By each mode's fastest clock in kHz: tLOW, tHIGH, tSU;DAT, tVD;DAT, tSU;STA, tHD;STA, tSU;STO,
# tBUF and tSP in ns, from Table 10 of the I2C-bus specification, UM10204.
_MODES = {
    100: (4_700, 4_000, 250, 3_450, 4_700, 4_000, 4_000, 4_700, 0),
    400: (1_300, 600, 100, 900, 600, 600, 600, 1_300, 50),
    1_000: (500, 260, 50, 450, 260, 260, 260, 500, 50),
}


def i2c_limits(khz: int = 400, addresses: Iterable[int] = ()) -> Bus:
    """The limits of the slowest mode that allows this clock. With no addresses, any may answer."""
    if not (isinstance(khz, int) and 1 <= khz <= max(_MODES)):
        raise InputError(f"khz must be a whole number from 1 to {max(_MODES)}, not {khz!r}")
    times = next(times for fastest, times in _MODES.items() if khz <= fastest)
    return Bus(tuple(addresses), 1, khz, *times, "the I2C-bus specification")
