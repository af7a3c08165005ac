"""A next-generation MP3367: its dimming mode is locked, and it has a write-one-to-clear flag."""

import os
from pathlib import Path

import pytest

import ledtwin_rtl
from ledtwin.chip import load_chip
from ledtwin.chip.export.system_rdl import system_rdl

NEW = """
    reg {
        field { hw = na; } OPEN[0:0] = 0;
        field { hw = na; woclr; } WAS_RESET[1:1] = 1;
    } GUARD @ 0x04;
    %s.MODE->swwe = GUARD.OPEN;
};
"""
EDITS = {
    "reg [7:6] reg2_q;": "reg [7:6] reg2_q;\nreg [1:0] guard_q;",
    "reg2_q <= REG2_RESET;": "reg2_q <= REG2_RESET;\nguard_q <= 2'b10;",
    "reg0_q <= write_data;": """reg0_q <= write_data;
        if (!guard_q[0]) reg0_q[6:5] <= reg0_q[6:5];
        if (pointer == 8'h04) guard_q <= {guard_q[1] & ~write_data[1], write_data[0]};""",
    "default: read_data": "8'h04: read_data = {6'd0, guard_q};\ndefault: read_data",
}


def write_project(right="", wrong=""):
    chip = load_chip("MP3367")
    rdl = system_rdl(chip).rstrip().removesuffix("};") + NEW % chip.registers[0].name
    Path("next.rdl").write_text(rdl)
    Path("next.toml").write_text('format = 1\nextends = "MP3367"\nregisters = "next.rdl"')
    for source in ledtwin_rtl.sources("MP3367"):
        text = source.read_text()
        for old, new in EDITS.items() if source.stem.endswith("registers") else ():
            text = text.replace(old, new.replace(right, wrong))
        Path(source.name).write_text(text)
    Path("ledtwin.toml").write_text(
        '[design]\nchip = "next.toml"\ntop = "ledtwin_mp3367"\nsources = ["*.v"]\n'
        '[hardware]\nFSW = "fsw_o"'
    )


def test_a_flag_that_any_write_clears_is_caught(ledtwin):
    write_project("guard_q[1] & ~write_data[1]", "1'b0")
    outcome = ledtwin("regress", "--test", "field_access")
    assert outcome.status == 1
    assert "WAS_RESET is 0, expected 1" in outcome.run["message"]


@pytest.mark.skipif(not os.environ.get("LEDTWIN_WHOLE"), reason="set LEDTWIN_WHOLE=1")
def test_the_right_design_passes_and_the_dimming_tests_open_the_lock(ledtwin):
    write_project()
    names = ("field_*", "register_*", "read_clear", "settings", "mode_*")
    outcome = ledtwin("regress", "--jobs", "1", *(f"--test={name}" for name in names))
    points = outcome.results["coverage"]["next"]["points"]
    assert outcome.status == 0
    assert all(points["fields.was_reset"]["bins"].values())
    assert all(points["settings.dim_mode"]["bins"].values())
