"""Draws a view of some pins as an SVG timing diagram."""

from collections.abc import Iterator
from math import floor, log10
from xml.etree.ElementTree import Element

from ledtwin.units import at, span
from ledtwin_flow.report.markup import Content, h
from ledtwin_flow.report.picture import View
from ledtwin_flow.report.signals import UNKNOWN, Signal, Value

_WIDTH, _LEFT, _RIGHT = 960, 130, 950
_EDGE = 120  # where the names end: an eighth of the width, as in style.css
_TOP, _ROW, _HIGH, _AXIS = 24, 26, 16, 22
_NARROW = 1.5  # of a stretch that is too narrow to be told from its neighbours
_LETTER = 7.3
_BUSY = "busy"  # stands for a run of such stretches

_Stretch = tuple[float, float, Value]


def draw(view: View) -> Element:
    bottom = _TOP + _ROW * (len(view.signals) + (1 if view.words else 0))
    caption = f"{view.title}: {at(view.start_ns)} to {at(view.end_ns)}"
    picture = h(
        "svg",
        _axis(view, bottom),
        [_row(view, signal, _TOP + _ROW * number) for number, signal in enumerate(view.signals)],
        _words(view, bottom - _ROW) if view.words else None,
        _marks(view, bottom),
        viewBox=f"{_EDGE} 0 {_WIDTH - _EDGE} {bottom + _AXIS}",
        role="img",
        aria_label=f"{caption}; {', '.join(signal.name for signal in view.signals)}",
    )
    # The names are apart, so that they stay in view while a narrow window scrolls the rest.
    names = h(
        "svg.names", _names(view), viewBox=f"0 0 {_EDGE} {bottom + _AXIS}", aria_hidden="true"
    )
    return h("figure", h("figcaption", caption), h("div.timing", names, h("div.scroll", picture)))


def _names(view: View) -> Iterator[Element]:
    rows = [(signal.name, signal.wrong) for signal in view.signals]
    for number, (name, wrong) in enumerate(rows + ([("on the bus", False)] if view.words else [])):
        y = _TOP + _ROW * number
        yield _band(y, wrong, h("text.name", name, x=_EDGE - 2, y=y + _ROW - 9))


def _band(y: int, wrong: bool, *content: Content) -> Element:
    if wrong:
        return h("g.wrong", h("rect", x=0, y=y, width=_WIDTH, height=_ROW), content)
    return h("g", content)


def _x(view: View, time_ns: float) -> float:
    along = (time_ns - view.start_ns) / (view.end_ns - view.start_ns)
    return round(_LEFT + (_RIGHT - _LEFT) * min(max(along, 0), 1), 1)


def _axis(view: View, bottom: int) -> Iterator[Element]:
    """The time axis, with ticks at round times counted from the mismatch."""
    least = (view.end_ns - view.start_ns) / 9
    decade = 10 ** floor(log10(least))
    step = next(n * decade for n in (1, 2, 5, 10) if n * decade >= least)
    first, last = -((view.at_ns - view.start_ns) // step), (view.end_ns - view.at_ns) // step
    for number in range(first, last + 1):
        x = _x(view, view.at_ns + number * step)
        label = f"{'−' if number < 0 else '+'}{span(abs(number) * step)}" if number else "0"
        anchor = "end" if x > _RIGHT - 25 else "start" if x < _LEFT + 25 else "middle"
        yield h("path.grid", d=f"M{x} {_TOP}V{bottom + 4}")
        yield h(f"text.tick.{anchor}", label, x=x, y=bottom + 17)


def _marks(view: View, bottom: int) -> Iterator[Element]:
    x, text = _x(view, view.at_ns), f"mismatch at {at(view.at_ns)}"
    taken = x - len(text) * _LETTER
    yield h("path.mark", d=f"M{x} 4V{bottom + 4}")
    if taken < _LEFT:
        yield h("text.mark.start", text, x=x + 5, y=15)
    else:
        yield h("text.mark.end", text, x=x - 5, y=15)
    for moment in reversed([when for when in view.moments if when >= view.start_ns]):
        x = _x(view, moment)
        labelled = x + 10 + len(at(moment)) * _LETTER < taken
        yield h("path.moment", d=f"M{x} {4 if labelled else _TOP}V{bottom + 4}")
        if labelled:
            yield h("text.moment.start", at(moment), x=x + 5, y=15)
            taken = x


def _stretches(view: View, signal: Signal) -> list[_Stretch]:
    """The x range of each value. Edges that are too close to draw merge into a band."""
    earlier = signal.before(view.start_ns)
    later = [change for change in signal.after(view.start_ns) if change[0] <= view.end_ns]
    values = [earlier[-1][1] if earlier else UNKNOWN, *(value for _, value in later)]
    edges = [_LEFT, *(_x(view, when) for when, _ in later), _RIGHT]
    stretches: list[_Stretch] = []
    narrow: list[_Stretch] = []
    for stretch in (*zip(edges, edges[1:], values, strict=False), None):
        if stretch and stretch[1] - stretch[0] < _NARROW:
            narrow.append(stretch)
            continue
        stretches += [(narrow[0][0], narrow[-1][1], _BUSY)] if len(narrow) > 3 else narrow
        stretches += [stretch] if stretch else []
        narrow = []
    return stretches


def _row(view: View, signal: Signal, y: int) -> Element:
    top = y + (_ROW - _HIGH) // 2
    low, line, shade = top + _HIGH, "", ""
    parts: list[Content] = []
    joined = False
    for left, right, value in _stretches(view, signal):
        if isinstance(value, int) and not signal.as_number:
            level = top if value else low
            line += f"V{level}H{right}" if joined else f"M{left} {level}H{right}"
            shade += f"M{left} {top}H{right}V{low}H{left}Z" if value else ""
            joined = True
            continue
        kinds = {UNKNOWN: "unknown", _BUSY: "busy"}
        kind = "number" if isinstance(value, int) else kinds.get(value, "undriven")
        label = _label(signal, value)
        parts.append(h(f"path.{kind}", d=f"M{left} {top}H{max(right, left + 0.5)}V{low}H{left}Z"))
        if label and len(label) * _LETTER + 4 < right - left:
            parts.append(h(f"text.{kind}", label, x=f"{(left + right) / 2:.1f}", y=low - 4))
        joined = False
    return _band(
        y,
        signal.wrong,
        parts,
        h("path.high", d=shade) if shade else None,
        h("path.wave", d=line) if line else None,
    )


def _words(view: View, y: int) -> Iterator[Element]:
    """The traffic, in the notation of the messages."""
    top = y + (_ROW - _HIGH) // 2
    low = top + _HIGH
    for word in view.words:
        left, right = _x(view, word.start_ns), _x(view, word.end_ns)
        if word.end_ns > word.start_ns:
            yield h("path.byte", d=f"M{left} {top}H{right}V{low}H{left}Z")
        if word.end_ns == word.start_ns or len(word.text) * _LETTER < right - left:
            yield h("text", word.text, x=f"{(left + right) / 2:.1f}", y=low - 4)


def _label(signal: Signal, value: Value) -> str:
    if isinstance(value, int):
        return f"0x{value:02X}" if signal.name.startswith("led_") else str(value)
    return {UNKNOWN: "not kept", _BUSY: ""}.get(value, value.upper())
