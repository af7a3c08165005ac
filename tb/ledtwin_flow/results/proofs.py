"""The records of proofs.json. A field's name is its key, and docs/proofs.md describes them."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Literal, get_args

from ledtwin_flow.common.json_records import SPARSE
from ledtwin_flow.results.design_info import DesignInfo

PROOFS_FILE = "proofs.json"
FORMAT = 1
Status = Literal["failed", "vacuous", "unknown", "bounded", "proved"]
WORST_FIRST = get_args(Status)


@dataclass(frozen=True, kw_only=True)
class Counterexample:
    """Files are relative to the folder of the result."""

    at_ns: int
    lines: list[str]
    vcd: str
    test: str | None = None


@dataclass(frozen=True, kw_only=True)
class PropertyResult:
    chip: str
    name: str
    status: Status
    text: str = ""
    source: str = ""  # the datasheet's section, or the file of a user's checker
    supports: list[str] = field(default_factory=list)  # plan points
    why: str = ""  # it has this status, unless it is proved
    depth_ns: int | None = field(default=None, metadata=SPARSE)  # to which a bounded one holds
    wall_s: float = 0.0
    counterexample: Counterexample | None = field(default=None, metadata=SPARSE)


@dataclass(frozen=True, kw_only=True)
class ChipProofs:
    """What was proved of one chip's design, and what that rests on."""

    design: str
    sha256: str
    model_sha256: str
    assumptions: list[str]
    unseen: list[str]  # what Yosys could not see
    not_run: list[str]  # properties that --property left out


@dataclass(frozen=True, kw_only=True)
class Proofs:
    """The whole of proofs.json, which is also `proofs` in a merged results.json."""

    format: int = FORMAT
    passed: bool
    incomplete: str | None = None
    design: DesignInfo = field(default_factory=DesignInfo)
    chips: dict[str, ChipProofs] = field(default_factory=dict)
    properties: list[PropertyResult]

    @property
    def all_proved(self) -> bool:
        return {each.status for each in self.properties} == {"proved"} and not self.incomplete

    @property
    def tally(self) -> str:
        counts = Counter(each.status for each in self.properties)
        parts = [f"{counts[status]} {status}" for status in WORST_FIRST if counts[status]]
        return ", ".join([*parts, *filter(None, [self.incomplete])])
