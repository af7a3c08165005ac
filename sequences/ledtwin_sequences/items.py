"""The items that sequences send to the agents' drivers."""

from collections.abc import Mapping
from typing import Self

from pyuvm import uvm_sequence_item

from ledtwin_sequences.wire import Reply, Wire


class Item(uvm_sequence_item):
    """An item's constructor takes its fields or, as the factory calls it, just a name."""

    @classmethod
    def make(cls, **fields: object) -> Self:
        """Create one through the factory, and set these fields."""
        item: Self = cls.create(cls.__name__)
        for name, value in fields.items():
            setattr(item, name, value)
        return item


class LevelsItem(Item):
    """New levels for some inputs, by pin name, all at one instant.

    `led_low_i` and `led_high_i` are the values while a sink is on, and `led_low_off` and
    `led_high_off` those while it is off.
    """

    def __init__(self, levels: Mapping[str, int] | str = "levels") -> None:
        super().__init__(levels if isinstance(levels, str) else "levels")
        self.levels = {} if isinstance(levels, str) else levels


class OverCurrentItem(Item):
    """A level for `ocp_i`, set at the falling edge that ends this many switching cycles."""

    def __init__(self, level: int | str = "over_current", after_cycles: int = 1) -> None:
        super().__init__(level if isinstance(level, str) else "over_current")
        self.level = 0 if isinstance(level, str) else level
        self.after_cycles = after_cycles


class SwitchingClockItem(Item):
    """The period of an external switching clock; with 0, `fsw_o` selects the rate again."""

    def __init__(self, name: str = "switching_clock", period_ns: int = 0) -> None:
        super().__init__(name)
        self.period_ns = period_ns


class DimItem(Item):
    """A new DIM waveform, done once it has begun. With no period, it holds: high if `high_ns`."""

    def __init__(
        self, period_ns: int | str = "dim", high_ns: int = 0, abrupt: bool = False
    ) -> None:
        super().__init__(period_ns if isinstance(period_ns, str) else "dim")
        self.period_ns = 0 if isinstance(period_ns, str) else period_ns
        self.high_ns = high_ns
        self.abrupt = abrupt
        self.from_high_ns = self.fade_periods = 0  # it reaches `high_ns` in so many equal steps
        self.jitter_ns = self.seed = 0  # each edge comes up to so much early, at random


class I2cItem(Item):
    """A waveform for the I2C controller. The driver fills in what the bus answered."""

    def __init__(self, wire: Wire | str = "i2c") -> None:
        super().__init__(wire if isinstance(wire, str) else "i2c")
        if not isinstance(wire, str):
            self.wire = wire
        self.reply = Reply()
