"""Read ledtwin.toml. Paths in it are relative to the file, and a mistake names file and key."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from ledtwin.chip import AssumedValue, Bus, Chip, load_chip
from ledtwin.chip.i2c_modes import FAST_MODE_KHZ, specified_times
from ledtwin.chip.library import find_chip, is_built_in
from ledtwin.errors import InputError
from ledtwin.tomlfile import Table, read_toml
from ledtwin_flow.dut.captures import Listed, read_listed
from ledtwin_flow.dut.design import Clock, OwnPoint, Rtl
from ledtwin_flow.dut.expression import SIMPLE_NAME
from ledtwin_flow.dut.hardware import read_lines
from ledtwin_flow.dut.own_plan import read_points
from ledtwin_flow.dut.pin_map import PinMap, located
from ledtwin_flow.dut.sources import Sources, find_files
from ledtwin_tb.harness.layout import MAX_EXTRA_BITS, PADS

TABLES = (
    *("design", "clocks", "pads", "inputs", "outputs"),
    *("registers", "bus", "tolerances", "assume"),
)
DESIGN_KEYS = ("chip", "top", "sources", "include_dirs", "defines", "parameters", "absent", "tests")
_NUMBER = re.compile(r"-?\d[\d_]*|(\d+)?'[sS]?[bBoOdDhH][\da-fA-F_]+")


@dataclass(frozen=True)
class Config:
    file: Path
    chip: str  # a built-in chip's name, or the path of a chip file
    rtl: Rtl
    pin_map: PinMap
    absent: tuple[str, ...]
    test_files: tuple[Path, ...]
    captures: tuple[Listed, ...]
    beyond_recommended: bool
    registers: Mapping[int, Literal["storage", "avoid"]]
    max_khz: int | None
    tolerances: Mapping[str, float]
    assume: Mapping[str, AssumedValue]
    waivers: Mapping[str, str]
    expected_failures: Mapping[str, str]
    plan: tuple[OwnPoint, ...] = ()
    sda_lead_ns: int | None = None
    checker_files: tuple[Path, ...] = ()
    hardware: Mapping[str, str] = field(default_factory=dict)  # a field's port: the design's

    @property
    def settings(self) -> dict[str, str]:
        """What the file changes in the way that a design is judged, for reports to list."""
        found = {f"tolerances.{key}": f"{value:g}" for key, value in self.tolerances.items()}
        found |= {f"clocks.{n}": f"{c.hz / 1e6:g} MHz" for n, c in self.pin_map.clocks.items()}
        found |= {f"registers.0x{address:02X}": use for address, use in self.registers.items()}
        if self.max_khz:
            found["bus.max_khz"] = str(self.max_khz)
        if self.sda_lead_ns is not None:
            found["bus.sda_lead_ns"] = str(self.sda_lead_ns)
        if self.pin_map.pad_filter:
            found["bus.spike_filter"] = "pad"
        return found

    def configured_chip(self, overrides: Mapping[str, str]) -> Chip:
        """The chip with this file's settings applied. `overrides` beat its assumptions."""
        # One at a time first, so that a mistake is known by its key.
        trials: dict[str, dict[str, Any]] = {"design.absent": {"absent": self.absent}}
        trials |= {f"tolerances.{k}": {"tolerances": {k: v}} for k, v in self.tolerances.items()}
        trials |= {f"assume.{k}": {"assume": {k: v}} for k, v in self.assume.items()}
        for key, setting in trials.items():
            with located(f"{self.file}: {key}"):
                load_chip(self.chip, **setting)
        assume = {**self.assume, **overrides}
        chip = load_chip(self.chip, assume=assume, tolerances=self.tolerances, absent=self.absent)
        for address in self.registers:
            if address > 0xFF and getattr(chip.bus, "pointer_bytes", 1) == 1:
                problem = "a register's address is 0x00 to 0xFF, with a pointer of one byte"
                raise InputError(f"{self.file}: registers.0x{address:02X}: {problem}")
            if register := chip.register(address):
                raise InputError(
                    f"{self.file}: registers.0x{address:02X}: that is the datasheet's "
                    f"{register.name}; list only registers beyond the datasheet"
                )
        if chip.bus and self.max_khz:
            with located(f"{self.file}: bus.max_khz"):
                chip = replace(chip, bus=_slowed(chip.bus, self.max_khz))
        if chip.bus and self.sda_lead_ns is not None:
            with located(f"{self.file}: bus.sda_lead_ns"):
                chip = replace(chip, bus=chip.bus.with_sda_lead(self.sda_lead_ns))
        return chip


def _slowed(bus: Bus, max_khz: int) -> Bus:
    if max_khz > bus.max_khz:
        raise InputError(f"the datasheet allows at most {bus.max_khz}, not {max_khz}")
    times: dict[str, Any] = specified_times(max_khz) if max_khz <= FAST_MODE_KHZ else {}
    return replace(bus, max_khz=max_khz, **times)


def read_config(file: Path) -> Config:
    root = read_toml(file)
    root.check_format(required=False)
    root.only(
        "format",
        *TABLES,
        "hardware",
        "extra_inputs",
        "extra_outputs",
        "plan",
        "waive",
        "expect_fail",
    )
    if "design" not in root:
        raise root.error("design", "missing; it gives chip, top and sources")
    design, bus = root.table("design"), root.table("bus")
    design.only(*DESIGN_KEYS, "captures", "beyond_recommended", "checkers", "list_root")
    bus.only("max_khz", "spike_filter", "sda_lead_ns")
    tolerances, assume = root.table("tolerances"), root.table("assume")
    return Config(
        file=file,
        chip=_chip(design),
        rtl=_rtl(design),
        pin_map=PinMap(
            inputs=_expressions(root.table("inputs")),
            outputs=_expressions(root.table("outputs")),
            pads=_pads(root.table("pads")),
            clocks=_clocks(root.table("clocks")),
            pad_filter=bus.choice("spike_filter", ("design", "pad"), "design") == "pad",
            extra_inputs=_widths(root.table("extra_inputs")),
            extra_outputs=_expressions(root.table("extra_outputs")),
        ),
        absent=design.texts("absent"),
        test_files=_files(design, "tests"),
        checker_files=tuple(dict.fromkeys(_files(design, "checkers"))),
        captures=read_listed(design),
        beyond_recommended=design.boolean("beyond_recommended", False),
        registers=_registers(root.table("registers")),
        max_khz=bus.integer("max_khz", low=10) if "max_khz" in bus else None,
        sda_lead_ns=bus.integer("sda_lead_ns", low=0) if "sda_lead_ns" in bus else None,
        tolerances={key.lower(): tolerances.number(key) for key in tolerances},
        assume={key.lower(): assume.value(key) for key in assume},
        waivers=_reasons(root.tables("waive"), "name"),
        expected_failures=_reasons(root.tables("expect_fail"), "test"),
        hardware=dict(read_lines(root.table("hardware"))),
        plan=read_points(root.table("plan")),
    )


def _at(table: Table, key: str) -> str:
    return f"{table.file}: {table.prefix}{key}"


def _chip(design: Table) -> str:
    name = design.text("chip")
    with located(_at(design, "chip")):
        file = find_chip(name, design.file.parent)
    return name if is_built_in(file) else str(file.absolute())


def _rtl(design: Table) -> Rtl:
    found, folder = Sources(), design.file.parent
    sources, include_dirs = design.texts("sources", None), design.texts("include_dirs")
    if isinstance(design.value("defines", ()), dict):
        table = design.table("defines")
        defines = tuple(f"{name}={_macro_text(table, name)}" for name in table)
    else:
        defines = design.texts("defines")
    if "list_root" in design:
        found.list_root = (folder / design.text("list_root")).absolute()
        if not os.path.isdir(found.list_root):
            raise design.error("list_root", f"{found.list_root} is not a folder")
    with located(_at(design, "sources")):
        found.add(sources, folder)
    with located(_at(design, "include_dirs")):
        for pattern in include_dirs:
            found.include(pattern, folder)
    with located(_at(design, "defines")):
        for definition in defines:
            found.define(definition)
    parameters = design.table("parameters")
    top, values = design.text("top").strip(), {n: _literal(parameters, n) for n in parameters}
    with located(_at(design, "sources")):
        return found.rtl(top, values)


def _macro_text(table: Table, name: str) -> str:
    value = table.value(name)
    if not isinstance(value, int | float | str) or value is False:
        raise table.error(name, "must be true, a number or text; to leave it undefined, remove it")
    return "1" if value is True else str(value)


def _literal(table: Table, name: str) -> str:
    """A parameter's value in Verilog. Text is a string, unless it is a number such as 8'h38."""
    value = table.value(name)
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, int | float):
        return str(table.number(name, low=-1e18))
    if _NUMBER.fullmatch(text := table.text(name)):
        return text
    plain = (chr(b) if 32 <= b < 127 and b not in b'"\\' else f"\\{b:03o}" for b in text.encode())
    return f'"{"".join(plain)}"'


def _files(design: Table, key: str) -> tuple[Path, ...]:
    patterns = design.texts(key)
    with located(_at(design, key)):
        return tuple(file for text in patterns for file in find_files(text, design.file.parent))


def _expressions(table: Table) -> dict[str, str]:
    return {k: str(table.value(k)) if type(table.value(k)) is int else table.text(k) for k in table}


def _pads(table: Table) -> dict[str, str]:
    table.only(*PADS)
    return {line: table.text(line).strip() for line in PADS if line in table}


def _widths(table: Table) -> dict[str, int]:
    return {name: table.integer(name, low=1, high=MAX_EXTRA_BITS) for name in table}


def _clocks(table: Table) -> dict[str, Clock]:
    clocks = {}
    for name in table:
        clock = table.table(name)
        clock.only("mhz", "khz", "gated")
        if not SIMPLE_NAME.fullmatch(name):
            raise table.error(name, "a clock's name must be a plain Verilog name")
        if ("mhz" in clock) == ("khz" in clock):
            raise table.error(name, "give either mhz or khz")
        if "mhz" in clock:
            hz = clock.number("mhz", low=0.001, high=1_000) * 1e6
        else:
            hz = clock.number("khz", low=1, high=1_000_000) * 1e3
        clocks[name] = Clock(hz, clock.boolean("gated", False))
    return clocks


def _registers(table: Table) -> dict[int, Literal["storage", "avoid"]]:
    registers: dict[int, Literal["storage", "avoid"]] = {}
    for key in table:
        if not re.fullmatch(r"0[xX][\da-fA-F]{1,4}", key):
            raise table.error(key, "a register's address is written 0x00 to 0xFFFF")
        if int(key, 16) in registers:
            raise table.error(key, "given twice")
        is_storage = table.choice(key, ("storage", "avoid")) == "storage"
        registers[int(key, 16)] = "storage" if is_storage else "avoid"
    return registers


def _reasons(entries: list[Table], key: str) -> dict[str, str]:
    reasons = {}
    for entry in entries:
        entry.only(key, "reason")
        if (name := entry.text(key).strip().lower()) in reasons:
            raise entry.error(key, f"{name} is listed twice")
        if not (reason := entry.text("reason").strip()):
            raise entry.error("reason", "must say why")
        reasons[name] = reason
    return reasons
