"""The one reader and the one writer of results as JSON."""

import json
from pathlib import Path
from typing import TypeVar

from ledtwin.errors import InputError
from ledtwin_flow.common.json_records import MalformedError, from_json, to_json
from ledtwin_flow.results.coverage import keys
from ledtwin_flow.results.records import FORMAT, Regression

RESULTS_FILE = "results.json"
MAX_FILE_BYTES = 1 << 30
_Record = TypeVar("_Record")


def json_text(record: object) -> str:
    return json.dumps(to_json(record), indent=1) + "\n"


def read_json(file: Path, record: type[_Record]) -> _Record:
    """Read a record from a file. Raises InputError unless it holds one, in our format."""
    try:
        if file.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"{file} is larger than {MAX_FILE_BYTES >> 20} MiB")
        content = file.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}") from None
    try:
        data = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file} is not JSON: {error}") from None
    if not isinstance(data, dict) or data.get("format", FORMAT) != FORMAT:
        raise InputError(f"{file} is not in format {FORMAT} of ledtwin's results")
    try:
        return from_json(record, data)
    except MalformedError as error:
        raise damaged(file, str(error)) from None


def damaged(file: Path, problem: str) -> InputError:
    return InputError(f"{file} is damaged, or is from a later version of ledtwin: {problem}")


def read_results(folder: Path) -> Regression:
    """The results.json of a folder, or that file itself. Raises InputError if it is not sound."""
    file = folder if folder.is_file() else folder / RESULTS_FILE
    regression = read_json(file, Regression)
    if problem := _contradiction(regression):
        raise damaged(file, problem)
    return regression


def _contradiction(regression: Regression) -> str:
    if not regression.chips.keys() == regression.coverage.keys() == regression.plan.chips.keys():
        return "its chips, its coverage and its plan do not name the same chips"
    widths = {chip: len(keys(entry)) for chip, entry in regression.coverage.items()}
    for run in regression.runs:
        if run.chip not in widths:
            return f"it has a run of {run.chip!r}, which is none of its chips"
        if run.covered.strip("0123456789abcdef") or int(run.covered or "0", 16) >> widths[run.chip]:
            return "a run covers bins that its chip does not have"
    if len(regression.runs) > regression.planned_runs:
        return "it has more runs than were planned"
    if regression.passed and (regression.objections or not regression.all_held):
        return "its runs do not bear out its pass"
    return ""
