"""From what a user asks for to targets: the bundled stubs, `--rtl`, or a ledtwin.toml."""

from collections.abc import Mapping
from dataclasses import replace

from pyuvm import uvm_factory

from ledtwin.chip import chip_names, load_chip
from ledtwin.chip.description import Chip, Pin
from ledtwin.chip.hardware import with_hardware
from ledtwin.errors import InputError
from ledtwin_flow.dut.captures import load_listed
from ledtwin_flow.dut.choice import Choice
from ledtwin_flow.dut.config import Config, read_config
from ledtwin_flow.dut.design import Target
from ledtwin_flow.dut.expression import spelling
from ledtwin_flow.dut.hardware import wire_fields
from ledtwin_flow.dut.loading import rtl_from_flags, stub_design, user_design
from ledtwin_flow.dut.own_plan import checked
from ledtwin_flow.dut.pin_map import PinMap, located, namesake
from ledtwin_flow.dut.ports import read_interface
from ledtwin_tb.catalog import tests_for
from ledtwin_tb.coverage import Point, points_for
from ledtwin_tb.coverage.user import declared_in
from ledtwin_tb.scoreboard import check_names
from ledtwin_tb.user_files import factory_overrides, load_test_files

__all__ = ["Choice", "load_targets"]
_SHORTEST_CYCLE_PS = 4_000  # inputs move on whole nanoseconds, clear of both edges


def load_targets(choice: Choice, with_captures: bool = True) -> list[Target]:
    """One target for each chip. An assumption or a waiver applies to those that know it."""
    if bool(choice.rtl) != bool(choice.top):
        raise InputError("--rtl and --top go together")
    config = read_config(choice.config) if choice.config else None
    chips = _chips(choice, config)
    for name, value in choice.assume.items():
        if not any(name.lower() in chip.assumptions for chip in chips.values()):
            load_chip(next(iter(chips)), assume={name: value})  # which says what is wrong
    known = {name: None for chip in chips.values() for name in waivable(chip)}
    for name in choice.waive:
        spelling(name, known, "assumption or check")
    targets = [_target(choice, config, source, chip) for source, chip in chips.items()]
    return [_with_captures(targets[0], config)] if config and with_captures else targets


def _with_captures(target: Target, config: Config) -> Target:
    loaded = [
        load_listed(
            each,
            config.file,
            target.chip,
            config.registers,
            target.beyond_recommended,
            config.chip,
            config.assume,
        )
        for each in config.captures
    ]
    notes = {playback.name: note for playback, note in loaded}
    captures = tuple(playback for playback, _ in loaded)
    return replace(target, captures=captures, settings={**target.settings, **notes})


def waivable(chip: Chip) -> dict[str, None]:
    return dict.fromkeys((*chip.assumptions, *check_names(chip)))


def _chips(choice: Choice, config: Config | None) -> dict[str, Chip]:
    """Each chip as its datasheet has it, by the name or path that loads it."""
    chips: dict[str, Chip] = {}
    for source in choice.chips or ([] if config else chip_names()):
        chip = load_chip(source)
        source = chip.name if source.casefold() == chip.name.casefold() else source
        if source not in chips and any(other.name == chip.name for other in chips.values()):
            raise InputError(f"--chip {source}: another of the chips is also called {chip.name}")
        chips[source] = chip
    if config:
        with located(f"{config.file}: design.chip"):
            own = load_chip(config.chip)
        if choice.rtl or choice.stub_chip or any(c.name != own.name for c in chips.values()):
            raise InputError(
                f"{config.file} already chooses the design, and the {own.name}; "
                "to run another, work in a folder without it"
            )
        return {config.chip: own}
    if choice.rtl and choice.stub_chip:
        raise InputError("--rtl and --stub-chip each choose the design; give one of them")
    if (choice.rtl or choice.stub_chip) and not choice.chips:
        raise InputError(f"{'--rtl' if choice.rtl else '--stub-chip'} needs a --chip")
    return chips


def _target(choice: Choice, config: Config | None, source: str, whole: Chip) -> Target:
    assume = {n.lower(): v for n, v in choice.assume.items() if n.lower() in whole.assumptions}
    waive = [known for name in choice.waive if (known := namesake(name, waivable(whole)))]
    chip = load_chip(source, assume=assume)  # so that a bad flag is not blamed on the config
    if config:
        target = _configured(config, whole, assume)
    elif choice.rtl and choice.top:
        rtl = rtl_from_flags(choice.rtl, choice.top)
        design = user_design(chip, whole, rtl)
        flags = ("--chip", source, "--rtl", *choice.rtl, "--top", choice.top)
        target = Target(chip, whole, design, flags, beyond_recommended=False)
    elif chip.is_device:
        raise InputError(
            f"the {chip.name} is a register device, and has no bundled stub: give your design "
            "with --rtl and --top, or in a ledtwin.toml"
        )
    else:
        stub = spelling(choice.stub_chip or chip.stub, dict.fromkeys(chip_names()), "chip")
        sibling = ("--stub-chip", stub) if choice.stub_chip else ()
        target = Target(chip, whole, stub_design(chip, stub), ("--chip", source, *sibling))
    flags = target.flags
    for name, value in assume.items():
        flags += ("--assume", f"{name}={value}")
    for name in waive:
        flags += ("--waive", name)
    if choice.beyond_recommended and not target.beyond_recommended:
        flags += ("--beyond-recommended",)
    return replace(
        target,
        flags=flags,
        assumed={**target.assumed, **assume},
        waivers={**dict.fromkeys(waive, ""), **target.waivers},
        beyond_recommended=target.beyond_recommended or choice.beyond_recommended,
    )


def _configured(config: Config, whole: Chip, assume: Mapping[str, str]) -> Target:
    chip = config.configured_chip(assume)
    pins, pin_map = _hardware(config, chip)
    chip, whole = with_hardware(chip, pins), with_hardware(whole, pins)
    design = user_design(chip, whole, config.rtl, pin_map, config.file)
    if pins and design.cycle:
        if design.cycle.period_ps < _SHORTEST_CYCLE_PS:
            raise InputError(f"{config.file}: hardware: the fastest clock may be 250 MHz at most")
        chip = replace(chip, cycle=design.cycle)
    with located(f"{config.file}: waive.name"):
        known = waivable(whole)
        waivers = {spelling(n, known, "assumption or check"): r for n, r in config.waivers.items()}
    with located(f"{config.file}: design.tests"):
        tests = {test.name: None for test in tests_for(chip, config.test_files)}
        tests |= {each.test: None for each in config.captures}
        own_cover, overrides = _extensions(config)
        cover = [point.name for point in points_for(whole)] if own_cover or config.plan else []
        for name in (point.name for point in own_cover if point.name in cover):
            raise InputError(f"there is a built-in cover point {name}; give yours another name")
        cover += [point.name for point in own_cover]
    with located(f"{config.file}: expect_fail.test"):
        expected = {spelling(n, tests, "test"): r for n, r in config.expected_failures.items()}
    if design.clock_ns and not {"clock_ns", "clock_us"} & config.tolerances.keys():
        chip = replace(chip, tolerances=replace(chip.tolerances, clock_ns=design.clock_ns))
    return Target(
        chip=chip,
        whole_chip=whole,
        design=design,
        flags=("--config", str(config.file)),
        assumed={name: str(value).lower() for name, value in config.assume.items()},
        settings={**config.settings, **overrides},
        waivers=waivers,
        expected_failures=expected,
        test_files=config.test_files,
        checker_files=config.checker_files,
        extra_registers=config.registers,
        beyond_recommended=config.beyond_recommended,
        own_cover=tuple(own_cover),
        own_plan=tuple(checked(point, tests, cover, config.file) for point in config.plan),
    )


def _hardware(config: Config, chip: Chip) -> tuple[dict[tuple[str, str], Pin], PinMap]:
    """The pins that `[hardware]` adds, and the pin map with them."""
    if config.hardware:
        interface = read_interface(config.rtl, f"{config.file}: design.top")
        try:
            with located(str(config.file)):
                return wire_fields(chip, config.hardware, interface.ports, config.pin_map)
        except InputError:
            if not interface.syntax_errors:  # otherwise the simulator says what is broken
                raise
    return {}, config.pin_map


def _extensions(config: Config) -> tuple[list[Point], dict[str, str]]:
    """The test files' cover points, and as settings the overrides that they make for every test."""
    uvm_factory().clear_overrides()
    points = declared_in(load_test_files(config.test_files))
    overrides = {}
    for original, path, override in factory_overrides():
        name = getattr(original, "__name__", original)
        overrides[f"override.{name}" + (f" at {path}" if path else "")] = override.__name__
    return points, overrides
