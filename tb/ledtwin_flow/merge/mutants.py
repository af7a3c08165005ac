"""Several mutation runs as one."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

from ledtwin_flow.common.digest import joint_digest
from ledtwin_flow.merge.inputs import MutationInput
from ledtwin_flow.results.mutants import MutantResult, Mutation, Status

MUTANT_STATUSES = get_args(Status)  # the worst first


def merged_mutation(inputs: Sequence[MutationInput]) -> Mutation:
    """It passes only if each run did, and if no run killed what one of them set aside."""
    runs = [each.document for each in inputs]
    repeats = defaultdict(list)
    for mutant in (mutant for run in runs for mutant in run.mutants):
        repeats[mutant.chip, mutant.id].append(mutant)
    chips = {name: replace(chip) for run in runs for name, chip in run.chips.items()}
    first = next((run for run in runs if run.chips), runs[0])
    digests = {name: chip.sha256 for name, chip in chips.items()}
    result = replace(
        first,
        complete=all(run.complete for run in runs),
        incomplete="; ".join(filter(None, (run.incomplete for run in runs))),
        design=replace(first.design, sha256=joint_digest(digests)) if chips else first.design,
        named=tuple(dict.fromkeys(name for run in runs for name in run.named)),
        kinds=first.kinds if all(run.kinds == first.kinds for run in runs) else (),
        chips=chips,
        mutants=[_worst(each) for each in repeats.values()],
    )
    result.recount()
    result.passed = all(run.passed for run in runs) and not result.wrong_reasons
    return result


def _worst(repeats: Sequence[MutantResult]) -> MutantResult:
    """A survivor if it ever was one. Otherwise a kill refutes a rule or a proof."""
    worst = min(repeats, key=lambda each: (MUTANT_STATUSES.index(each.status), not each.rule))
    killed = next((each for each in repeats if each.status == "killed"), None)
    if killed and worst.status == "equivalent":
        return replace(killed, rule=worst.rule, proved=worst.proved)
    return worst
