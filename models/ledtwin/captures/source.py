"""A file being read: the user's options for it, its warnings, and its lines."""

import codecs
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Literal, NamedTuple

from ledtwin.errors import InputError, unknown

MAX_UNPACKED_BYTES = 4 << 30
MAX_LINE_CHARS = 4 << 20
MAX_TIME_NS = 2 * 10**18
MAX_WARNINGS = 20
HEAD_BYTES = 1 << 18
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_ESCAPES = re.compile(r"\x1b(?:\[[\d;?]{0,40}[A-Za-z]|\][^\a\x1b]{0,200}\a)")
_PROMPT = re.compile(
    r"\s*(?:\([\w.-]+\) )?(?:\[?[\w.-]{1,60}@[\w.-]{1,60}[: ][^$#%]{0,200}[$#%]"
    r"|(?:PS )?[A-Z]:\\[^>]{0,200}>|[~/]\S{0,200} ?[$#]|[$#%]\s*$)(?:\s|$)"
)
_TYPOGRAPHY = str.maketrans({"\xa0": " ", "\u202f": " ", "\u2212": "-", "\ufeff": "", "\u200b": ""})
_RATE = re.compile(
    r"(\d{1,15}(?:[.,]\d{0,15})?(?:e\+?\d{1,2})?)\s*([kmg]?)\s*(?:hz|sa?/s|sps)?", re.I
)
_PREFIXES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}  # to sigrok, m is mega too
Radix = Literal["hex", "decimal", "ascii"]


@dataclass(frozen=True)
class ReadOptions:
    """What a user says about a file. Each has a flag of the same name."""

    scl: str | None = None
    sda: str | None = None
    en: str | None = None
    dim: str | None = None
    ff: str | None = None
    bus: str | None = None  # one of several analysers in a table, or of several buses in a script
    address: int | None = None
    radix: Radix | None = None
    address_bits: int | None = None
    spike_ns: int | None = None
    sample_rate: int | None = None  # in Hz


class Line(NamedTuple):
    number: int
    text: str
    ended: bool  # False: the file stops in it, so it may be cut off


class Source:
    has_twin = False  # a twin will answer the reads on which a script depends

    def __init__(self, path: Path, options: ReadOptions, addresses: tuple[int, ...] = ()) -> None:
        """`addresses` are those of the chip that the user named, if there is one."""
        self.path, self.options, self.addresses = path, options, addresses
        self.warnings: list[str] = []
        try:
            if path.exists() and not path.is_file():
                raise self.error("not a file; save the capture in one first")
            self.size = path.stat().st_size
            with path.open("rb") as file:
                self.head = file.read(HEAD_BYTES)
        except OSError as error:
            raise self.error(f"cannot be read: {error.strerror}") from None
        self.check_size(self.size)

    def error(self, text: str, line: int = 0) -> InputError:
        return InputError(f"{self.path}, line {line}: {text}" if line else f"{self.path}: {text}")

    def warn(self, text: str, line: int = 0) -> None:
        text = f"line {line}: {text}" if line else text
        if text not in self.warnings and len(self.warnings) < MAX_WARNINGS:
            self.warnings.append(text)

    def choose_bus(self, names: Sequence[str], kind: str, without: str = "") -> str:
        """The one of these that --bus names, or else the only one. `without` is a usual prefix."""
        wanted = self.options.bus
        if wanted:
            same = (n for n in names if n.casefold() == wanted.casefold().removeprefix(without))
            if (found := next(same, None)) is None:
                raise self.error(f"--bus: {unknown(kind, wanted, names)}")
            return found
        if len(names) > 1:
            choices = " or ".join(f"--bus {quoted(name)}" for name in names[:4])
            raise self.error(f"has rows of more than one {kind}; give {choices}")
        return names[0] if names else ""

    def check_size(self, size: int) -> None:
        if size > MAX_UNPACKED_BYTES:
            raise self.error(
                f"holds {size / 2**30:.1f} GiB unpacked, and the limit is "
                f"{MAX_UNPACKED_BYTES >> 30} GiB; save a shorter part of the capture"
            )

    def damaged(self, line: Line, problem: str) -> None:
        """A line that cannot be read is an error, unless the file was cut off in it."""
        if line.ended:
            raise self.error(problem, line.number)
        self.warn(f"the file is cut off in this line, which is left out ({problem})", line.number)

    def stray(self, line: Line, problem: str) -> None:
        """Report an unreadable line as `damaged` does, unless it is a prompt or a code fence."""
        if not (_PROMPT.match(line.text) or line.text.strip() == "```"):
            self.damaged(line, problem)

    @property
    def encoding(self) -> str | None:
        """None if the file is not text."""
        head = self.head[:4096]
        if marked := next((name for mark, name in _MARKS if head.startswith(mark)), None):
            return marked
        for name, zeros in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
            if len(head) > 1 and zeros.count(0) > 0.8 * len(zeros) and any(head):
                return name
        if 0 in head[:64]:
            return None
        try:
            codecs.getincrementaldecoder("utf-8")().decode(self.head)
        except UnicodeDecodeError:
            return "cp1252"
        return "utf-8"

    def lines(self) -> Iterator[Line]:
        """The lines that are not blank, without their ends and a terminal's colours."""
        with self.path.open(encoding=self.encoding, errors="replace") as file:
            number = 0
            while text := file.readline(MAX_LINE_CHARS):
                number += 1
                ended = text[-1] == "\n"
                if ended:
                    text = text[:-1]
                elif len(text) == MAX_LINE_CHARS:
                    raise self.error(f"longer than {MAX_LINE_CHARS:,} characters", number)
                if not (text.isascii() and text.isprintable()):
                    text = _ESCAPES.sub("", text).translate(_TYPOGRAPHY).rstrip("\x1a")
                    if not ended:
                        text = text.rstrip("\ufffd\0")
                    if "\0" in text:
                        raise self.error("holds binary data, so the file is damaged", number)
                if text and not text.isspace():
                    yield tuple.__new__(Line, (number, text, ended))  # Line(...) is much slower


def rate_in(text: str) -> int | None:
    """A sample rate in Hz, from such as `2.4 MHz` or `250000`."""
    if match := _RATE.fullmatch(text.strip(" ,")):
        hz = round(Decimal(match[1].replace(",", ".")) * _PREFIXES[match[2].lower()])
        return hz if 0 < hz <= 10**12 else None
    return None


def quoted(text: str) -> str:
    """A piece of a file, short and safe enough for a message."""
    return repr(text if len(text) <= 40 else f"{text[:40]}...")
