"""The flags that several commands share, and a parser whose errors are one line."""

import argparse
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

from ledtwin.errors import InputError, unknown
from ledtwin_flow import limits
from ledtwin_flow.dut import CONFIG_FILE
from ledtwin_flow.dut.choice import Choice


class Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message.removeprefix('argument ')} (see {self.prog} --help)")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        parsed, rest = super().parse_known_args(args, namespace)
        if flag := next((word for word in rest if word.startswith("--")), None):
            raise unknown("flag", flag.partition("=")[0], self._option_string_actions)
        return parsed, rest


def whole_number(least: int, most: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        try:
            if least <= (number := int(text)) <= most:
                return number
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from {least} to {most}")

    return convert


def time_in(unit: str) -> Callable[[str], float]:
    def convert(text: str) -> float:
        try:
            if 0 < (number := float(text)) < float("inf"):
                return number
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of {unit} above 0")

    return convert


seconds = time_in("seconds")


def percentage(text: str) -> float:
    try:
        if 0 <= (number := float(text.removesuffix("%"))) <= 100:
            return number
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a percentage from 0 to 100")


MIN_COVERAGE: dict[str, Any] = {
    "metavar": "PERCENT",
    "type": percentage,
    "help": "fail if any chip's functional coverage is below this",
}


def setting(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (name and equals and value):
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=VALUE")
    return name.strip(), value.strip()


def add_design_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("what is tested").add_argument
    repeated: dict[str, Any] = {"action": "append", "default": []}
    add("--chip", metavar="NAME|FILE", **repeated, help="a chip or a chip file (default: all)")
    add("--stub-chip", metavar="NAME", help="take this chip's stub as the design")
    add("--rtl", metavar="FILE", nargs="+", action="extend", default=[], help="your own sources")
    add("--top", metavar="NAME", help="their top module, which has the contract's pins")
    add("--config", metavar="FILE", type=Path, help=f"(default: ./{CONFIG_FILE}, if there is one)")
    add("--assume", metavar="NAME=VALUE", type=setting, **repeated, help="set an assumption")
    add("--waive", metavar="NAME", **repeated, help="let an assumption or a check fail")
    add(
        "--beyond-recommended",
        action="store_true",
        help="test your design outside the recommended DIM rates too",
    )


def chosen_design(arguments: argparse.Namespace) -> Choice:
    """What the design flags name."""
    return Choice(
        chips=tuple(arguments.chip),
        stub_chip=arguments.stub_chip,
        rtl=tuple(arguments.rtl),
        top=arguments.top,
        config=arguments.config or (Path(CONFIG_FILE) if os.path.lexists(CONFIG_FILE) else None),
        assume=dict(arguments.assume),
        waive=tuple(arguments.waive),
        beyond_recommended=arguments.beyond_recommended,
    )


def add_run_flags(parser: argparse.ArgumentParser, out: str) -> None:
    group = parser.add_argument_group("how it runs")
    add = group.add_argument
    add(
        "--sim",
        metavar="NAME",
        default="icarus",
        action=_NamedSimulator,
        help="icarus (default) or verilator; others are untested",
    )
    add_jobs(group, "simulations")
    add(
        "--scheduler",
        metavar="ADDRESS",
        help="run on the workers of this Dask scheduler, such as tcp://HOST:8786",
    )
    add(
        "--timeout",
        metavar="SECONDS",
        type=seconds,
        help="wall time for each run (default: until simulated time stands still)",
    )
    add_out(group, out)


def add_jobs(group: Any, what: str) -> None:
    group.add_argument(
        "--jobs",
        metavar="N",
        type=whole_number(1, limits.MAX_JOBS),
        default=min(_cores(), limits.MAX_JOBS),
        help=f"{what} at once (default: one a core)",
    )


def add_out(group: Any, out: str) -> None:
    group.add_argument(
        "--out", metavar="DIR", type=Path, default=Path(out), help=f"(default: {out})"
    )


def tell(news: str) -> None:
    """Print a line of progress."""
    from ledtwin_flow.common.text import visible

    with suppress(OSError):  # nobody is reading; the results still matter
        print(visible(news), file=sys.stderr)


class _NamedSimulator(argparse.Action):
    def __call__(self, parser: Any, namespace: Any, name: Any, flag: Any = None) -> None:
        namespace.sim = namespace.named_sim = name.lower()


def chosen_simulator(arguments: argparse.Namespace) -> str:
    """The one that --sim names; else Verilator for --code-coverage, and Icarus for the rest."""
    usual = "verilator" if getattr(arguments, "code_coverage", False) else arguments.sim
    return getattr(arguments, "named_sim", usual)


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
