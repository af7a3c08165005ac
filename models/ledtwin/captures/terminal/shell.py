"""Follows a script as far as its text alone decides: variables, `for` loops and functions."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ledtwin.captures.source import Line
from ledtwin.captures.terminal.words import (
    UNKNOWN,
    Unreadable,
    expand,
    is_operator,
    joined,
    printed_by,
    tokens,
)

MAX_STEPS = 2_000_000  # characters of commands followed, with loops and calls unrolled
MAX_DEPTH = 30
_ASSIGNMENT = re.compile(r"([A-Za-z_]\w*)(\+?)=(.*)", re.S)
_OPENERS = {"then": "fi", "do": "done", "{": "}", "case": "esac"}
_LEADERS = ("if", "elif", "else", "while", "until", "!", "then", "do", "{")
_DECLARERS = ("export", "readonly", "local", "declare", "typeset")


class Command(NamedTuple):
    words: list[str]
    line: Line
    shows: bool  # what it prints goes to the terminal
    certain: bool  # it runs once, whatever other commands answer


@dataclass
class _Statement:
    words: list[str]
    line: Line
    after: str = ""  # the operator before it
    shows: bool = True
    closer: str = ""  # of the block that it opens
    body: list["_Statement"] = field(default_factory=list)


def _statements(text: str, line: Line) -> Iterator[_Statement]:
    current, redirects = _Statement([], line), False
    for token in [*tokens(text), ";"]:
        if is_operator(token) and re.search("[<>]", token):
            current.shows &= token[0] in "2<"
            redirects = True
        elif token == "(" and len(current.words) == 1:  # a function's name
            current.words.insert(0, "function")
        elif is_operator(token):
            current.shows &= token != "|"
            if current.words:
                yield current
            current = _Statement([], line, token)
        elif redirects:
            redirects = False
        elif not current.words and token.lower() in _LEADERS:
            yield _Statement([token.lower()], line, current.after)
        elif token == "{" and current.words[0] == "function":
            yield from (current, _Statement([token], line))
            current = _Statement([], line)
        else:
            current.words.append(token)


class Shell:
    """Takes a line at a time, and tells `run` of each command once its block is complete."""

    def __init__(self, run: Callable[[Command], None]) -> None:
        self._run = run
        self._variables: dict[str, str] = {}
        self._functions: dict[str, list[_Statement]] = {}
        self._open: list[_Statement] = []
        self._top: list[_Statement] = []
        self._head: list[str] = []  # the last statement's words, which say what a block is for
        self._steps = self._depth = 0
        self._leaving = ""  # exit, return, break or continue
        self._may_have_left = False
        self.line = Line(0, "", True)  # of the statement being followed

    @property
    def unclosed(self) -> Line | None:
        return self._open[0].line if self._open else None

    def take(self, text: str, line: Line) -> None:
        self.line = line
        for statement in list(_statements(text, line)):
            first = statement.words[0].lower()
            if self._open and first == self._open[-1].closer:
                self._open.pop()
                continue
            (self._open[-1].body if self._open else self._top).append(statement)
            if first in _OPENERS and (first != "case" or statement.words[-1].lower() == "in"):
                statement.closer = _OPENERS[first]
                if first == "then" and self._open and self._open[-1].closer == "fi":
                    after_elif = [s for s in self._open[-1].body if s.words[0] in ("if", "elif")]
                    if after_elif and after_elif[-1].words[0] == "elif":
                        self._open.pop()  # one `fi` closes both
                self._open.append(statement)
                if len(self._open) > MAX_DEPTH:
                    raise Unreadable(f"blocks nest deeper than {MAX_DEPTH}")
        if not self._open:
            ready, self._top = self._top, []
            self._follow(ready, certain=True)

    def _follow(self, statements: Sequence[_Statement], certain: bool, shows: bool = True) -> str:
        """Run statements, and return what the last one prints if its text decides that."""
        if self._depth == MAX_DEPTH:
            raise Unreadable(f"calls nest deeper than {MAX_DEPTH}")
        self._depth += 1
        printed, repeats = UNKNOWN, False
        try:
            for statement in statements:
                if self._leaving:
                    break
                self.line, first = statement.line, statement.words[0].lower()
                self._step(sum(map(len, statement.words)))
                repeats = first in ("while", "until") or (repeats and first != "do")
                sure = certain and not repeats and statement.after != "||"
                sure &= not (
                    statement.after == "&&" and self._head[:1] in (["["], ["[["], ["test"])
                )
                head, self._head = self._head, statement.words
                if statement.closer:
                    self._block(head, statement, sure, shows)
                elif first not in ("for", "function", *_LEADERS):
                    printed = self._simple(statement, sure, shows and statement.shows)
        finally:
            self._depth -= 1
        return printed if len(statements) == 1 else UNKNOWN

    def _step(self, cost: int) -> None:
        self._steps += cost
        if self._steps > MAX_STEPS:
            raise Unreadable(f"with its loops unrolled, the script passes {MAX_STEPS:,} characters")

    def _block(self, head: list[str], block: _Statement, certain: bool, shows: bool) -> None:
        kind = [word.lower() for word in head[:3]]
        if block.closer == "}" and kind[:1] == ["function"] and len(head) > 1:
            self._functions[head[1]] = block.body
        elif block.closer == "done" and kind[::2] == ["for", "in"]:
            values = self._expanded(head[3:], certain)
            certain &= not any(UNKNOWN in value for value in values)
            for value in values:
                self._step(1)
                self._variables[head[1]] = value
                self._follow(block.body, certain, shows)
                if self._leaving != "continue" and self._leaving:
                    break
                self._leaving = ""
            self._leaving = self._leaving.replace("break", "")
        else:
            self._follow(block.body, certain and block.closer == "}", shows)
        if self._depth == 1:
            self._may_have_left = False

    def _substitute(self, certain: bool) -> Callable[[str], str]:
        def printed(text: str) -> str:
            self._step(len(text))
            result = self._follow(list(_statements(text, self.line)), certain, shows=False)
            self._leaving = ""
            return result

        return printed

    def _expanded(self, words: Sequence[str], certain: bool) -> list[str]:
        found = []
        for word in words:
            parts = expand(word, self._variables, self._substitute(certain))
            self._step(sum(map(len, parts)) if "$" in word or "{" in word else 0)
            found += parts
        return found

    def _simple(self, statement: _Statement, certain: bool, shows: bool) -> str:
        words = statement.words
        if words[0].lower() in _DECLARERS:
            words = [word for word in words[1:] if _ASSIGNMENT.fullmatch(word)]
        while words and (match := _ASSIGNMENT.fullmatch(words[0])):
            value = joined(match[3], self._variables, self._substitute(certain))
            self._step(len(value))
            self._variables[match[1]] = value if certain and not match[2] else UNKNOWN
            words = words[1:]
        if not (words := self._expanded(words, certain)):
            return UNKNOWN
        name = words[0].lower()
        if name in ("read", "let", "shift", "unset"):
            changed = (
                map(str, range(10)) if name == "shift" else re.findall(r"\w+", " ".join(words))
            )
            self._variables |= dict.fromkeys(changed, UNKNOWN)
        elif name in ("exit", "return", "break", "continue"):
            if certain and (name == "exit" or self._depth > 1):
                self._leaving = name
            self._may_have_left |= not certain and name in ("break", "continue")
        elif words[0] in self._functions:
            self._call(words, certain, shows)
        else:
            self._run(Command(words, statement.line, shows, certain and not self._may_have_left))
        return printed_by(words)

    def _call(self, words: list[str], certain: bool, shows: bool) -> None:
        given = {str(n): words[n] if n < len(words) else "" for n in range(1, 10)}
        given |= dict.fromkeys("@*", " ".join(words[1:]))
        outer = {name: self._variables[name] for name in given if name in self._variables}
        self._variables |= given
        self._follow(self._functions[words[0]], certain, shows)
        self._leaving = self._leaving.replace("return", "")
        for name in given:
            del self._variables[name]
        self._variables |= outer
