"""Follows a script as far as its text alone decides: variables, `for` loops and functions."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ledtwin.captures.source import Line
from ledtwin.captures.terminal.arithmetic import UNKNOWN, calculate
from ledtwin.captures.terminal.printing import output_of
from ledtwin.captures.terminal.variables import Variables
from ledtwin.captures.terminal.words import Unreadable, expand, is_operator, joined, tokens

MAX_STEPS = 2_000_000  # characters of commands followed, with loops and calls unrolled
MAX_DEPTH = 30
_ASSIGNMENT = re.compile(r"([A-Za-z_]\w*)(\+|\[[^\]]*\])?=(.*)", re.S)
_OPENERS = {"then": "fi", "do": "done", "{": "}", "case": "esac"}
_LEADERS = ("if", "elif", "else", "while", "until", "!", "then", "do", "{")
_DECLARERS = ("export", "readonly", "local", "declare", "typeset")
_TESTS = ("[", "[[", "test", "grep", "egrep", "expr", "let", "cmp", "false", "!", "read")
_SETTERS = ("read", "unset", "getopts", "mapfile", "readarray")


class Command(NamedTuple):
    words: list[str]
    line: Line
    shows: bool  # what it prints goes to the terminal
    certain: bool  # it runs once, whatever other commands answer
    chained: bool = False  # it runs only if the one before succeeds
    feeds: bool = False  # the script goes on to use what it prints


@dataclass
class _Statement:
    words: list[str]
    line: Line
    after: str = ""  # the operator before it
    shows: bool = True  # its output is not sent to a file
    pipes: bool = False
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
            current.pipes = token == "|"
            if current.words:
                yield current
            if token in "()" and current.words[:1] != ["function"]:
                yield _Statement([token], line, "" if current.words else current.after)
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
    """Takes a line at a time, and tells `run` of each command once its block is complete.

    `run` returns what the command prints, if it knows.
    """

    def __init__(self, run: Callable[[Command], str | None]) -> None:
        self._run = run
        self._variables = Variables()
        self._functions: dict[str, list[_Statement]] = {}
        self._open: list[_Statement] = []
        self._carried = ""  # an operator that ended the last line
        self._top: list[_Statement] = []
        self._head: list[str] = []  # the last statement's words, which say what a block is for
        self._steps = self._depth = 0
        self._leaving = ""  # exit, return, break or continue
        self._may_have_left = False
        self._feeds = False  # within a command substitution
        self.may_end: list[int] = []  # lines with an `exit` that is taken not to happen
        self.line = Line(0, "", True)  # of the statement being followed

    @property
    def unclosed(self) -> Line | None:
        return self._open[0].line if self._open else None

    def take(self, text: str, line: Line) -> None:
        self.line = line
        statements = list(_statements(f"{self._carried} {text}", line))
        if statements:
            last = [*tokens(text)][-1:] if text.rstrip()[-1:] in "&|" or "#" in text else []
            self._carried = last[0] if last in (["&&"], ["||"], ["|"]) else ""
        for statement in statements:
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
        """Run statements, and return what they print if their text decides that."""
        if self._depth == MAX_DEPTH:
            raise Unreadable(f"calls nest deeper than {MAX_DEPTH}")
        self._depth += 1
        printed, piped, repeats, sure, groups = [], UNKNOWN, False, True, [certain]
        try:
            for statement in statements:
                if self._leaving:
                    break
                self.line, first = statement.line, statement.words[0].lower()
                self._step(sum(map(len, statement.words)))
                repeats = first in ("while", "until") or (repeats and first != "do")
                head, self._head = self._head, statement.words
                tested = bool(head) and (head[0] in _TESTS or head[0].startswith("(("))
                is_open = {"||": True, "&&": tested or not sure, "|": not sure}
                sure = groups[-1] and not repeats and not is_open.get(statement.after)
                self._variables.certain, text = sure, ""
                if statement.closer:
                    text = self._block(head, statement, sure, shows)
                elif first == "(":
                    self._variables.enter_subshell()
                    groups.append(sure)
                elif first == ")":
                    self._variables.leave_subshell()
                    groups = groups[:-1] or groups
                elif first not in ("for", "function", *_LEADERS):
                    given = piped if statement.after == "|" else UNKNOWN
                    text = self._simple(statement, sure, shows, given)
                if statement.pipes:
                    piped = text if statement.shows else ""
                elif text and statement.shows and (tested or statement.after != "||"):
                    printed.append(text if sure else UNKNOWN)
        finally:
            self._depth -= 1
            self._variables.certain = certain
        return "".join(printed) if self._feeds else UNKNOWN

    def _step(self, cost: int) -> None:
        self._steps += cost
        if self._steps > MAX_STEPS:
            raise Unreadable(f"with its loops unrolled, the script passes {MAX_STEPS:,} characters")

    def _block(self, head: list[str], block: _Statement, certain: bool, shows: bool) -> str:
        kind, printed = [word.lower() for word in head[:3]], []
        if block.closer == "}" and kind[:1] == ["function"] and len(head) > 1:
            self._functions[head[1]] = block.body
        elif block.closer == "done" and kind[:1] == ["for"]:
            for is_known in self._rounds(head, certain):
                self._step(1)
                printed.append(self._follow(block.body, certain and is_known, shows))
                if self._leaving != "continue" and self._leaving:
                    break
                self._leaving = ""
            self._leaving = self._leaving.replace("break", "")
        else:
            printed.append(self._follow(block.body, certain and block.closer == "}", shows))
        if self._depth == 1:
            self._may_have_left = False
        return "".join(printed)

    def _rounds(self, head: list[str], certain: bool) -> Iterator[bool]:
        """Sets a `for` loop's variable for each round, and says if the round surely comes."""
        if len(head) == 2 and len(parts := head[1][2:-2].split(";")) == 3:
            self._calculate(parts[0], certain)
            while (goes_on := self._calculate(parts[1], certain)) != "0":
                yield goes_on != UNKNOWN
                self._variables.certain = certain and goes_on != UNKNOWN
                self._calculate(parts[2], certain)
                if goes_on == UNKNOWN:
                    return
        elif len(head) > 1:
            is_listed = [word.lower() for word in head[2:3]] == ["in"]
            values = self._expanded(head[3:] if is_listed else ["$@"], certain)
            is_known = not any(UNKNOWN in value for value in values)
            for value in values:
                self._variables[head[1]] = value
                yield is_known

    def _calculate(self, text: str, certain: bool) -> str:
        self._step(len(text))
        return calculate(joined(text, self._variables, self._substitute(certain)), self._variables)

    def _substitute(self, certain: bool) -> Callable[[str], str]:
        def printed(text: str) -> str:
            self._step(len(text))
            outer, self._feeds = (self._feeds, self._head), True
            self._variables.enter_subshell()
            try:
                result = self._follow(list(_statements(text, self.line)), certain, shows=False)
            finally:
                self._variables.leave_subshell()
                (self._feeds, self._head), self._leaving = outer, ""
            return result.rstrip("\n")

        return printed

    def _expanded(self, words: Sequence[str], certain: bool) -> list[str]:
        found = []
        for word in words:
            parts = expand(word, self._variables, self._substitute(certain))
            self._step(sum(map(len, parts)) if "$" in word or "{" in word else 0)
            found += parts
        return found

    def _assign(self, name: str, how: str | None, text: str, certain: bool) -> None:
        variables = self._variables
        if text.startswith("(") and not how:
            elements = self._expanded([*tokens(text[1:-1])], certain)
            variables[name] = "".join(elements[:1])
            variables[f"{name}[]"] = "".join(f"{element}\n" for element in elements)
        else:
            value = joined(text, variables, self._substitute(certain))
            self._step(len(value))
            variables[name] = UNKNOWN if how else value

    def _simple(self, statement: _Statement, certain: bool, shows: bool, given: str) -> str:
        words, variables = statement.words, self._variables
        if words[0].startswith("(("):
            self._calculate(words[0][2:-2], certain)
            return ""
        if words[0].lower() in _DECLARERS:
            if words[0].lower() not in ("export", "readonly"):
                for word in words[1:]:
                    variables.make_local(word.partition("=")[0])
            words = [word for word in words[1:] if _ASSIGNMENT.fullmatch(word)]
        while words and (match := _ASSIGNMENT.fullmatch(words[0])):
            self._assign(match[1], match[2], match[3], certain)
            words = words[1:]
        if not (words := self._expanded(words, certain)) or self._built_in(words, certain):
            return ""
        shows &= statement.shows and not statement.pipes
        if words[0] in self._functions:
            return self._call(words, certain, shows)
        certain &= not self._may_have_left
        chained = statement.after == "&&"
        printed = self._run(Command(words, statement.line, shows, certain, chained, self._feeds))
        if printed is None:
            printed = output_of(words, given) if self._feeds else UNKNOWN
        self._step(len(printed))
        return printed

    def _built_in(self, words: list[str], certain: bool) -> bool:
        """Follows a command that changes the shell's own state. False for any other."""
        name, variables = words[0].lower(), self._variables
        if name == "let":
            for word in words[1:]:
                calculate(word, variables)
        elif words[:2] == ["printf", "-v"] and len(words) > 3:
            variables[words[2]] = output_of(["printf", *words[3:]], UNKNOWN)
        elif name in _SETTERS:
            variables.update(dict.fromkeys(re.findall(r"\w+", " ".join(words[1:])), UNKNOWN))
        elif name == "shift" or words[:2] == ["set", "--"]:
            variables.update(dict.fromkeys("123456789@*", UNKNOWN))
        elif name in ("exit", "return", "break", "continue"):
            if certain and (name == "exit" or self._depth > 1):
                self._leaving = name
            elif not certain and name in ("exit", "return"):
                self.may_end.append(self.line.number)
            self._may_have_left |= not certain and name in ("break", "continue")
        else:
            if name == "eval":
                self._step(len(variables))
                variables.forget()
            return False
        return True

    def _call(self, words: list[str], certain: bool, shows: bool) -> str:
        given = {str(n): words[n] if n < len(words) else "" for n in range(1, 10)}
        given |= dict.fromkeys("@*", " ".join(words[1:]))
        with self._variables.call():
            for name, value in given.items():
                self._variables.make_local(name)
                self._variables[name] = value
            ends = len(self.may_end)
            printed = self._follow(self._functions[words[0]], certain, shows)
        self._leaving = self._leaving.replace("return", "")
        return printed if ends == len(self.may_end) else UNKNOWN
