"""Reads what a logic analyser, a simulator or a terminal recorded.

capture = open_capture(Path("boot.sr"))
for transfer in transfers(capture.events()):
    print(transfer.text)
"""

from ledtwin.captures.capture import Capture, open_capture
from ledtwin.captures.events import Transfer, transfers
from ledtwin.captures.source import ReadOptions

__all__ = ["Capture", "ReadOptions", "Transfer", "open_capture", "transfers"]
