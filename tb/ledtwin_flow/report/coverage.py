"""Functional coverage and code coverage, with each hole named."""

from xml.etree.ElementTree import Element

from ledtwin_flow.common.text import count, share
from ledtwin_flow.report.markup import Content, badge, bullets, file_link, fold, h, section, table
from ledtwin_flow.report.totals import Document

CODE_KINDS = ("line", "branch", "toggle")
_OPEN_UP_TO = 30  # holes
_LEFT_OUT = {
    "absent": "Not counted, since the design lacks the feature",
    "not_recommended": "Not counted, since the datasheet does not recommend the DIM rate",
}


def functional(document: Document) -> Element:
    gate = document.get("min_coverage")
    about = "Sampled at the pins and in the model, and counted only from runs that passed. "
    about += f"Each chip must reach {gate:g} %." if gate else "No --min-coverage was set."
    chips = [_functional(name, entry) for name, entry in document["coverage"].items()]
    return section("coverage", "Functional coverage", h("p.dim", about), chips)


def _functional(name: str, entry: Document) -> Element:
    holes, points = entry["holes"], entry["points"]
    lists = {"Reached only in runs with a waived mismatch": entry.get("only_with_waivers")}
    lists |= {_LEFT_OUT[why]: bins for why, bins in entry.get("left_out", {}).items()}
    heads = ("cover point", "bins", "never reached")
    rows = {point: _point(point, each) for point, each in points.items()}
    holed = [row for point, row in rows.items() if not all(points[point]["bins"].values())]
    whole = [row[:2] for point, row in rows.items() if all(points[point]["bins"].values())]
    status = badge(share(entry["hit"], entry["bins"]), "warn" if holes else "good")
    return fold(
        [h("b", name), " ", status, f" {entry['hit']} of {count(entry['bins'], 'bin')}"],
        table(heads, holed, "holes") if holed else None,
        fold(f"Wholly reached: {count(len(whole), 'cover point')}", table(heads[:2], whole))
        if whole
        else None,
        [
            fold(f"{why}: {count(len(bins), 'bin')}", bullets(bins, "bins"))
            for why, bins in lists.items()
            if bins
        ],
        opened=0 < len(holes) <= _OPEN_UP_TO,
    )


def _point(name: str, point: Document) -> list[Content]:
    holes = [each for each, hits in point["bins"].items() if not hits]
    return [
        [h("code", name), h("small", point["description"])],
        f"{len(point['bins']) - len(holes)}/{len(point['bins'])}",
        [[h("span.hole", hole), " "] for hole in holes],
    ]


def measured_code(document: Document) -> dict[str, Document]:
    """By chip. One that did not build has an entry, but no points."""
    chips = document.get("code_coverage") or {}
    return {name: e for name, e in chips.items() if any(e[kind]["points"] for kind in CODE_KINDS)}


def code(document: Document) -> Element | None:
    folds = [_code(name, entry) for name, entry in measured_code(document).items()]
    return section("code", "Code coverage", folds) if folds else None


def _code(name: str, entry: Document) -> Element:
    holes, exclusions = entry["holes"], entry["exclusions"]
    kinds = [(kind, entry[kind]["hit"], entry[kind]["points"]) for kind in CODE_KINDS]
    badges = [
        [" ", badge(f"{kind} {share(hit, points)}", "good" if hit == points else "warn")]
        for kind, hit, points in kinds
    ]
    counts = [[k, str(hit), str(points), str(entry[k]["excluded"])] for k, hit, points in kinds]
    reasons: list[list[Content]] = [[h("code", e["where"]), e["reason"]] for e in exclusions]
    return fold(
        [h("b", name), badges],
        table(("kind", "reached", "points", "excluded"), counts),
        h("p", file_link("lcov file", entry["lcov"])) if entry.get("lcov") else None,
        fold(
            f"Never reached: {len(holes)}",
            bullets([h("code", hole) for hole in holes], "holes"),
            opened=len(holes) <= _OPEN_UP_TO,
        )
        if holes
        else None,
        fold(count(len(reasons), "exclusion"), table(("where", "reason"), reasons, "halves"))
        if reasons
        else None,
        opened=any(hit < points for kind, hit, points in kinds if kind != "toggle"),
    )
