"""Merge results folders into another."""

import json
from collections.abc import Sequence
from pathlib import Path

from ledtwin.errors import InputError
from ledtwin_flow import code_coverage
from ledtwin_flow.merge import inputs
from ledtwin_flow.merge.documents import merged, merged_mutation
from ledtwin_flow.regress import JUNIT_FILE, PAGE_FILE, RESULTS_FILE, withdraw
from ledtwin_flow.report import to_html
from ledtwin_flow.report.junit import to_junit
from ledtwin_flow.report.ucis_file import withdraw_ucis, write_ucis
from ledtwin_flow.results.regression import Document, concluded
from ledtwin_flow.run.out_folder import OutFolder


def merge_folders(folders: Sequence[Path], out: Path, min_coverage: float | None) -> Document:
    if any(folder.resolve() == out.resolve() for folder in folders):
        raise InputError(f"--out {out} is one of the folders to merge; give another")
    withdraw(out)
    withdraw_ucis(out)
    regressions, mutations = inputs.read(folders)
    try:
        inputs.check_alike(regressions, mutations)
        document = merged(regressions, out, min_coverage)
        if mutations:
            document["mutation"] = merged_mutation(mutations)
    except InputError:
        raise
    except inputs.MALFORMED as error:
        raise InputError(
            f"one of the results is damaged, or from another version of ledtwin: {error!r}"
        ) from None
    with OutFolder(out) as folder:
        folder.clear(keep={RESULTS_FILE, JUNIT_FILE, PAGE_FILE})
        document["code_coverage"] = code_coverage.merge(regressions, folder)
        document = concluded(document)
        write_ucis(document, folder)
        folder.write(PAGE_FILE, to_html(document))
        folder.write(JUNIT_FILE, to_junit(document))
        folder.write(RESULTS_FILE, json.dumps(document, indent=1) + "\n")
    return document
