"""Merge result folders into another."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ledtwin.errors import InputError
from ledtwin_flow.code_coverage import merge_counts
from ledtwin_flow.code_coverage.records import CodeCoverage
from ledtwin_flow.common.json_records import from_json, to_json
from ledtwin_flow.merge import inputs
from ledtwin_flow.merge.documents import merged
from ledtwin_flow.merge.mutants import merged_mutation
from ledtwin_flow.merge.proofs import merged_proofs
from ledtwin_flow.report.folder import begin, withdraw, write_results
from ledtwin_flow.results.as_json import Document
from ledtwin_flow.results.records import Regression
from ledtwin_flow.results.verdict import concluded
from ledtwin_flow.run.out_folder import OutFolder


def merge(folders: Sequence[Path], out: Path, min_coverage: float | None = None) -> Regression:
    """Write the sum of the folders' results under `out`. Raises InputError if they do not agree."""
    if any(folder.resolve() == out.resolve() for folder in folders):
        raise InputError(f"--out {out} is one of the folders to merge; give another")
    withdraw(out)
    regressions, mutations, proofs = inputs.read(folders)
    try:
        inputs.check_alike(regressions, [*mutations, *proofs])
        regression = merged(regressions, out, min_coverage)
        if mutations:
            regression = replace(regression, mutation=merged_mutation(mutations))
        if proofs:
            regression = replace(regression, proofs=merged_proofs(proofs, out))
        regression = concluded(regression)
    except InputError:
        raise
    except inputs.MALFORMED as error:
        raise InputError(
            f"one of the results is damaged, or from another version of ledtwin: {error!r}"
        ) from None
    counts = [
        (chip, place / entry.counts)
        for place, each in regressions
        for chip, entry in each.code_coverage.items()
    ]
    with OutFolder(out) as folder:
        begin(folder)
        code = from_json(dict[str, CodeCoverage], merge_counts(counts, folder))
        regression = replace(regression, code_coverage=code)
        write_results(regression, folder)
    return regression


def merge_folders(folders: Sequence[Path], out: Path, min_coverage: float | None) -> Document:
    """`merge`, with its result as JSON."""
    return dict(to_json(merge(folders, out, min_coverage)))
