"""Results as JUnit XML: a suite for each chip, and a case for each run."""

import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from ledtwin_flow.plan import Selection
from ledtwin_flow.results import Results
from ledtwin_flow.summary import conditions
from ledtwin_flow.verdict import RunResult

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def to_junit(results: Results) -> str:
    root = Element("testsuites", name="ledtwin regress", time=f"{results.wall_s:.1f}")
    root.extend([_suite(results, selection) for selection in results.selections])
    if results.incomplete:  # or a reader that counts failures would find none
        suite = SubElement(root, "testsuite", name="ledtwin")
        case = SubElement(suite, "testcase", classname="ledtwin", name="complete")
        SubElement(case, "error", message=f"incomplete: {results.incomplete}")
    counted = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}
    for element in (root, *root):
        for attribute, tag in counted.items():
            element.set(attribute, str(len(element.findall(f".//{tag}"))))
    indent(root)
    text = _NOT_XML.sub("\ufffd", tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="utf-8"?>\n{text}\n'


def _suite(results: Results, selection: Selection) -> Element:
    target, chip = selection.target, selection.target.chip.name
    suite = Element("testsuite", name=f"{chip}: {target.design.description}")
    properties = SubElement(suite, "properties")
    facts = [("design", target.design.kind), ("sha256", results.sha256[chip])]
    for name, value in (*facts, *conditions(results, selection)):
        SubElement(properties, "property", name=name, value=value)
    suite.extend([_case(run) for run in results.of(selection)])
    for test in selection.not_run:
        if test.why == "absent":
            case = SubElement(suite, "testcase", classname=chip, name=test.test)
            SubElement(case, "skipped", message=f"not verified: needs {', '.join(test.needs)}")
    return suite


def _case(run: RunResult) -> Element:
    name = f"{run.test} seed {run.seed}"
    case = Element("testcase", classname=run.chip, name=name, time=f"{run.cpu_s:.2f}")
    if run.expected_failure is not None:
        outcome = SubElement(case, "skipped", message=f"expected failure: {run.expected_failure}")
    elif run.status != "pass":
        tag = "failure" if run.status == "fail" else "error"
        outcome = SubElement(case, tag, type=run.status, message=run.message.partition("\n")[0])
    else:
        return case
    outcome.text = f"{run.message}\n  rerun: {run.rerun}"
    return case
