"""Written reasons for setting mutants aside. A rule names a kind of mutant, drawn or not."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from ledtwin.errors import unknown
from ledtwin.tomlfile import Table, read_toml
from ledtwin_flow.dut.design import Target
from ledtwin_flow.mutate.mutant import KINDS, Mutant
from ledtwin_flow.mutate.population import constant_values

STUB_RULES = Path(__file__).with_name("stub_rules.toml")
_CHECKS = ("timer", "unit_ns", "slack_ns", "percent_up", "percent_down", "may_rise")
_COVER = re.compile(r"(\S+) (\S+): (.+?)(?: giving (.+))?")


@dataclass(frozen=True)
class Cover:
    """Patterns, in which only `*` is special: Verilog is full of brackets and question marks."""

    module: str
    target: str
    change: str
    giving: str

    def matches(self, mutant: Mutant) -> bool:
        return (
            _fits(self.module, mutant.module)
            and any(_fits(self.target, target) for target in mutant.targets)
            and _fits(self.change, mutant.change)
            and _fits(self.giving, mutant.giving)
        )


@dataclass(frozen=True)
class Rule:
    name: str
    reason: str
    covers: tuple[Cover, ...]
    chips: tuple[str, ...] = ()  # with none, all
    kinds: tuple[str, ...] = KINDS
    timer: str = ""  # the constant, in `unit_ns`, must stay inside this timer's tolerance
    unit_ns: float = 0.0
    slack_ns: float = 0.0  # by this much at each end
    percent: tuple[float, float] | None = None  # the constant may fall and rise by this much
    may_rise: tuple[str, ...] = ()  # a proof must show that the module differs in nothing else

    def matches(self, mutant: Mutant, chip: str) -> bool:
        applies = mutant.kind in self.kinds and (not self.chips or chip.upper() in self.chips)
        return applies and any(cover.matches(mutant) for cover in self.covers)

    def figures(self, mutant: Mutant, target: Target) -> str | None:
        """How the mutant meets the rule's bounds: empty if it has none, None if it breaks them."""
        if not (self.timer or self.percent):
            return ""
        values = constant_values(target.design, mutant)
        timer = target.chip.timers.get(self.timer)
        if not values or (self.timer and timer is None):
            return None
        for old, new in values:
            if self.percent:
                down, up = (abs(old) * percent for percent in self.percent)
                if not -down <= 100 * (new - old) <= up:
                    return None
            least, most = new * self.unit_ns - self.slack_ns, new * self.unit_ns + self.slack_ns
            if timer and not timer.earliest <= least <= most <= timer.latest:
                return None
        return ", ".join(dict.fromkeys(f"{old} becomes {new}" for old, new in values))


def load_rules(files: Iterable[Path], targets: Iterable[Target]) -> list[Rule]:
    timers = {name: None for target in targets for name in target.whole_chip.timers}
    rules: dict[str, Rule] = {}
    for file in dict.fromkeys(files):
        root = read_toml(file)
        root.check_format(required=False)
        root.only("format", "rule")
        for table in root.tables("rule"):
            rule = _rule(table)
            if rule.name in rules:
                raise table.error("name", f"there is another rule called {rule.name}")
            if rule.timer and rule.timer not in timers and file != STUB_RULES:
                raise table.error("timer", unknown("timer", rule.timer, timers))
            rules[rule.name] = rule
    return list(rules.values())


def _rule(table: Table) -> Rule:
    table.only("name", "reason", "covers", "chips", "kinds", *_CHECKS)
    name, reason = (" ".join(table.text(key).split()) for key in ("name", "reason"))
    if not (name and reason):
        raise table.error("reason" if name else "name", "must not be empty")
    timer = table.text("timer", "").lower()
    for key in ("unit_ns", "slack_ns"):
        if key in table and not timer:
            raise table.error(key, "means something only beside a timer")
    bounded = "percent_down" in table or "percent_up" in table
    percent = (table.number("percent_down", 0, high=100), table.number("percent_up", 0))
    return Rule(
        name,
        reason,
        tuple(_cover(table, text) for text in table.texts("covers", None)),
        chips=tuple(chip.upper() for chip in table.texts("chips")),
        kinds=tuple(table.match("kinds", k, "kind", KINDS) for k in table.texts("kinds", KINDS)),
        timer=timer,
        unit_ns=table.number("unit_ns", low=0.001) if timer else 0.0,
        slack_ns=table.number("slack_ns", 0),
        percent=percent if bounded else None,
        may_rise=table.texts("may_rise"),
    )


def _cover(table: Table, text: str) -> Cover:
    if not (found := _COVER.fullmatch(" ".join(text.split()))):
        raise table.error("covers", f"{text!r} is not of the form MODULE TARGET: CHANGE")
    return Cover(found[1], found[2], found[3], found[4] or "*")


def _fits(pattern: str, text: str) -> bool:
    return fnmatchcase(text, re.sub(r"[\[?]", r"[\g<0>]", pattern))
