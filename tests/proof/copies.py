"""Copies of a stub with some of its text replaced, and `ledtwin regress` run on them."""

import io
import json
import os
from collections.abc import Mapping
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import ledtwin_rtl
from ledtwin.chip import load_chip
from ledtwin_flow.cli import main

WHOLE = os.environ.get("LEDTWIN_WHOLE") == "1"  # every bug, and every test on each legal copy


class Patch(NamedTuple):
    module: str  # without `ledtwin_`
    old: str  # must occur exactly once in the module's file
    new: str


# The stub's timers move in steps of 10 µs, which is too coarse to probe a limit.
EXACT_TIMERS = Patch(
    "timer",
    "assign done_o = ticks_q == TICKS[WIDTH-1:0];",
    "assign #(LENGTH_US * 1000, 1) done_o = run_i;",
)


@dataclass(frozen=True)
class Copy:
    chip: str
    patches: tuple[Patch, ...] = ()
    delays_ns: Mapping[str, int] = field(default_factory=dict)  # by output
    assume: Mapping[str, object] = field(default_factory=dict)  # the settings that it needs

    def texts(self) -> dict[str, str]:
        """The text of each module."""
        texts = {
            file.stem: file.read_text(encoding="utf-8") for file in ledtwin_rtl.sources(self.chip)
        }
        for module, old, new in self.patches:
            name = f"ledtwin_{module}"
            found = texts[name].count(old)
            assert found == 1, f"the patch no longer applies: {name}.v has {old!r} {found} times"
            texts[name] = texts[name].replace(old, new)
        if self.delays_ns:
            texts["delayed"] = self._delayed(ledtwin_rtl.top(self.chip))
        return texts

    def write(self, folder: Path) -> list[str]:
        """Write the sources, and return the flags that make them the design."""
        top = "delayed" if self.delays_ns else ledtwin_rtl.top(self.chip)
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in self.texts().items():
            (folder / f"{name}.v").write_text(text, encoding="utf-8")
        assumed = [f"--assume={name}={value}" for name, value in self.assume.items()]
        return ["--chip", self.chip, "--rtl", str(folder / "*.v"), "--top", top, *assumed]

    def _delayed(self, top: str) -> str:
        """A module around `top` with transport delays, which swallow no glitch."""
        pins = load_chip(self.chip).pins
        ports, links, lines = [], [], []
        for name, pin in pins.items():
            delayed = name in self.delays_ns
            ports.append(
                f"{pin.direction} {'reg' if delayed else 'wire'} [{pin.width - 1}:0] {name}"
            )
            links.append(f".{name}({'prompt_' if delayed else ''}{name})")
        for name, delay_ns in self.delays_ns.items():
            lines.append(f"wire [{pins[name].width - 1}:0] prompt_{name};")
            lines.append(f"always @(prompt_{name}) {name} <= #{delay_ns} prompt_{name};")
        lines.append(f"{top} stub ({', '.join(links)});")
        head = f"`timescale 1ns / 1ps\nmodule delayed ({', '.join(ports)});"
        return "\n  ".join([head, *lines]) + "\nendmodule\n"


class Outcome(NamedTuple):
    status: int
    printed: str
    runs: list[dict[str, Any]]


def regress(out: Path, *flags: str) -> Outcome:
    with redirect_stdout(io.StringIO()) as printed:
        status = main(["regress", *flags, "--jobs", "1", "--out", str(out)])
    assert status != 2, "the command was refused"
    runs = json.loads((out / "results.json").read_text(encoding="utf-8"))["runs"]
    return Outcome(status, printed.getvalue(), runs)
