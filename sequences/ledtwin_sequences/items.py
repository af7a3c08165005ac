"""The items that sequences send to the agents' drivers."""

from collections.abc import Mapping

from pyuvm import uvm_sequence_item

from ledtwin_sequences.wire import Reply, Wire


class LevelsItem(uvm_sequence_item):
    """New levels for some inputs, by pin name, all at one instant.

    `led_low_i` and `led_high_i` are the values while a sink is on, and `led_low_off` and
    `led_high_off` those while it is off.
    """

    def __init__(self, levels: Mapping[str, int]) -> None:
        super().__init__("levels")
        self.levels = levels


class OverCurrentItem(uvm_sequence_item):
    """A level for `ocp_i`, set at the falling edge that ends this many switching cycles."""

    def __init__(self, level: int, after_cycles: int = 1) -> None:
        super().__init__("over_current")
        self.level = level
        self.after_cycles = after_cycles


class DimItem(uvm_sequence_item):
    """A new DIM waveform, done once it has begun. With no period, it holds: high if `high_ns`."""

    def __init__(self, period_ns: int, high_ns: int, abrupt: bool) -> None:
        super().__init__("dim")
        self.period_ns = period_ns
        self.high_ns = high_ns
        self.abrupt = abrupt


class I2cItem(uvm_sequence_item):
    """A waveform for the I2C controller. The driver fills in what the bus answered."""

    def __init__(self, wire: Wire) -> None:
        super().__init__("i2c")
        self.wire = wire
        self.reply = Reply()
