"""A mutant, and the text of the design that it changes. Plain data."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, get_args

from ledtwin_flow.dut.design import Design
from ledtwin_flow.dut.parsing import text_in_bytes

TokenKind = Literal["operator", "condition", "constant", "reset", "index"]
SlipKind = Literal["width", "wrap", "equality", "hold", "clear", "delay"]  # designers' slips
Kind = TokenKind | SlipKind
SLIP_KINDS: tuple[Kind, ...] = get_args(SlipKind)
KINDS: tuple[Kind, ...] = (*get_args(TokenKind), *SLIP_KINDS)
Span = tuple[int, int]  # offsets into a source's text
Splice = tuple[Span, str]  # a span, and what takes its place


@dataclass(frozen=True)
class Probe:
    """Where and how a simulation can watch for the mutant to make a difference."""

    procedural: bool
    host: Span  # the statement, or the module item
    declare_at: int
    differs: str  # a Verilog expression


@dataclass(frozen=True)
class Mutant:
    id: str
    file: Path
    line: int
    module: str
    targets: tuple[str, ...]  # what the changed statement assigns, or its condition governs
    kind: Kind
    change: str  # as rules match it: `< -> <=`, `drop ~hot_q`, `3'd5 -> 3'd6`
    span: Span
    before: str
    after: str
    site: Span  # the whole expression that holds the change
    statement: str  # its text, on one line
    giving: str  # and what that becomes
    probe: Probe | None
    provable: bool  # it bears on no delay and no initial value, which a proof would not see

    def apply(self, text: str) -> str:
        return text[: self.span[0]] + self.after + text[self.span[1] :]

    def diff(self, text: str) -> str:
        old, new = (readable(each).splitlines() for each in (text, self.apply(text)))
        name = self.file.name
        return "\n".join(difflib.unified_diff(old, new, name, name, n=2, lineterm=""))


def spliced(text: str, splices: Iterable[Splice], within: Span | None = None) -> str:
    """The text, or its part `within`, with each span replaced. The spans must not overlap."""
    done, end = within or (0, len(text))
    pieces = []
    for (start, stop), new in sorted(splices, key=lambda splice: splice[0]):
        pieces += [text[done:start], new]
        done = stop
    return "".join(pieces) + text[done:end]


def read_sources(design: Design) -> dict[Path, str]:
    """Each source with one character a byte, so that slang's offsets hold in any encoding."""
    return {file: text_in_bytes(design.rtl, file).decode("latin-1") for file in design.rtl.sources}


def readable(text: str) -> str:
    return text.encode("latin-1").decode(errors="replace")


def rewritten(design: Design, texts: dict[Path, str], folder: Path) -> Design:
    """The design with these texts in the place of its sources. They go into a new `folder`."""
    sources, include_dirs = list(design.rtl.sources), list(design.rtl.include_dirs)
    for number, source in enumerate(design.rtl.sources):
        if source in texts:
            sources[number] = folder / str(number) / source.name
            sources[number].parent.mkdir(parents=True)
            sources[number].write_bytes(texts[source].encode("latin-1"))
            if design.included and source.parent not in include_dirs:
                include_dirs.insert(0, source.parent)
    rtl = replace(design.rtl, sources=tuple(sources), include_dirs=tuple(include_dirs))
    return replace(design, rtl=rtl)
