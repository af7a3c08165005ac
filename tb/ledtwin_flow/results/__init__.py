"""The result of a regression: its records, their form in results.json, and the sums over runs."""

from ledtwin_flow.results.files import read_results
from ledtwin_flow.results.records import Regression
from ledtwin_flow.results.regression import Results

__all__ = ["Regression", "Results", "read_results"]
