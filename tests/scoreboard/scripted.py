"""Traces of a bare I2C target, written out clock by clock."""

from ledtwin.chip import load_chip
from ledtwin.units import MS, US
from scoreboard.synthetic import judge

BIT_NS = 2500


class Script:
    """The pins of a design that has only its bus. It is powered up at 10 µs, and 3 ms pass."""

    def __init__(self, name="MPQ3367", **assume):
        self.chip = load_chip(name, assume=assume, absent=["start_up", "fuses"])
        self.trace = [(0, "scl_i", 1), (0, "sda_i", 1), (0, "sda_oe_o", 0), (0, "en_i", 0)]
        self.trace += [(0, "vin_ok_i", 1), (10 * US, "en_i", 1)]
        self.now = 3 * MS

    def set(self, pin, value, for_ns=0):
        self.trace.append((self.now, pin, value))
        self.now += for_ns
        return self

    def wait(self, ns):
        self.now += ns
        return self

    def clock(self, sda, pulled=0):
        self.set("scl_i", 0, 60).set("sda_oe_o", pulled).set("sda_i", sda & ~pulled & 1, 1340)
        return self.set("scl_i", 1, BIT_NS - 1400)

    def start(self):
        return self.set("sda_i", 0, 700)

    def stop(self):
        return self.clock(0).set("sda_i", 1, 2 * US)

    def bits(self, byte, count=8):
        for bit in range(7, 7 - count, -1):
            self.clock(byte >> bit & 1)
        return self

    def write(self, *data, acknowledged=1):
        for byte in data:
            self.bits(byte).clock(1, acknowledged)
        return self

    def read(self, *data):
        """A whole bare read, in which the design sends these bytes."""
        self.start().write(self.chip.bus.addresses[0] << 1 | 1)
        for index, byte in enumerate(data, 1):
            for bit in range(7, -1, -1):
                self.clock(1, ~byte >> bit & 1)
            self.clock(index == len(data))
        return self.stop()

    def point(self, address):
        return self.start().write(self.chip.bus.addresses[0] << 1, address).stop()

    def report(self, **options):
        return judge(self.chip, self.trace, self.now + MS, **options)
