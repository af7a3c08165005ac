"""The black-box scoreboard: it holds a trace of the contract's pins against the model."""

from ledtwin_tb.scoreboard.findings import check_names
from ledtwin_tb.scoreboard.scoreboard import Scoreboard

__all__ = ["Scoreboard", "check_names"]
