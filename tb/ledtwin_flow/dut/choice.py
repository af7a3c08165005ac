"""What a user asks to have tested."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Choice:
    """The design flags of a command."""

    chips: tuple[str, ...] = ()  # names or chip files; with none, every built-in chip
    stub_chip: str | None = None
    rtl: tuple[str, ...] = ()
    top: str | None = None
    config: Path | None = None
    assume: Mapping[str, str] = field(default_factory=dict)
    waive: tuple[str, ...] = ()
    beyond_recommended: bool = False  # stubs always are
