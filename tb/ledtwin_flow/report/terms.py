"""The terms on which the verdict holds: exceptions, unjudged time and assumptions."""

from collections import defaultdict
from xml.etree.ElementTree import Element

from ledtwin_flow.common.text import count
from ledtwin_flow.report.conditions import conditions
from ledtwin_flow.report.markup import Content, badge, fold, h, section, table
from ledtwin_flow.report.totals import Totals
from ledtwin_flow.results.records import Regression

_UNITS = {"hex": "", "fraction": "", "us": "µs"}


def exceptions(document: Regression) -> Element:
    chips: dict[tuple[str, str], list[str]] = defaultdict(list)
    for chip in document.chips:
        for line in conditions(document, chip):
            chips[line].append(chip)
    rows: list[list[Content]] = [
        [badge(kind, "plain" if kind == "not run" else "warn"), text, ", ".join(names)]
        for (kind, text), names in sorted(chips.items(), key=lambda item: item[0][0] == "not run")
    ]
    plain = all(kind == "not run" for kind, _ in chips)
    none = "Nothing is waived, expected to fail or absent, and no assumption or tolerance is set."
    return section(
        "exceptions",
        "Waivers and exceptions",
        h("p", none) if plain else None,
        table(("kind", "what", "chips"), rows, "exceptions") if rows else None,
    )


def unjudged(document: Regression, totals: Totals) -> Element:
    about = "Simulated time in which nothing bounded an output. Those not listed had none."
    about_open = "Time in which the pin contract leaves an output open is counted apart."
    chips = document.chips.items()
    left_open = {name: chip.open_ms for name, chip in chips}
    return section(
        "unjudged",
        "Unjudged time",
        h("p.dim", about),
        _times("unjudged", {name: chip.unjudged_ms for name, chip in chips}, totals),
        h("p.dim", about_open) if any(left_open.values()) else None,
        _times("left open", left_open, totals) if any(left_open.values()) else None,
    )


def _times(heading: str, chips: dict[str, dict[str, float]], totals: Totals) -> Content:
    pins = sorted({pin for times in chips.values() for pin in times})
    pins.sort(key=lambda pin: -sum(times.get(pin, 0) for times in chips.values()))

    def cell(chip: str, pin: str) -> Content:
        time_ms, whole_ms = chips[chip].get(pin), totals.chips[chip].sim_ms
        if not (time_ms and whole_ms):
            return "–"
        return [f"{100 * time_ms / whole_ms:.2f} % ", h("span.dim", f"{time_ms:.1f} ms")]

    rows: list[list[Content]] = [[h("code", p), *(cell(chip, p) for chip in chips)] for p in pins]
    rows.append(["simulated", *(f"{totals.chips[chip].sim_ms:.1f} ms" for chip in chips)])
    return table((heading, *chips), rows)


def assumptions(document: Regression) -> Element:
    chips = document.chips
    texts: dict[str, str] = {}
    values: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for name, chip in chips.items():
        for each in chip.assumptions:
            unit = _UNITS.get(each.unit, each.unit)
            value = "" if each.value is None else f"{each.value} {unit}".strip()
            texts[each.name] = each.text
            values[each.name][value].append(name)
    marks = {w.name: "waived" for chip in chips.values() for w in chip.waivers}
    marks |= {name: "set by the user" for chip in chips.values() for name in chip.assumed}

    def row(name: str) -> list[Content]:
        mark = [" ", badge(marks[name], "warn")] if name in marks else None
        lines = [
            h("div", value, h("small", ", ".join(on)) if len(on) < len(chips) else None)
            for value, on in values[name].items()
        ]
        return [[h("code", name), mark], lines, _with_code(texts[name])]

    heads = ("assumption", "value", "ruling")
    marked = [row(name) for name in texts if name in marks]
    rest = [row(name) for name in texts if name not in marks]
    about = (
        f"The verdict rests on {count(len(texts), 'ruling')} on what the datasheet leaves open. "
        "None has been checked against silicon."
    )
    return section(
        "assumptions",
        "Assumptions",
        h("p.dim", about),
        table(heads, marked, "assumptions") if marked else None,
        fold(f"As ledtwin has them: {len(rest)}", table(heads, rest, "assumptions")),
    )


def _with_code(text: str) -> Content:
    """A ruling's text, with the names between backquotes set as code."""
    return [h("code", part) if n % 2 else part for n, part in enumerate(text.split("`"))]
