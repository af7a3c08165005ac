"""What a user's own `uvm_test`, scoreboard and coverage import."""

from ledtwin_tb.chip_test import ChipTest, expect
from ledtwin_tb.coverage.user import CoverPoint
from ledtwin_tb.env import Env, PinEvent
from ledtwin_tb.register_predictor import RegisterAccess
from ledtwin_tb.runner import run

__all__ = ["ChipTest", "CoverPoint", "Env", "PinEvent", "RegisterAccess", "expect", "run"]
