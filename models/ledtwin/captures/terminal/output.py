"""Gives each line that a terminal shows to the command that printed it."""

import re
from collections import deque
from dataclasses import dataclass

from ledtwin.captures.source import Line, Source, quoted
from ledtwin.captures.terminal.tools import Exchange
from ledtwin.captures.terminal.words import Unreadable

VALUES = re.compile(r"\s*(?:0x[0-9a-f]*\s*)+", re.I)
_TOOL = r"(?P<tool>i2c(?:set|get|transfer|dump))"
_KILLED = r"(?:segmentation fault|bus error|killed|\^c)(?: \(core dumped\))?\s*$"
_READBACK = re.compile(
    r"value (0x[0-9a-f]+) written, readback matched|read back (0x[0-9a-f]+)", re.I
)
_VERBOSE = re.compile(r"\s*msg \d+: addr 0x\w\w, read, len \d+, buf (0x.*)", re.I)
# A shell words these in its user's language, so they are known by their shape.
_NOT_STARTED = [
    re.compile(form, re.I)
    for form in (
        rf"\s*[^\s:#]+ ?[:：] ?(?:\w* ?\d+ ?\w? ?[:：] ?)?(?:\S*/)?{_TOOL} ?[:：]",
        rf"\s*(?:zsh|fish)[^:]*:[^#]+: (?:\S*/)?{_TOOL}\s*$",
        rf"\s*(?:\w+ )?(?:comm?and[eo]?|program|befehl) ['\"‘«»„] ?{_TOOL} ?['\"’«»“] [a-z]",
        rf"\s*(?:'|the term '){_TOOL}' is not recognized",
        rf"\s*(?:sudo|doas|timeout|env): [^#]*{_TOOL}",
        r"\s*(?:sudo|doas): .*(?:incorrect password|is required|not permitted|authentication fail)",
        r".{0,80} (?:is not in the sudoers file|is not allowed to execute)",
        r"\s*\S+: (?:(?:line )?\d+: )?(?:sudo|doas|busybox): .*not found",
        r"\s*(?:ssh: (?:connect to host|could not resolve)|adb: (?:no devices|device))",
    )
]
_DECLINED = re.compile(
    r"\s*(?:(?:continue\? .{0,9})?aborting on user request|continue\? (?-i:\[y/N\])\s*$"
    r"|(?:continue|.{0,80} 0x\w+)\? [\[(]y/n[\])]:? ?(?:n|\^c)|\[sudo\] .*\^c)",
    re.I,
)
QUESTION = re.compile(r"\s*(?:continue\? \[y/n\]|(?:i2c\w+: )?warning! this program)", re.I)
_ERROR = re.compile(
    rf"\s*(?:error:|warning - \w+ failed|warning: only \d+/\d+ mes|{_TOOL}: (?!warning)|{_KILLED})",
    re.I,
)
_ON_THE_BUS = re.compile(
    r"failed|n fault|^bus|^killed|^\^c|only \d+/|i/o error|ioctl 7(?:07|20)", re.I
)
_USAGE = re.compile(rf"\s*usage: {_TOOL} [\[a-z]", re.I)
_PRINTED_BY = {
    "warning - write failed": "i2cget",
    "write failed": "i2cset",
    "old value": "i2cset",
    "readback": "i2cset",
    "error: read failed": "i2cget",
    "messages": "i2ctransfer",
}


@dataclass
class Done:
    """A transfer of a command. It never happened if its exchange has no message."""

    exchange: Exchange
    bus: str
    time_ns: int
    line: int
    failed: bool = False


@dataclass
class Awaited:
    """A command whose output may yet come."""

    tool: str
    transfers: list[Done]
    shows: bool  # its standard output goes to the terminal
    chained: bool  # it runs only if the one before succeeds

    @property
    def answers(self) -> bool:
        """Whether it has values left to print."""
        exchange = self.transfers[-1].exchange if self.transfers else None
        return bool(self.shows and exchange and exchange.prints and exchange.unread)

    def withdraw(self, first: int = 0) -> None:
        for done in self.transfers[first:]:
            done.exchange.messages = []


def is_complaint(text: str) -> bool:
    """Whether a line says that a command did not go through."""
    return any(form.match(text) for form in (_ERROR, _DECLINED, _USAGE, *_NOT_STARTED))


class Output:
    def __init__(self, source: Source) -> None:
        self._source = source
        self.awaited: deque[Awaited] = deque()
        self._in_doubt: tuple[Awaited, int] | None = None  # the error on that line may be its own
        self._declined = False
        self._complained = False  # of the commands so far
        self.withdrew = False  # a command never reached the bus

    def end(self) -> None:
        """Nothing more comes from the commands so far."""
        if self._in_doubt:
            tool, line = self._in_doubt[0].tool, self._in_doubt[1]
            raise self._source.error(
                f"this could come from more than one {tool} above it; log one command a line", line
            )
        self.awaited.clear()
        self._declined = self._complained = False

    def take(self, line: Line) -> bool:
        """Returns whether the line is a tool's output, or a shell's about a tool."""
        text = line.text
        if VALUES.fullmatch(text):
            self._answer(text.lower().split(), line)
        elif verbose := _VERBOSE.match(text):
            if not VALUES.fullmatch(verbose[1]):
                raise Unreadable(f"{quoted(verbose[1])} is not a list of bytes")
            self._answer(verbose[1].lower().split(), line)
        elif readback := _READBACK.search(text):
            self._answer([(readback[1] or readback[2]).lower()], line)
        elif _DECLINED.match(text):
            if not (self._declined and "abort" in text.lower()):  # the answer above has said so
                self._stopped("", line)
            self._declined = "abort" not in text.lower()
        elif QUESTION.match(text):
            self._declined = False
        elif usage := _USAGE.match(text):
            if not self._complained:
                self._stopped(usage["tool"].lower(), line)
        elif error := _ERROR.match(text):
            said = text.lower()
            tool = error["tool"] or next((t for w, t in _PRINTED_BY.items() if w in said), "")
            if not (self._declined and "abort" in said):
                self._stopped(tool.lower(), line, on_the_bus=bool(_ON_THE_BUS.search(said)))
        elif match := next(filter(None, (form.match(text) for form in _NOT_STARTED)), None):
            self._stopped((match.groupdict().get("tool") or "").lower(), line)
        else:
            return False
        return True

    def _stopped(self, tool: str, line: Line, on_the_bus: bool = False) -> None:
        """The first command that can have printed this did not go through."""
        awaited = self.awaited
        while awaited and tool not in ("", awaited[0].tool):
            awaited.popleft()
        if not awaited:
            return
        command, self._complained = awaited.popleft(), True
        if on_the_bus:
            _fail(command, line.text.lower())
        else:
            command.withdraw()
            self.withdrew = True
            self._source.warn(f"the {command.tool} above did not reach the bus", line.number)
        if self._in_doubt and self._in_doubt[0] is command:
            self._in_doubt = None
        # A command that succeeds in silence may have left the error to the next.
        has_rival = awaited and not command.answers and tool in ("", awaited[0].tool)
        if has_rival and (on_the_bus or not awaited[0].chained):
            self._in_doubt = self._in_doubt or (awaited[0], line.number)
        while awaited and awaited[0].chained:
            awaited.popleft().withdraw()

    def _answer(self, words: list[str], line: Line) -> None:
        while self.awaited and not self.awaited[0].answers:
            self.awaited.popleft()
        if not self.awaited:
            self._source.warn("these values answer no command above them", line.number)
            return
        exchange = self.awaited[0].transfers[-1].exchange
        message = exchange.unread[0]
        size = len(message.data) if exchange.prints in ("word", "readback") else 1
        if any(len(word) != 2 + 2 * size for word in words):
            raise Unreadable(f"each value here should have {2 * size} hexadecimal digits")
        data = [byte for word in words for byte in int(word, 16).to_bytes(size, "little")]
        if exchange.prints == "block":
            data.insert(0, min(len(data), 0xFF))
        elif len(data) != (wanted := 1 + data[0] if message.counted else len(message.data)):
            raise Unreadable(f"{len(data)} bytes answer a read of {wanted}")
        message.data, exchange.seen = [(byte, 0xFF) for byte in data], True
        if not exchange.unread:
            self.awaited.popleft()


def _fail(command: Awaited, said: str) -> None:
    """Mark the transfer that an error is about. The tool makes none of those after it."""
    transfers = command.transfers
    if not transfers:
        return
    place = len(transfers) - 1
    if "old value" in said or "warning - write" in said:
        place = 0
    elif "readback" not in said and transfers[-1].exchange.prints == "readback":
        place -= 1
    transfers[place].failed = True
    if "warning - write" not in said:
        command.withdraw(place + 1)
