"""Judges the results file of a plain cocotb run: `python -m ledtwin_flow.harness.results FILE`."""

import sys
from pathlib import Path
from xml.etree import ElementTree


def complaint(file: Path) -> str | None:
    """Why the run is no pass, if it is not: a test failed, or none ran."""
    try:
        cases = list(ElementTree.parse(file).iter("testcase"))
    except (OSError, ElementTree.ParseError):
        return f"the simulation did not write {file}"
    ran = [case for case in cases if case.find("skipped") is None]
    failed = [case for case in ran if {"failure", "error"} & {child.tag for child in case}]
    if failed:
        return f"failed: {', '.join(case.get('name', '') for case in failed)}"
    return None if ran else "no test ran"


if __name__ == "__main__":
    sys.exit(complaint(Path(sys.argv[1])))
