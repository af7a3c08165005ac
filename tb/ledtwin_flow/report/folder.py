"""The files that give a regression's verdict: written together, and withdrawn together."""

from pathlib import Path

from ledtwin_flow.code_coverage.report import LCOV_FILE
from ledtwin_flow.common.json_records import accepts_dicts
from ledtwin_flow.report.junit import to_junit
from ledtwin_flow.report.page import to_html
from ledtwin_flow.report.ucis import to_ucis
from ledtwin_flow.results.files import RESULTS_FILE, json_text
from ledtwin_flow.results.records import Regression
from ledtwin_flow.results.regression import Results
from ledtwin_flow.run.out_folder import OutFolder, withdraw_files

JUNIT_FILE, PAGE_FILE, UCIS_FILE = "junit.xml", "index.html", "ucis.xml"


def withdraw(out: Path) -> None:
    """Mark an earlier command's results as void, so that they cannot pass for the next one's."""
    void = Results(None, incomplete="the last command stopped before any run").record()
    withdraw_files(out, _reports(void), (UCIS_FILE, LCOV_FILE))


def begin(folder: OutFolder) -> None:
    """Clear the folder for a new result. Raises InputError if a user's file is in its way."""
    for name in (RESULTS_FILE, JUNIT_FILE, PAGE_FILE, UCIS_FILE):
        folder.claim(name)
    folder.clear(keep={RESULTS_FILE, JUNIT_FILE, PAGE_FILE})


def write_results(regression: Regression, folder: OutFolder, final: bool = True) -> None:
    """The UCIS file waits for the final result."""
    folder.write_together(_reports(regression) | (_ucis(regression) if final else {}))


@accepts_dicts
def write_ucis(document: Regression, folder: OutFolder) -> None:
    folder.write_together(_ucis(document))


def _reports(regression: Regression) -> dict[str, str]:
    return {
        RESULTS_FILE: json_text(regression),
        JUNIT_FILE: to_junit(regression),
        PAGE_FILE: to_html(regression),
    }


def _ucis(regression: Regression) -> dict[str, str]:
    """With no run that passed there is nothing to export."""
    reached = any(entry.hit for entry in regression.coverage.values())
    return {UCIS_FILE: to_ucis(regression)} if reached else {}
