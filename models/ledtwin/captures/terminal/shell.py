"""Follows a script as far as its text alone decides: variables, tests, loops and functions."""

import re
from collections.abc import Callable, Iterator, Sequence
from enum import Enum
from itertools import takewhile
from typing import NamedTuple

from ledtwin.captures.source import Line
from ledtwin.captures.terminal.arithmetic import UNKNOWN, calculate
from ledtwin.captures.terminal.conditions import CLOSERS, holds
from ledtwin.captures.terminal.printing import output_of
from ledtwin.captures.terminal.statements import LEADERS, Statement, statements_in
from ledtwin.captures.terminal.variables import Variables
from ledtwin.captures.terminal.words import Unreadable, expand, joined, tokens

MAX_STEPS = 2_000_000  # characters of commands followed, with loops and calls unrolled
MAX_DEPTH = 30
_ASSIGNMENT = re.compile(r"([A-Za-z_]\w*)(\+|\[[^\]]*\])?=(.*)", re.S)
_OPENERS = {"then": "fi", "do": "done", "{": "}", "case": "esac"}
_DECLARERS = ("export", "readonly", "local", "declare", "typeset")
_TESTS = ("grep", "egrep", "expr", "let", "cmp", "read")  # that may well fail
_RUN_ONCE = ("sh", "bash", "ash", "dash", "su", "ssh", "adb", "eval")  # a quoted command
_RUN_AT_TIMES = ("watch", "trap", "alias")
_COMPOUND = ("if", "for", "while", "until", "(")
_SETTERS = ("read", "unset", "getopts", "mapfile", "readarray")


class _Status(Enum):
    """How the last command ended. The value is what `$?` gives."""

    GOOD = "0"
    BAD = "1"
    HOPED = UNKNOWN  # it is not a test, so it is taken to succeed where the script needs that
    OPEN = UNKNOWN * 2

    @classmethod
    def of(cls, truth: bool | None) -> "_Status":
        return cls.OPEN if truth is None else cls.GOOD if truth else cls.BAD

    @property
    def truth(self) -> bool | None:
        return {_Status.GOOD: True, _Status.BAD: False}.get(self)

    def lets_run(self, operator: str) -> bool | None:
        """Whether the command after an operator runs."""
        if operator == "&&":
            return True if self is _Status.HOPED else self.truth
        return operator != "||" or (None if self.truth is None else not self.truth)


class Command(NamedTuple):
    words: list[str]
    line: Line
    shows: bool  # what it prints goes to the terminal
    certain: bool  # it runs once, whatever other commands answer
    chained: bool = False  # it runs only if the one before succeeds


def _both(a: bool | None, b: bool | None) -> bool | None:
    return False if False in (a, b) else a and b


class Shell:
    """Takes a line at a time, and tells `run` of each command once its block is complete.

    `run` returns what the command prints, if it is known to succeed.
    """

    def __init__(self, run: Callable[[Command], str | None]) -> None:
        self._run = run
        self._variables = Variables()
        self._functions: dict[str, list[Statement]] = {}
        self._open: list[Statement] = []
        self._carried = ""  # an operator that ended the last line
        self._top: list[Statement] = []
        self._head: list[str] = []  # the last statement's words, which say what a block is for
        self._steps = self._depth = 0
        self._leaving = ""  # exit, return, break or continue
        self._may_have_left = False
        self._feeds = False  # within a command substitution
        self._status = _Status.HOPED
        # Each `exit` or `return` that is taken not to happen: its line, and if it reports an error.
        self.may_end: list[tuple[int, bool]] = []
        self.line = Line(0, "", True)  # of the statement being followed

    @property
    def unclosed(self) -> Line | None:
        return self._open[0].line if self._open else None

    def resume(self) -> None:
        """A terminal's prompt shows that some shell goes on, even after an `exit`."""
        self._leaving = self._carried = ""

    def take(self, text: str, line: Line) -> None:
        self.line = line
        statements = list(statements_in(f"{self._carried} {text}", line))
        if statements:
            last = [*tokens(text)][-1:] if text.rstrip()[-1:] in "&|" or "#" in text else []
            self._carried = last[0] if last in (["&&"], ["||"], ["|"]) else ""
        for statement in statements:
            first = statement.words[0].lower()
            if self._open and first == self._open[-1].closer:
                self._open.pop().shows = statement.shows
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

    def _follow(self, statements: Sequence[Statement], certain: bool, shows: bool = True) -> str:
        """Run statements, and return what they print if their text decides that."""
        if self._depth == MAX_DEPTH:
            raise Unreadable(f"calls nest deeper than {MAX_DEPTH}")
        self._depth += 1
        printed, piped, repeats, negates = [], UNKNOWN, False, False
        runs: bool | None = True
        groups: list[bool | None] = [True]  # whether each open compound command runs
        try:
            for statement in statements:
                if self._leaving:
                    break
                self.line, first = statement.line, statement.words[0].lower()
                self._step(sum(map(len, statement.words)))
                repeats = first in ("while", "until") or (repeats and first != "do")
                head, self._head = self._head, statement.words
                if statement.after != "|":
                    runs = _both(groups[-1], self._status.lets_run(statement.after))
                sure, text, before = bool(certain and runs and not repeats), "", self._status
                self._variables.certain = sure
                if first in _COMPOUND:
                    groups.append(runs)
                elif first in (")", "then", "do"):
                    groups = groups[:-1] or groups
                if first == "(":
                    self._variables.enter_subshell()
                elif first == ")":
                    self._variables.leave_subshell()
                elif runs is False:
                    continue
                elif statement.closer:
                    text = self._block(head, statement, sure, shows)
                elif first not in ("for", "function", *LEADERS):
                    text = self._stage(statement, sure, shows, piped)
                if negates and not statement.pipes:
                    self._status = _Status.of(self._status.lets_run("||"))
                negates = first == "!" or (negates and statement.pipes)
                if runs is None:
                    self._status = _Status.HOPED if before is _Status.HOPED else _Status.OPEN
                self._variables.data["?"] = self._status.value
                if statement.pipes:
                    piped = text if statement.shows else ""
                elif text and statement.shows:
                    printed.append(text if sure else UNKNOWN)
        finally:
            self._depth -= 1
            self._variables.certain = certain
        return "".join(printed) if self._feeds else UNKNOWN

    def _step(self, cost: int) -> None:
        self._steps += cost
        if self._steps > MAX_STEPS:
            raise Unreadable(f"with its loops unrolled, the script passes {MAX_STEPS:,} characters")

    def _block(self, head: list[str], block: Statement, certain: bool, shows: bool) -> str:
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
        elif block.closer == "fi":
            firsts = [statement.words[0].lower() for statement in block.body]
            at = next(
                (n for n, first in enumerate(firsts) if first in ("else", "elif")), len(firsts)
            )
            truth = self._status.truth
            for part, wanted in ((block.body[:at], True), (block.body[at:], False)):
                if truth in (wanted, None):
                    printed.append(self._follow(part, certain and truth is not None, shows))
        else:
            printed.append(self._follow(block.body, certain and block.closer == "}", shows))
        if block.closer != "}":
            self._status = _Status.OPEN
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
                result = self._follow(list(statements_in(text, self.line)), certain, shows=False)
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
            elements = self._expanded([w for w in tokens(text[1:-1]) if w != "\n"], certain)
            variables[name] = "".join(elements[:1])
            variables[f"{name}[]"] = "".join(f"{element}\n" for element in elements)
        else:
            value = joined(text, variables, self._substitute(certain))
            self._step(len(value))
            variables[name] = UNKNOWN if how else value

    def _stage(self, statement: Statement, certain: bool, shows: bool, piped: str) -> str:
        """Each command of a pipeline has a subshell of its own."""
        takes = statement.after == "|"
        if not (takes or statement.pipes):
            return self._simple(statement, certain, shows, UNKNOWN)
        self._variables.enter_subshell()
        try:
            return self._simple(statement, certain, shows, piped if takes else UNKNOWN)
        finally:
            self._variables.leave_subshell()
            if statement.words[0] == "read":  # zsh and ksh keep what a last stage has read
                self._variables.update(dict.fromkeys(statement.words[1:], UNKNOWN))

    def _simple(self, statement: Statement, certain: bool, shows: bool, given: str) -> str:
        words, variables = statement.words, self._variables
        if words[0].startswith("(("):
            value = self._calculate(words[0][2:-2], certain)
            self._status = _Status.of(None if value == UNKNOWN else value != "0")
            return ""
        if words[0].lower() in _DECLARERS:
            if words[0].lower() not in ("export", "readonly"):
                for word in words[1:]:
                    variables.make_local(word.partition("=")[0])
            words = [word for word in words[1:] if _ASSIGNMENT.fullmatch(word)]
        assignments = [*takewhile(bool, map(_ASSIGNMENT.fullmatch, words))]
        words, self._status = words[len(assignments) :], _Status.GOOD
        for match in assignments:
            if match and not words:  # before a command, it holds for that alone
                self._assign(match[1], match[2], match[3], certain)
        if not (words := self._expanded(words, certain)):
            return ""
        is_test = words[0] in _TESTS or words[-1] == "]]"
        self._status = _Status.OPEN if is_test else _Status.HOPED
        if words[0] in CLOSERS:
            self._status = _Status.of(None if statement.redirects else holds(words))
            return ""
        if self._built_in(words, certain):
            return ""
        shows &= statement.shows and not statement.pipes
        if words[0] in self._functions:
            return self._call(words, certain, shows)
        if inner := self._quoted_command(words):
            is_plain = words[0] == "eval" or ("$" not in inner and words[0] not in _RUN_AT_TIMES)
            return self._follow([*statements_in(inner, self.line)], certain and is_plain, shows)
        certain &= not self._may_have_left
        chained = statement.after == "&&"
        printed = self._run(Command(words, statement.line, shows, certain, chained))
        if printed is None:
            printed = output_of(words, given) if self._feeds else UNKNOWN
        else:
            self._status = _Status.GOOD
        self._step(len(printed))
        return printed

    def _quoted_command(self, words: list[str]) -> str:
        """What such as `sh -c` or `ssh` is to run, if it has an I2C tool in it."""
        if not any(word.rpartition("/")[2] in (*_RUN_ONCE, *_RUN_AT_TIMES) for word in words[:3]):
            return ""
        inner = next((word for word in words[1:] if re.search(r"\bi2c\w+ ", word)), "")
        return inner.partition("=")[2] if words[0] == "alias" else inner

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
        elif name in ("true", "false", ":"):
            self._status = _Status.of(name != "false")
        elif words == ["shift"] and UNKNOWN not in (rest := variables.get("@[]", UNKNOWN)):
            self._take_arguments(rest.split("\n")[1:-1])
        elif name == "shift" or words[:2] == ["set", "--"]:
            variables.update(dict.fromkeys("123456789@*#", UNKNOWN))
        elif name in ("exit", "return", "break", "continue"):
            fails = words[1:] not in ([], ["0"])
            self._status = _Status.of(not fails if "".join(words[1:]).isdigit() else None)
            if certain and (name == "exit" or self._depth > 1):
                self._leaving = name
            elif not certain and name in ("exit", "return"):
                self.may_end.append((self.line.number, fails))
            self._may_have_left |= not certain and name in ("break", "continue")
        else:
            if name in ("source", ".") or (name == "eval" and not self._quoted_command(words)):
                self._step(len(variables))
                variables.forget()
            return False
        return True

    def _take_arguments(self, arguments: list[str]) -> None:
        given = {str(n): "".join(arguments[n - 1 : n]) for n in range(1, 10)}
        given |= dict.fromkeys("@*", " ".join(arguments))
        given["#"] = UNKNOWN if UNKNOWN in given["@"] else str(len(arguments))
        given["@[]"] = "".join(f"{argument}\n" for argument in arguments)
        for name in given:
            self._variables.make_local(name)
        self._variables.update(given)

    def _call(self, words: list[str], certain: bool, shows: bool) -> str:
        ends = len(self.may_end)
        with self._variables.call():
            self._take_arguments(words[1:])
            printed = self._follow(self._functions[words[0]], certain, shows)
        self._leaving = self._leaving.replace("return", "")
        if all(fails for _, fails in self.may_end[ends:]):
            return printed
        self._status = _Status.OPEN
        return UNKNOWN
