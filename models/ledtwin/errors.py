"""The error for input that a user can correct."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A command, a file or an argument is wrong. The message alone tells the user how."""


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that does not exist, offering the nearest one that does."""
    spellings = {choice.casefold(): choice for choice in known}
    nearest = get_close_matches(name.casefold(), spellings, n=1, cutoff=0)
    offer = f"; the nearest is {spellings[nearest[0]]}" if nearest else ""
    return InputError(f"unknown {kind} {name!r}{offer}")
