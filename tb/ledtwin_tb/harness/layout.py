"""The harness's signals, and which recorder logs each. Verilog and agents both follow it."""

from collections.abc import Iterable, Mapping

from ledtwin.chip.description import Chip, Pin

TIME_BITS = 48
PAGE = 16  # entries in one word of a recorder's ring
PAGES = 64
I2C_STEPS = 128  # steps in one command to the I2C controller
MAX_EXTRA_BITS = 64  # in one pin beyond the contract

CLOCKS = ("clk_i", "clk_slow_i", "clk_sw_i")
BUS = ("scl_i", "sda_i")
SWITCHED = ("led_low_i", "led_high_i")  # these have one value while a sink is on, and one while off
OCP_CYCLE = "ocp_cycle"
CLOCK_REQUEST_UNKNOWN = "clk_req_unknown"
EXTRA_INPUTS, EXTRA_OUTPUTS = "extra_inputs", "extra_outputs"
FIELD_INPUTS, FIELD_OUTPUTS = "field_inputs", "field_outputs"  # the pins that [hardware] adds
MAX_FIELD_BITS = 4_000  # in all of those, each way

# What a wrapper has beyond the contract if its design has pads, or can stretch the clock.
PADS = {"scl": "scl_pad", "sda": "sda_pad"}
DRIVES = {"scl": "scl_driven_high", "sda": "sda_driven_high"}
SCL_PULL = "scl_oe_o"
SCL_RELEASED = "scl_released"  # by the controller; the harness makes this one
LINES = "lines"  # the recorder of these
LINE_SIGNALS = (*DRIVES.values(), SCL_PULL, SCL_RELEASED)


def off_value(pin: str) -> str:
    return pin.removesuffix("_i") + "_off"


def signal(name: str) -> str:
    """The harness's signal for a name that drivers and monitors use."""
    return name.removesuffix("_i") + "_on" if name in SWITCHED else name


def extra_signal(name: str) -> str:
    """The harness's signal, and the wrapper's port, for a pin beyond the contract."""
    return f"user_{name}"


def recorders(chip: Chip, extra_pins: Iterable[Pin] = ()) -> Mapping[str, Mapping[str, int]]:
    """Each recorder's signals and their widths, from its lowest bits up."""
    groups: dict[str, dict[str, int]] = {}
    for name, pin in chip.pins.items():
        if name == "clk_req_o":
            groups["clock"] = {CLOCK_REQUEST_UNKNOWN: 1}
        elif name == "ocp_i":
            groups["over_current"] = {OCP_CYCLE: 2}
        elif name in chip.hardware_pins:
            agent = FIELD_INPUTS if pin.direction == "input" else FIELD_OUTPUTS
            groups.setdefault(agent, {})[name] = pin.width
        elif name not in CLOCKS:
            group = groups.setdefault("outputs" if pin.direction == "output" else _agent(name), {})
            group[name] = pin.width
            if name in SWITCHED:
                group[off_value(name)] = pin.width
    for pin in extra_pins:
        if pin.name in LINE_SIGNALS:
            groups.setdefault(LINES, {SCL_RELEASED: 1})[pin.name] = pin.width
        elif pin.direction != "inout":
            agent = EXTRA_INPUTS if pin.direction == "input" else EXTRA_OUTPUTS
            groups.setdefault(agent, {})[pin.name] = pin.width
    return groups


def _agent(pin: str) -> str:
    if pin in BUS:
        return "i2c"
    if pin == "dim_i":
        return "dim"
    return "power" if pin in ("en_i", "vin_ok_i") or pin.endswith("_strap_i") else "faults"
