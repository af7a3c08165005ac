"""Voids a command's earlier result before its flags are parsed, since they may be wrong."""

import argparse
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from ledtwin.errors import InputError
from ledtwin_flow.run.out_folder import LEDGER

_WRITES_NOTHING = {"-h", "--help", "--list"}


def withdraw_results(out: Path) -> None:
    from ledtwin_flow.report.folder import withdraw

    withdraw(out)


def withdraws(
    parser: argparse.ArgumentParser,
    withdraw: Callable[[Path], None] = withdraw_results,
    reads: Callable[[Sequence[str]], Sequence[str]] = lambda words: (),
) -> None:
    """Say how a command's result is voided. `reads` finds the folders that it takes as input."""
    parser.set_defaults(withdraw=withdraw, reads=reads)


def withdraw_earlier(parser: argparse.ArgumentParser, words: Sequence[str]) -> None:
    """Void the result in the command's --out. `words` are those after the command's name."""
    withdraw = parser.get_default("withdraw")
    flags = words[: words.index("--")] if "--" in words else words
    if not withdraw or _WRITES_NOTHING.intersection(flags):
        return
    given = values_of("--out", flags)
    out = Path(given[-1]) if given else parser.get_default("out")
    # A folder that is in use or cannot be written is for the command itself to report.
    with suppress(InputError):
        if out and (out / LEDGER).exists():
            inputs = [Path(word).resolve() for word in parser.get_default("reads")(words)]
            if out.resolve() not in inputs:
                withdraw(out)


def values_of(flag: str, words: Sequence[str]) -> list[str]:
    """What follows each `flag`, as the next word or after an equals sign."""
    found = []
    for word, following in zip(words, [*words[1:], "-"], strict=False):
        if word.startswith(f"{flag}="):
            found.append(word.removeprefix(f"{flag}="))
        elif word == flag and not following.startswith("-"):
            found.append(following)
    return found
