"""What changed from one result to another."""

from ledtwin_flow.compare.changes import Comparison, compare

__all__ = ["Comparison", "compare"]
