"""`design` in results.json and in mutants.json: what was tested."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from ledtwin_flow.common.digest import joint_digest
from ledtwin_flow.dut.design import Design


@dataclass(frozen=True)
class DesignInfo:
    """The design that a result tested. Every field is None if it tested none."""

    kind: str | None = None
    top: str | None = None
    config: str | None = None
    sha256: str | None = None

    @classmethod
    def of(cls, design: Design, digests: Mapping[str, str]) -> Self:
        """`digests` holds that of each chip's design."""
        top = design.rtl.top if design.kind == "user" else None
        config = str(design.config) if design.config else None
        return cls(design.kind, top, config, joint_digest(digests))
