"""A scenario is a list of plain steps. It runs as the test file that it is written as."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field

from ledtwin_flow.common.text import visible

_WIDTH = 100
_INDENT = " " * 8
_IMPORTABLE = ("BusyBus", "ChipSequence", "GroundedBus", "JitteringDim", "Timing")


class Code(str):
    """An argument that is Python source, and no string."""


@dataclass(frozen=True)
class Step:
    """One call of a step of `ChipSequence`."""

    name: str
    arguments: tuple[object, ...] = ()
    keywords: Mapping[str, object] = field(default_factory=dict)
    forked: bool = False  # the next step begins at once

    def call(self) -> str:
        words = [_literal(value) for value in self.arguments]
        words += [f"{name}={_literal(value)}" for name, value in self.keywords.items()]
        return f"{self.name}({', '.join(words)})"

    def kind(self) -> str:
        """The call without its numbers, but for the register that it names."""
        first = self.arguments[0] if self.arguments and self.name != "send" else None
        words = [f"{k}={v}" if isinstance(v, str) else k for k, v in self.keywords.items()]
        return " ".join([self.name, first if isinstance(first, str) else "", *words])

    def statement(self) -> str:
        return f"self.fork(self.{self.call()})" if self.forked else f"await self.{self.call()}"


@dataclass(frozen=True)
class Scenario:
    chip: str
    seed: int
    steps: tuple[Step, ...]
    backgrounds: tuple[str, ...] = ()  # as Python source
    suffix: str = ""  # keeps its name apart from that of a test that the user has kept

    @property
    def name(self) -> str:
        return f"scenario_{self.seed}{self.suffix}"

    def source(self, failure: str = "") -> str:
        """The test file. `failure` says what went wrong when it ran."""
        body = [_wrapped(step.statement()) for step in self.steps]
        settings = [
            f'name = "{self.name}"  # with the seed, it fixes the fine timing of each step',
            f"fixed_seed = {self.seed}",
        ]
        if self.backgrounds:
            settings.append(f"backgrounds = ({', '.join(self.backgrounds)},)")
        code = "\n".join([*settings, *body])
        names = [name for name in _IMPORTABLE if f"{name}(" in code or name == "ChipSequence"]
        told = f"Written by `ledtwin explore`, for the {self.chip}.\n{failure}"
        comments = [
            f"# {part}"
            for line in visible(told).splitlines()
            for part in textwrap.wrap(line, _WIDTH - 2, subsequent_indent="    ")
        ]
        lines = [
            *comments,
            "",
            f"from ledtwin_sequences import {', '.join(names)}",
            "",
            "",
            f"class Scenario{self.seed}(ChipSequence):",
            '    """A scenario that `ledtwin explore` drew."""',
            "",
            *(f"    {setting}" for setting in settings),
            "",
            "    async def body(self) -> None:",
            *body,
        ]
        return "\n".join([*lines, ""])


def _wrapped(statement: str) -> str:
    """A statement of the body. Its only spaces inside brackets follow commas."""
    lines = textwrap.wrap(
        statement,
        _WIDTH,
        initial_indent=_INDENT,
        subsequent_indent=_INDENT + "    ",
        break_long_words=False,
        break_on_hyphens=False,
    )
    return "\n".join(lines)


def _literal(value: object) -> str:
    if isinstance(value, Code):
        return value
    if isinstance(value, str):
        return f'"{value}"' if value.isidentifier() else ascii(value).replace(" ", r"\x20")
    if isinstance(value, list | tuple | range):
        return f"[{', '.join(map(_literal, value))}]"
    return f"{value:_}" if type(value) is int else repr(value)
