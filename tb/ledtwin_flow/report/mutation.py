"""What became of the bugs that `ledtwin mutate` put into the design."""

from collections import defaultdict
from xml.etree.ElementTree import Element

from ledtwin_flow.common.json_records import accepts_dicts
from ledtwin_flow.common.text import share, some
from ledtwin_flow.report.markup import Content, fold, h, left_out, section, table
from ledtwin_flow.results.mutants import Counts, MutantResult
from ledtwin_flow.results.records import Regression

SHOWN_SURVIVORS = 100
_OPEN_SURVIVORS = 10
_DIFF_LINES = 40
_COUNTS = {
    "population": "possible",
    "total": "tried",
    "killed": "killed",
    "survived": "survived",
    "proved": "proved equivalent",
    "excused": "excused by a rule",
    "not_compiled": "not compiled",
}


@accepts_dicts
def score(counts: Counts) -> str:
    return share(counts.killed, counts.total - counts.equivalent)


def strict_score(counts: Counts) -> str:
    return share(counts.killed, counts.unproved)


def part(document: Regression) -> Element:
    mutation = document.mutation
    if not mutation:
        how = ["Not measured. Run ", h("code", "ledtwin mutate"), " on the same design, and give "]
        how += ["its folder and this one to ", h("code", "ledtwin merge"), "."]
        return section("mutation", "Mutation", h("p.dim", how))
    rows = [
        [name, *(str(getattr(chip, key)) for key in _COUNTS), score(chip), strict_score(chip)]
        for name, chip in mutation.chips.items()
    ]
    about = "Each mutant is the design with one small change. The score is the share that a test "
    about += "caught, of those that compile and are neither proved equivalent nor excused."
    if mutation.min_killed:
        about += f" It must reach {mutation.min_killed:g} %."
    about += " The strict score counts those that a rule excuses as survivors."
    survivors, proved, excused = (
        [mutant for mutant in mutation.mutants if mutant.fate == fate]
        for fate in ("survived", "proved", "excused")
    )
    return section(
        "mutation",
        "Mutation",
        h("p.dim", about),
        table(("chip", *_COUNTS.values(), "score", "strict score"), rows),
        _reasons("Killed against a rule or a proof", mutation.wrong_reasons, opened=True),
        h("h3", f"Survivors: {len(survivors)}") if survivors else None,
        [
            _survivor(each, len(survivors) <= _OPEN_SURVIVORS)
            for each in survivors[:SHOWN_SURVIVORS]
        ],
        left_out(len(survivors), SHOWN_SURVIVORS, "survivors", "mutants.json"),
        _reasons("Proved equivalent", proved),
        _reasons("Excused by a rule", excused),
    )


def _place(mutant: MutantResult) -> str:
    return f"{mutant.file}:{mutant.line}"


def _survivor(mutant: MutantResult, opened: bool) -> Element:
    tones = {"+": "span.added", "-": "span.removed"}
    lines = [
        h(tones.get(line[:1], "span"), line)
        for line in mutant.diff.splitlines(keepends=True)[:_DIFF_LINES]
        if not line.startswith(("+++ ", "--- "))
    ]
    summary: list[Content] = [h("b", mutant.chip), " ", h("code", _place(mutant))]
    summary.append(f" {mutant.kind}: {mutant.change}" if mutant.change else f" {mutant.kind}")
    return fold(summary, h("pre", lines), opened=opened)


def _reasons(title: str, mutants: list[MutantResult], opened: bool = False) -> Element | None:
    places = defaultdict(list)
    for mutant in mutants:
        places[mutant.rule or "proof", mutant.reason].append(_place(mutant))
    rows: list[list[Content]] = [
        [[h("code", rule), h("small", reason)], [f"{len(where)}: ", some(sorted(set(where)), 10)]]
        for (rule, reason), where in places.items()
    ]
    listed = table(("why", "mutants"), rows, "halves")
    return fold(f"{title}: {len(mutants)}", listed, opened=opened) if rows else None
