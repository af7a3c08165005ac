"""The verdict on a whole regression."""

from dataclasses import replace

from ledtwin_flow.common.json_records import accepts_dicts
from ledtwin_flow.results.coverage import percentage, shortfalls
from ledtwin_flow.results.records import Regression
from ledtwin_flow.results.test_plan import evaluate, objection


@accepts_dicts
def concluded(document: Regression) -> Regression:
    """Add the test plan, the verdict, and each reason against a pass that the runs do not show."""
    least, coverage = document.min_coverage, document.coverage
    objections = [
        f"{chip}: functional coverage is {percentage(coverage[chip])}, below the "
        f"--min-coverage of {least:g} %"
        for chip in shortfalls(coverage, least)
    ]
    if (mutation := document.mutation) and not mutation.passed:
        objections.append(f"the mutation run did not pass: {mutation.objection}")
    if (proofs := document.proofs) and not proofs.all_proved:
        objections.append(f"not every property is proved: {proofs.tally}")
    sound, plan = document.all_held, evaluate(document)
    if sound and (against := objection(plan, least)):  # otherwise it only repeats the runs
        objections.append(against)
    return replace(document, passed=sound and not objections, objections=objections, plan=plan)
