"""A chip on its board, with no simulator."""

from ledtwin.twin.bus import I2cBus
from ledtwin.twin.clock import Clock
from ledtwin.twin.journal import Event, TwinWarning
from ledtwin.twin.light import Light
from ledtwin.twin.twin import Led, Twin

__all__ = ["Clock", "Event", "I2cBus", "Led", "Light", "Twin", "TwinWarning"]
