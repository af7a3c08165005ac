"""The scripts in docs/real-chip.md settle every bus assumption with alternatives, harmlessly."""

import re
import subprocess
from functools import cache
from itertools import product
from pathlib import Path

import pytest
from smbus2 import i2c_msg

from ledtwin import Twin
from ledtwin.chip import load_chip
from ledtwin.chip.assumptions import topics
from ledtwin.replay import judge, read_traffic

PAGE = (Path(__file__).parents[2] / "docs" / "real-chip.md").read_text(encoding="utf-8")
FAMILY, WORDS = re.findall(r"```sh\n(.*?)```", PAGE, re.S)
COMMON = {
    "write_moment": ["ack", "stop"],
    "auto_increment": ["false", "true"],
    "unmapped_register": ["ack", "nack"],
}
LATCHED = {**COMMON, "latched_flags": ["sticky", "read_clear"]}
CHIPS = {
    "MPQ3367": (FAMILY, LATCHED),
    "MP3367": (FAMILY, LATCHED),
    "MPQ3364": (FAMILY, {**LATCHED, "id_high_bits": ["0x67", "0x27"]}),
    "MP3376A": (WORDS, {**COMMON, "word_order": ["low_first", "high_first"]}),
}


@cache
def trace(script):
    """What `sh -x` prints, with a command in the tool's place that does nothing."""
    script = script.replace("i2ctransfer", ": i2ctransfer")
    done = subprocess.run(["sh", "-xc", script], capture_output=True, text=True, check=True)
    return done.stderr.replace(": i2ctransfer", "i2ctransfer").splitlines()


def run_on(twin, script):
    for line in trace(script):
        yield line
        messages = []
        for way, count, data in re.findall(r" ([rw])(\d)(?:@0x..)?((?: 0x..)*)", line):
            written = i2c_msg.write(twin.address, [int(word, 16) for word in data.split()])
            messages.append(i2c_msg.read(twin.address, int(count)) if way == "r" else written)
        try:
            twin.smbus().i2c_rdwr(*messages) if messages else None
        except OSError:
            yield "Error: Sending messages failed: Remote I/O error"
        else:
            yield from (" ".join(f"0x{b:02x}" for b in m) for m in messages if m.flags & 1)


@pytest.mark.parametrize("name", CHIPS)
def test_every_bus_assumption_with_alternatives_is_tried(name):
    assumptions = load_chip(name).assumptions
    choices = {n: assumptions[n].choices for n in topics()["Bus and registers"] if n in assumptions}
    assert {n: len(c) for n, c in choices.items() if c} == dict.fromkeys(CHIPS[name][1], 2)


@pytest.mark.parametrize("name", CHIPS)
def test_the_script_settles_any_combination_and_does_no_harm(name, tmp_path):
    (script, choices), chip, log = CHIPS[name], load_chip(name), tmp_path / "check.log"
    for values in product(*choices.values()):
        assume = dict(zip(choices, values, strict=True))
        twin = Twin(name, assume=assume)
        if "latched_flags" in choices:
            twin.board.short_output()  # which pulls the OVP pin to ground
        else:
            twin.board.set_vin(9)  # high enough to burn
        twin.enable()
        twin.run(ms=5)
        settings = [field.name for field in chip.fields.values() if field.writable]
        before = list(map(twin.peek, settings))
        log.write_text("\n".join(run_on(twin, script)) + "\n")

        assert judge(read_traffic(log, chip), chip).settled == assume
        twin.run(ms=500)
        assert list(map(twin.peek, settings)) == before
        assert {w.kind for w in twin.warnings} <= {"auto_increment", "no_register", "lone_byte"}
        assert twin.led(1).peak_ma == 0
        assert "TIME" not in chip.fields or twin.peek("TIME") == 0


def test_the_only_register_that_each_script_writes():
    for script, register in ((FAMILY, "0x01"), (WORDS, "0x04")):
        assert set(re.findall(r"w[2-9]\S* (0x..)", script)) == {register}
