"""Measures the twin's speed, in CPU time. docs/twin.md has the figures."""

import random
from time import process_time

from ledtwin import Twin
from ledtwin.chip import chip_names

SECONDS, TRIES = 200, 5


def hour_of_dimming_ms(chip: str) -> float:
    twin = Twin(chip)
    began = process_time()
    twin.enable()
    twin.dim(hz=20_000, duty=0.1)
    twin.run(s=3600)
    return 1000 * (process_time() - began)


def times_real_time(chip: str) -> float:
    """A new duty and a read of the flags every second, with a string open."""
    twin, draw = Twin(chip), random.Random(1)
    bus, flag = twin.bus.smbus(), twin.chip.roles.get("flag_open")
    twin.enable()
    twin.dim(hz=2000, duty=0.5)
    twin.board.open_string(3)
    twin.run(ms=100)
    began = process_time()
    for _ in range(SECONDS):
        twin.dim(duty=draw.uniform(0.05, 1))
        if twin.address and flag and twin.chip.bus:
            bus.read_i2c_block_data(twin.address, flag.address, twin.chip.bus.register_bytes)
        twin.run(s=1)
    return SECONDS / (process_time() - began)


if __name__ == "__main__":
    for name in chip_names():
        hour = min(hour_of_dimming_ms(name) for _ in range(TRIES))
        busy = max(times_real_time(name) for _ in range(TRIES))
        print(f"{name}: an hour of dimming in {hour:.1f} ms; busy, {busy:.0f} times real time")
