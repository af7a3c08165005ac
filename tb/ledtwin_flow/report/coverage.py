"""Functional coverage and code coverage, with each hole named."""

from xml.etree.ElementTree import Element

from ledtwin_flow.code_coverage.records import CodeCoverage
from ledtwin_flow.common.text import count, share
from ledtwin_flow.report.markup import Content, badge, bullets, file_link, fold, h, section, table
from ledtwin_flow.results.records import Coverage, CoverPoint, Regression

_OPEN_UP_TO = 30  # holes


def functional(document: Regression) -> Element:
    gate = document.min_coverage
    about = "Sampled at the pins and in the model, and counted only from runs that passed. "
    about += f"Each chip must reach {gate:g} %." if gate else "No --min-coverage was set."
    chips = [_functional(name, entry) for name, entry in document.coverage.items()]
    return section("coverage", "Functional coverage", h("p.dim", about), chips)


def _functional(name: str, entry: Coverage) -> Element:
    holes, points = entry.holes, entry.points
    left = entry.left_out
    lists = {
        "Reached only in runs with a waived mismatch": entry.only_with_waivers,
        "Not counted, since the design lacks the feature": left.absent,
        "Not counted, since the datasheet does not recommend the DIM rate": left.not_recommended,
    }
    heads = ("cover point", "bins", "never reached")
    rows = {point: _point(point, each) for point, each in points.items()}
    holed = [row for point, row in rows.items() if not all(points[point].bins.values())]
    whole = [row[:2] for point, row in rows.items() if all(points[point].bins.values())]
    status = badge(share(entry.hit, entry.bins), "warn" if holes else "good")
    return fold(
        [h("b", name), " ", status, f" {entry.hit} of {count(entry.bins, 'bin')}"],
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


def _point(name: str, point: CoverPoint) -> list[Content]:
    holes = [each for each, hits in point.bins.items() if not hits]
    return [
        [h("code", name), h("small", point.description)],
        f"{len(point.bins) - len(holes)}/{len(point.bins)}",
        [[h("span.hole", hole), " "] for hole in holes],
    ]


def measured_code(document: Regression) -> dict[str, CodeCoverage]:
    return {name: entry for name, entry in document.code_coverage.items() if entry.measured}


def code(document: Regression) -> Element | None:
    folds = [_code(name, entry) for name, entry in measured_code(document).items()]
    return section("code", "Code coverage", folds) if folds else None


def _code(name: str, entry: CodeCoverage) -> Element:
    holes, exclusions = entry.holes, entry.exclusions
    kinds = [(kind, each.hit, each.points) for kind, each in entry.kinds.items()]
    badges = [
        [" ", badge(f"{kind} {share(hit, points)}", "good" if hit == points else "warn")]
        for kind, hit, points in kinds
    ]
    counts = [[k, str(c.hit), str(c.points), str(c.excluded)] for k, c in entry.kinds.items()]
    reasons: list[list[Content]] = [[h("code", e.where), e.reason] for e in exclusions]
    return fold(
        [h("b", name), badges],
        table(("kind", "reached", "points", "excluded"), counts),
        h("p", file_link("lcov file", entry.lcov)) if entry.lcov else None,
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
