"""The proofs: each property with its status, and what they all rest on."""

from xml.etree.ElementTree import Element

from ledtwin_flow.report.markup import Content, badge, bullets, file_link, fold, h, section, table
from ledtwin_flow.results.proofs import Proofs, PropertyResult
from ledtwin_flow.results.records import Regression

_TONES = {"proved": "good", "failed": "bad"}


def part(document: Regression) -> Element | None:
    if not (proofs := document.proofs):
        return None
    meaning = (
        "Only `proved` is a pass: it means for all inputs and all time, on the assumptions listed."
    )
    chips = [_chip(proofs, name) for name in proofs.chips]
    return section("proofs", "Proofs", h("p.dim", f"{proofs.tally}. {meaning}"), chips)


def beside(document: Regression, chip: str) -> dict[str, list[Content]]:
    """For each of a chip's plan points, a line for each property that supports it."""
    lines: dict[str, list[Content]] = {}
    for each in document.proofs.properties if document.proofs else ():
        for point in each.supports if each.chip == chip else ():
            line = h(f"code.line.{_tone(each)}", f"proof {each.name}: {each.status}")
            lines.setdefault(point, []).append(line)
    return lines


def _tone(result: PropertyResult) -> str:
    return _TONES.get(result.status, "warn")


def _chip(proofs: Proofs, name: str) -> Element:
    chip, own = proofs.chips[name], [each for each in proofs.properties if each.chip == name]
    proved = sum(each.status == "proved" for each in own)
    return fold(
        [h("b", name), f" {proved} of {len(own) + len(chip.not_run)} proved"],
        table(("status", "property"), [_row(each) for each in own]),
        h("p", f"Not run: {', '.join(chip.not_run)}.") if chip.not_run else None,
        fold("Assumed", bullets(chip.assumptions, "assumptions")),
        fold("Not seen by Yosys", bullets(chip.unseen, "things")),
        opened=len(proofs.chips) == 1 or proved < len(own),
    )


def _row(result: PropertyResult) -> list[Content]:
    about: list[Content] = [
        result.text,
        h("small", " · ".join(filter(None, (result.source, result.name)))),
        h("small.remark", result.why) if result.why else None,
    ]
    if found := result.counterexample:
        about += [h("pre", "\n".join(found.lines)), file_link("waves", found.vcd)]
        about += [" · ", file_link("test", found.test)] if found.test else []
    return [badge(result.status, _tone(result)), about]
