"""Random traffic on the twin, with faults and resets, replays with no disagreement."""

from contextlib import suppress
from itertools import product
from random import Random

import pytest
from smbus2 import i2c_msg

from ledtwin import Twin

COMMON = {
    "auto_increment": ["false", "true"],
    "write_moment": ["ack", "stop"],
    "unmapped_register": ["ack", "nack"],
}
OWN = {
    "MPQ3364": {"latched_flags": ["sticky", "read_clear"]},
    "MP3376A": {"word_order": ["low_first", "high_first"]},
}
CASES = [
    (chip, dict(zip({**COMMON, **own}, values, strict=True)))
    for chip, own in OWN.items()
    for values in product(*{**COMMON, **own}.values())
][::3]


def exercise(twin, random):
    bus, board = twin.smbus(), twin.board
    faults = [
        lambda: board.open_string(1),
        lambda: board.short_leds(2),
        lambda: board.set_temperature(180),
        board.short_inductor,
        *[board.repair] * 4,
        twin.disable,
        *[twin.enable] * 4,
    ]

    def message():
        if random.random() < 0.5:
            return i2c_msg.read(twin.address, random.randint(1, 4))
        data = random.randbytes(random.choice([0, 0, 0, 1, 2, 3]))
        return i2c_msg.write(twin.address, [random.choice([0, 1, 2, 2, 3, 4, 5, 5, 0xFF]), *data])

    twin.dim(duty=1)
    twin.enable()
    for _ in range(120):
        if random.random() < 0.3:
            random.choice(faults)()
            twin.run(ms=random.choice([0.05, 0.7, 3, 12]))
        with suppress(OSError):
            bus.i2c_rdwr(*(message() for _ in range(random.randint(1, 3))))


@pytest.mark.parametrize(("chip", "assume"), CASES, ids=range(len(CASES)))
def test_the_twin_agrees_with_itself_under_any_assumptions(replay, chip, assume):
    twin = Twin(chip, assume=assume)
    exercise(twin, Random(str(assume)))
    twin.write_vcd("twin.vcd", pins_only=True)
    flags = [word for name, value in assume.items() for word in ("--assume", f"{name}={value}")]
    found = replay("twin.vcd", chip, "--json", *flags).json
    assert found["disagreements"] == []
    assert found["compared"]["bytes"] > 40
    assert found["settled"].items() <= {**assume, "id_high_bits": "0x67"}.items()
    assert "auto_increment" in found["settled"]
