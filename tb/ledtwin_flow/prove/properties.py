"""The statements to prove: the built-in ones that a chip's features call for, and a user's own."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from ledtwin.chip.description import Chip
from ledtwin.chip.vocabulary import SETTING_PINS
from ledtwin.errors import InputError, unknown
from ledtwin_flow.dut.design import Target
from ledtwin_flow.dut.ports import read_interface

TICK = "tick"
STRAPS = ("mode_strap_i", "fsp_strap_i", "addr_strap_i", "pse_strap_i")
OWN_OUTPUTS = ("bad", "trigger")
FAULTS = ("bad", "bad_too")  # either breaks the property
OUTPUTS = (*FAULTS, "trigger")
OWN_PARAMETERS = ("STEP_NS", "REACTION")
_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_MODULE = re.compile(r"\bmodule\s+([A-Za-z_]\w*)")


@dataclass(frozen=True)
class Property:
    name: str
    text: str
    needs: tuple[str, ...] = ()  # as `Chip.has` takes them; the first names the datasheet section
    supports: tuple[str, ...] = ()  # the plan points that it is evidence for
    causes: tuple[str, ...] = ()  # the comparators that a counterexample is likely to need
    straps: tuple[str, ...] = ()  # those that no design could keep it without, if they moved
    leaves_open: tuple[tuple[str, str], ...] = ()  # a feature, and a case that it leaves unjudged
    steady: bool = False  # its trigger needs a steady converter, which jumping timers would stop
    source: str = ""
    # Of a user's checker only:
    file: Path | None = None
    ports: Mapping[str, str] = field(default_factory=dict)  # port: its pin, TICK or its output
    parameters: tuple[str, ...] = ()


_BUILT_IN = (
    Property(
        "reset_is_off",
        "In power reset the chip is off, and SDA and FF are released.",
        ("start_up|i2c",),
        ("power.enable", "power.lock_out"),
    ),
    Property(
        "sda_in_slots",
        "SDA is pulled only in the slots of a transfer to this address, and but for a power reset "
        "it moves only while SCL is low.",
        ("i2c",),
        ("bus.one_address", "bus.adr_pin", "bus.address_pins", "bus.framing"),
        straps=("addr_strap_i",),
    ),
    Property(
        "bus_can_be_freed",
        "The chip releases SDA in at least one of any ten clocks.",
        ("i2c",),
        ("bus.framing",),
    ),
    Property(
        "settings_are_steady",
        "The settings change only through a write that this chip acknowledges, a strap or a reset.",
        ("i2c", "|".join(SETTING_PINS)),
        ("registers.map_of_bytes", "registers.map_of_words", "registers.fsp_pin"),
        straps=("fsp_strap_i",),
    ),
    Property(
        "over_voltage_stops",
        "Over-voltage stops the converter.",
        ("over_voltage",),
        ("protection.over_voltage",),
        ("ovp_i",),
    ),
    Property(
        "heat_stops",
        "Heat stops the converter and the sinks.",
        ("thermal",),
        ("protection.thermal",),
        ("hot_i",),
    ),
    Property(
        "over_current_latches",
        "Enough over-current cycles in a row stop the converter in time, and latch the chip off "
        "until power reset, with FF low where there is one.",
        ("over_current",),
        ("protection.over_current", "protection.external_clock"),
        ("ocp_i",),
        steady=True,
        leaves_open=(
            (
                "over_current",
                "The last cycle need not latch if the converter stops within two clock periods "
                "and the PMOS stays on, once there has been an input that can stop a converter.",
            ),
        ),
    ),
    Property(
        "converter_needs_pmos",
        "The converter does not run with the PMOS off.",
        ("pmos", "led_on_o"),
        ("power.pmos_first", "protection.pmos_off"),
        ("uvp_i", "ocp_i", "hot_i"),
    ),
    Property(
        "unused_stays_dark",
        "A channel that is disabled by register, or was grounded throughout start-up, never "
        "lights.",
        ("unused_detection|role:channels", "led_on_o"),
        (
            "power.unused_by_grounding",
            *(f"registers.channel_{kind}" for kind in ("count_6", "count_4", "bits")),
        ),
        ("led_low_i",),
        leaves_open=(
            ("fuses", "A channel that a burnt default disables is judged once it is written."),
            ("disable", "A channel is grounded only if it was so in each start-up since power-up."),
        ),
    ),
    Property(
        "fuse_supply_is_guarded",
        "The fuse supply never rises without OTPMD and vin_prog_i.",
        ("fuses",),
        ("fuses.mode",),
        ("vin_prog_i",),
    ),
)


def properties_of(target: Target) -> list[Property]:
    """Raises InputError if one of the user's checkers does not fit the pins."""
    chip = target.chip
    found = [replace(p, source=_source(chip, p)) for p in _BUILT_IN if chip.has(*p.needs)]
    for file in target.checker_files:
        for own in _checkers(target, file):
            if own.name in (each.name for each in (*_BUILT_IN, *found)):
                raise InputError(f"{file}: there is already a property called {own.name}")
            found.append(own)
    return found


def _source(chip: Chip, built_in: Property) -> str:
    sections = (chip.sources.get(feature) for feature in built_in.needs[0].split("|"))
    return next(filter(None, sections), "")


def _checkers(target: Target, file: Path) -> list[Property]:
    """Each module of the file that has an output `bad`."""
    design = target.design
    pins = {**target.chip.pins, **{pin.name: pin for pin in design.extra_pins}}
    text = _COMMENT.sub(" ", file.read_text(encoding="utf-8", errors="replace"))
    found = []
    for module in _MODULE.findall(text):
        rtl = replace(design.rtl, top=module, sources=target.checker_files, parameters={})
        interface = read_interface(rtl, str(file))
        if interface.syntax_errors:
            raise InputError(interface.syntax_errors)
        if interface.ports.keys().isdisjoint(("bad", "bad_o")):
            continue
        ports = {}
        for name, port in interface.ports.items():
            if port.direction == "output":
                if name.removesuffix("_o") not in OWN_OUTPUTS:
                    continue
                ports[name], width = name.removesuffix("_o"), 1
            elif name.removesuffix("_i") == TICK:
                ports[name], width = TICK, 1
            elif name in pins:
                ports[name], width = name, pins[name].width
            else:
                raise InputError(f"{file}: {module}: {unknown('pin', name, [TICK, *pins])}")
            if port.width != width:
                raise InputError(f"{file}: {module}: {name} has {port.width} bits, not {width}")
        parameters = tuple(name for name in OWN_PARAMETERS if name in interface.parameters)
        statement = f"Your checker {module} never raises `bad`."
        found.append(
            Property(
                module,
                statement,
                straps=STRAPS,
                source=file.name,
                file=file,
                ports=ports,
                parameters=parameters,
            )
        )
    if not found:
        raise InputError(f"{file}: no module has an output called bad, so it holds no checker")
    return found
