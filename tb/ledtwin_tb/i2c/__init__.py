"""The I2C controller, monitor and protocol checks, on any design's SCL and SDA and with no chip."""

from ledtwin.i2c_modes import i2c_limits
from ledtwin_sequences.items import I2cItem
from ledtwin_sequences.wire import Reply, Timing, Wire
from ledtwin_tb.agents.i2c_transfers import I2cMessage, I2cTransfer
from ledtwin_tb.i2c.agent import I2cPinAgent
from ledtwin_tb.i2c.bus import I2cPinBus, I2cProtocolError, Nack
from ledtwin_tb.i2c.pins import I2cLines
from ledtwin_tb.i2c.protocol import Violation

__all__ = [
    "I2cItem",
    "I2cLines",
    "I2cMessage",
    "I2cPinAgent",
    "I2cPinBus",
    "I2cProtocolError",
    "I2cTransfer",
    "Nack",
    "Reply",
    "Timing",
    "Violation",
    "Wire",
    "i2c_limits",
]
