"""Sorts the lines of a script or a pasted terminal into commands and what they printed."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from ledtwin.captures.events import BusEvent, Event, Failure
from ledtwin.captures.source import Line, Source, quoted
from ledtwin.captures.terminal.arithmetic import UNKNOWN
from ledtwin.captures.terminal.dump import BYTE_HEADER, FIRST_ROW, ROW, WORD_HEADER, Dump
from ledtwin.captures.terminal.output import QUESTION, VALUES, Awaited, Done, Output, is_complaint
from ledtwin.captures.terminal.shell import Command, Shell
from ledtwin.captures.terminal.tools import Call, Exchange, understand
from ledtwin.captures.terminal.words import Unreadable
from ledtwin.errors import InputError, unknown
from ledtwin.units import MS, US, S

MAX_FILE_BYTES = 2 << 20
MAX_BUS_BYTES = 500_000
MAX_COMMAND_CHARS = 50_000
TOOL = re.compile(r"\bi2c(?:set|get|transfer|dump)\b", re.I)
_PROMPT = re.compile(
    r"\s*(?:\([\w.-]+\) |\d{1,3}\|)?"
    r"(?:(?:\[[^\]]{1,200}\]|[\w.-]{1,60}[@:][^$#%>]{0,200}|PS [^>]{1,200}"
    r"|[~/][^\s$#]{0,200} ?|[\w-]{1,20}\d\.\d) ?[$#%>]|[$%>❯➜]|\++)(?: |(?=i2c|sudo))",
    re.I,
)
_ROOT_PROMPT = re.compile(
    r"\s*# ?(?=(?:\w+=(?:\$\(|`))?(?:sudo |busybox )?(?:(?:\S*/)?i2c\w+ +[-\d]|u?sleep \d))", re.I
)
_STAMP = re.compile(r"\[(?:[\w/-]{3,10}[ T]){0,3}\d\d:\d\d:\d\d[\d.:]{0,10}(?: \d{4})?\] ?")
_SUBSTITUTION = re.compile(r"[^#'\"]*\w=\"?\$?\(")
_NOTICE = re.compile(r"I will probe file \S+ address 0x([0-7][0-9a-f])", re.I)
_HERE_DOCUMENT = re.compile(r"(?<!<)<<-?\s*['\"]?([A-Za-z_]\w*)['\"]?\s*(?:$|[>|])")
_WRAPPERS = ("sudo", "doas", "busybox", "toybox", "env", "exec", "time", "timeout", "adb", "ssh")
_OPEN = "depends on a run of the script; give the output of `sh -x` instead"
_SLEEP = re.compile(r"([0-9]{0,9}[.,]?[0-9]{1,9})(ms|[smh]?)", re.I)
_SLEEP_NS = {"": S, "s": S, "ms": MS, "m": 60 * S, "h": 3600 * S}
# Plays a transfer, and returns the bytes read in it. None if the device does not answer them all.
Device = Callable[[Iterable[Event]], list[int] | None]


def is_session(line: str) -> bool:
    return any(form.search(line) for form in (TOOL, BYTE_HEADER, WORD_HEADER, FIRST_ROW))


def _is_open(text: str) -> bool:
    code = re.sub(r"(?m)'[^'\n]*'|(?:^| )#.*", "", text) if len(text) < 2_000 else text
    return code.count("(") > code.count(")")


def _is_said(line: str) -> bool:
    """Whether a tool or a shell printed this line."""
    return is_complaint(line) or bool(QUESTION.match(line))


def _without_stamp(line: Line) -> Line:
    """A serial terminal may put the time before each line."""
    stamp = _STAMP.match(line.text)
    return line._replace(text=line.text[stamp.end() :] or " ") if stamp else line


class Session:
    format = "i2c-tools script or output"
    timed = False  # its times are only the sum of its sleeps

    def __init__(self, source: Source, asks: "tuple[Session, Device] | None" = None) -> None:
        """`asks` is for `answered_by`."""
        if source.size > MAX_FILE_BYTES:
            raise source.error(f"a script or a dump may have at most {MAX_FILE_BYTES >> 20} MiB")
        self._source, self._shell, self._output = source, Shell(self._run), Output(source)
        self._asks, self._played = asks, 0
        self.computes = False  # the script uses what it reads
        self._done: list[Done] = []
        self._following = ""  # the next line
        self._ends: list[
            tuple[int, bool]
        ] = []  # at each doubtful exit: the transfers, and `computes`
        self._dump: Dump | None = None
        self._dump_call: Call | None = None
        self._scanning = False
        self._time_ns = self._bytes = 0
        self.undecided: InputError | None = None  # only a twin's answers can settle it
        self._read([_without_stamp(line) for line in source.lines()])
        self._choose_bus()
        if self.undecided and any(done.exchange.seen or done.failed for done in self._done):
            raise self.undecided

    def answered_by(self, device: Device) -> "Session":
        """The same script, with each `$(i2cget ...)` worked out from a device's own answer."""
        return Session(self._source, (self, device))

    def _read(self, lines: list[Line]) -> None:
        texts = [line.text for line in lines]
        commands = (t for t in texts if TOOL.search(t.partition("#")[0]) and not _is_said(t))
        is_script = any(t.startswith("#!") for t in texts) or any(commands)
        is_script |= any(_PROMPT.match(t) and TOOL.search(t) for t in texts)
        pending, skip_to = "", None
        for line, following in zip(lines, [*texts[1:], ""], strict=True):
            self._following = following
            text = pending + line.text.removeprefix("> " if pending else "")
            if skip_to:
                skip_to = None if text.strip() == skip_to else skip_to
                continue
            try:
                if not pending and self._take_output(line):
                    continue
                if len(text) > MAX_COMMAND_CHARS:
                    raise Unreadable(f"a command may have at most {MAX_COMMAND_CHARS:,} characters")
                if _SUBSTITUTION.match(text[:200]) and _is_open(text) and line is not lines[-1]:
                    pending = f"{text}\n"
                    continue
                if text.endswith("\\") and line is not lines[-1] and text.lstrip()[0] != "#":
                    pending = text[:-1]
                    continue
                prompt, pending = _PROMPT.match(text), ""
                answered = VALUES.fullmatch(following) or BYTE_HEADER.search(following)
                root = _ROOT_PROMPT.match(text)
                replied = root and (answered or _is_said(following))
                if root and (replied or not is_script):
                    self._source.warn("a # before a command is read as root's prompt")
                    prompt = root
                if prompt:
                    self._output.end()
                    self._shell.resume()
                if prompt and re.match(r"\++ eval ", text):  # `sh -x` goes on to show what it runs
                    continue
                self._take_command(text[prompt.end() :] if prompt else text, line)
                here = _HERE_DOCUMENT.search(text.partition("#")[0])
                skip_to = here[1] if here else None
            except Unreadable as problem:
                self._source.damaged(line, str(problem))
        self._end_dump()
        self._output.end()
        self._doubt_exits()
        if not lines[-1].ended and self._done and self._done[-1].line == lines[-1].number:
            self._source.warn("it has no line end, so it may be cut off", lines[-1].number)
        if opened := self._shell.unclosed:
            self._source.warn("this block never ends, and is left out", opened.number)

    @property
    def _defers(self) -> bool:
        """Whether a twin's answers may yet settle what this reading cannot."""
        return self.computes and self._source.has_twin and not self._asks

    def _doubt_exits(self) -> None:
        """An `exit` that may be skipping transfers is an error if a read could be its cause."""
        for (number, fails), (count, computes) in zip(
            self._shell.may_end, self._ends, strict=False
        ):
            if count < len(self._done) and not self._defers:
                if computes and self._asks and not fails:
                    raise self._source.error(f"whether the script leaves here {_OPEN}", number)
                self._source.warn("the script may leave here, and is taken to go on", number)

    def _take_command(self, text: str, line: Line) -> None:
        if TOOL.search(text):
            self._end_dump()
            self._output.end()
        try:
            self._shell.take(text, line)
        except RecursionError:
            raise self._source.error("its quotes nest too deeply", line.number) from None
        except Unreadable as problem:
            is_prose = "closing" in str(problem) or "not closed" in str(problem)
            if TOOL.search(text) or not is_prose:
                self._source.damaged(self._shell.line, str(problem))
            elif match := re.match(r"\s*(?:\w+ )?(\w+)=", text):  # a quotation of several lines
                self._shell.take(f"unset {match[1]}", line)

    def _run(self, command: Command) -> str | None:
        self._ends += [(len(self._done), self.computes)] * (
            len(self._shell.may_end) - len(self._ends)
        )
        names = [word.rpartition("/")[2].lower() for word in command.words]
        at = next((n for n, name in enumerate(names) if TOOL.fullmatch(name)), None)
        self._scanning |= "i2cdetect" in names
        if names[0] in ("sleep", "usleep") and command.certain and len(names) > 1:
            if match := _SLEEP.fullmatch(names[1]):
                scale = US if names[0] == "usleep" else _SLEEP_NS[match[2]]
                self._time_ns += round(float(match[1].replace(",", ".")) * scale)
        elif names[0] in ("source", "."):
            self._source.warn("the file that this line includes is not read", command.line.number)
        if at is None or names[0] in ("echo", "printf"):
            return None
        if at and names[0] not in _WRAPPERS:
            if names[at + 1 :] and re.match(r"-\w+$|\d+$", names[at + 1]) and len(names) > at + 2:
                raise Unreadable(f"what {quoted(names[0])} does with {names[at]} is unknown")
            return None
        is_prose = len(names) > at + 1 and not any(re.search(r"\d|\0", n) for n in names[at + 1 :])
        if is_prose and not names[at + 1].startswith("-"):
            return None
        try:
            if not command.certain:
                raise Unreadable(f"whether this {names[at]} runs, and how often, {_OPEN}")
            call = understand(names[at], command.words[at + 1 :])
        except Unreadable as problem:
            if self._defers and (not command.certain or UNKNOWN in "".join(command.words)):
                self.undecided = self._source.error(str(problem), command.line.number)
                return None
            if not (command.certain and is_complaint(self._following)):
                raise
            call = Call("", 0)  # the log shows that it was refused
        if call is None:
            return None
        self._end_dump()
        self._dump_call, self._scanning = call if names[at] == "i2cdump" else None, False
        done = [self._add(each, call.bus, command.line.number) for each in call.exchanges]
        self._output.awaited.append(Awaited(names[at], done, command.shows, command.chained))
        self.computes |= bool(done and done[-1].exchange.prints and not command.shows)
        return self._printed(done[-1].exchange) if done else None

    def _printed(self, exchange: Exchange) -> str | None:
        """What the last transfer's tool prints. None unless a device has answered it."""
        if not self._asks:
            return None
        (first, device), data = self._asks, None
        for place in range(self._played, len(self._done)):
            # The first reading has seen what the terminal went on to say of each transfer.
            done, data = self._done[place], None
            logged = next((d for d in first._done[place : place + 1] if d.line == done.line), done)
            if (
                logged.exchange.messages
                and (self._source.options.bus or done.bus).lower() == done.bus
            ):
                data = device(_events(replace(done, failed=logged.failed)))
                data = None if logged.failed else data
        self._played = len(self._done)
        return None if data is None else exchange.printed(data)

    def _add(self, exchange: Exchange, bus: str, line: int, failed: bool = False) -> Done:
        self._bytes += sum(1 + len(message.data) for message in exchange.messages)
        if self._bytes > MAX_BUS_BYTES:
            raise self._source.error(f"the script moves more than {MAX_BUS_BYTES:,} bytes", line)
        self._done.append(Done(exchange, bus, self._time_ns, line, failed))
        return self._done[-1]

    def _take_output(self, line: Line) -> bool:
        text = line.text
        headless = FIRST_ROW.match(text) and not (self._dump and self._dump.is_empty)
        if headless or BYTE_HEADER.search(text) or WORD_HEADER.search(text):
            if self._dump:
                self._end_dump()
            call = self._dump_call
            self._dump = Dump(self._source, text, *(call.mode, call.span) if call else ("b", None))
            self._dump.is_scan, self._scanning = self._scanning, False
            if headless:
                self._dump.add(line)
        elif self._dump and ROW.match(text):
            self._dump.add(line)
        elif self._dump and re.match(r"\s*\S{1,3}:?(?:\s+[0-9a-fA-FxX]{2,4}\b){4}", text):
            raise Unreadable(f"{quoted(text)} is not a row of the dump")
        elif notice := _NOTICE.search(text):
            if self._dump:
                self._end_dump()
            self._dump_call = self._dump_call or Call("", int(notice[1], 16))
        else:
            is_output = self._output.take(line)
            if is_output and not self._dump and is_complaint(text):
                self._dump_call = None
            return is_output
        return True

    def _end_dump(self) -> None:
        dump, call = self._dump, self._dump_call
        self._dump = self._dump_call = None
        if dump is None:
            if call:
                self._source.warn("an i2cdump has no table below it, and is left out")
            return
        source = self._source
        address = call.address if call else source.options.address
        if address is None and source.addresses:
            address = source.addresses[0]
        reads = list(dump.exchanges(address))
        if reads and not call and source.options.address is None:
            taken = "" if address is None else f", so it is taken as 0x{address:02X}"
            source.warn(f"the dump does not give its device's address{taken}; --address sets it")
        for exchange, line, failed in reads:
            self._add(exchange, call.bus if call else "", line, failed)

    def _choose_bus(self) -> None:
        buses = list(dict.fromkeys(done.bus for done in self._done if done.bus))
        wanted = (self._source.options.bus or "").lower()
        if wanted and wanted not in buses:
            raise self._source.error(f"--bus: {unknown('bus', wanted, buses)}")
        if len(buses) > 1 and not wanted:
            names = ", ".join(map(quoted, buses[:8]))
            self._source.warn(f"the buses {names} are read as one; --bus chooses among them")
        for done in self._done:
            if wanted not in ("", done.bus):
                done.exchange.messages = []
        messages = [message for done in self._done for message in done.exchange.messages]
        if not (messages or self._output.withdrew):
            raise self._source.error("it names the i2c-tools, but holds no transfer of theirs")
        if any(message.counted and not message.data[0][1] for message in messages):
            self._source.warn("the length of a block read is unknown, so only its count is shown")

    def events(self) -> Iterator[Event]:
        for done in self._done:
            if done.exchange.messages:
                yield from _events(done)


def _events(done: Done) -> Iterable[BusEvent | Failure]:
    exchange = done.exchange
    events = exchange.events(done.time_ns, done.line)
    if not done.failed:
        return events
    checks_data = exchange.pec or any(message.counted for message in exchange.messages)
    return [Failure(done.time_ns, tuple(events), done.line, checks_data)]
