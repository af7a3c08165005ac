"""Verilator as the simulator."""

from ledtwin_flow.sim.verilator.simulator import Verilator

__all__ = ["Verilator"]
