"""Splits a shell's line into statements, at its operators and keywords."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ledtwin.captures.source import Line
from ledtwin.captures.terminal.words import is_operator, tokens

LEADERS = ("if", "elif", "else", "while", "until", "!", "then", "do", "{")


@dataclass
class Statement:
    words: list[str]
    line: Line
    after: str = ""  # the operator before it
    shows: bool = True  # its output is not sent to a file
    pipes: bool = False
    redirects: bool = False
    closer: str = ""  # of the block that it opens
    body: list["Statement"] = field(default_factory=list)


def statements_in(text: str, line: Line) -> Iterator[Statement]:
    current, redirects = Statement([], line), False
    for token in [*tokens(text), ";"]:
        if is_operator(token) and re.search("[<>]", token):
            current.shows &= token[0] in "2<"
            current.redirects = redirects = True
        elif token == "\n" and not current.words:
            continue
        elif token == "(" and len(current.words) == 1:  # a function's name
            current.words.insert(0, "function")
        elif is_operator(token):
            current.pipes = token == "|"
            if current.words:
                yield current
            if token in "()" and current.words[:1] != ["function"]:
                yield Statement([token], line, "" if current.words else current.after)
            current = Statement([], line, token)
        elif redirects:
            redirects = False
        elif not current.words and token.lower() in LEADERS:
            yield Statement([token.lower()], line, current.after)
        elif token == "{" and current.words[0] == "function":
            yield from (current, Statement([token], line))
            current = Statement([], line)
        else:
            current.words.append(token)
