"""What became of the bugs that `ledtwin mutate` put into the design."""

from collections import defaultdict
from xml.etree.ElementTree import Element

from ledtwin_flow.common.text import share, some
from ledtwin_flow.report.markup import Content, fold, h, left_out, section, table
from ledtwin_flow.results.as_json import Document
from ledtwin_flow.results.records import Regression

SHOWN_SURVIVORS = 100
_OPEN_SURVIVORS = 10
_DIFF_LINES = 40
_COUNTS = ("population", "total", "killed", "survived", "equivalent", "not_compiled")
_HEADS = ("chip", "possible", "tried", "killed", "survived", "equivalent", "not compiled", "score")


def score(counts: Document) -> str:
    return share(counts["killed"], counts["total"] - counts["equivalent"])


def part(document: Regression) -> Element:
    mutation = document.mutation
    if not mutation:
        how = ["Not measured. Run ", h("code", "ledtwin mutate"), " on the same design, and give "]
        how += ["its folder and this one to ", h("code", "ledtwin merge"), "."]
        return section("mutation", "Mutation", h("p.dim", how))
    rows = [
        [name, *(str(chip.get(key, "")) for key in _COUNTS), score(chip)]
        for name, chip in mutation["chips"].items()
    ]
    about = "Each mutant is the design with one small change. The score is the share that a test "
    about += "caught, of those that compile and are not equivalent."
    if least := mutation.get("min_killed"):
        about += f" It must reach {least:g} %."
    mutants = mutation.get("mutants", ())
    survivors = [mutant for mutant in mutants if mutant["status"] == "survived"]
    return section(
        "mutation",
        "Mutation",
        h("p.dim", about),
        [h("p.bad", text) for text in mutation.get("objections", ())],
        table(_HEADS, rows),
        h("h3", f"Survivors: {len(survivors)}") if survivors else None,
        [
            _survivor(each, len(survivors) <= _OPEN_SURVIVORS)
            for each in survivors[:SHOWN_SURVIVORS]
        ],
        left_out(len(survivors), SHOWN_SURVIVORS, "survivors", "mutants.json"),
        _equivalent([mutant for mutant in mutants if mutant["status"] == "equivalent"]),
    )


def _place(mutant: Document) -> str:
    return f"{mutant['file']}:{mutant['line']}"


def _survivor(mutant: Document, opened: bool) -> Element:
    tones = {"+": "span.added", "-": "span.removed"}
    lines = [
        h(tones.get(line[:1], "span"), line)
        for line in mutant["diff"].splitlines(keepends=True)[:_DIFF_LINES]
        if not line.startswith(("+++ ", "--- "))
    ]
    summary = [h("b", mutant["chip"]), " ", h("code", _place(mutant)), f" {mutant['kind']}"]
    return fold(summary, h("pre", lines), opened=opened)


def _equivalent(mutants: list[Document]) -> Element | None:
    places = defaultdict(list)
    for mutant in mutants:
        places[mutant["rule"] or "proof", mutant["reason"]].append(_place(mutant))
    rows: list[list[Content]] = [
        [[h("code", rule), h("small", reason)], [f"{len(where)}: ", some(sorted(set(where)), 10)]]
        for (rule, reason), where in places.items()
    ]
    summary = f"Set aside as equivalent: {len(mutants)}"
    return fold(summary, table(("why", "mutants"), rows, "halves")) if rows else None
