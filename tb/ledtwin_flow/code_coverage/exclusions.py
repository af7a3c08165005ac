"""Points that cannot be reached, each with its reason: the file code-coverage.toml."""

import re
from dataclasses import dataclass
from pathlib import Path

import ledtwin_rtl
from ledtwin.tomlfile import Table, read_toml
from ledtwin_flow.code_coverage.points import Point
from ledtwin_flow.dut.design import Design

FILE = "code-coverage.toml"
ARMS = {
    "then": ("if", "elsif"),
    "else": ("else",),
    "?": ("cond_then",),
    ":": ("cond_else",),
    "all": ("if", "elsif", "cond_then", "else", "cond_else", "case", "block"),
}
_BITS = re.compile(r"(.*)\[(\d+(?::\d+)?(?:,\d+(?::\d+)?)*)\]")


@dataclass(frozen=True)
class Exclusion:
    reason: str
    file: str = "*"
    instance: str = "*"
    signals: tuple[str, ...] = ()  # toggles
    code: str = ""  # or the lines and branches of each line that has this text
    arm: str = "all"

    @property
    def where(self) -> str:
        arm = "" if self.arm == "all" else f"the `{self.arm}` arm of "
        what = ", ".join(self.signals) or f"{arm}`{self.code}`"
        places = [place for place in (self.file, self.instance) if place != "*"]
        return f"{' '.join(places)}: {what}" if places else what

    def covers(self, point: Point, file: Path, line: str) -> bool:
        if not (_matches(self.file, file.name) and _matches(self.instance, point.instance)):
            return False
        if point.kind != "toggle":
            return bool(self.code) and self.code in _squeezed(line) and point.what in ARMS[self.arm]
        name, bit, _ = point.toggle()
        return any(_names(signal, name, bit) for signal in self.signals)


def _squeezed(text: str) -> str:
    return " ".join(text.split())


def _matches(pattern: str, name: str) -> bool:
    """Whether a name fits a pattern. Only `*` is special, since the names have brackets."""
    return bool(re.fullmatch(".*".join(map(re.escape, pattern.split("*"))), name))


def _names(signal: str, name: str, bit: int | None) -> bool:
    if _matches(signal, name):  # whole, be it a word of an array
        return True
    if bit is None or not ((found := _BITS.fullmatch(signal)) and _matches(found[1], name)):
        return False
    spans = [[int(end) for end in span.split(":")] for span in found[2].split(",")]
    return any(min(span) <= bit <= max(span) for span in spans)


def exclusions_for(design: Design) -> list[Exclusion]:
    """A design's exclusions: the stubs' own, or those in the folder of a user's design."""
    folder = Path(ledtwin_rtl.__file__).parent if design.kind == "stub" else design.folder
    if not (folder / FILE).exists():
        return []
    table = read_toml(folder / FILE)
    table.only("format", "exclude")
    table.check_format(required=False)
    entries = [(_read(entry), entry.texts("tops", ["*"])) for entry in table.tables("exclude")]
    return [each for each, tops in entries if any(_matches(top, design.rtl.top) for top in tops)]


def _read(entry: Table) -> Exclusion:
    entry.only("reason", "tops", "file", "instance", "signals", "code", "arm")
    exclusion = Exclusion(
        reason=_squeezed(entry.text("reason")),
        file=entry.text("file", "*"),
        instance=entry.text("instance", "*"),
        signals=entry.texts("signals"),
        code=_squeezed(entry.text("code", "")),
        arm=entry.choice("arm", ARMS, "all"),
    )
    if not exclusion.reason:
        raise entry.error("reason", "say why this cannot be reached")
    if bool(exclusion.signals) == bool(exclusion.code):
        raise entry.error("", "give either signals, for toggles, or code, for lines and branches")
    return exclusion
