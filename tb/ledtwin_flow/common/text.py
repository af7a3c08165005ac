"""Words and numbers as messages and reports give them."""

import re
from collections.abc import Collection

from ledtwin_flow.common.score import score

# Controls, what XML forbids, and the marks that would make a command read in another order.
_UNSEEN = re.compile(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def visible(text: str) -> str:
    """Any text, with an escape in place of each character that a terminal or XML cannot show."""
    return _UNSEEN.sub(lambda found: ascii(found[0])[1:-1], text.replace("\r\n", "\n"))


def indented(text: str) -> str:
    return "\n".join(f"  {line}" for line in text.strip("\n").splitlines())


def file_name(name: str) -> str:
    """A chip's or a test's name, as one part of a path."""
    return re.sub(r"[^\w+-]", "_", name)


def clipped(text: str, limit: int) -> str:
    return text if len(text) <= limit else f"{text[:limit]}… (results.json has the rest)"


def count(number: int, noun: str, plural: str = "") -> str:
    return f"{grouped(number)} {noun if number == 1 else plural or noun + 's'}"


def grouped(number: float) -> str:
    return f"{number:,.0f}".replace(",", "\N{NO-BREAK SPACE}" if number >= 10_000 else "")


def share(part: int, whole: int) -> str:
    return f"{score(part, whole):g}\N{NO-BREAK SPACE}%" if whole else "none"


def some(names: Collection[str], limit: int) -> str:
    more = f" and {len(names) - limit} more" if len(names) > limit else ""
    return ", ".join(list(names)[:limit]) + more
