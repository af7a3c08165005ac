"""The reference model of a chip's logic.

It keeps integer time and jumps from event to event. Wherever right designs may differ, it holds
every answer that its chip's tolerances allow; `exact` removes them, and leaves the typical chip.
"""

from ledtwin.logic.model import Model
from ledtwin.logic.typical import exact

__all__ = ["Model", "exact"]
