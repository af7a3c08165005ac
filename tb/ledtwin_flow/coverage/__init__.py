"""Functional coverage outside the simulator: the sum over runs, its gate, and the UCIS export."""

from ledtwin_flow.coverage.counts import declared, keys, pack, percentage, shortfalls, summed

__all__ = ["declared", "keys", "pack", "percentage", "shortfalls", "summed"]
