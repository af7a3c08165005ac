"""The manual's pages on chips say what the data says."""

import re
from pathlib import Path

import pytest

from ledtwin.chip import Tolerances, load_chip
from ledtwin.chip.doc_tables import refreshed

DOCS = Path(__file__).parents[2] / "docs"


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["chips.md", "assumptions.md", "pins.md"])
def test_generated_parts_are_current(name):
    assert "<!-- generated:" in page(name)
    assert refreshed(page(name)) == page(name), "run: python -m ledtwin.chip.doc_tables docs/*.md"


def test_the_tolerances_in_the_pin_contract_are_the_defaults():
    stated = {
        key: float(value) for key, value in re.findall(r"`(\w+) = ([\d.]+)`", page("pins.md"))
    }
    assert len(stated) == 15
    assert load_chip("MP3366", tolerances=stated).tolerances == Tolerances()


def test_the_variant_in_the_manual_loads(tmp_path):
    path = tmp_path / "my_chip.toml"
    path.write_text(re.search(r"```toml\n(.*?)```", page("adding-a-chip.md"), re.DOTALL)[1])
    chip = load_chip(path)
    assert (chip.channels, chip.register(0).reset) == (4, 0xC6)
