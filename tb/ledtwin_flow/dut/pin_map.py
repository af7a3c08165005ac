"""Match a design's ports to the pin contract."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from ledtwin.chip.description import Chip, Cycle, Pin
from ledtwin.errors import InputError
from ledtwin_flow.dut.design import Clock
from ledtwin_flow.dut.expression import Expression, Net, bits, identifier, spelling, translate
from ledtwin_flow.dut.pads import pad_port, pulls
from ledtwin_flow.dut.ports import Port
from ledtwin_tb.harness.layout import (
    DRIVES,
    LINE_SIGNALS,
    MAX_EXTRA_BITS,
    PADS,
    SCL_PULL,
    extra_signal,
)

CLOCK, CLOCK_REQUEST = "clk_i", "clk_req_o"
CLOCK_HZ = 10e6
CLOCK_DELAY_PS = 400  # keeps a design's own clocks off the whole nanoseconds
BUS_INPUTS = ("scl_i", "sda_i")
MAX_EXTRA_PINS = 64  # each way
UNMAPPED = "TODO"  # what `ledtwin init` leaves for the user to fill in


@dataclass(frozen=True)
class PinMap:
    """What the user says of a design's ports. One with the contract's name needs no entry."""

    inputs: Mapping[str, str] = field(default_factory=dict)
    outputs: Mapping[str, str] = field(default_factory=dict)
    clocks: Mapping[str, Clock] = field(default_factory=dict)
    pad_filter: bool = False
    extra_inputs: Mapping[str, int] = field(default_factory=dict)  # name: width
    extra_outputs: Mapping[str, str] = field(default_factory=dict)
    field_inputs: Mapping[str, Expression] = field(default_factory=dict)  # by design port
    field_outputs: Mapping[str, Expression] = field(default_factory=dict)  # by the chip's pin
    pads: Mapping[str, str] = field(default_factory=dict)  # "scl" or "sda": the design's port


@dataclass(frozen=True)
class Wiring:
    """A checked pin map. Every value is Verilog in the wrapper's own names."""

    ports: Mapping[str, Port]
    inputs: Mapping[str, str]  # by design port
    outputs: Mapping[str, str]  # by the wrapper's output
    clocks: Mapping[str, Clock]
    uses_contract_clock: bool
    pad_filter_ns: int
    resting: tuple[str, ...]  # the bus, if it is absent
    extra_pins: tuple[Pin, ...] = ()
    pads: Mapping[str, str] = field(default_factory=dict)  # each inout port's line

    @property
    def clock_ns(self) -> int | None:
        """The period of the fastest clock, if the design has any of its own."""
        if not self.clocks:
            return None
        rates = [clock.hz for clock in self.clocks.values()]
        return math.ceil(1e9 / max(*rates, CLOCK_HZ if self.uses_contract_clock else 0))

    @property
    def cycle(self) -> Cycle:
        """When the fastest clock rises."""
        hz = max((clock.hz for clock in self.clocks.values()), default=0)
        if not hz or (self.uses_contract_clock and hz <= CLOCK_HZ):
            return Cycle()
        half_ps = round(0.5e12 / hz)
        return Cycle(2 * half_ps, CLOCK_DELAY_PS + half_ps)


def port_net(name: str) -> str:
    return identifier(f"core_{name}")


def clock_net(name: str) -> str:
    return f"clock_{name}"


def pad_net(name: str) -> str:
    return f"pad_{name}"


@contextmanager
def located(where: str) -> Iterator[None]:
    """Put a file and key before the message of any InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def connect(chip: Chip, whole_chip: Chip, ports: Mapping[str, Port], pin_map: PinMap) -> Wiring:
    """Wire every design input and every contract output, or say what is missing."""
    spike_ns = chip.bus.max_spike_ns if chip.bus and pin_map.pad_filter else 0
    sources = {
        name: Net(pad_net(name) if spike_ns and name in BUS_INPUTS else name, pin.width - 1)
        for name, pin in whole_chip.pins.items()
        if pin.direction == "input"
    }
    resting = tuple(name for name in BUS_INPUTS if name in sources and name not in chip.pins)
    sources |= {name: Net(clock_net(name), 0) for name in pin_map.clocks}
    _check_extra_names(whole_chip, pin_map)
    sources |= {name: Net(extra_signal(name), n - 1) for name, n in pin_map.extra_inputs.items()}
    pin_map, pads = _with_pads(chip, ports, pin_map)
    every_port, ports = ports, {name: port for name, port in ports.items() if name not in pads}
    inputs = _inputs(ports, pin_map, sources)
    extra = _extra_outputs(ports, pin_map)
    outputs = _outputs(chip, whole_chip, ports, pin_map, pads.values())
    if SCL_PULL in outputs:
        extra[SCL_PULL] = replace(outputs.pop(SCL_PULL), width=1)
    outputs |= {extra_signal(name): expression for name, expression in extra.items()}
    used = {name for expression in inputs.values() for name in expression.names}
    read = {name for expression in outputs.values() for name in expression.names}
    for name, clock in pin_map.clocks.items():
        with located(f"clocks.{name}"):
            if name not in used:
                raise InputError("no input has this clock's name, and no line of [inputs] uses it")
            if clock.gated and CLOCK_REQUEST not in outputs:
                raise InputError(f"a gated clock needs {CLOCK_REQUEST}; map it under [outputs]")
    for name in (name for name in pin_map.extra_inputs if name not in used):
        raise InputError(
            f"extra_inputs.{name}: no input has this name, and no line of [inputs] uses it"
        )
    for name in (name for name, port in ports.items() if port.direction == "inout"):
        if (name in inputs) == (name in read):
            raise InputError(
                f"inputs.{name}: the inout {name} must be either driven under [inputs] or read "
                "under [outputs]; if it is SCL or SDA, name it under [pads]"
            )
    return Wiring(
        ports=every_port,
        inputs={name: expression.verilog for name, expression in inputs.items()},
        outputs={name: expression.verilog for name, expression in outputs.items()},
        clocks=pin_map.clocks,
        uses_contract_clock=CLOCK in used and CLOCK not in pin_map.clocks,
        # An inertial delay of exactly the spike's length would let the spike through.
        pad_filter_ns=spike_ns + 5 if spike_ns else 0,
        resting=resting,
        extra_pins=(
            *(Pin(name, "input", width) for name, width in pin_map.extra_inputs.items()),
            *(Pin(name, "output", expression.width) for name, expression in extra.items()),
            *(Pin(PADS[line], "inout", 1) for line in pads.values()),
            *(Pin(DRIVES[line], "output", 1) for line in pads.values()),
        ),
        pads=pads,
    )


def _with_pads(
    chip: Chip, ports: Mapping[str, Port], pin_map: PinMap
) -> tuple[PinMap, dict[str, str]]:
    """The line of each inout under [pads]. A pad that is an input becomes a line of [inputs]."""
    pads: dict[str, str] = {}
    for line, name in pin_map.pads.items():
        with located(f"pads.{line}"):
            if name.upper() == UNMAPPED:
                raise InputError(f"replace {UNMAPPED} with the name of a port")
            port = pad_port(line, name, ports)
            if not chip.bus:
                raise InputError(f"the {chip.name} has no I2C, or design.absent lists it")
            if port.name in pads or namesake(port.name, pin_map.inputs):
                raise InputError(f"{port.name} is given twice, here and as another pad or input")
            if port.direction == "input":
                pin_map = replace(pin_map, inputs={**pin_map.inputs, port.name: f"{line}_i"})
            elif key := namesake(f"{line}_oe_o", pin_map.outputs):
                raise InputError(f"the pad gives {key}; remove that from [outputs]")
            elif pin_map.pad_filter:
                raise InputError('a design with its own pads cannot have spike_filter = "pad"')
            else:
                pads[port.name] = line
    return pin_map, pads


def namesake(name: str, known: Mapping[str, object]) -> str | None:
    try:
        return spelling(name, known, "")
    except InputError:
        return None


def _by_spelling(
    lines: Mapping[str, str], known: Mapping[str, object], kind: str, where: str
) -> dict[str, str]:
    found: dict[str, str] = {}
    for key, text in lines.items():
        with located(f"{where}.{key}"):
            if (name := spelling(key, known, kind)) in found:
                raise InputError(f"{name} is given twice")
            if text.strip().upper() == UNMAPPED:
                raise InputError(f"replace {UNMAPPED} with a Verilog expression")
            found[name] = text
    return found


def _inputs(
    ports: Mapping[str, Port], pin_map: PinMap, sources: Mapping[str, Net]
) -> dict[str, Expression]:
    drivable = {name: port for name, port in ports.items() if port.direction != "output"}
    lines = _by_spelling(pin_map.inputs, drivable, "design input", "inputs")
    wired, undriven = {}, []
    for name, port in drivable.items():
        with located(f"inputs.{name}"):
            if name in pin_map.field_inputs:
                wired[name] = pin_map.field_inputs[name]
            elif name in lines:
                wired[name] = translate(lines[name], port.width, sources, "contract input or clock")
            elif source := namesake(name, sources):
                _same_width(port, sources[source].left + 1)
                wired[name] = Expression(sources[source].verilog, frozenset({source}))
            elif port.direction == "input":
                undriven.append(name)
    if undriven:
        raise InputError(
            f"inputs: nothing drives the design's {', '.join(undriven)}; "
            "an input that the contract lacks needs a line under [inputs], [clocks] or [hardware], "
            "or its name under [extra_inputs]"
        )
    return wired


def _outputs(
    chip: Chip, whole_chip: Chip, ports: Mapping[str, Port], pin_map: PinMap, padded: Iterable[str]
) -> dict[str, Expression]:
    """The contract's outputs, and `scl_oe_o` if the design can pull SCL low."""
    stretch = {SCL_PULL: Pin(SCL_PULL, "output", 1, optional=True)}
    pins = {name: pin for name, pin in whole_chip.pins.items() if pin.direction == "output"}
    nets = output_nets(ports)
    pins |= stretch if whole_chip.bus else {}
    present = {*chip.pins, *(stretch if chip.bus else ())}
    needed = {
        key: text
        for key, text in pin_map.outputs.items()
        if (name := namesake(key, pins)) is None or name in present
    }
    lines = _by_spelling(needed, pins, "contract output", "outputs")
    wired = {f"{line}_oe_o": Expression(pulls(line), frozenset()) for line in padded}
    missing = []
    for name, pin in pins.items():
        if name not in present or name in wired:
            continue
        with located(f"outputs.{name}"):
            if name in pin_map.field_outputs:
                wired[name] = pin_map.field_outputs[name]
            elif name in lines:
                wired[name] = translate(lines[name], pin.width, nets, "design output")
            elif port := namesake(name, nets):
                _same_width(ports[port], pin.width)
                wired[name] = Expression(nets[port].verilog, frozenset({port}))
            elif not pin.optional:
                missing.append(name)
    if missing:
        raise InputError(
            f"outputs: the design lacks the {chip.name}'s {', '.join(missing)}; "
            "each needs a line under [outputs], or its feature in design.absent"
        )
    return wired


def output_nets(ports: Mapping[str, Port]) -> dict[str, Net]:
    return {
        name: Net(port_net(name), port.left, port.right)
        for name, port in ports.items()
        if port.direction != "input"
    }


def _extra_outputs(ports: Mapping[str, Port], pin_map: PinMap) -> dict[str, Expression]:
    wired = {}
    for name, text in pin_map.extra_outputs.items():
        with located(f"extra_outputs.{name}"):
            wired[name] = translate(text, None, output_nets(ports), "design output")
            if (width := wired[name].width) > MAX_EXTRA_BITS:
                raise InputError(f"{text!r} is {bits(width)} wide; the most is {MAX_EXTRA_BITS}")
    return wired


def _check_extra_names(chip: Chip, pin_map: PinMap) -> None:
    taken = dict.fromkeys((*chip.pins, *PADS.values(), *LINE_SIGNALS), "a pin of the contract")
    taken |= {name.lower(): "a clock" for name in pin_map.clocks}
    for table in ("extra_inputs", "extra_outputs"):
        if len(names := getattr(pin_map, table)) > MAX_EXTRA_PINS:
            raise InputError(f"{table}: there may be at most {MAX_EXTRA_PINS}")
        for name in names:
            if not re.fullmatch(r"[A-Za-z_]\w{0,99}", name, re.ASCII):
                raise InputError(f"{table}.{name}: the name must be a plain Verilog name")
            if name.lower() in taken:
                raise InputError(f"{table}.{name}: that is the name of {taken[name.lower()]}")
            taken[name.lower()] = f"one of the [{table}]"


def _same_width(port: Port, width: int) -> None:
    if port.width != width:
        raise InputError(
            f"the design's {port.name} is {bits(port.width)} wide, and the contract's is {width}"
        )
