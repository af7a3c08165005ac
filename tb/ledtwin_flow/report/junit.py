"""Results as JUnit XML: a suite for each chip, and a case for each run."""

from collections import defaultdict
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from ledtwin_flow.common.json_records import accepts_dicts
from ledtwin_flow.common.text import visible
from ledtwin_flow.report.conditions import conditions
from ledtwin_flow.results.records import Regression
from ledtwin_flow.run.verdict import RunResult

_COUNTED = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}


@accepts_dicts
def to_junit(document: Regression) -> str:
    root = Element("testsuites", name="ledtwin regress", time=f"{document.wall_s:.1f}")
    runs = defaultdict(list)
    for run in document.runs:
        runs[run.chip].append(run)
    root.extend([_suite(document, chip, runs[chip]) for chip in document.chips])
    if cases := _verdict_cases(document):
        SubElement(root, "testsuite", name="ledtwin").extend(cases)
    for element in (root, *root):
        for attribute, tag in _COUNTED.items():
            element.set(attribute, str(sum(1 for _ in element.iter(tag))))
    del root.attrib["skipped"]  # Jenkins's schema allows it only on a suite
    for suite in root:
        suite.set("time", f"{sum(float(case.get('time', 0)) for case in suite):.2f}")
    indent(root)
    text = visible(tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="utf-8"?>\n{text}\n'


def _verdict_cases(document: Regression) -> list[Element]:
    """What forbids a pass though no run failed, or a count of failures would find none."""
    faults = [("complete", "error", f"incomplete: {document.incomplete}")]
    if document.complete:
        objections = enumerate(document.objections, 1)
        faults = [(f"sign-off {number}", "failure", text) for number, text in objections]
    cases = [Element("testcase", classname="ledtwin", name=name) for name, _, _ in faults]
    for case, (_, tag, message) in zip(cases, faults, strict=True):
        SubElement(case, tag, message=message)
    return cases


def _suite(document: Regression, chip: str, runs: list[RunResult]) -> Element:
    entry = document.chips[chip]
    suite = Element("testsuite", name=f"{chip}: {entry.design}")
    properties = SubElement(suite, "properties")
    facts = [("design", document.design.kind or ""), ("sha256", entry.sha256)]
    for name, value in (*facts, *conditions(document, chip)):
        SubElement(properties, "property", name=name, value=value)
    suite.extend([_case(run) for run in runs])
    for test in entry.not_run:
        if test.why == "absent":
            case = SubElement(suite, "testcase", classname=chip, name=test.test)
            SubElement(case, "skipped", message=f"not verified: needs {', '.join(test.needs)}")
    return suite


def _case(run: RunResult) -> Element:
    name, status = f"{run.test} seed {run.seed}", run.status
    case = Element("testcase", classname=run.chip, name=name, time=f"{run.cpu_s:.2f}")
    if (reason := run.expected_failure) is not None:
        outcome = SubElement(case, "skipped", message=f"expected failure: {reason}")
    elif status != "pass":
        tag = "failure" if status == "fail" else "error"
        outcome = SubElement(case, tag, type=status, message=run.message.partition("\n")[0])
    else:
        return case
    outcome.text = f"{run.message}\n  rerun: {run.rerun}"
    return case
