"""Builds the page as a tree. Every string that goes in is text, so none can become markup."""

from collections.abc import Iterable, Sequence
from typing import TypeAlias
from urllib.parse import quote
from xml.etree.ElementTree import Element

from ledtwin_flow.common.text import clipped, grouped, visible

Content: TypeAlias = Element | str | Iterable[object] | None  # a list holds more of the same
MAX_TEXT = 6_000  # characters in one piece
MAX_ROWS = 300  # in one list or table


def h(tag: str, *content: Content, **attributes: object) -> Element:
    """An element. `tag.a.b` has the classes a and b, and `_` in an attribute's name is `-`."""
    name, *classes = tag.split(".")
    element = Element(name, {k.replace("_", "-"): visible(str(v)) for k, v in attributes.items()})
    if classes:
        element.set("class", " ".join(classes))
    _add(element, content)
    return element


def _add(parent: Element, content: object) -> None:
    if isinstance(content, str):
        text = visible(clipped(content, MAX_TEXT))
        if len(parent):
            parent[-1].tail = (parent[-1].tail or "") + text
        else:
            parent.text = (parent.text or "") + text
    elif isinstance(content, Element):
        parent.append(content)
    elif isinstance(content, Iterable):
        for part in content:
            _add(parent, part)
    elif content is not None:
        _add(parent, str(content))


def section(name: str, title: str, *content: Content) -> Element:
    return h("section", h("h2", title), content, id=name)


def fold(summary: Content, *content: Content, opened: bool = False) -> Element:
    return h("details", h("summary", summary), content, **({"open": ""} if opened else {}))


def badge(text: str, tone: str) -> Element:
    """A coloured label. `tone` is good, warn, bad or plain."""
    return h(f"span.badge.{tone}", text)


def left_out(total: int, shown: int, what: str, file: str = "results.json") -> Element | None:
    if total <= shown:
        return None
    return h("p.more", f"Showing {shown} of {grouped(total)} {what}; {file} has them all.")


def table(heads: Sequence[str], rows: Sequence[Sequence[Content]], kind: str = "") -> Content:
    """A table. In a narrow window each row becomes a block of labelled cells."""
    body = [
        h("tr", [h("td", cell, data_head=head) for head, cell in zip(heads, row, strict=True)])
        for row in rows[:MAX_ROWS]
    ]
    head = h("thead", h("tr", [h("th", text, scope="col") for text in heads]))
    whole = h(f"table.{kind}" if kind else "table", head, h("tbody", body))
    return [whole, left_out(len(rows), MAX_ROWS, "rows")]


def bullets(items: Sequence[Content], what: str) -> Content:
    return [
        h("ul", [h("li", item) for item in items[:MAX_ROWS]]),
        left_out(len(items), MAX_ROWS, what),
    ]


def file_link(text: str, path: str) -> Element:
    """A link to a file beside the page. No path can make it a link to anything else."""
    return h("a", text, href="./" + quote(path.encode(errors="backslashreplace")))
