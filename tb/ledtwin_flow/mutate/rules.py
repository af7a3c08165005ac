"""Written reasons for setting mutants aside. A rule names a kind of mutant, drawn or not."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from ledtwin.errors import unknown
from ledtwin.tomlfile import Table, read_toml
from ledtwin_flow.design import Target
from ledtwin_flow.mutate.mutant import KINDS, Mutant
from ledtwin_flow.mutate.population import constant_values

STUB_RULES = Path(__file__).with_name("stub_rules.toml")
_PATTERNS = ("chip", "module", "target", "statement", "kind", "change")
_CHECKS = ("timer", "unit_ns", "slack_ns", "percent", "may_rise")


@dataclass(frozen=True)
class Rule:
    name: str
    reason: str
    patterns: dict[str, re.Pattern[str]]
    timer: str = ""  # the constant, in `unit_ns`, must stay inside this timer's tolerance
    unit_ns: float = 0.0
    slack_ns: float = 0.0  # by this much at each end
    percent: float = 0.0  # the constant may move by this much
    may_rise: tuple[str, ...] = ()  # a proof must show that the module differs in nothing else

    def matches(self, mutant: Mutant, chip: str) -> bool:
        texts = {"chip": (chip.upper(),), "target": mutant.targets}
        return all(
            any(pattern.fullmatch(text) for text in texts.get(key) or (getattr(mutant, key, ""),))
            for key, pattern in self.patterns.items()
        )

    def figures(self, mutant: Mutant, target: Target) -> str | None:
        """How the mutant meets the rule's bounds: empty if it has none, None if it breaks them."""
        if not (self.timer or self.percent):
            return ""
        values = constant_values(target.design, mutant)
        timer = target.chip.timers.get(self.timer)
        if not values or (self.timer and timer is None):
            return None
        for old, new in values:
            if self.percent and abs(new - old) * 100 > self.percent * abs(old):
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
    table.only("name", "reason", *_PATTERNS, *_CHECKS)
    name, reason = (" ".join(table.text(key).split()) for key in ("name", "reason"))
    if not (name and reason):
        raise table.error("reason" if name else "name", "must not be empty")
    texts = {key: table.texts(key) for key in _PATTERNS if key in table}
    if not any(text.strip("* ") for key in _PATTERNS[1:] for text in texts.get(key, ())):
        raise table.error("", "would cover every mutant; give a module, a target or a change")
    if "kind" in texts:
        texts["kind"] = tuple(table.match("kind", each, "kind", KINDS) for each in texts["kind"])
    if "chip" in texts:
        texts["chip"] = tuple(map(str.upper, texts["chip"]))
    timer = table.text("timer", "").lower()
    for key in ("unit_ns", "slack_ns"):
        if key in table and not timer:
            raise table.error(key, "means something only beside a timer")
    return Rule(
        name,
        reason,
        {key: _pattern(globs) for key, globs in texts.items()},
        timer=timer,
        unit_ns=table.number("unit_ns", low=0.001) if timer else 0.0,
        slack_ns=table.number("slack_ns", 0),
        percent=table.number("percent", low=0.001, high=100) if "percent" in table else 0.0,
        may_rise=table.texts("may_rise"),
    )


def _pattern(globs: Iterable[str]) -> re.Pattern[str]:
    """Only `*` is special, since Verilog is full of brackets and question marks."""
    parts = (" ".join(glob.split()).split("*") for glob in globs)
    return re.compile("|".join(".*".join(map(re.escape, each)) for each in parts) or "(?!)")
