"""Identifiers for exported code."""

import re
from collections import Counter

from ledtwin.chip import wording
from ledtwin.chip.description import Chip, Field


def identifier(text: str) -> str:
    """Upper case letters, digits and underscores: "12.5 %" gives 12P5_PERCENT."""
    text = text.replace("µ", "u").replace("%", "percent").replace("/", "_over_")
    text = re.sub(r"(?<=\d)\.(?=\d)", "p", text)
    return re.sub(r"[^A-Za-z0-9]+", "_", text).strip("_").upper()


def flat(name: str) -> str:
    """A field's or a register's name, which may be a path: LIMIT[2].VALUE gives LIMIT_2_VALUE."""
    return re.sub(r"\W+", "_", name.removesuffix("]"))


def code_names(chip: Chip, field: Field) -> dict[int, str]:
    """A name for each of a field's codes. Where two mean the same, the later has its number too."""
    names: dict[int, str] = {}
    seen: Counter[str] = Counter()
    for code in field.codes or field.labels:
        name = identifier(wording.meaning(chip, field, code) if field.codes else field.labels[code])
        names[code] = f"{name}_CODE_{code}".lstrip("_") if seen[name] or not name else name
        seen[name] += 1
    return names
