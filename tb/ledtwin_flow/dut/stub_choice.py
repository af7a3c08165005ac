"""What `--stub` means beside a ledtwin.toml."""

from dataclasses import replace

from ledtwin.chip import load_chip
from ledtwin_flow.dut.choice import Choice
from ledtwin_flow.dut.config import read_config


def stub_choice(choice: Choice, chip: str | None = None) -> Choice:
    """The stub of the chosen chip, or of another, with those assumptions that it knows."""
    config = read_config(choice.config) if choice.config else None
    chip = chip or (config.chip if config else choice.chips[0])
    own = {name: str(value) for name, value in config.assume.items()} if config else {}
    known = load_chip(chip).assumptions
    assume = {n: value for n, value in {**own, **choice.assume}.items() if n.lower() in known}
    return replace(choice, chips=(chip,), config=None, assume=assume)
