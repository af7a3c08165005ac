"""A closed-loop test passes only if the protection that it is about was really reached."""

import json
import re
from pathlib import Path

import pytest

from flow.support import core, write_project
from ledtwin_flow.cli import main

MANUAL = Path(__file__).parents[2] / "docs/board.md"
SEQUENCE = '''
from ledtwin.units import MS
from ledtwin_sequences import BoardSequence

class Mine(BoardSequence):
    """A fault on a lit board."""

    async def body(self):
        await self.enable()
        await self.dim(2_000, 0.9)
        await self.regulates()
        {steps}
'''


def regress(folder, test, sequence="", verilog=None):
    write_project(folder, verilog or core())
    if sequence:
        (folder / "mine.py").write_text(sequence)
    where = ["--config", str(folder / "ledtwin.toml"), "--out", str(folder / "out")]
    status = main(["regress", *where, "--test", test, "--jobs", "1"])
    (run,) = json.loads((folder / "out/results.json").read_text())["runs"]
    return status, run["status"], run["message"]


def test_the_manuals_sequence_passes(tmp_path):
    blocks = re.findall(r"```python\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)
    (sequence,) = (block for block in blocks if "BoardSequence" in block)
    assert regress(tmp_path, "loose_connector", sequence) == (0, "pass", "")


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        (
            'self.board.short_leds(2, 1); await self.trips("short_string", string=2, '
            "timeout_ns=5 * MS)",
            "the board did not trip short_string on LED2 in 5 ms",
        ),
        (
            'self.board.open_string(2); await self.trips("short_string", string=2)',
            "led_fb_o fell, but led_high_i was not 1",
        ),
        (
            "self.board.set_vin(2.6); await self.regulates(1, timeout_ns=MS)",
            "the board did not regulate",
        ),
        ('await self.force("ovp")', "the board drives ovp_i"),
    ],
    ids=["nothing trips", "another protection trips", "no regulation", "a forced comparator"],
)
def test_a_test_that_shows_nothing_is_an_error(tmp_path, steps, message):
    status, verdict, text = regress(tmp_path, "mine", SEQUENCE.format(steps=steps))
    assert (status, verdict) == (1, "error")
    assert message in text


def test_a_design_that_keeps_switching_in_over_voltage_fails(tmp_path):
    wrong = core(boost_en_o="stub_boost_en_o | ovp_i")
    status, verdict, text = regress(tmp_path, "board_open_string", verilog=wrong)
    assert (status, verdict) == (1, "fail")
    assert "boost_en_o" in text
