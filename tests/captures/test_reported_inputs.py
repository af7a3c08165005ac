"""The small files beside the project, each shaped after a public report or a tool's source."""

from pathlib import Path

import pytest

INPUTS = Path(__file__).parents[3] / "shared" / "inputs"
READ = "S 38W A 00 A Sr 38R A 86 N P"
WRITE = "S 38W A 01 A A8 A P"
DECODED = {
    "[23]_sigrok_*": [READ],
    "4_ftrace_*": [READ, WRITE],
    "[59]_*": [READ],
    "7_general_call_only.csv": ["S 00W A 06 A P"],
    "7_i2cdump_*": [f"S 38W A 00 A Sr 38R A 86 A 28 A{' ?? A' * 29} ?? N P"],
    "7_i2ctransfer_*": ["S 38W A 02 A Sr 38R A ?? N P"],
    "7_saleae_cut_*": [WRITE, "S"],
}
pytestmark = pytest.mark.skipif(not INPUTS.is_dir(), reason="../shared/inputs is not there")


@pytest.mark.parametrize("pattern", DECODED)
def test_each_is_decoded(decode, pattern):
    found = [decode(file).lines for file in INPUTS.glob(pattern)]
    assert found
    assert found == [DECODED[pattern]] * len(found)


@pytest.mark.parametrize(
    ("name", "flags", "status"),
    [
        ("1_read_modify_write.sh", ["--as", "MPQ3364"], 1),
        ("6_write_failed.log", ["--as", "MPQ3364"], 0),
        ("6_declined.log", [], 0),
        ("6_command_not_found.log", [], 0),
    ],
)
def test_each_is_replayed(replay, name, flags, status):
    done = replay(INPUTS / name, "MPQ3367", *flags)
    assert (done.status, "dark" in done.out) == (status, bool(status))
