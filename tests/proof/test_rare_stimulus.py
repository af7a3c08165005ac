"""Right designs stay green under stimulus that only one seed in thousands gives."""

import json
from pathlib import Path

import pytest

import ledtwin_rtl
from proof.copies import regress

SEQUENCES = Path(__file__).with_name("sequences") / "rare.py"


@pytest.mark.parametrize("chip", ["MPQ3367", "MP3376A"])
@pytest.mark.parametrize("test", ["dim_runts", "start_at_power_up", "cut_write_overwritten"])
def test_the_stub_passes(chip, test, tmp_path):
    design = {
        "chip": chip,
        "top": ledtwin_rtl.top(chip),
        "sources": [str(source) for source in ledtwin_rtl.sources(chip)],
        "tests": [str(SEQUENCES)],
    }
    lines = [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in design.items()]
    config = tmp_path / "ledtwin.toml"
    config.write_text("\n".join(["[design]", *lines]), encoding="utf-8")
    outcome = regress(tmp_path / "out", "--config", str(config), "--test", test)
    assert outcome.status == 0, outcome.printed
