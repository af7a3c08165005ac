"""The test plan: what each datasheet states, and whether a regression has tested it."""

from ledtwin_flow.results.test_plan.evaluation import evaluate, objection, summary_line
from ledtwin_flow.results.test_plan.points import Point, assumed_tests, points_of

__all__ = ["Point", "assumed_tests", "evaluate", "objection", "points_of", "summary_line"]
