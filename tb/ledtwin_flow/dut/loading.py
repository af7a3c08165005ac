"""Make a design of a bundled stub, or of any Verilog."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import ledtwin_rtl
from ledtwin.chip import Chip, load_chip
from ledtwin.chip.matching import pin_conflicts
from ledtwin.errors import InputError
from ledtwin_flow.dut.data_files import data_digests
from ledtwin_flow.dut.design import Design, Rtl
from ledtwin_flow.dut.expression import spelling
from ledtwin_flow.dut.pin_map import PinMap, connect, located
from ledtwin_flow.dut.ports import read_interface
from ledtwin_flow.dut.sources import Sources
from ledtwin_flow.dut.wrapper import write_wrapper


def rtl_from_flags(patterns: Iterable[str], top: str, found: Sources | None = None) -> Rtl:
    found = found or Sources()
    with located("--rtl"):
        found.add(patterns, Path.cwd())
        return found.rtl(top)


def stub_design(chip: Chip, stub: str) -> Design:
    """The bundled stub of the built-in chip `stub`, wired up as `chip`."""
    if conflicts := pin_conflicts(chip, load_chip(stub)):
        raise InputError(
            f"the {chip.name}'s pins cannot be matched to the {stub} stub's: "
            + "; ".join(conflicts)
        )
    rtl = Rtl(ledtwin_rtl.top(stub), tuple(ledtwin_rtl.sources(stub)))
    return replace(
        user_design(chip, chip, rtl), kind="stub", description=f"the bundled {stub} stub"
    )


def user_design(
    chip: Chip, whole: Chip, rtl: Rtl, pin_map: PinMap | None = None, config: Path | None = None
) -> Design:
    """Wire up any Verilog as `chip`, which is `whole` less its absent features."""
    interface = read_interface(rtl, f"{config}: design.top" if config else "--top")
    rtl, wiring = replace(rtl, top=interface.top), None
    try:
        with located(f"{config}: design.parameters"):
            known = dict.fromkeys(interface.parameters)
            named = {spelling(n, known, "parameter"): v for n, v in rtl.parameters.items()}
        if named != rtl.parameters:  # spelt in another letter case, they had no effect on widths
            return user_design(chip, whole, replace(rtl, parameters=named), pin_map, config)
        with located(str(config or f"--top {rtl.top}")):
            wiring = connect(chip, whole, interface.ports, pin_map or PinMap())
    except InputError as error:
        # Ports read from a broken file mislead, and the simulator says best what is broken.
        if not interface.syntax_errors:
            hint = "" if config else " (`ledtwin init` drafts a ledtwin.toml)"
            raise InputError(f"{error}{hint}") from None
        unreadable = f"{interface.syntax_errors}\n{error}"
    folder = config.parent.absolute() if config else Path.cwd()
    return Design(
        kind="user",
        description=f"your design {rtl.top}" + (f" ({config})" if config else ""),
        rtl=rtl,
        wrapper=write_wrapper(chip, rtl, wiring),
        folder=folder,
        included=interface.included,
        config=config,
        clock_ns=wiring.clock_ns if wiring else None,
        unreadable="" if wiring else unreadable,
        cycle=wiring.cycle if wiring else None,
        extra_pins=wiring.extra_pins if wiring else (),
        clocks=wiring.clocks if wiring else {},
        data=data_digests(interface.data_patterns, folder),
    )
