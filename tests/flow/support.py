"""Small projects for the flow's tests: a stub with something added, and a test of 50 µs."""

import json
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import ledtwin_rtl
from ledtwin.chip import load_chip

COMMAND = [sys.executable, "-m", "ledtwin_flow"]

TESTS = '''
from ledtwin.units import US
from ledtwin_sequences import ChipSequence

class Blink(ChipSequence):
    """Power comes and goes."""

    async def body(self):
        await self.power_up(wait=False)
        await self.wait(50 * US)
        await self.power_down()

class Linger(ChipSequence):
    """Lasts for a simulated minute."""

    default = False
    cost_s = 0.1

    async def body(self):
        await self.wait(60_000_000 * US)
'''


@dataclass
class Outcome:
    status: int
    out: str
    err: str
    folder: Path

    @property
    def results(self) -> dict[str, Any]:
        return json.loads((self.folder / "results.json").read_text())

    @property
    def run(self) -> dict[str, Any]:
        (only,) = self.results["runs"]
        return only


def core(extra: str = "", chip: str = "MP3366", **outputs: str) -> str:
    """Module `core`: the stub and `extra`. Its own outputs are the nets `stub_NAME`."""
    pins = load_chip(chip).pins.values()
    ports = ",\n".join(f"  {p.direction} wire [{p.width - 1}:0] {p.name}" for p in pins)
    driven = [pin for pin in pins if pin.direction == "output"]
    wires = "".join(f"  wire [{pin.width - 1}:0] stub_{pin.name};\n" for pin in driven)
    links = ", ".join(f".{p.name}({'stub_' if p in driven else ''}{p.name})" for p in pins)
    drives = "".join(
        f"  assign {p.name} = {outputs.get(p.name, 'stub_' + p.name)};\n" for p in driven
    )
    return (
        f"`timescale 1ns / 1ps\nmodule core (\n{ports}\n);\n{wires}"
        f"  {ledtwin_rtl.top(chip)} stub ({links});\n  {extra}\n{drives}endmodule\n"
    )


def write_project(folder: Path, verilog: str, config: str = "", chip: str = "MP3366") -> None:
    """`config` goes on from the end of the [design] table."""
    folder.mkdir(parents=True, exist_ok=True)
    sources = json.dumps([*map(str, ledtwin_rtl.sources(chip)), "core.v"], ensure_ascii=False)
    design = f'chip = "{chip}"\ntop = "core"\nsources = {sources}\ntests = ["mine.py"]\n'
    (folder / "ledtwin.toml").write_text(f"[design]\n{design}{config}\n", encoding="utf-8")
    (folder / "core.v").write_text(verilog, encoding="utf-8")
    (folder / "mine.py").write_text(TESTS)


def start(folder: Path, *words: str) -> subprocess.Popen[str]:
    pipe = subprocess.PIPE
    return subprocess.Popen([*COMMAND, *words], cwd=folder, stdout=pipe, stderr=pipe, text=True)


def processes_in(folder: Path) -> list[int]:
    """The live processes whose working folder this is."""
    found = []
    for link in Path("/proc").glob("[0-9]*/cwd"):
        try:
            if link.readlink() == folder.resolve():
                found.append(int(link.parent.name))
        except OSError:
            continue
    return found
