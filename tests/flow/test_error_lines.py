"""An error that a simulator logs is found wherever it falls in the output."""

import io
import sys
from threading import Event

import pytest

from ledtwin_flow.sim.process import Command, supervise


def first_error(tmp_path, *pieces):
    script = f"import os, time\nfor p in {pieces!r}: os.write(1, p.encode()); time.sleep(0.01)"
    command = Command([sys.executable, "-IS", "-c", script], tmp_path)
    return supervise(command, io.BytesIO(), Event()).first_error


@pytest.mark.parametrize(
    "line",
    [
        "ERROR: my design/top.v:12: boom",
        "FATAL: top.v:12: ",
        "[1000] %Error: top.v:12: Assertion failed in top: boom",
        "%Warning: rom.hex:0: $readmem file not found",
        "** Error: boom",
        "xmsim: *E,ERRSEV (./top.v,12): (time 1 US).",
        'Error: "top.v", 12: top: at time 1000 ps',
    ],
)
def test_after_other_text_in_pieces_and_with_no_end_of_line(tmp_path, line):
    before = "fine\n" + "x" * 40_000
    found = first_error(tmp_path, "x", line[:3], line[3:], "\nERROR: top.v:99: later\n")
    assert found == line.strip()
    assert first_error(tmp_path, before, line) == line.strip()


def test_a_design_may_print_the_word(tmp_path):
    text = "CRC_ERROR: 0\nno ERROR: all is well\n  10.00ns INFO bench ERROR: none\n"
    assert first_error(tmp_path, text) == ""
