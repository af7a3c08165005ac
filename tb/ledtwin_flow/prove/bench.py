"""Write the Verilog that joins a design to its checkers. Yosys and Icarus read the same text.

Its top module takes each step's inputs as one vector, `next`, and has a bit of each of OUTPUTS
for each property at each pace. They stay low for ever once an assumption is broken.
"""

import math
import re
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

from ledtwin.chip.description import Chip, Field
from ledtwin.chip.vocabulary import SETTING_PINS
from ledtwin_flow.dut.captures import avoided
from ledtwin_flow.dut.design import Target
from ledtwin_flow.dut.pin_map import CLOCK, CLOCK_HZ, CLOCK_REQUEST, clock_net
from ledtwin_flow.dut.wrapper import CLOCKS_WANTED, with_clock_ports
from ledtwin_flow.prove.pace import SLOW_PERIOD_NS, Pace, half_period, step_ns
from ledtwin_flow.prove.properties import FAULTS, OUTPUTS, TICK, Property
from ledtwin_tb.harness.layout import SCL_PULL, extra_signal
from ledtwin_tb.run_spec import DESIGN_MODULE

TOP = "ledtwin_proof"
VERILOG = Path(__file__).with_name("verilog")
SDA = "sda_released"  # the controller's side of SDA
KEEP_CLOCK = "keep_clock"  # a clock that the design lets stop runs on
IDLE_HIGH = ("scl_i", SDA)
_NO_REGISTER = 256
_HEADER = re.compile(r"^module (ledtwin_(?:shadow|check)_\w+)(.*?)^\);", re.MULTILINE | re.DOTALL)
_PORT = re.compile(r"^ +(input|output) +(?:wire|reg) +(\[.*?\])? *(\w+)", re.MULTILINE)


@cache
def _library() -> str:
    files = (VERILOG / f"{name}.v" for name in ("parts", "shadows", "properties"))
    return "\n".join(file.read_text(encoding="utf-8") for file in files)


@cache
def _headers() -> dict[str, str]:
    return dict(_HEADER.findall(_library()))


class Bench:
    def __init__(self, target: Target, properties: Sequence[Property]) -> None:
        self.target, self.properties = target, properties
        chip, extra = target.chip, target.design.extra_pins
        self.pins = {**chip.pins, **{extra_signal(pin.name): pin for pin in extra}}
        widths = {
            SDA if name == "sda_i" else name: pin.width
            for name, pin in self.pins.items()
            if pin.direction == "input" and name != CLOCK
        }
        self.inputs: dict[str, range] = {}  # the bits of `next`
        self.width = 0
        for name, width in {**widths, KEEP_CLOCK: 1}.items():
            self.inputs[name] = range(self.width, self.width + width)
            self.width += width
        self.idle = sum(1 << self.inputs[name].start for name in IDLE_HIGH if name in self.inputs)

    def faults(self, index: int) -> Sequence[str]:
        """The outputs that show a property to be broken."""
        each = self.properties[index]
        split = not each.file and "bad_too" in _headers()[f"ledtwin_check_{each.name}"]
        return FAULTS if split else FAULTS[:1]

    def is_timed(self, output: str, index: int) -> bool:
        """Whether an output needs true timers, as one does that rests on the length of start-up."""
        each = self.properties[index]
        return output == "bad_too" or each.steady or (not each.file and self._rests_on_straps(each))

    def _rests_on_straps(self, each: Property) -> bool:
        return any(strap in self.target.chip.pins for strap in each.straps)

    def text(self, paces: Sequence[Pace]) -> str:
        """Everything but the design's sources and the user's checkers."""
        monitors = [self._monitor(f"{TOP}_monitor{n}", pace) for n, pace in enumerate(paces)]
        wrapper = with_clock_ports(self.target.design)
        return "\n".join([wrapper, _library(), *monitors, self._top(len(paces))])

    def _top(self, paces: int) -> str:
        count, clocks = len(self.properties), self.target.design.clocks
        stretch = extra_signal(SCL_PULL)
        lines = [
            f"reg [{self.width - 1}:0] inputs_q = {self.width}'d{self.idle};",
            "reg pulled_q = 1'b0, held_q = 1'b0;  // pulls reach the lines a step later",
            f"wire {CLOCKS_WANTED}, {SDA}, {KEEP_CLOCK};",
            *(f"wire [{pin.width - 1}:0] {name};" for name, pin in self.pins.items()),
            "always @(posedge tick) inputs_q <= next;",
        ]
        for name, bits in self.inputs.items():
            # In a simulation, data follows the clock edge of its own step.
            delay = "" if name.startswith("clk_") else "#0.01 "
            held = " && !held_q" if name == "scl_i" and stretch in self.pins else ""
            lines.append(f"assign {delay}{name} = inputs_q[{bits[-1]}:{bits[0]}]{held};")
        if stretch in self.pins:
            lines.append(f"always @(posedge tick) held_q <= {stretch} === 1'b1;")
        if SDA in self.inputs:
            lines += [
                "always @(posedge tick) pulled_q <= sda_oe_o === 1'b1;",
                f"assign #0.01 sda_i = {SDA} && !pulled_q;",
            ]
        rates = {CLOCK: (CLOCK_HZ, f"{CLOCK_REQUEST} || {KEEP_CLOCK}")}
        for name, clock in clocks.items():
            wanted = f"{CLOCKS_WANTED} || {KEEP_CLOCK}" if clock.gated else "1'b1"
            rates[clock_net(name)] = clock.hz, wanted
            lines.append(f"wire {clock_net(name)};")
        for net, (hz, wanted) in rates.items():
            half = half_period(self.target, hz)
            lines.append(f"ledtwin_clock #({half}) u_{net} (tick, {wanted}, {net});")
        own = [*map(clock_net, clocks), CLOCKS_WANTED] if clocks else []
        lines.append(f"{DESIGN_MODULE} dut ({_by_name([*self.pins, *own])});")
        driven = [name for name, pin in self.pins.items() if pin.direction == "input"]
        driven += [*map(clock_net, clocks)]
        lines += [  # from which aiger.py works out the design's last inputs
            f"(* keep *) reg [{self.width + len(clocks)}:0] last_q = 0;",
            f"(* keep *) always @(posedge tick) last_q <= {{{', '.join(driven)}}};",
        ]
        for n in range(paces):
            results = "".join(f", .{name}({name}[{n * count}+:{count}])" for name in OUTPUTS)
            links = _by_name([TICK, SDA, *self.pins])
            lines.append(f"{TOP}_monitor{n} monitor{n} ({links}{results});")
        ports = [f"input wire [{self.width - 1}:0] next", *_results(paces * count)]
        return _module(TOP, ports, lines)

    def _monitor(self, module: str, pace: Pace) -> str:
        chip = self.target.chip
        values = _constants(self.target) | {k.upper(): v for k, v in vars(pace).items()}
        nets = {name: name for name in (TICK, *self.pins, "active", "settings")}
        nets |= {SDA: SDA} if chip.bus else dict.fromkeys(IDLE_HIGH, "1'b1")
        settings = ", ".join(reversed([name for name in SETTING_PINS if name in chip.pins]))
        active = [n for n in ("boost_en_o", "led_on_o", "led_fb_o", "level_o") if n in chip.pins]
        lines = [f"localparam {name} = {_literal(value)};" for name, value in values.items()]
        lines.append(f"wire active = {' || '.join(['0', *(f'|{name}' for name in active)])};")
        lines.append(f"wire [SETTING_BITS-1:0] settings = {{{settings or _literal(0)}}};")
        headers = _headers()
        shadows = [name for name in headers if name.startswith("ledtwin_shadow")]
        for direction, bits, name in _PORT.findall("\n".join(map(headers.__getitem__, shadows))):
            if direction == "output":
                nets[name] = name
                lines.append(f"wire {bits} {name};")
        lines += [_instance(name, headers[name], nets) for name in shadows]
        lines += [
            "wire broken, straps_moved;",
            "wire legal = power_legal && clocks_legal && bus_legal && writes_legal;",
            "ledtwin_ever u_broken (tick, !legal, broken);",
            "ledtwin_ever u_straps (tick, !straps_legal, straps_moved);",
        ]
        for n, each in enumerate(self.properties):
            results = {name: f"{name}{n}" for name in OUTPUTS}
            lines.append(f"wire {', '.join(results.values())};")
            if each.file:
                lines += self._own(each, n, results)
            else:
                name = f"ledtwin_check_{each.name}"
                lines.append(_instance(name, headers[name], nets | results))
            if "bad_too" not in self.faults(n):
                lines.append(f"assign bad_too{n} = 1'b0;")
            valid = "legal && !broken"
            if not pace.loose_straps or self._rests_on_straps(each):
                valid += " && straps_legal && !straps_moved"
            lines += [f"assign {name}[{n}] = {valid} && {name}{n};" for name in OUTPUTS]
        pins = [f"input wire [{pin.width - 1}:0] {name}" for name, pin in self.pins.items()]
        return _module(module, [f"input wire {SDA}", *pins, *_results(len(self.properties))], lines)

    def _own(self, own: Property, n: int, results: Mapping[str, str]) -> list[str]:
        """A user's checker. It always has the datasheet's reaction time, at whatever pace."""
        step = step_ns(self.target)
        values = {"STEP_NS": step, "REACTION": int(self.target.chip.tolerances.reaction_ns / step)}
        nets = {pin.name: extra_signal(pin.name) for pin in self.target.design.extra_pins}
        nets |= {name: f"own_{net}" for name, net in results.items()}
        parameters = ", ".join(f".{name}({values[name]:.10g})" for name in own.parameters)
        links = ", ".join(f".{port}({nets.get(net, net)})" for port, net in own.ports.items())
        trigger = f"own_trigger{n}" if "trigger" in own.ports.values() else "1'b1"
        return [
            f"wire own_bad{n}, own_trigger{n};",
            f"{own.name} {f'#({parameters}) ' if parameters else ''}u_own{n} ({links});",
            f"wire own_judged{n};",
            f"ledtwin_lasted #({values['REACTION']}) u_judged{n} (tick, 1'b1, own_judged{n});",
            f"assign bad{n} = own_judged{n} && own_bad{n};",
            f"assign trigger{n} = own_judged{n} && {trigger};",
        ]


def _module(name: str, ports: Sequence[str], lines: Sequence[str]) -> str:
    head = f"module {name} (input wire {TICK}, {', '.join(ports)});"
    return "\n  ".join([head, *lines]) + "\nendmodule\n"


def _results(count: int) -> list[str]:
    return [f"output wire [{count - 1}:0] {name}" for name in OUTPUTS]


def _by_name(names: Sequence[str]) -> str:
    return ", ".join(f".{name}({name})" for name in names)


def _literal(value: int) -> str:
    return f"{max(value.bit_length(), 32)}'d{int(value)}"


def _instance(module: str, header: str, nets: Mapping[str, str]) -> str:
    parameters = re.findall(r"parameter (?:\[.*?\] )?(\w+) =", header)
    links = []
    for _, bits, name in _PORT.findall(header):
        zero = f"{{({bits[1:].partition(':')[0]} + 1){{1'b0}}}}" if bits else "1'b0"
        links.append(f".{name}({nets.get(name, zero)})")
    values = f"#({_by_name(parameters)}) " if parameters else ""
    return f"{module} {values}u_{module} ({', '.join(links)});"


def start_up_ticks(chip: Chip) -> int:
    """So many rising edges of clk_slow_i after power-up, start-up has had its longest time."""
    timer = chip.timers.get("start_up")
    return math.ceil(timer.latest / SLOW_PERIOD_NS) + 1 if timer else 1


def never_written(target: Target) -> list[int]:
    """The registers to avoid, or none if the checkers cannot follow this chip's pointer."""
    bus = target.chip.bus
    follows = bus and bus.pointer_bytes == 1 and bus.register_bytes <= 2
    return avoided(target.extra_registers) if follows else []


def _constants(target: Target) -> dict[str, int]:
    """What the checkers need to know of the chip, its assumptions and its tolerances."""
    chip, bus = target.chip, target.chip.bus
    strapped = bus and chip.has("address_strap")
    addresses = (bus.addresses if strapped else bus.addresses[:1]) if bus else (0,)
    bits = by_fsp = 0
    for name in (name for name in SETTING_PINS if name in chip.pins):
        if name.startswith("spread_") and chip.has("fsp_strap"):
            by_fsp |= (1 << chip.pins[name].width) - 1 << bits
        bits += chip.pins[name].width
    cycles = chip.figures.get("over_current_cycles")
    disable = chip.roles.get("disable") if chip.has("disable") else None
    return {
        "CLOCK": max(int(chip.tolerances.clock_ns / step_ns(target)), 1),
        "CHANNELS": max(chip.channels, 1),
        "HAS_FF": chip.has("fault_pin"),
        "HAS_PMOS": chip.has("pmos"),
        "FINDS_GROUNDED": chip.has("unused_detection"),
        "OVER_CURRENT_CYCLES": int(cycles.typical) if cycles else 1,
        "STOP_CYCLES": chip.tolerances.over_current_stop,
        "START_UP_TICKS": start_up_ticks(chip),
        "PMOS_SHOWS_START": chip.has("disable", "pmos"),
        "STRAPS_READ_AGAIN": chip.assumed("straps_on_restart") == "read_again",
        "LATE_FUSES": chip.assumed("fuse_load") == "after_reset",
        "SETTING_BITS": max(bits, 1),
        "SET_BY_FSP": by_fsp,
        "ADDRESSES": sum(address << 7 * n for n, address in enumerate(addresses)),
        "ADDRESS_COUNT": len(addresses),
        "WORDS": bool(bus and bus.register_bytes == 2),
        "HIGH_FIRST": chip.assumed("word_order") == "high_first",
        "AUTO_INCREMENT": bool(chip.assumed("auto_increment")),
        "WRITE_AT_STOP": chip.assumed("write_moment") == "stop",
        "REMEMBERS_START": chip.assumed("start_before_reset") == "remembered",
        "AVOIDED": sum(1 << address for address in never_written(target)),
        "DISABLED_AT_RESET": disable.reset if disable else 0,
        **_place("DISABLE", disable),
        **_place("BURN", chip.roles.get("burn_mode")),
        **_channels(chip),
    }


def _place(name: str, field: Field | None) -> dict[str, int]:
    address, lsb = (field.address, field.lsb) if field else (_NO_REGISTER, 0)
    return {f"{name}_ADDRESS": address, f"{name}_LSB": lsb}


def _channels(chip: Chip) -> dict[str, int]:
    """The channels that each code of their field turns off. With no codes, it is a mask."""
    field, every = chip.roles.get("channels"), (1 << chip.channels) - 1
    off = [every & ~int(field.meaning(code)) for code in range(1 << field.width)] if field else [0]
    coded = bool(field and field.codes)
    return {
        **_place("CHANNEL", field),
        "CHANNEL_BITS": field.width if field else 1,
        "CHANNEL_CODES": coded,
        "CHANNELS_OFF": sum(m << n * chip.channels for n, m in enumerate(off)) if coded else 0,
        # A burn may have changed the default.
        "CHANNELS_OFF_AT_RESET": off[field.reset] if field and not chip.has("fuses") else 0,
    }
