"""A script's variables, with the scopes that give them their old values back."""

from collections import UserDict
from collections.abc import Iterator
from contextlib import contextmanager

from ledtwin.captures.terminal.arithmetic import UNKNOWN

_Saved = dict[str, str | None]


class Variables(UserDict[str, str]):
    """An array is kept under its name and `[]`, with a line end after each element."""

    def __init__(self) -> None:
        super().__init__()
        self.certain = True  # False: an assignment may not take place, so its result is unknown
        self._subshells: list[_Saved] = []
        self._calls: list[_Saved] = []

    def __setitem__(self, name: str, value: str) -> None:
        if f"{name}[]" in self.data:
            self[f"{name}[]"] = UNKNOWN
        if self._subshells:
            self._subshells[-1].setdefault(name, self.data.get(name))
        self.data[name] = value if self.certain else UNKNOWN

    def forget(self) -> None:
        for name in self.data:
            if self.data[name] != UNKNOWN:
                self[name] = UNKNOWN

    def make_local(self, name: str) -> None:
        if self._calls:
            self._calls[-1].setdefault(name, self.data.get(name))

    def enter_subshell(self) -> None:
        self._subshells.append({})

    def leave_subshell(self) -> None:
        if self._subshells:  # a pattern of `case` ends in a lone parenthesis
            self._restore(self._subshells.pop())

    @contextmanager
    def call(self) -> Iterator[None]:
        self._calls.append({})
        try:
            yield
        finally:
            self._restore(self._calls.pop())

    def _restore(self, saved: _Saved) -> None:
        for name, value in saved.items():
            if value is None:
                self.data.pop(name, None)
            else:
                self.data[name] = value
