"""Verilator as the simulator."""

from ledtwin_flow.verilator.simulator import Verilator

__all__ = ["Verilator"]
