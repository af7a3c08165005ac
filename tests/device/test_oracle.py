"""Register logic that PeakRDL-regblock makes from the same map passes, and from another fails."""

import json
import os
from importlib.util import find_spec

import pytest

from device.oracle import write_project
from ledtwin.errors import InputError
from ledtwin_flow.cli import main
from ledtwin_flow.sim.verilator.installation import find_verilator

whole = pytest.mark.skipif(not os.environ.get("LEDTWIN_WHOLE"), reason="set LEDTWIN_WHOLE=1")

# regblock has neither aliases nor write-once fields.
BYTES = """addrmap map {
    default regwidth = 8; default sw = rw; default hw = r;
    reg { field {} plain[3:0] = 5; field { singlepulse; } go[4:4] = 0;
          field { sw = w; } blind[7:5] = 2; } a;
    reg {
        field { woclr; hwset; precedence = hw; } kept[0:0] = 0;
        field { woclr; hwset; } lost[1:1] = 0;
        field { woset; hwclr; } busy[2:2] = 0;
        field { sw = r; rclr; hwset; precedence = hw; } seen[3:3] = 0;
        field { sw = r; rset; hwclr; } taken[4:4] = 1;
    } b;
    reg {
        field { onwrite = wot; } t[0:0] = 0; field { onwrite = wzt; } zt[1:1] = 1;
        field { onwrite = wzs; } zs[2:2] = 0; field { onwrite = wzc; } zc[3:3] = 1;
        field { onwrite = wclr; } c[4:4] = 1; field { onwrite = wset; } s[5:5] = 0;
        field {} key[7:7] = 0;
    } c;
    reg { field {} by_key[1:0] = 1; field { swwel; } by_pin[3:2] = 2; field {} bare[7:4]; } d @ 5;
    d.by_key->swwe = c.key;
    reg {
        field { hw = rw; wel; } loaded[2:0] = 3; field { sw = r; hw = w; } live[5:3];
        field { hw = w; stickybit; woclr; precedence = hw; } causes[7:6] = 0;
    } e;
};"""
WORDS = """addrmap map {{
    default regwidth = {bits}; default sw = rw; default hw = r; {order};
    regfile {{
        reg {{ field {{}} low[9:0] = 0x123; field {{ hw = na; }} high[{top}:12] = 9; }} setting[2];
        reg {{ field {{ sw = r; hw = w; }} count[{top}:0]; }} status;
    }} bank[2] @ 0;
    reg {{
        field {{ sw = r; rclr; hwset; precedence = hw; }} first[0:0] = 0;
        field {{ hw = w; stickybit; woclr; }} causes[11:4] = 0;
        field {{ sw = r; rclr; hwset; precedence = hw; }} last[{top}:{top}] = 0;
    }} events @ {far};
}};"""


@pytest.fixture(autouse=True)
def tools():
    if not (find_spec("peakrdl") and find_spec("peakrdl_regblock")):
        pytest.skip("PeakRDL-regblock is not installed")
    try:
        find_verilator()
    except InputError as error:
        pytest.skip(str(error))


def regress(config, *flags):
    out = config.parent / "out"
    words = ["regress", "--config", str(config), "--sim", "verilator", "--jobs", "1"]
    status = main([*words, "--out", str(out), *flags])
    return status, json.loads((out / "results.json").read_text())


def test_generated_logic_passes_the_tests_of_its_fields(tmp_path):
    tests = ("--test", "field_*", "--test", "hardware_inputs", "--test", "hardware_held")
    status, results = regress(write_project(tmp_path, BYTES), *tests)
    assert status == 0
    assert len(results["runs"]) == 5


@whole
@pytest.mark.parametrize(
    ("rdl", "pointer_bytes", "mhz"),
    [
        (BYTES, 1, 10),
        (WORDS.format(bits=16, top=15, order="bigendian", far=0x40), 1, 12),
        (WORDS.format(bits=32, top=31, order="littleendian", far=0x1000), 2, 10),
    ],
    ids=["8 bits", "16 bits", "32 bits"],
)
def test_generated_logic_passes_everything_at_full_coverage(tmp_path, rdl, pointer_bytes, mhz):
    config = write_project(tmp_path, rdl, pointer_bytes=pointer_bytes, mhz=mhz)
    assert regress(config, "--min-coverage", "100")[0] == 0


@whole
@pytest.mark.parametrize(
    ("old", "new", "field"),
    [
        ("woclr; hwset; precedence = hw;", "woclr; hwset;", "KEPT"),
        ("woclr; hwset; }", "woclr; hwset; precedence = hw; }", "LOST"),
        ("rclr; hwset; precedence = hw;", "rclr; hwset;", "SEEN"),
    ],
)
def test_logic_generated_with_the_other_precedence_fails(tmp_path, old, new, field):
    config = write_project(tmp_path, BYTES, built_from=BYTES.replace(old, new))
    status, results = regress(config, "--test", "hardware_held")
    assert status == 1
    assert field.lower() in results["runs"][0]["message"].lower()
